//! `minic test`: runs programs in every mode and holds them to what their comments expect.

mod discover;
mod expectation;
mod judge;

use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{fmt, fs, io};

pub use discover::discover;
pub use expectation::Expectation;
pub use judge::behaviour as judge_behaviour;

use crate::driver::{self, Behaviour, Error, Executable, Toolchain, Trial};
use crate::ir::{Module, Role};
use crate::opt::{Level, Pipeline, Settings};

/// How much more than the expected output a test may write before it is stopped.
const SPARE_OUTPUT_BYTES: usize = 1 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mode {
    Interpreter,
    Native(Level),
}

impl fmt::Display for Mode {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Interpreter => f.write_str("interpreter"),
            Self::Native(level) => level.fmt(f),
        }
    }
}

pub struct Runner {
    pub modes: Vec<Mode>,
    /// These run on each program once, before the passes of any mode.
    pub passes: Pipeline,
    pub toolchain: Toolchain,
    /// For each run of each program.
    pub time_limit: Duration,
}

/// Counts runs: one for each mode, or just one for a test that ends at compile time.
#[derive(Default)]
pub struct Tally {
    pub passed: usize,
    pub failed: usize,
    pub skipped: usize,
}

impl std::ops::AddAssign for Tally {
    fn add_assign(&mut self, other: Self) {
        self.passed += other.passed;
        self.failed += other.failed;
        self.skipped += other.skipped;
    }
}

/// What became of one test file.
#[derive(Default)]
pub struct Outcome {
    pub tally: Tally,
    pub failures: Vec<Failure>,
}

pub struct Failure {
    /// The modes that failed in just this way. Empty if the program never ran.
    pub modes: Vec<Mode>,
    pub explanation: String,
}

/// A test passes, or fails with an explanation.
type Verdict<T = ()> = Result<T, String>;

impl Outcome {
    fn record(&mut self, mode: Option<Mode>, verdict: Verdict) {
        let Err(explanation) = verdict else {
            self.tally.passed += 1;
            return;
        };
        self.tally.failed += 1;
        match self.failures.iter_mut().find(|failure| failure.explanation == explanation) {
            Some(same) => same.modes.extend(mode),
            None => self.failures.push(Failure { modes: mode.into_iter().collect(), explanation }),
        }
    }
}

impl Runner {
    pub fn run(&self, path: &Path) -> Outcome {
        let mut outcome = Outcome::default();
        match prepare(path) {
            Ok(Test::Program(mut module, expectation)) => {
                if let Err(error) = self.passes.run(&mut module, &verified()) {
                    outcome.record(None, Err(explain(error.into())));
                    return outcome;
                }
                let toolchain = toolchain_for(path, &expectation, &self.toolchain);
                let needs_c = !module.externs.is_empty() || !expectation.links.is_empty();
                for &mode in &self.modes {
                    if mode == Mode::Interpreter && needs_c {
                        outcome.tally.skipped += 1;
                    } else {
                        let verdict = self.check(&module, mode, &expectation, &toolchain);
                        outcome.record(Some(mode), verdict);
                    }
                }
            }
            Ok(Test::RefusedAsExpected) => outcome.record(None, Ok(())),
            Ok(Test::Library) => outcome.tally.skipped += 1,
            Err(explanation) => outcome.record(None, Err(explanation)),
        }
        outcome
    }

    fn check(
        &self,
        module: &Module,
        mode: Mode,
        expectation: &Expectation,
        toolchain: &Toolchain,
    ) -> Verdict {
        let trial = Trial {
            args: expectation.args.iter().map(Into::into).collect(),
            input: expectation.input.clone().unwrap_or_default().into(),
            time_limit: self.time_limit,
            output_limit: expectation.output.as_ref().map_or(0, Vec::len) + SPARE_OUTPUT_BYTES,
        };
        let behaviour = driver::catch(|| observe(module.clone(), mode, &trial, toolchain));
        judge::behaviour(expectation, module.source.name(), &behaviour.map_err(explain)?)
    }
}

