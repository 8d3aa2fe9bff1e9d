//! Turns a failure into something to act on: a small conformance test, and the pass to blame.

use std::fmt;
use std::path::Path;
use std::time::Instant;

use super::fault::Fault;
use super::oracle::follow;
use super::program::{Kind, Program, Run};
use super::route::{Route, quote};
use super::shrink::shrink;
use super::subject::{Case, Subject};
use crate::driver::{self, Behaviour, Ending, Result};
use crate::opt::PassFailure;

pub struct Finding {
    pub seed: u64,
    pub kind: Kind,
    pub culprit: Culprit,
    /// What goes wrong: one line, and for a command also the place and its standard error.
    pub symptom: String,
    /// A conformance test.
    pub test: String,
    /// The extension and the contents of each file that belongs beside the test.
    pub siblings: Vec<(&'static str, Vec<u8>)>,
    /// A pass is still running, and will be until the process ends.
    pub hangs: bool,
    options: String,
    run: Run,
}

/// Pass runs are numbered from 1, as `--opt-limit` counts them.
#[derive(Debug, PartialEq)]
pub enum Culprit {
    Pass {
        name: &'static str,
        number: usize,
    },
    /// Only native code is wrong, and only once this pass has run.
    PassOrBackEnd {
        name: &'static str,
        number: usize,
    },
    /// Native code is wrong without any pass.
    BackEnd,
    Text,
}

impl fmt::Display for Culprit {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Pass { name, number } => write!(f, "the pass `{name}` (pass run {number})"),
            Self::PassOrBackEnd { name, number } => {
                write!(f, "the back end or the pass `{name}` (pass run {number})")
            }
            Self::BackEnd => f.write_str("the back end or the runtime"),
            Self::Text => f.write_str("the printer or the parser of the IR"),
        }
    }
}

impl Finding {
    /// `origin` says in a few words where the program came from.
    pub(super) fn investigate(
        seed: u64,
        origin: &str,
        subject: Subject,
        route: &Route,
        fault: Fault,
    ) -> Result<Self> {
        let hangs = matches!(fault, Fault::PassHung(_));
        let (subject, fault) = minimize_any(isolate(subject, route, fault)?, route)?;
        let culprit = blame(&subject, route, &fault)?;
        let (kind, Case { run, expected }) = (subject.program.kind, &subject.cases[0]);
        let symptom = fault.describe(&expected.behaviour);
        let options = route.options();
        let (text, mut run) = (subject.module.source.text(), run.clone());
        if !text.contains("read_") && !text.contains("at_eof") {
            run.input.clear();
        }
        let test = format!("// Fuzz seed {seed} ({origin}) failed with {options}, in {culprit}.\n");
        let siblings = Vec::new();
        let mut finding =
            Self { seed, kind, culprit, symptom, test, siblings, hangs, options, run };
        if let (Kind::C, Some(c_source)) = (kind, &subject.c_source) {
            finding.siblings.push(("c", c_source.clone().into_bytes()));
        }
        finding.write_test(text, &expected.behaviour);
        Ok(finding)
    }

    /// The command that shows the failure, once the test is saved at `path`.
    pub fn command(&self, path: &Path) -> String {
        let sibling = |extension| quote(&path.with_extension(extension).to_string_lossy());
        let mut command = format!("minic run {}", quote(&path.to_string_lossy()));
        if self.kind == Kind::C {
            command += &format!(" {}", sibling("c"));
        }
        command += &format!(" {}", self.options);
        if self.kind == Kind::Growth {
            command += " --timings";
        }
        if !self.run.args.is_empty() {
            let args: Vec<String> = self.run.args.iter().map(|arg| quote(arg)).collect();
            command += &format!(" -- {}", args.join(" "));
        }
        match as_lines(&self.run.input).as_deref() {
            Some([]) => command,
            Some([line]) => format!("echo {} | {command}", quote(line)),
            _ => format!("{command} < {}", sibling("in")),
        }
    }

    fn write_test(&mut self, program: &str, expected: &Behaviour) {
        self.test += &directives(&self.run);
        if as_lines(&self.run.input).is_none_or(|lines| lines.len() > 1) {
            self.siblings.push(("in", self.run.input.clone()));
        }
        let error = expected.runtime_error().and_then(line_and_message);
        for (number, line) in (1..).zip(program.lines()) {
            self.test += line;
            if let Some((_, message)) = error.filter(|&(at, _)| at == number) {
                self.test += &format!("  // expect-runtime-error: {message}");
            }
            self.test += "\n";
        }
        if let (None, Ending::Exited(status @ 1..)) = (error, &expected.ending) {
            self.test += &format!("// expect-exit: {status}\n");
        }
        match as_lines(&expected.output) {
            Some(lines) => self.test.extend(lines.iter().map(|it| format!("// expect: {it}\n"))),
            None => self.siblings.push(("out", expected.output.clone())),
        }
    }
}

