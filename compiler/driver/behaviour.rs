//! What a run of a program is given, and everything that can be seen of it from outside.

use std::ffi::OsString;
use std::fmt;
use std::time::Duration;

use super::Input;

/// The exit status of a program that stops with a runtime error.
pub const RUNTIME_ERROR_STATUS: u8 = 101;

/// The conditions of a run.
#[derive(Clone)]
pub struct Trial {
    pub args: Vec<OsString>,
    pub input: Input,
    pub time_limit: Duration,
    /// The run is stopped once it has written more bytes than this.
    pub output_limit: usize,
}

impl Trial {
    /// No arguments, no input, and room for any reasonable output.
    pub fn new(time_limit: Duration) -> Self {
        Self { args: Vec::new(), input: Input::default(), time_limit, output_limit: 256 << 20 }
    }
}

/// Native code and the interpreter both yield one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Behaviour {
    pub output: Vec<u8>,
    /// Standard error.
    pub messages: String,
    pub ending: Ending,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ending {
    Exited(u8),
    /// A signal killed the process, or the interpreter could not go on.
    Crashed(String),
    OutOfTime,
    /// The interpreter used up its step budget.
    OutOfSteps,
    TooMuchOutput,
}

impl Behaviour {
    /// The line `FILE:LINE:COLUMN: runtime error: MESSAGE`, if the program stopped with one.
    pub fn runtime_error(&self) -> Option<&str> {
        let line = self.messages.lines().rfind(|line| line.contains("runtime error: "));
        line.filter(|_| self.ending == Ending::Exited(RUNTIME_ERROR_STATUS))
    }

    /// Whether a limit stopped the run, so that the output is only the start of the program's.
    pub fn was_cut_short(&self) -> bool {
        matches!(self.ending, Ending::OutOfTime | Ending::OutOfSteps | Ending::TooMuchOutput)
    }

    /// How the run ended, in a few words.
    pub fn describe_ending(&self) -> String {
        self.runtime_error().map_or_else(|| self.ending.to_string(), str::to_owned)
    }
}

impl fmt::Display for Ending {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Exited(status) => write!(f, "exit status {status}"),
            Self::Crashed(reason) => f.write_str(reason),
            Self::OutOfTime => f.write_str("stopped at the time limit"),
            Self::OutOfSteps => f.write_str("stopped at the step budget"),
            Self::TooMuchOutput => f.write_str("stopped for writing too much output"),
        }
    }
}
