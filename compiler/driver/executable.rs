//! A linked program in a scratch directory, and the ways to run it.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Write};
use std::os::fd::AsRawFd;
use std::os::unix::fs::OpenOptionsExt;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use super::cleanup::{self, Scratch, Supervised};
use super::{Behaviour, Ending, Error, Result, Toolchain, Trial, error, process, translate};
use crate::backend::Object;
use crate::ir::Module;
use crate::source::Source;

pub struct Executable<'a> {
    scratch: Scratch,
    /// What the program calls itself in its usage line.
    name: String,
    toolchain: &'a Toolchain,
}

impl<'a> Executable<'a> {
    pub fn build(module: &Module, toolchain: &'a Toolchain) -> Result<Self> {
        Self::link(&toolchain.compile(module)?, module.source.name(), toolchain)
    }

    pub fn link(object: &Object, name: &str, toolchain: &'a Toolchain) -> Result<Self> {
        let contents = toolchain.link(object)?;
        let executable = Self { scratch: Scratch::new()?, name: name.into(), toolchain };
        let path = executable.path();
        write_program(&path, &contents).map_err(|error| Error::io("write", &path, &error))?;
        Ok(executable)
    }

    fn path(&self) -> PathBuf {
        self.scratch.path().join("program")
    }

    /// Runs the program within the limits of `trial`.
    pub fn capture(&self, trial: &Trial) -> Result<Behaviour> {
        let mut command = self.command(&trial.args)?;
        let has_runner = command.get_program() != self.path();
        process::capture(&mut command, has_runner, trial)
            .map_err(|error| self.cannot_run(&command, &error))
    }

    /// Runs the program on our own standard streams, and gives its exit status.
    /// If a signal ends it, the same signal ends `minic`.
    pub fn run_in_our_place(self, args: &[OsString]) -> Result<u8> {
        let mut command = self.command(args)?;
        if command.get_program() == self.path()
            && let Ok(file) = File::open(self.path())
            && let open_file = format!("/proc/self/fd/{}", file.as_raw_fd())
            && Path::new(&open_file).exists()
        {
            // With the files gone and `minic` replaced, not even SIGKILL leaves anything behind.
            let (path, name) = (self.path(), self.name.clone());
            drop(self);
            let error = Command::new(open_file).arg0(name).args(args).exec();
            return Err(cannot_execute(&path, &error));
        }
        let status = command
            .spawn()
            .and_then(|child| Supervised::new(child, false).child.wait())
            .map_err(|error| self.cannot_run(&command, &error))?;
        drop(self);
        match status.signal() {
            Some(signal) => cleanup::die_of(signal),
            None => Ok(status.code().unwrap_or_default() as u8),
        }
    }

    fn command(&self, args: &[OsString]) -> Result<Command> {
        let mut words = self.toolchain.runner_words()?;
        words.push(self.path().into());
        let mut command = Command::new(&words[0]);
        if words.len() == 1 {
            command.arg0(&self.name);
        }
        command.args(&words[1..]).args(args);
        Ok(command)
    }

    fn cannot_run(&self, command: &Command, error: &io::Error) -> Error {
        if command.get_program() == self.path() {
            return cannot_execute(&self.path(), error);
        }
        let package = if self.toolchain.runner.is_none() { "qemu-user" } else { "it" };
        Error::Environment(format!(
            "cannot start the runner `{}`: {}; install {package}, or name another with --runner",
            command.get_program().display(),
            error::reason(error),
        ))
    }
}

impl Toolchain {
    /// Builds and runs an empty program, so that a missing tool is reported once and plainly, and
    /// not as a failure of every program.
    pub fn check_can_run(&self) -> Result<()> {
        self.runner_words()?;
        let source = Source::new("empty.mini", "fn main() {}");
        let executable = Executable::build(&translate(source.into())?, self)?;
        let behaviour = executable.capture(&Trial::new(Duration::from_secs(60)))?;
        if self.runner.is_none() && behaviour.ending != Ending::Exited(0) {
            return Err(Error::Environment(format!(
                "an empty program for {} fails ({}); is its C library installed?\n{}",
                self.options.target,
                behaviour.ending,
                behaviour.messages.trim_end(),
            )));
        }
        Ok(())
    }
}

/// A file cannot be run while any process has it open for writing, and a child that another thread
/// starts just now holds a copy of ours for a moment. The copy shares our lock, so waiting for that
/// lock waits for the child. A file system without locks has to take its chances.
fn write_program(path: &Path, contents: &[u8]) -> io::Result<()> {
    let mut file = File::options().write(true).create_new(true).mode(0o700).open(path)?;
    _ = file.lock();
    file.write_all(contents)?;
    drop(file);
    _ = File::open(path)?.lock_shared();
    Ok(())
}

fn cannot_execute(path: &Path, error: &io::Error) -> Error {
    let advice = match error.kind() {
        io::ErrorKind::PermissionDenied => {
            "; set TMPDIR to a directory that allows programs to run"
        }
        _ => "",
    };
    Error::Environment(format!("cannot run `{}`: {}{advice}", path.display(), error::reason(error)))
}
