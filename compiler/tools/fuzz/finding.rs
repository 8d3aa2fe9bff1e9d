//! Turns a failure into something to act on: a small conformance test, and the pass to blame.

use std::fmt;
use std::path::Path;

use super::generate::INPUT;
use super::oracle::{FILE_NAME, Fault, Run, Subject};
use super::route::Route;
use super::shrink::shrink;
use crate::driver::{Behaviour, Ending, Result};
use crate::tools::text::{excerpt, visible};

const MAX_LINE_CHARS: usize = 100;

pub struct Finding {
    pub seed: u64,
    pub culprit: Culprit,
    /// What goes wrong, in one line.
    pub symptom: String,
    /// A conformance test.
    pub test: String,
    /// The expected output, if it cannot be stated in the test's comments.
    pub output: Option<Vec<u8>>,
    /// A pass is still running, and will be until the process ends.
    pub hangs: bool,
    options: String,
    args: String,
}

#[derive(Debug, PartialEq)]
pub enum Culprit {
    /// `number` counts pass runs from 1, as `--opt-limit` does.
    Pass { name: &'static str, number: usize },
    /// The IR is right, as far as the interpreter can tell.
    BackEnd,
}

impl fmt::Display for Culprit {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Pass { name, number } => write!(f, "the pass `{name}` (pass run {number})"),
            Self::BackEnd => f.write_str("the back end or the runtime"),
        }
    }
}

impl Finding {
    pub(super) fn investigate(
        seed: u64,
        mut subject: Subject,
        route: &Route,
        fault: Fault,
    ) -> Result<Self> {
        let run = if let Fault::Differs(run, _) = fault { run } else { 0 };
        subject.runs = vec![subject.runs.swap_remove(run)];
        let hangs = matches!(fault, Fault::PassHung(_));
        let (subject, fault) = minimize(subject, route, fault);
        let culprit = blame(&subject, route, &fault)?;
        let Run { args, expected } = &subject.runs[0];
        let symptom = describe(&fault, expected);
        let heading = format!("Fuzz seed {seed} failed with {}, in {culprit}.", route.options());
        let (test, output) =
            conformance_test(subject.module.source.text(), &heading, args, expected);
        let (options, args) = (route.options(), args.join(" "));
        Ok(Self { seed, culprit, symptom, test, output, hangs, options, args })
    }

    /// The command that shows the failure, once the test is saved at `path`.
    pub fn command(&self, path: &Path) -> String {
        let feed = if reads_input(&self.test) {
            format!("echo {} | ", INPUT.trim())
        } else {
            String::new()
        };
        let path = path.to_string_lossy();
        let path = shlex::try_quote(&path).unwrap_or_default();
        format!("{feed}minic run {path} {} -- {}", self.options, self.args)
    }
}

/// The smallest program to be found that has the same kind of fault.
fn minimize(subject: Subject, route: &Route, fault: Fault) -> (Subject, Fault) {
    // Every attempt would take the whole time limit.
    let is_slow = |fault: &Fault| match fault {
        Fault::Differs(_, actual) => actual.ending == Ending::OutOfTime,
        fault => matches!(fault, Fault::PassHung(_)),
    };
    if is_slow(&fault) {
        return (subject, fault);
    }
    let (text, time_limit) = (subject.module.source.text().to_owned(), subject.time_limit);
    let runs = [subject.runs[0].args.clone()];
    let mut smallest = (subject, fault);
    shrink(&text, |candidate| {
        let Ok(subject) = Subject::new(candidate, &runs, time_limit) else { return false };
        let Ok(Err(fault)) = subject.follow(route) else { return false };
        let is_same = match (&fault, &smallest.1) {
            (Fault::PassFailed(new), Fault::PassFailed(old)) => new.pass == old.pass,
            (new, old) => std::mem::discriminant(new) == std::mem::discriminant(old),
        };
        let accepted = is_same && !is_slow(&fault);
        if accepted {
            smallest = (subject, fault);
        }
        accepted
    });
    smallest
}

fn blame(subject: &Subject, route: &Route, fault: &Fault) -> Result<Culprit> {
    let interpreted = Route { toolchain: None, ..route.clone() };
    let number = match fault {
        Fault::PassFailed(failure) => failure.number,
        Fault::PassHung(number) => *number,
        _ if subject.follow(&interpreted)?.is_ok() => return Ok(Culprit::BackEnd),
        _ => bisect(subject, &interpreted)?,
    };
    let pass = route.pipeline.passes.iter().take(number).next_back();
    Ok(pass.map_or(Culprit::BackEnd, |pass| Culprit::Pass { name: pass.name, number }))
}

/// The number of a pass run before which the program is right, and after which it is wrong.
fn bisect(subject: &Subject, route: &Route) -> Result<usize> {
    let (mut right, mut wrong) = (0, route.pipeline.passes.len());
    while wrong - right > 1 {
        let middle = right.midpoint(wrong);
        match subject.follow(&route.limited(middle))? {
            Ok(_) => right = middle,
            Err(_) => wrong = middle,
        }
    }
    Ok(wrong)
}

fn describe(fault: &Fault, expected: &Behaviour) -> String {
    let actual = match fault {
        Fault::PassFailed(failure) => return failure.reason.clone(),
        Fault::PassHung(_) => return "it does not end".to_owned(),
        Fault::Crashed(message) => return message.clone(),
        Fault::Differs(_, actual) => actual,
    };
    if (&actual.ending, &actual.messages) != (&expected.ending, &expected.messages) {
        let [expected, actual] = [expected, actual].map(Behaviour::describe_ending);
        return format!("expected `{expected}`, got `{actual}`");
    }
    let pairs = expected.output.iter().zip(&actual.output);
    let common = pairs.take_while(|(expected, actual)| expected == actual);
    let line = common.filter(|&(&byte, _)| byte == b'\n').count();
    let [expected, actual] = [expected, actual].map(|behaviour| {
        let text = behaviour.output.split(|&byte| byte == b'\n').nth(line).unwrap_or_default();
        excerpt(&visible(text), 0, MAX_LINE_CHARS)
    });
    format!("expected `{expected}` on line {} of the output, got `{actual}`", line + 1)
}

fn reads_input(text: &str) -> bool {
    text.contains("read_") || text.contains("at_eof")
}

/// The test, and its output if that needs a file of its own.
fn conformance_test(
    program: &str,
    heading: &str,
    args: &[String],
    expected: &Behaviour,
) -> (String, Option<Vec<u8>>) {
    let mut test = format!("// {heading}\n// args: {}\n", args.join(" "));
    if reads_input(program) {
        test += &format!("// stdin: {INPUT}");
    }
    let error = expected.runtime_error().and_then(line_and_message);
    for (number, line) in (1..).zip(program.lines()) {
        test += line;
        if let Some((_, message)) = error.filter(|&(at, _)| at == number) {
            test += &format!("  // expect-runtime-error: {message}");
        }
        test += "\n";
    }
    if let (None, Ending::Exited(status @ 1..)) = (error, &expected.ending) {
        test += &format!("// expect-exit: {status}\n");
    }
    match str::from_utf8(&expected.output) {
        Ok(output) if output.is_empty() || output.ends_with('\n') => {
            test.extend(output.lines().map(|line| format!("// expect: {line}\n")));
            (test, None)
        }
        _ => (test, Some(expected.output.clone())),
    }
}

fn line_and_message(error: &str) -> Option<(usize, &str)> {
    let (position, message) = error.strip_prefix(FILE_NAME)?.split_once(" runtime error: ")?;
    Some((position.split(':').nth(1)?.parse().ok()?, message))
}
