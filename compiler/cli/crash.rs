//! Runs a command so that even a bug in the compiler ends in a proper report.

use std::thread;

use crate::driver::{Error, Result};

/// Only the pages that are touched cost anything.
const STACK_BYTES: usize = 256 << 20;

/// Runs `command` on a large stack, and turns a panic into [`Error::Internal`].
pub fn guard<T: Send>(command: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    thread::scope(|scope| {
        let worker = thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, command);
        let worker = worker
            .map_err(|error| Error::Environment(format!("cannot start a thread: {error}")))?;
        worker.join().unwrap_or_else(|_| Err(Error::Internal("the compiler panicked".into())))
    })
}
