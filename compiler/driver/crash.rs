//! Turns a panic of the compiler into an ordinary error.

use std::panic::{self, AssertUnwindSafe};
use std::sync::{Mutex, PoisonError};

use super::{Error, Result};

/// Only the pages that are touched cost anything.
const STACK_BYTES: usize = 64 << 20;

/// Where the latest panic happened. It is not per thread, because rayon carries panics across.
static LOCATION: Mutex<Option<String>> = Mutex::new(None);

/// Leaves the reporting of panics to [`catch`], unless `RUST_BACKTRACE` asks for the usual one too.
pub fn silence_panics() {
    let usual_hook = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        let location = info.location().map(ToString::to_string);
        *LOCATION.lock().unwrap_or_else(PoisonError::into_inner) = location;
        if std::env::var_os("RUST_BACKTRACE").is_some_and(|value| value != "0") {
            usual_hook(info);
        }
    }));
}

/// Runs `work` on a large stack. If it panics, the result is [`Error::Internal`].
pub fn catch<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    let guarded = || panic::catch_unwind(AssertUnwindSafe(work));
    stacker::maybe_grow(STACK_BYTES / 2, STACK_BYTES, guarded).unwrap_or_else(|payload| {
        let owned = payload.downcast_ref::<String>().map(String::as_str);
        let message = owned.or(payload.downcast_ref::<&str>().copied());
        Err(internal_error(message.unwrap_or("the compiler panicked")))
    })
}

/// Adds the place of the panic behind `message`, if there was one.
pub(super) fn internal_error(message: impl std::fmt::Display) -> Error {
    Error::Internal(match LOCATION.lock().unwrap_or_else(PoisonError::into_inner).take() {
        Some(location) => format!("{message} (at {location})"),
        None => message.to_string(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_is_reported_as_the_compilers_own_bug() {
        let error = catch::<()>(|| panic!("block {} is missing", 7)).unwrap_err();
        let report = error.render(false);
        assert!(report.starts_with("internal compiler error: block 7 is missing"), "{report}");
        assert!(report.contains("This is a bug in minic"), "{report}");
    }
}