/// The comments that make `minic test` start a program as `run` does, as far as they can.
pub fn directives(run: &Run) -> String {
    let mut text = format!("// args: {}", run.args.join(" ")).trim_end().to_owned() + "\n";
    for line in as_lines(&run.input).unwrap_or_default() {
        text += &format!("// stdin: {line}\n");
    }
    text
}

/// The lines of `bytes`, if comments can state them exactly.
fn as_lines(bytes: &[u8]) -> Option<Vec<&str>> {
    let text = str::from_utf8(bytes).ok()?;
    let is_plain = !text.contains(|c: char| c.is_control() && c != '\n' || c == '\\');
    (is_plain && (text.is_empty() || text.ends_with('\n'))).then(|| text.lines().collect())
}

fn line_and_message(error: &str) -> Option<(usize, &str)> {
    let (position, message) = error.split_once(" runtime error: ")?;
    Some((position.split(':').nth(1)?.parse().ok()?, message))
}

/// Leaves one case that shows the fault: a single call, if one is enough.
fn isolate(mut subject: Subject, route: &Route, mut fault: Fault) -> Result<(Subject, Fault)> {
    let apart = Subject::new(subject.program.clone(), subject.time_limit)?;
    if apart.cases.len() > subject.cases.len() {
        if fault.case().is_none() {
            subject = apart;
        } else if !fault.is_slow()
            && let Err(single) = follow(&apart, route)?
        {
            (subject, fault) = (apart, single);
        }
    }
    let case = subject.cases.swap_remove(fault.case().unwrap_or(0));
    subject.program.runs = vec![case.run.clone()];
    subject.program.steps = subject.program.steps.max(case.expected.steps);
    subject.cases = vec![case];
    Ok((subject, fault))
}

/// A command that hangs is shrunk under a shorter time limit. The result must hang under the usual.
fn minimize_any((subject, fault): (Subject, Fault), route: &Route) -> Result<(Subject, Fault)> {
    let Fault::PassFailed(failure) = &fault else { return Ok(minimize((subject, fault), route)) };
    let Some(pipeline) = driver::impatient(&route.pipeline, failure) else {
        return Ok(minimize((subject, fault), route));
    };
    let copy = Subject::new(subject.program.clone(), subject.time_limit)?;
    let failure = PassFailure { reason: failure.reason.clone(), ..*failure };
    let (small, _) =
        minimize((copy, Fault::PassFailed(failure)), &Route { pipeline, ..route.clone() });
    Ok(match follow(&small, route)? {
        Err(confirmed) => (small, confirmed),
        Ok(_) => (subject, fault),
    })
}

/// The smallest program with the same kind of fault that can be found within the time limit.
fn minimize(mut smallest: (Subject, Fault), route: &Route) -> (Subject, Fault) {
    if smallest.1.is_slow() {
        return smallest;
    }
    let (program, time_limit) = (smallest.0.program.clone(), smallest.0.time_limit);
    let started = Instant::now();
    shrink(&program.text, |text| {
        if started.elapsed() > time_limit {
            return false;
        }
        let candidate = Program { text: text.to_owned(), ..program.clone() };
        if let Ok(subject) = Subject::new(candidate, time_limit)
            && !subject.cases.is_empty()
            && let Ok(Err(fault)) = follow(&subject, route)
            && fault.resembles(&smallest.1)
            && !fault.is_slow()
        {
            smallest = (subject, fault);
            return true;
        }
        false
    });
    smallest
}

fn blame(subject: &Subject, route: &Route, fault: &Fault) -> Result<Culprit> {
    let interpreted = Route { toolchain: None, ..route.clone() };
    let name_of = |number: usize| route.pipeline.passes[..number].last().map(|pass| pass.name);
    let number = match fault {
        Fault::PassFailed(failure) => failure.number,
        Fault::PassHung(number) | Fault::PassSlow { number, .. } => *number,
        Fault::Misprinted(_) => return Ok(Culprit::Text),
        _ if follow(subject, &interpreted)?.is_err() => bisect(subject, &interpreted)?,
        _ if fault.is_slow() || follow(subject, &route.limited(0))?.is_err() => 0,
        _ => {
            let number = bisect(subject, route)?;
            let culprit = name_of(number).map(|name| Culprit::PassOrBackEnd { name, number });
            return Ok(culprit.unwrap_or(Culprit::BackEnd));
        }
    };
    let number = number.min(route.pipeline.passes.len());
    Ok(name_of(number).map_or(Culprit::BackEnd, |name| Culprit::Pass { name, number }))
}

/// The number of a pass run before which the program is right, and after which it is wrong.
fn bisect(subject: &Subject, route: &Route) -> Result<usize> {
    let (mut right, mut wrong) = (0, route.pipeline.passes.len());
    while wrong - right > 1 {
        let middle = right.midpoint(wrong);
        match follow(subject, &route.limited(middle))? {
            Ok(_) => right = middle,
            Err(_) => wrong = middle,
        }
    }
    Ok(wrong)
}
