//! The options that decide which warnings are shown, and whether diagnostics are text or JSON.

use std::sync::Arc;

use crate::driver::{self, Error, Result};
use crate::ir::Module;
use crate::source::{self, Diagnostic, Message, Severity, Source};

#[derive(clap::Args, Clone, Default)]
#[command(next_help_heading = "Diagnostics")]
pub struct MessageArgs {
    /// Show no warnings
    #[arg(short = 'w')]
    no_warnings: bool,
    /// -Werror: treat warnings as errors; -Wall: show them even where `run` would not
    #[arg(short = 'W', value_name = "OPTION")]
    warning_options: Vec<WarningOption>,
    /// How diagnostics are written to standard error; json is one object on each line
    #[arg(long, value_name = "FORMAT", default_value = "text")]
    message_format: Format,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum WarningOption {
    Error,
    NoError,
    #[value(alias = "extra")]
    All,
}

#[derive(Clone, Copy, Default, PartialEq, clap::ValueEnum)]
enum Format {
    #[default]
    #[value(alias = "human")]
    Text,
    Json,
}

impl MessageArgs {
    pub fn without_warnings() -> Self {
        Self { no_warnings: true, ..Self::default() }
    }

    /// Turns warnings off, unless an option shows that they are wanted.
    pub fn warn_only_on_request(&mut self) {
        self.no_warnings |= self.warning_options.is_empty() && self.message_format == Format::Text;
    }

    /// The unoptimized IR of `source`, and its warnings ready to be written.
    pub fn translate(&self, source: Arc<Source>) -> Result<(Module, String)> {
        if self.no_warnings {
            return Ok((driver::translate(source)?, String::new()));
        }
        let (module, mut warnings) = driver::translate_with_warnings(source.clone())?;
        let last_word = self.warning_options.iter().rfind(|&&option| option != WarningOption::All);
        if last_word == Some(&WarningOption::Error) && !warnings.is_empty() {
            for warning in &mut warnings {
                warning.severity = Severity::Error;
                warning.message += " [-Werror]";
            }
            return Err(Error::Program { source, diagnostics: warnings });
        }
        Ok((module, self.render(&source, &warnings)))
    }

    pub fn is_json(&self) -> bool {
        self.message_format == Format::Json
    }

    pub fn render(&self, source: &Source, diagnostics: &[Diagnostic]) -> String {
        match self.message_format {
            Format::Text => source::render(source, diagnostics, console::colors_enabled_stderr()),
            Format::Json => {
                diagnostics.iter().map(|it| json_line(Message::new(source, it))).collect()
            }
        }
    }

    pub fn render_error(&self, error: &Error) -> String {
        match (error, self.message_format) {
            (Error::Program { source, diagnostics }, _) => self.render(source, diagnostics),
            (_, Format::Text) => error.render(console::colors_enabled_stderr()),
            (Error::Usage(message) | Error::Environment(message) | Error::Internal(message), _) => {
                json_line(serde_json::json!({
                    "severity": Severity::Error,
                    "message": message,
                    "rendered": error.render(false),
                }))
            }
        }
    }
}

fn json_line(value: impl serde::Serialize) -> String {
    serde_json::to_string(&value).expect("every key is a string") + "\n"
}
