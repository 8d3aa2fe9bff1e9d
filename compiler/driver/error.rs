//! The ways in which a command fails.

use std::io;
use std::path::Path;

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Debug)]
pub enum Error {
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
}

/// The system's description of `error`, without its number and capital letter.
fn reason(error: &io::Error) -> String {
    let text = error.to_string();
    text.split_once(" (os error").map_or(text.clone(), |(reason, _)| reason.to_lowercase())
}
