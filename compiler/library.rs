//! What other Rust programs can call. It hands out plain data, so that nothing inside the compiler
//! becomes a promise.

use std::fmt;
use std::io::{BufRead, Write};
use std::sync::Arc;

use crate::driver::{self, Toolchain};
use crate::interpret::{Ending, Limits};
use crate::ir::Module;
use crate::opt::{Level, Pipeline, Settings};
use crate::source::{Message, Source};

/// How [`compile`] generates code. The default is `-O0` for this machine.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// How much to optimize.
    pub level: Level,
    /// A target triple, as `--target` takes it.
    pub target: Option<String>,
}

/// Why a program could not be compiled, or did not run to its end.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Error {
    /// The program has errors.
    Program(Vec<Message>),
    /// The interpreted program stopped with a runtime error. This is the line that says so.
    Runtime(String),
    /// Anything else, such as an unknown target or arguments that do not fit `main`.
    Other(String),
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Program(messages) => f.write_str(
                &messages.iter().map(Message::to_string).collect::<Vec<_>>().join("\n\n"),
            ),
            Self::Runtime(message) | Self::Other(message) => f.write_str(message),
        }
    }
}

impl std::error::Error for Error {}

/// Checks a program, and returns its warnings.
///
/// `name` stands for the program in messages, and is not opened. If it ends in `.ir`, `text` is
/// IR; otherwise it is Mini.
pub fn check(name: &str, text: &str) -> Result<Vec<Message>, Error> {
    guard(|| {
        let (module, warnings) = driver::translate_with_warnings(decode(name, text)?)?;
        Ok(warnings.iter().map(|warning| Message::new(&module.source, warning)).collect())
    })
}

/// Compiles a program to the bytes of an object file, which `cc FILE -lm` can link.
///
/// `name` and `text` are as for [`check`].
pub fn compile(name: &str, text: &str, options: &Options) -> Result<Vec<u8>, Error> {
    let mut toolchain = Toolchain::default();
    if let Some(triple) = &options.target {
        toolchain.options.target =
            triple.parse().map_err(|error| Error::Other(format!("{error}")))?;
    }
    guard(|| {
        let mut module = translate(name, text)?;
        driver::optimize(&mut module, &Pipeline::for_level(options.level), &Settings::default())?;
        Ok(toolchain.compile(&module)?.bytes)
    })
}

/// Runs a program in the interpreter until it ends, and returns its exit status.
///
/// `name` and `text` are as for [`check`]. `args` go to `main`. Writes to `output` are not
/// buffered.
pub fn interpret(
    name: &str,
    text: &str,
    args: &[&str],
    input: impl BufRead,
    output: impl Write,
) -> Result<u8, Error> {
    let module = guard(|| {
        let module = translate(name, text)?;
        driver::require_main(&module).map(|()| module)
    })?;
    match crate::interpret::run(&module, args, input, output, &Limits::default()).ending {
        Ending::Exited(status) => Ok(status),
        ending @ Ending::RuntimeError { .. } => Err(Error::Runtime(ending.to_string())),
        ending => Err(Error::Other(ending.to_string())),
    }
}

fn decode(name: &str, text: &str) -> driver::Result<Arc<Source>> {
    Ok(Arc::new(Source::decode(name, text.as_bytes())?))
}

fn translate(name: &str, text: &str) -> driver::Result<Module> {
    driver::translate(decode(name, text)?)
}

fn guard<T>(work: impl FnOnce() -> driver::Result<T>) -> Result<T, Error> {
    driver::catch(work).map_err(|error| match error {
        driver::Error::Program { source, diagnostics } => {
            Error::Program(diagnostics.iter().map(|error| Message::new(&source, error)).collect())
        }
        driver::Error::Usage(message) | driver::Error::Environment(message) => {
            Error::Other(message)
        }
        driver::Error::Internal(_) => Error::Other(error.render(false)),
    })
}

#[cfg(test)]
mod tests {
    use std::io::{empty, sink};

    use object::{Architecture, Object};

    use super::*;

    const DIVIDE: &str = "fn main(n: int) -> int { return 6 / n; }";

    #[test]
    fn each_way_of_ending_has_its_own_result() {
        let run = |text, args| interpret("p.mini", text, args, empty(), sink());
        assert_eq!(run(DIVIDE, &["2"]).unwrap(), 3);
        assert!(
            matches!(run(DIVIDE, &["0"]), Err(Error::Runtime(line)) if line.starts_with("p.mini:1:35:"))
        );
        assert!(matches!(run(DIVIDE, &[]), Err(Error::Other(line)) if line.contains("usage")));
        assert!(
            matches!(run("", &[]), Err(Error::Program(errors)) if errors[0].message.contains("main"))
        );
    }

    #[test]
    fn compiles_for_the_target_asked_for() {
        let options = |target: &str| Options { target: Some(target.into()), ..Options::default() };
        let bytes = compile("p.mini", DIVIDE, &options("aarch64-linux-gnu")).unwrap();
        assert_eq!(object::File::parse(&*bytes).unwrap().architecture(), Architecture::Aarch64);
        assert!(matches!(compile("p.mini", DIVIDE, &options("vax")), Err(Error::Other(_))));
    }
}
