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
mod output;
mod process;
mod toolchain;

pub use behaviour::{Behaviour, Ending, RUNTIME_ERROR_STATUS, Trial};
pub use command_pass::{PassMessages, parse_passes, require_commands};
pub use crash::{catch, silence_panics};
pub use error::{Error, Result};
pub use executable::Executable;
pub use input::Input;
pub use interpreter::{interpret, interpret_with_our_streams};
pub use load::{cannot_read, read_source, require_main, translate, translate_with_warnings};
pub use output::Destination;
pub use toolchain::Toolchain;

use crate::analysis;
use crate::ir::Module;
use crate::opt::{Pipeline, Report, Settings};

/// Runs `pipeline`. If the verifier is on, it also sees the IR that the first pass is given.
pub fn optimize(module: &mut Module, pipeline: &Pipeline, settings: &Settings) -> Result<Report> {
    for function in module.functions.values().filter(|_| settings.verify) {
        analysis::verify(module, function).map_err(|error| {
            Error::Internal(format!("the front end left `{}` invalid: {error}", function.name))
        })?;
    }
    Ok(pipeline.run(module, settings)?)
}
