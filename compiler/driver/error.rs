//! The ways in which a command fails.

use std::io;
use std::path::Path;
use std::sync::Arc;

use console::style;

use super::crash;
use crate::backend;
use crate::opt::PassFailure;
use crate::source::{self, DecodeError, Diagnostic, Source, Span};

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Debug)]
pub enum Error {
    /// Mistakes in the program.
    Program { source: Arc<Source>, diagnostics: Vec<Diagnostic> },
    /// The command line asks for something that makes no sense.
    Usage(String),
    /// A file or a tool is missing or failed. The message says what to do about it.
    Environment(String),
    /// A bug in the compiler.
    Internal(String),
}

impl Error {
    /// "cannot `action` `path`: reason".
    pub fn io(action: &str, path: &Path, error: &io::Error) -> Self {
        Self::Environment(format!("cannot {action} `{}`: {}", path.display(), reason(error)))
    }

    /// The lines to show to the user.
    pub fn render(&self, colour: bool) -> String {
        let heading = |text| style(text).force_styling(colour).red().bold();
        match self {
            Self::Program { source, diagnostics } => source::render(source, diagnostics, colour),
            Self::Usage(message) | Self::Environment(message) => {
                format!("{} {message}\n", heading("error:"))
            }
            Self::Internal(message) => format!(
                "{} {message}\nThis is a bug in minic {}, not in your program. Please report it, \
                 with the program and the command.\n",
                heading("internal compiler error:"),
                env!("CARGO_PKG_VERSION"),
            ),
        }
    }
}

impl From<DecodeError> for Error {
    fn from(DecodeError { name, reason }: DecodeError) -> Self {
        let diagnostics = vec![Diagnostic::error(Span::default(), reason)];
        Self::Program { source: Arc::new(Source::new(name, "")), diagnostics }
    }
}

impl From<PassFailure> for Error {
    fn from(failure: PassFailure) -> Self {
        // Only a command has a `/` in its name, and its faults are not the compiler's.
        if failure.pass.contains('/') {
            return Self::Environment(failure.to_string());
        }
        crash::internal_error(failure)
    }
}

impl From<backend::Error> for Error {
    fn from(error: backend::Error) -> Self {
        match error {
            backend::Error::Internal(message) => {
                Self::Internal(format!("the back end failed: {message}"))
            }
            _ => Self::Environment(error.to_string()),
        }
    }
}

/// The system's description of `error`, without its number and capital letter.
pub(super) fn reason(error: &io::Error) -> String {
    let text = error.to_string();
    text.split_once(" (os error").map_or(text.clone(), |(reason, _)| reason.to_lowercase())
}