fn observe(
    mut module: Module,
    mode: Mode,
    trial: &Trial,
    toolchain: &Toolchain,
) -> driver::Result<Behaviour> {
    let level = if let Mode::Native(level) = mode { level } else { Level::O0 };
    driver::optimize(&mut module, &Pipeline::for_level(level), &verified())?;
    match mode {
        Mode::Interpreter => Ok(driver::interpret(&module, trial, None).0),
        Mode::Native(_) => Executable::build(&module, toolchain)?.capture(trial),
    }
}

fn verified() -> Settings {
    Settings { verify: true, ..Settings::default() }
}

pub enum Test {
    Program(Box<Module>, Expectation),
    RefusedAsExpected,
    /// It only exports functions to C, and expects nothing.
    Library,
}

/// Loads the program at `path`, with what its comments and the files beside it expect.
pub fn prepare(path: &Path) -> Verdict<Test> {
    let source = driver::read_source(path).map_err(explain)?;
    let module = driver::catch(|| driver::translate(source.clone()));
    // JSON has no comments, but the source that it carries does.
    let commented = module.as_ref().map_or(&source, |module| &module.source);
    let mut expectation = Expectation::parse(commented).map_err(|problems| problems.join("\n"))?;
    read_sibling(path, "in", "stdin", &mut expectation.input)?;
    read_sibling(path, "out", "expect", &mut expectation.output)?;
    for file in expectation.links.iter().map(|name| beside(path, name)) {
        file.metadata().map_err(|error| explain(driver::cannot_read(&file, &error)))?;
    }
    if module.as_ref().is_ok_and(is_library) && expectation == Expectation::default() {
        return Ok(Test::Library);
    }
    // One of the linked files may hold a `main` in C.
    let program = module.and_then(|module| {
        if expectation.links.is_empty() {
            driver::require_main(&module)?;
        }
        Ok(module)
    });
    match program {
        Ok(module) => {
            judge::errors(&expectation, &source, &[])?;
            Ok(Test::Program(module.into(), expectation))
        }
        Err(Error::Program { diagnostics, .. }) => {
            judge::errors(&expectation, &source, &diagnostics).map(|()| Test::RefusedAsExpected)
        }
        Err(error) => Err(explain(error)),
    }
}

/// `usual`, with the files that the test at `path` links with. They go before any libraries.
pub fn toolchain_for(path: &Path, expectation: &Expectation, usual: &Toolchain) -> Toolchain {
    let files = expectation.links.iter().map(|name| beside(path, name).into());
    let link_arguments = files.chain(usual.link_arguments.iter().cloned()).collect();
    Toolchain { link_arguments, ..usual.clone() }
}

/// The file `name` in the directory of `test`, spelled so that no linker takes it for an option.
fn beside(test: &Path, name: &str) -> PathBuf {
    Path::new(".").join(test).with_file_name(name)
}

fn is_library(module: &Module) -> bool {
    let mut roles = module.functions.values().map(|function| &function.role);
    module.main().is_none() && roles.any(|role| matches!(role, Role::Export(_)))
}

/// `NAME.in` and `NAME.out` stand in for the lines of a `directive`.
fn read_sibling(
    test: &Path,
    extension: &str,
    directive: &str,
    text: &mut Option<Vec<u8>>,
) -> Verdict {
    let path = test.with_extension(extension);
    match fs::read(&path) {
        Ok(bytes) if text.as_ref().is_some_and(|lines| *lines != bytes) => {
            return Err(format!("`{}` disagrees with the `{directive}` lines", path.display()));
        }
        Ok(bytes) => *text = Some(bytes),
        Err(error) if error.kind() == io::ErrorKind::NotFound => {}
        Err(error) => return Err(explain(Error::io("read", &path, &error))),
    }
    Ok(())
}

fn explain(error: Error) -> String {
    error.render(console::colors_enabled())
}
