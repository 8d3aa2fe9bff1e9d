//! Scratch directories and child processes that do not outlive `minic`, even after Ctrl-C.
//!
//! A signal runs no destructors, so whatever needs one is also listed here, for a thread that
//! waits for signals. The thread starts with the first entry: most commands never pay for it.

use std::ffi::c_int;
use std::path::{Path, PathBuf};
use std::process::Child;
use std::sync::{Mutex, MutexGuard, Once, PoisonError};
use std::{fs, thread};

use signal_hook::consts::{SIGHUP, SIGINT, SIGKILL, SIGQUIT, SIGTERM};
use signal_hook::iterator::Signals;

use super::{Error, Result};

struct Leftovers {
    directories: Vec<PathBuf>,
    /// As `kill` takes them: a negative number is a process group.
    processes: Vec<libc::pid_t>,
}

static LEFTOVERS: Mutex<Leftovers> =
    Mutex::new(Leftovers { directories: Vec::new(), processes: Vec::new() });

/// A private temporary directory.
pub struct Scratch(PathBuf);

impl Scratch {
    pub fn new() -> Result<Self> {
        let mut leftovers = leftovers();
        let directory = tempfile::Builder::new().prefix("minic-").tempdir().map_err(|_| {
            Error::Environment(format!(
                "cannot make a temporary directory in `{}`; set TMPDIR to one you can write to",
                std::env::temp_dir().display(),
            ))
        })?;
        let path = directory.keep();
        leftovers.directories.push(path.clone());
        Ok(Self(path))
    }

    pub fn path(&self) -> &Path {
        &self.0
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        let mut leftovers = leftovers();
        remove(&self.0);
        leftovers.directories.retain(|directory| *directory != self.0);
    }
}

/// A child process that is killed when this is dropped, or when `minic` is.
pub(super) struct Supervised {
    pub child: Child,
    kill_target: libc::pid_t,
}

impl Supervised {
    /// If the child `leads_group`, its own children go with it.
    pub fn new(child: Child, leads_group: bool) -> Self {
        let id = child.id().cast_signed();
        let kill_target = if leads_group { -id } else { id };
        leftovers().processes.push(kill_target);
        Self { child, kill_target }
    }
}

impl Drop for Supervised {
    fn drop(&mut self) {
        leftovers().processes.retain(|&process| process != self.kill_target);
        let leads_group = self.kill_target < 0;
        if leads_group || matches!(self.child.try_wait(), Ok(None)) {
            kill(self.kill_target, SIGKILL);
            let _ = self.child.wait();
        }
    }
}

fn leftovers() -> MutexGuard<'static, Leftovers> {
    static WATCHER: Once = Once::new();
    WATCHER.call_once(watch_signals);
    LEFTOVERS.lock().unwrap_or_else(PoisonError::into_inner)
}

fn watch_signals() {
    let fatal = [SIGHUP, SIGINT, SIGQUIT, SIGTERM].into_iter().filter(|&s| !is_ignored(s));
    let Ok(mut signals) = Signals::new(fatal) else { return };
    thread::spawn(move || {
        let Some(signal) = signals.forever().next() else { return };
        // The lock is held to the end, so that no other thread adds anything.
        let leftovers = leftovers();
        for &process in &leftovers.processes {
            kill(process, signal);
        }
        for directory in &leftovers.directories {
            remove(directory);
        }
        die_of(signal);
    });
}

/// Ends `minic` as `signal` would have, so that its parent sees the signal.
pub(super) fn die_of(signal: c_int) -> ! {
    let _ = signal_hook::low_level::emulate_default_handler(signal);
    std::process::exit(128 + signal)
}

/// Tries twice, since a linker may add its output while the first try is under way.
fn remove(directory: &Path) {
    let _ = fs::remove_dir_all(directory).or_else(|_| fs::remove_dir_all(directory));
}

fn kill(target: libc::pid_t, signal: c_int) {
    // SAFETY: `kill` takes no pointers.
    unsafe { libc::kill(target, signal) };
}

/// Under `nohup`, for example. Such a signal must stay ignored.
fn is_ignored(signal: c_int) -> bool {
    // SAFETY: all zeros is a valid `sigaction`, and without a new action the call only fills it.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}
