//! Linking with the system's C compiler, which knows where the C library is.

use std::ffi::OsString;
use std::io;
use std::path::Path;
use std::process::{Command, Stdio};

use super::{Error, Result, Target};

const HOST_COMPILER: &str = "cc";

#[derive(Clone, Debug, Default)]
pub struct Linker {
    pub target: Target,
    /// A command line, split as a shell would. Else `$CC` or `cc` for the host, and `TRIPLE-gcc`
    /// for another target.
    pub command: Option<String>,
    /// More inputs and options: `.o`, `.a` and `.c` files, `-l` and `-L`.
    pub arguments: Vec<OsString>,
}

/// Links `object` into the executable `output`. What the linker has to say on success, such as
/// warnings about a C file, goes to standard error.
pub fn link(object: &Path, output: &Path, linker: &Linker) -> Result<()> {
    let words = linker.words()?;
    let run = |libraries: &[&str]| {
        let mut command = Command::new(&words[0]);
        command.args(&words[1..]).arg(object).args(&linker.arguments).arg("-o").arg(output);
        let result = command.args(libraries).stdin(Stdio::null()).output();
        result.map_err(|error| cannot_start(&words[0], linker.target, &error))
    };
    if words == [HOST_COMPILER] && linker.arguments.is_empty() && !linker.target.is_apple() {
        let result = run(&shortcuts())?;
        if result.status.success() && result.stderr.is_empty() {
            return Ok(());
        }
    }
    let result = run(&["-lm", "-lpthread"])?;
    let messages = String::from_utf8_lossy(&result.stderr);
    if !result.status.success() {
        let report = format!("linking with `{}` failed\n{messages}", words[0]);
        return Err(Error::Link(report.trim_end().to_owned()));
    }
    // A warning that cannot be shown is no reason to fail.
    _ = io::Write::write_all(&mut io::stderr(), &result.stderr);
    Ok(())
}

/// Linking is most of a small build, and these options make it three times faster. A toolchain
/// that does not take them silently gets the plain command instead.
fn shortcuts() -> Vec<&'static str> {
    let mut options = vec!["-nodefaultlibs", "-lm", "-lc"];
    let path = std::env::var_os("PATH").unwrap_or_default();
    if std::env::split_paths(&path).any(|directory| directory.join("ld.gold").is_file()) {
        options.push("-fuse-ld=gold");
    }
    options
}

impl Linker {
    /// The program and its first arguments; never empty.
    fn words(&self) -> Result<Vec<String>> {
        let command = match &self.command {
            Some(command) => command.clone(),
            None if self.target.is_host() => {
                let chosen = std::env::var("CC").ok().filter(|cc| !cc.trim().is_empty());
                chosen.unwrap_or_else(|| HOST_COMPILER.to_owned())
            }
            None => format!("{}-gcc", self.target),
        };
        if Path::new(&command).is_file() {
            return Ok(vec![command]);
        }
        let words = shlex::split(&command).filter(|words| !words.is_empty());
        words.ok_or_else(|| Error::Link(format!("the linker `{command}` is not a command line")))
    }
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
