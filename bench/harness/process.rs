//! Runs a command and measures its time and memory.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};
use std::time::Instant;

use crate::Result;

/// A command that takes longer has failed.
const CPU_SECONDS_ALLOWED: libc::rlim_t = 300;
/// The unit of `ru_maxrss`.
const RSS_BYTES: f64 = if cfg!(target_os = "macos") { 1.0 } else { 1024.0 };

#[derive(Clone)]
pub struct Job {
    words: Vec<OsString>,
    input: Option<PathBuf>,
}

/// What a process took, with those that it waited for.
#[derive(Clone, Copy)]
pub struct Cost {
    pub seconds: f64,
    /// The peak resident size of the largest process.
    pub megabytes: f64,
}

impl Job {
    pub fn new(program: impl AsRef<OsStr>) -> Self {
        Self { words: vec![program.as_ref().into()], input: None }
    }

    pub fn args(mut self, args: impl IntoIterator<Item: AsRef<OsStr>>) -> Self {
        self.words.extend(args.into_iter().map(|arg| arg.as_ref().into()));
        self
    }

    pub fn reading(self, input: Option<&Path>) -> Self {
        Self { input: input.map(Path::to_path_buf), ..self }
    }

    fn command(&self) -> Command {
        let mut command = Command::new(&self.words[0]);
        command.args(&self.words[1..]).stdin(Stdio::null());
        command
    }

    /// The standard output of a run that succeeds.
    pub fn output(&self) -> Result<String> {
        let output = self.command().output().map_err(|error| format!("`{self}`: {error}"))?;
        self.require_success(output.status, &output.stderr)?;
        Ok(String::from_utf8(output.stdout)?)
    }

    /// Runs once, with the standard output going to the file `output`.
    pub fn measure(&self, output: &Path, cpu_time: bool) -> Result<Cost> {
        let messages = output.with_extension("stderr");
        let mut command = self.command();
        command.stdout(File::create(output)?).stderr(File::create(&messages)?);
        if let Some(input) = &self.input {
            command.stdin(File::open(input)?);
        }
        // A hook also makes the child a real fork: one that shared our memory until its `exec`
        // would report our peak size as its own.
        // SAFETY: the hook makes one system call, which is safe between `fork` and `exec`.
        unsafe { command.pre_exec(limit_cpu_time) };

        let start = Instant::now();
        let child = command.spawn().map_err(|error| format!("`{self}`: {error}"))?;
        let (status, usage) = wait(child.id())?;
        let elapsed = start.elapsed().as_secs_f64();
        self.require_success(status, &std::fs::read(messages)?)?;
        let seconds = |time: libc::timeval| time.tv_sec as f64 + time.tv_usec as f64 / 1e6;
        Ok(Cost {
            seconds: if cpu_time {
                seconds(usage.ru_utime) + seconds(usage.ru_stime)
            } else {
                elapsed
            },
            megabytes: usage.ru_maxrss as f64 * RSS_BYTES / 1e6,
        })
    }

    fn require_success(&self, status: ExitStatus, messages: &[u8]) -> Result {
        let messages = String::from_utf8_lossy(messages);
        if !status.success() {
            return Err(format!("`{self}` ended with {status}\n{messages:.2000}").into());
        }
        Ok(())
    }
}

impl std::fmt::Display for Job {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.words.join(OsStr::new(" ")).display().fmt(f)
    }
}

fn limit_cpu_time() -> io::Result<()> {
    let limit = libc::rlimit { rlim_cur: CPU_SECONDS_ALLOWED, rlim_max: CPU_SECONDS_ALLOWED };
    // SAFETY: the pointer is to a valid `rlimit`. The call fails only under a stricter limit.
    unsafe { libc::setrlimit(libc::RLIMIT_CPU, &limit) };
    Ok(())
}

/// The standard library's `wait` does not tell what the child used.
fn wait(child: u32) -> io::Result<(ExitStatus, libc::rusage)> {
    let mut status = 0;
    // SAFETY: all zeros is a valid `rusage`, and both pointers are valid during the call.
    unsafe {
        let mut usage = std::mem::zeroed();
        match libc::wait4(child as libc::pid_t, &mut status, 0, &mut usage) {
            -1 => Err(io::Error::last_os_error()),
            _ => Ok((ExitStatus::from_raw(status), usage)),
        }
    }
}
