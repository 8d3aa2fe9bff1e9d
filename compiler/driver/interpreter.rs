//! Runs a program in the interpreter so that it looks like a process from outside.

use std::ffi::OsString;
use std::io::{self, BufReader, BufWriter, IsTerminal, LineWriter, Write};
use std::time::Instant;

use signal_hook::consts::SIGPIPE;

use super::{Behaviour, Ending, Error, RUNTIME_ERROR_STATUS, Result, Trial, cleanup};
use crate::interpret::{self, Counts, Decoded, Limits, Usage};
use crate::ir::Module;

/// The exit status of a program that is given the wrong arguments.
const USAGE_STATUS: u8 = 2;

/// Captures what the program does within `trial` and `step_budget`.
pub fn interpret(module: &Module, trial: &Trial, step_budget: Option<u64>) -> (Behaviour, Counts) {
    let limits = Limits { steps: step_budget, deadline: Some(Instant::now() + trial.time_limit) };
    let input = BufReader::new(trial.input.replay());
    let mut output = Bounded { bytes: Vec::new(), limit: trial.output_limit };
    let outcome = interpret::run(module, &trial.args, input, &mut output, &limits);
    let (ending, messages) = as_process(&outcome.ending);
    (Behaviour { output: output.bytes, messages, ending }, outcome.counts)
}

/// The same for one of many runs, with a limit on its heap, and without counts.
pub fn measure(decoded: &Decoded, trial: &Trial, most: Usage) -> (Behaviour, Usage) {
    let deadline = Some(Instant::now() + trial.time_limit);
    let limits = Limits { steps: Some(most.steps), deadline };
    let args: Vec<&[u8]> = trial.args.iter().map(|arg| arg.as_encoded_bytes()).collect();
    let mut input = BufReader::new(trial.input.replay());
    let mut output = Bounded { bytes: Vec::new(), limit: trial.output_limit };
    let (ending, usage) = decoded.run(&args, &mut input, &mut output, &limits, most.heap_bytes);
    let (ending, messages) = as_process(&ending);
    (Behaviour { output: output.bytes, messages, ending }, usage)
}

/// Runs the program to its end on our own standard streams, and gives its exit status.
pub fn interpret_with_our_streams(module: &Module, args: &[OsString]) -> Result<(u8, Counts)> {
    let stdout = io::stdout().lock();
    let output: Box<dyn Write> = if stdout.is_terminal() {
        Box::new(LineWriter::new(stdout))
    } else {
        Box::new(BufWriter::with_capacity(64 << 10, stdout))
    };
    let outcome = interpret::run(module, args, io::stdin().lock(), output, &Limits::default());
    let (status, messages) = match (&outcome.ending, as_process(&outcome.ending)) {
        (interpret::Ending::OutputFailed(error), _) => match error.kind() {
            io::ErrorKind::BrokenPipe => cleanup::die_of(SIGPIPE),
            _ => (RUNTIME_ERROR_STATUS, format!("{}\n", outcome.ending)),
        },
        (_, (Ending::Exited(status), messages)) => (status, messages),
        (ending, _) => return Err(Error::Environment(ending.to_string())),
    };
    let _ = io::stderr().write_all(messages.as_bytes());
    Ok((status, outcome.counts))
}

/// How a process would have ended, and its standard error.
fn as_process(ending: &interpret::Ending) -> (Ending, String) {
    use interpret::Ending as Interpreted;
    let with_message = |status| (Ending::Exited(status), format!("{ending}\n"));
    let ending = match ending {
        Interpreted::RuntimeError { .. } => return with_message(RUNTIME_ERROR_STATUS),
        Interpreted::Usage(_) => return with_message(USAGE_STATUS),
        Interpreted::Exited(status) => Ending::Exited(*status),
        Interpreted::OutOfSteps => Ending::OutOfSteps,
        Interpreted::OutOfTime => Ending::OutOfTime,
        Interpreted::OutputFailed(_) => Ending::TooMuchOutput,
        Interpreted::ExternCall { .. } | Interpreted::InvalidIr { .. } => {
            Ending::Crashed(ending.to_string())
        }
    };
    (ending, String::new())
}

/// Refuses to grow once it is past its limit.
struct Bounded {
    bytes: Vec<u8>,
    limit: usize,
}

impl Write for Bounded {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.bytes.len() > self.limit {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        self.bytes.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
