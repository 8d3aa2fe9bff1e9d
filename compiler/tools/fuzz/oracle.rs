//! Decides whether a route through the compiler keeps a program's behaviour, in little memory and
//! in a time that grows with its size.

use std::sync::Arc;

use super::claims;
use super::fault::Fault;
use super::passes::{self, Optimized};
use super::program::Kind;
use super::route::Route;
use super::runner::{Allowance, Observation, Runner};
use super::subject::{Case, Subject};
use crate::driver::{self, Error, Result, Toolchain};
use crate::interpret::with_promises_tested;
use crate::ir::Module;
use crate::source::Source;

/// Optimized code counts as endless after this many times the steps of unoptimized code, and then
/// some more, for what passes put in front of a loop.
const STEP_FACTOR: u64 = 10;
const SPARE_STEPS: u64 = 100_000;
/// Likewise for memory. A collector lets the heap grow to a multiple of what is live, and the
/// native one starts with a heap of many megabytes.
const MEMORY_FACTOR: u64 = 4;
const SPARE_INTERPRETED_BYTES: u64 = 1 << 20;
const SPARE_NATIVE_BYTES: u64 = 48 << 20;

/// The names of the passes that changed the program, or what went wrong.
pub type Outcome = std::result::Result<Vec<&'static str>, Fault>;

/// Takes the program along `route`. An error means that a tool is missing or broken.
pub fn follow(subject: &Subject, route: &Route) -> Result<Outcome> {
    let Optimized { module, fired, remarks } = match optimize(subject, route) {
        Ok(optimized) => optimized,
        Err(fault) => return Ok(Err(fault)),
    };
    let fault = driver::catch(|| match &route.toolchain {
        Some(toolchain) => check_native(subject, &module, toolchain),
        None if route.pipeline.passes.iter().any(|it| it.is_command()) => {
            check_interpreted(subject, &module)
        }
        None => match check_interpreted(subject, &with_promises_tested(&module))? {
            None if route.is_watched => Ok(claims::check(subject, &module, &remarks)),
            fault => Ok(fault),
        },
    });
    match fault {
        Ok(None) => Ok(Ok(fired)),
        Ok(Some(fault)) => Ok(Err(fault)),
        Err(Error::Internal(message)) => Ok(Err(Fault::Crashed(message))),
        Err(error) => Err(error),
    }
}

fn optimize(subject: &Subject, route: &Route) -> std::result::Result<Optimized, Fault> {
    let module = if route.toolchain.is_some() { &subject.module } else { subject.interpreted() };
    if let (Some(smaller), None) = (&subject.smaller, &route.toolchain) {
        passes::check_growth([smaller, module], &route.pipeline, subject.time_limit)?;
    }
    let run = if route.is_watched { passes::run_watched } else { passes::run };
    run(module, &route.pipeline, subject.time_limit)
}

fn allowance(subject: &Subject, expected: &Observation) -> Allowance {
    Allowance {
        steps: STEP_FACTOR * expected.steps + SPARE_STEPS,
        // The second spare amount lets a run pass the first, and so be caught, before it is
        // stopped.
        heap_bytes: 2 * (MEMORY_FACTOR * expected.peak_bytes + SPARE_INTERPRETED_BYTES),
        time: subject.time_limit,
    }
}

fn check_interpreted(subject: &Subject, module: &Module) -> Result<Option<Fault>> {
    let runner = Runner::interpreter(module);
    for (case, Case { run, expected }) in subject.cases.iter().enumerate() {
        let actual = runner.run(run, allowance(subject, expected))?;
        if actual.peak_bytes > MEMORY_FACTOR * expected.peak_bytes + SPARE_INTERPRETED_BYTES {
            let (expected, actual) = (expected.peak_bytes, actual.peak_bytes);
            return Ok(Some(Fault::Hoards { case, expected, actual }));
        }
        if actual.behaviour != expected.behaviour {
            return Ok(Some(Fault::Differs { case, actual: actual.behaviour }));
        }
    }
    match subject.program.kind {
        Kind::Ir => check_text(subject, module),
        _ => Ok(None),
    }
}

/// The printed module must parse, print as before and behave as before. Only the positions in its
/// runtime errors change.
fn check_text(subject: &Subject, module: &Module) -> Result<Option<Fault>> {
    let misprinted = |what: &str| Ok(Some(Fault::Misprinted(format!("the printed IR {what}"))));
    let text = module.to_string();
    let parsed = match driver::translate(Arc::new(Source::new(Kind::Ir.file_name(), &text))) {
        Ok(parsed) => parsed,
        Err(Error::Program { diagnostics, .. }) => {
            return misprinted(&format!("is refused: {}", diagnostics[0].message));
        }
        Err(error) => return Err(error),
    };
    if parsed.to_string() != text {
        return misprinted("prints differently once it is parsed");
    }
    let runner = Runner::interpreter(&parsed);
    for Case { run, expected } in &subject.cases {
        let actual = runner.run(run, allowance(subject, expected))?.behaviour;
        if actual.output != expected.behaviour.output || actual.ending != expected.behaviour.ending
        {
            return misprinted("behaves differently once it is parsed");
        }
    }
    Ok(None)
}

fn check_native(subject: &Subject, module: &Module, tools: &Toolchain) -> Result<Option<Fault>> {
    let c_source = subject.c_source.as_deref();
    let mut toolchain = tools.clone();
    let runner = Runner::native(module, c_source, &mut toolchain)?;
    for (case, Case { run, expected }) in subject.cases.iter().enumerate() {
        let allowance = allowance(subject, expected);
        let Observation { behaviour, peak_bytes: actual, .. } = runner.run(run, allowance)?;
        if behaviour != expected.behaviour {
            return Ok(Some(Fault::Differs { case, actual: behaviour }));
        }
        if actual > SPARE_NATIVE_BYTES {
            let mut toolchain = tools.clone();
            let unoptimized = Runner::native(&subject.module, c_source, &mut toolchain)?;
            let expected = unoptimized.run(run, allowance)?.peak_bytes;
            if actual > expected + SPARE_NATIVE_BYTES.max(expected) {
                return Ok(Some(Fault::Hoards { case, expected, actual }));
            }
        }
    }
    Ok(None)
}
