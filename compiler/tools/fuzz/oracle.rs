//! Decides whether a route through the compiler keeps a program's behaviour.

use std::fmt;
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::Duration;

use super::generate::INPUT;
use super::route::Route;
use crate::driver::{self, Behaviour, Ending, Error, Executable, Result, Trial};
use crate::ir::Module;
use crate::opt::{PassFailure, Pipeline, Settings, Step};
use crate::source::Source;

/// The name of every program under test, as runtime errors give it.
pub const FILE_NAME: &str = "fuzz.mini";

/// No generated program needs more steps. Shrinking often makes a loop endless.
const STEPS: u64 = 4_000_000;
/// Optimized code gets this many times as long before it counts as endless.
const STEP_ALLOWANCE: u64 = 10;
const OUTPUT_BYTES: usize = 16 << 20;

/// A program, and how it behaves when its unoptimized IR is interpreted.
pub struct Subject {
    pub module: Module,
    pub runs: Vec<Run>,
    pub time_limit: Duration,
}

pub struct Run {
    pub args: Vec<String>,
    pub expected: Behaviour,
}

/// A bug in the compiler.
pub enum Fault {
    /// A pass panicked, or left IR that the verifier rejects.
    PassFailed(PassFailure),
    /// The pass run with this number, counting from 1, did not end.
    PassHung(usize),
    /// The back end or the interpreter failed inside.
    Crashed(String),
    /// The run with this index behaved differently.
    Differs(usize, Behaviour),
}

/// The names of the passes that changed the program, or what went wrong.
pub type Outcome = std::result::Result<Vec<&'static str>, Fault>;

impl Subject {
    /// Fails with the reason, unless `text` compiles and each run ends as the language defines.
    pub fn new(
        text: &str,
        runs: &[Vec<String>],
        time_limit: Duration,
    ) -> std::result::Result<Self, impl fmt::Display + use<>> {
        let source = Arc::new(Source::new(FILE_NAME, text));
        let module = driver::catch(|| driver::translate(source)).map_err(Unusable::Refused)?;
        driver::require_main(&module).map_err(Unusable::Refused)?;
        let mut subject = Self { module, runs: Vec::new(), time_limit };
        for args in runs {
            let trial = subject.trial(args);
            let expected = driver::interpret(&subject.module, &trial, Some(STEPS)).0;
            // Only exhausted stack or memory has no position, and that may differ between routes.
            let is_defined =
                expected.messages.is_empty() || expected.messages.starts_with(FILE_NAME);
            if !is_defined || !matches!(expected.ending, Ending::Exited(_)) {
                return Err(Unusable::Ended(expected));
            }
            subject.runs.push(Run { args: args.clone(), expected });
        }
        Ok(subject)
    }

    pub fn stopped_runs(&self) -> usize {
        self.runs.iter().filter(|run| run.expected.runtime_error().is_some()).count()
    }

    /// Takes the program along `route`. An error means that a tool is missing or broken.
    pub fn follow(&self, route: &Route) -> Result<Outcome> {
        let (module, fired) = match optimize(&self.module, &route.pipeline, self.time_limit) {
            Ok(optimized) => optimized,
            Err(fault) => return Ok(Err(fault)),
        };
        match driver::catch(|| self.first_difference(&module, route)) {
            Ok(difference) => Ok(difference.map_or(Ok(fired), Err)),
            Err(Error::Internal(message)) => Ok(Err(Fault::Crashed(message))),
            Err(error) => Err(error),
        }
    }

    fn first_difference(&self, module: &Module, route: &Route) -> Result<Option<Fault>> {
        let build = |toolchain| Executable::build(module, toolchain);
        let executable = route.toolchain.as_ref().map(build).transpose()?;
        for (index, run) in self.runs.iter().enumerate() {
            let trial = self.trial(&run.args);
            let actual = match &executable {
                Some(executable) => executable.capture(&trial)?,
                None => driver::interpret(module, &trial, Some(STEPS * STEP_ALLOWANCE)).0,
            };
            if actual != run.expected {
                return Ok(Some(Fault::Differs(index, actual)));
            }
        }
        Ok(None)
    }

    fn trial(&self, args: &[String]) -> Trial {
        Trial {
            args: args.iter().map(Into::into).collect(),
            input: INPUT.as_bytes().to_vec().into(),
            time_limit: self.time_limit,
            output_limit: OUTPUT_BYTES,
        }
    }
}

/// Why a program cannot serve as a test. Rendered only on demand: shrinking makes thousands.
enum Unusable {
    Refused(Error),
    Ended(Behaviour),
}

impl fmt::Display for Unusable {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Refused(error) => f.write_str(&error.render(false)),
            Self::Ended(behaviour) => f.write_str(&behaviour.describe_ending()),
        }
    }
}

/// Runs `pipeline` with the verifier on. Nothing can stop a pass that hangs, so the passes get a
/// thread of their own, which is then left behind.
fn optimize(
    module: &Module,
    pipeline: &Pipeline,
    time_limit: Duration,
) -> std::result::Result<(Module, Vec<&'static str>), Fault> {
    let (mut module, pipeline) = (module.clone(), pipeline.clone());
    let (steps, finished_steps) = mpsc::channel();
    let (result, finished) = mpsc::channel();
    thread::spawn(move || {
        let settings = Settings { verify: true, remarks: true, ..Settings::default() };
        // A send fails only once this thread has been given up on.
        let observe = |step: Step| _ = steps.send(step.fired().then_some(step.pass.name));
        let report = pipeline.run_observed(&mut module, &settings, observe);
        _ = result.send(report.map(|_| module));
    });
    match finished.recv_timeout(time_limit) {
        Ok(Ok(module)) => Ok((module, finished_steps.try_iter().flatten().collect())),
        Ok(Err(failure)) => Err(Fault::PassFailed(failure)),
        Err(mpsc::RecvTimeoutError::Timeout) => {
            Err(Fault::PassHung(finished_steps.try_iter().count() + 1))
        }
        Err(mpsc::RecvTimeoutError::Disconnected) => {
            Err(Fault::Crashed("the verifier panicked".to_owned()))
        }
    }
}
