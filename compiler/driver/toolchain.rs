//! The choices that turn IR into a running process: code generation, linker and runner.

use std::ffi::OsString;
use std::path::{self, Path, PathBuf};
use std::{env, fs};

use super::cleanup::Scratch;
use super::{Error, Result};
use crate::backend::{self, Linker, Object, Options, Target};
use crate::ir::Module;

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

    /// The contents of the executable.
    pub fn link(&self, object: &Object) -> Result<Vec<u8>> {
        if let Some(executable) = self.linker().link_alone(object)? {
            return Ok(executable);
        }
        let scratch = Scratch::new()?;
        let input = scratch.path().join("program.o");
        fs::write(&input, &object.bytes).map_err(|error| Error::io("write", &input, &error))?;
        self.link_file(&input, &scratch)
    }

    /// Apple's linker leaves DWARF in the object file, and notes where that is and how old.
    pub fn must_keep_object(&self) -> bool {
        self.options.debug_info && self.options.target.is_apple()
    }

    /// The contents of the executable for an object file that stays where it is.
    pub fn link_kept(&self, object: &Path) -> Result<Vec<u8>> {
        let object = path::absolute(object).map_err(|error| Error::io("find", object, &error))?;
        self.link_file(&object, &Scratch::new()?)
    }

    fn link_file(&self, object: &Path, scratch: &Scratch) -> Result<Vec<u8>> {
        let output = scratch.path().join("program");
        self.linker().link_with_cc(object, &output)?;
        fs::read(&output).map_err(|error| Error::io("read the linker's output", &output, &error))
    }

    fn linker(&self) -> Linker {
        Linker {
            target: self.options.target,
            command: self.linker.clone(),
            arguments: self.link_arguments.clone(),
        }
    }

    /// What goes before an executable's path on its command line.
    pub(super) fn runner_words(&self) -> Result<Vec<OsString>> {
        let target = self.options.target;
        match &self.runner {
            Some(runner) if Path::new(runner).is_file() => Ok(vec![runner.into()]),
            Some(runner) => match shlex::split(runner) {
                Some(words) => Ok(words.into_iter().map(OsString::from).collect()),
                None => Err(Error::Usage(format!("the runner `{runner}` has an unclosed quote"))),
            },
            None if target.is_host() => Ok(Vec::new()),
            None if target.is_apple() || Target::host().is_apple() => {
                Err(Error::Environment(format!(
                    "this machine cannot run programs for {target}; name a command that can with \
                     --runner"
                )))
            }
            None => Ok(emulator_words(target)),
        }
    }
}

fn emulator_words(target: Target) -> Vec<OsString> {
    let name = format!("qemu-{}", target.architecture_name());
    let found = find_program(&name).or_else(|| find_program(&format!("{name}-static")));
    let mut words = vec![found.unwrap_or(name.into()).into_os_string()];
    // Debian keeps another target's C library here.
    let libraries = format!("/usr/{target}");
    if Path::new(&libraries).is_dir() && env::var_os("QEMU_LD_PREFIX").is_none() {
        words.extend(["-L".into(), libraries.into()]);
    }
    words
}

/// Looks on the `PATH`, and then where packages put their programs.
fn find_program(name: &str) -> Option<PathBuf> {
    let path = env::var_os("PATH").unwrap_or_default();
    let directories =
        env::split_paths(&path).chain(["/usr/local/bin", "/usr/bin"].map(PathBuf::from));
    let mut files = directories.filter(|it| it.is_absolute()).map(|it| it.join(name));
    files.find(|file| file.is_file())
}
