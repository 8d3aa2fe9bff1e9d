//! Runs the IR, in either form, and counts what it executes.
//!
//! The interpreter is the reference for what a program means. It shares no code with the native
//! runtime, so each checks the other. It also trusts nothing beyond the verifier: IR that reads
//! outside an object or divides by an unchecked zero ends in [`Ending::InvalidIr`], which is how
//! a pass that moves such an instruction above its check is caught.

mod builtins;
mod code;
mod collector;
mod counting;
mod decode;
mod heap;
mod input;
mod machine;
mod measure;
mod numbers;
mod operations;
mod outcome;
mod promises;
mod start;
#[cfg(test)]
mod tests;

use std::ffi::OsStr;
use std::io::{BufRead, Write};
use std::time::Instant;

use crate::ir::Module;
pub use measure::{Decoded, Usage};
pub use outcome::{Counts, Ending, Outcome};
pub use promises::with_promises_tested;

/// When to give up on a program. The default is never.
#[derive(Clone, Copy, Debug, Default)]
pub struct Limits {
    /// The most instructions to execute.
    pub steps: Option<u64>,
    pub deadline: Option<Instant>,
}

/// Runs the initializer and then `main` of a module that the verifier accepts.
///
/// `output` is flushed at the end and before waiting for input, and is not buffered here: pass a
/// `BufWriter` for a file or pipe, and a `LineWriter` for a terminal.
pub fn run(
    module: &Module,
    args: &[impl AsRef<OsStr>],
    mut input: impl BufRead,
    mut output: impl Write,
    limits: &Limits,
) -> Outcome {
    let args: Vec<&[u8]> = args.iter().map(|arg| arg.as_ref().as_encoded_bytes()).collect();
    start::run(module, &args, &mut input, &mut output, limits)
}
