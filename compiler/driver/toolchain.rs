//! The choices that turn IR into a running process: code generation, linker and runner.

use std::ffi::OsString;
use std::path::Path;
use std::time::Duration;

use super::{Error, Executable, Result, Trial, translate};
use crate::backend::{self, Linker, Object, Options, Target};
use crate::ir::Module;
use crate::source::Source;

#[derive(Clone, Debug, Default)]
pub struct Toolchain {
    pub options: Options,
    pub linker: Option<String>,
    pub link_arguments: Vec<OsString>,
    /// A command that executables are run through.
    pub runner: Option<String>,
}

impl Toolchain {
    pub fn compile(&self, module: &Module) -> Result<Object> {
        Ok(backend::compile(module, &self.options)?)
    }

    pub(super) fn link(&self, object: &Path, output: &Path) -> Result<()> {
        let (command, arguments) = (self.linker.clone(), self.link_arguments.clone());
        Ok(backend::link(
            object,
            output,
            &Linker { target: self.options.target, command, arguments },
        )?)
    }

    /// Builds and runs an empty program, so that a missing tool is reported once and plainly, and
    /// not as a failure of every program.
    pub fn check_can_run(&self) -> Result<()> {
        self.runner_words()?;
        let source = Source::new("empty.mini", "fn main() {}");
        let executable = Executable::build(&translate(source.into())?, self)?;
        executable.capture(&Trial::new(Duration::from_secs(60))).map(drop)
    }

    /// What goes before an executable's path on its command line.
    pub(super) fn runner_words(&self) -> Result<Vec<String>> {
        let target = self.options.target;
        match &self.runner {
            Some(runner) if Path::new(runner).is_file() => Ok(vec![runner.clone()]),
            Some(runner) => shlex::split(runner).ok_or_else(|| {
                Error::Usage(format!("the runner `{runner}` has an unclosed quote"))
            }),
            None if target.is_host() => Ok(Vec::new()),
            None if target.is_apple() || Target::host().is_apple() => {
                Err(Error::Environment(format!(
                    "this machine cannot run programs for {target}; name a command that can with --runner"
                )))
            }
            None => {
                let mut words = vec![format!("qemu-{}", target.architecture_name())];
                // Debian's cross toolchains keep the target's C library here.
                let libraries = format!("/usr/{target}");
                if Path::new(&libraries).is_dir() && std::env::var_os("QEMU_LD_PREFIX").is_none() {
                    words.extend(["-L".into(), libraries]);
                }
                Ok(words)
            }
        }
    }
}
