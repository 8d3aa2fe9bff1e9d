//! Linking with the system's C compiler, which knows where its libraries are.

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::Path;
use std::process::{Command, Stdio};

use crate::backend::target::Architecture;
use crate::backend::{Error, Result, Target};

/// The command line that the user has named: `--linker`, or `$CC` for the host.
pub fn chosen(command: Option<&str>, target: Target) -> Option<String> {
    if let Some(command) = command {
        return Some(command.to_owned());
    }
    std::env::var("CC").ok().filter(|cc| target.is_host() && !cc.trim().is_empty())
}

/// What the compiler says on success, such as warnings about a C file, goes to standard error.
pub fn link(
    command: Option<&str>,
    target: Target,
    object: &Path,
    arguments: &[OsString],
    output: &Path,
) -> Result<()> {
    let words = split(chosen(command, target).unwrap_or_else(|| usual_compiler(target)))?;
    let mut command = Command::new(&words[0]);
    command.args(&words[1..]).arg(object).args(arguments).arg("-o").arg(output);
    command.args(["-lm", "-lpthread"]).stdin(Stdio::null());
    let result = command.output().map_err(|error| cannot_start(&words[0], target, &error))?;
    if !result.status.success() {
        let messages = String::from_utf8_lossy(&result.stderr);
        let report = format!("linking with `{}` failed\n{messages}", words[0]);
        return Err(Error::Link(report.trim_end().to_owned()));
    }
    // A warning that cannot be shown is no reason to fail.
    _ = io::stderr().write_all(&result.stderr);
    Ok(())
}

fn usual_compiler(target: Target) -> String {
    if target.is_host() {
        "cc".into()
    } else if target.is_apple() && Target::host().is_apple() {
        match target.architecture {
            Architecture::X86_64 => "cc -arch x86_64".into(),
            Architecture::Aarch64 => "cc -arch arm64".into(),
        }
    } else {
        format!("{target}-gcc")
    }
}

/// The program and its first arguments; never empty.
fn split(command: String) -> Result<Vec<String>> {
    if Path::new(&command).is_file() {
        return Ok(vec![command]);
    }
    let words = shlex::split(&command).filter(|words| !words.is_empty());
    words.ok_or_else(|| Error::Link(format!("the linker `{command}` is not a command line")))
}

fn cannot_start(program: &str, target: Target, error: &io::Error) -> Error {
    Error::Link(match error.kind() {
        io::ErrorKind::NotFound => format!(
            "cannot find the linker `{program}`; install a C compiler for {target}, name one \
             with `--linker`, or stop at an object file with `-c`"
        ),
        kind => format!("cannot run the linker `{program}`: {kind}; name another with `--linker`"),
    })
}
