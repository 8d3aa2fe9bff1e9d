//! How a run ended, and what it executed.

use std::{fmt, io};

use cranelift_entity::{PrimaryMap, SecondaryMap};

use crate::ir::{BlockId, FuncId, Name};

#[derive(Debug)]
pub struct Outcome {
    pub ending: Ending,
    pub counts: Counts,
}

#[derive(Clone, Debug, Default)]
pub struct Counts {
    /// With checks and terminators, but without phis.
    pub instructions: u64,
    pub checks: u64,
    /// A phi only names the value that has arrived, so it is not counted as work.
    pub phis: u64,
    /// `instructions`, indexed by source line. Line 0 has those that no line accounts for.
    pub by_line: Vec<u64>,
    /// How often each block was entered.
    pub blocks: PrimaryMap<FuncId, SecondaryMap<BlockId, u64>>,
}

/// Why a program stopped. Each `position` is `FILE:LINE:COLUMN`.
#[derive(Debug)]
#[non_exhaustive]
pub enum Ending {
    /// The program returned from `main` or called `exit`.
    Exited(u8),
    /// One of the language's runtime errors. Exhausted stack or memory has no position.
    RuntimeError { message: String, position: Option<String> },
    /// The arguments do not fit `main`. Holds the usage line.
    Usage(String),
    /// The step budget ran out.
    OutOfSteps,
    /// The deadline passed.
    OutOfTime,
    /// The program called a C function, which only native code can do.
    ExternCall { name: Name, position: String },
    /// The IR did what it must not, and native code would do anything. Mini cannot cause this.
    InvalidIr { message: String, position: Option<String> },
    /// The output could not be written.
    OutputFailed(io::Error),
}

/// The line for standard error.
impl fmt::Display for Ending {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let prefix =
            |at: &Option<String>| at.as_ref().map_or(String::new(), |at| format!("{at}: "));
        match self {
            Self::Exited(status) => write!(f, "exit status {status}"),
            Self::RuntimeError { message, position } => {
                write!(f, "{}runtime error: {message}", prefix(position))
            }
            Self::Usage(line) => f.write_str(line),
            Self::OutOfSteps => f.write_str("the step budget ran out"),
            Self::OutOfTime => f.write_str("the time limit passed"),
            Self::ExternCall { name, position } => write!(
                f,
                "{position}: the interpreter cannot call the extern function `{name}`; \
                 run the program natively"
            ),
            Self::InvalidIr { message, position } => {
                write!(f, "{}invalid IR: {message}", prefix(position))
            }
            Self::OutputFailed(error) => {
                // As `strerror` words it for native code: without the number.
                let text = error.to_string();
                let reason = text.split(" (os error").next().unwrap_or_default();
                write!(f, "runtime error: cannot write output: {reason}")
            }
        }
    }
}

/// An ending whose position, that of the current instruction, is not filled in yet.
#[derive(Debug)]
pub(super) enum Stop {
    Error(String),
    Invalid(String),
    ExternCall(Name),
    End(Ending),
}

/// Boxed, so that success costs no more than a register.
pub(super) type Step<T = ()> = Result<T, Box<Stop>>;

impl Stop {
    #[cold]
    pub fn error(message: impl Into<String>) -> Box<Self> {
        Box::new(Self::Error(message.into()))
    }

    #[cold]
    pub fn invalid(message: impl Into<String>) -> Box<Self> {
        Box::new(Self::Invalid(message.into()))
    }

    /// The program has used up its stack or memory.
    #[cold]
    pub fn exhausted(message: &str) -> Box<Self> {
        Ending::RuntimeError { message: message.into(), position: None }.into()
    }
}

impl From<Ending> for Box<Stop> {
    fn from(ending: Ending) -> Self {
        Box::new(Stop::End(ending))
    }
}

impl From<io::Error> for Box<Stop> {
    fn from(error: io::Error) -> Self {
        Ending::OutputFailed(error).into()
    }
}
