//! The whole journey of a program: loading, optimizing, building and running it.

mod behaviour;
mod cleanup;
mod command_pass;
mod crash;
mod error;
mod executable;
mod input;
mod interpreter;
#[cfg(test)]
mod ir_text_tests;
mod load;
mod optimize;
mod output;
mod process;
mod toolchain;

pub use behaviour::{Behaviour, Ending, RUNTIME_ERROR_STATUS, Trial};
pub use command_pass::{PassMessages, impatient, parse_passes, require_commands};
pub use crash::{catch, silence_panics};
pub use error::{Error, Result};
pub use executable::Executable;
pub use input::Input;
pub use interpreter::{interpret, interpret_with_our_streams, measure};
pub use load::{cannot_read, read_source, require_main, translate, translate_with_warnings};
pub use optimize::optimize;
pub use output::Destination;
pub use toolchain::Toolchain;
