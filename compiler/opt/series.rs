//! Runs passes with nobody looking in between: on several threads, timed, and with their panics
//! caught.

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::calls::signatures::{Signatures, has_indirect_calls};
use super::edit::narrow_wide_joins;
use super::pass::{Context, Run};
use super::remarks::Log;
use super::{Pass, Settings, leave_ssa, ssa};
use crate::analysis::Effects;
use crate::ir::{Form, Function, Module};

/// Below this many instructions, waking other threads costs more than it saves.
const PARALLEL_SIZE: usize = 400;

/// A pass and its place in the pipeline, counting from 1.
pub type PassRun = (usize, &'static Pass);

#[derive(Clone, Default)]
pub struct Outcome {
    pub log: Log,
    pub time: Duration,
}

/// A pass crashed, or left IR that the verifier rejects.
#[derive(Debug)]
pub struct PassFailure {
    pub pass: &'static str,
    /// Which pass run it was, counting from 1 as `--opt-limit` does.
    pub number: usize,
    pub reason: String,
}

impl fmt::Display for PassFailure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "the pass `{}` (pass run {}) failed: {}", self.pass, self.number, self.reason)
    }
}

impl std::error::Error for PassFailure {}

/// Runs one pass over the whole module, or any number of function passes. `effects` keeps the
/// summaries of functions for as long as they are true.
pub fn run_series(
    series: &[PassRun],
    module: &mut Module,
    effects: &mut Option<Effects>,
    settings: &Settings,
) -> Result<Vec<Outcome>, PassFailure> {
    let run @ (number, pass) = series[0];
    let mut log = Log::new(pass.name, number, module, settings.remarks);
    let time = match pass.run {
        Run::Function(_) => {
            let effects = effects.get_or_insert_with(|| Effects::of(module));
            return run_on_functions(series, module, effects, settings);
        }
        Run::Module(transform) => attempt(run, || {
            for function in module.functions.values_mut() {
                convert(function, pass.form);
            }
            transform(module, &mut log);
            let signatures = Signatures::of(module);
            for function in module.functions.values_mut() {
                signatures.disarm_misfits(function);
            }
        })?,
        Run::Command(command) => {
            let started = Instant::now();
            let failure = |reason| PassFailure { pass: pass.name, number, reason };
            *module = command(module).map_err(failure)?;
            started.elapsed()
        }
    };
    *effects = None;
    Ok(vec![Outcome { log, time }])
}

fn run_on_functions(
    series: &[PassRun],
    module: &mut Module,
    effects: &Effects,
    settings: &Settings,
) -> Result<Vec<Outcome>, PassFailure> {
    let is_parallel = module.functions.len() > 1 && module.size() >= PARALLEL_SIZE;
    let signatures = Signatures::of(module);
    let mut functions = std::mem::take(&mut module.functions);
    let run_on = |function: &mut Function| -> Result<Vec<Outcome>, PassFailure> {
        let may_gain_direct_calls = has_indirect_calls(function);
        let mut outcomes = Vec::with_capacity(series.len());
        for &run @ (number, pass) in series {
            let Run::Function(transform) = pass.run else {
                unreachable!("a series is of one kind")
            };
            let log = Log::new(pass.name, number, module, settings.remarks);
            let mut context = Context { module, effects, log, verify: settings.verify };
            let time = attempt(run, || {
                convert(function, pass.form);
                transform(function, &mut context);
                if may_gain_direct_calls {
                    signatures.disarm_misfits(function);
                }
            })?;
            outcomes.push(Outcome { log: context.log, time });
        }
        Ok(outcomes)
    };
    let started = Instant::now();
    let list: Vec<&mut Function> = functions.values_mut().collect();
    let results: Vec<_> = if is_parallel {
        list.into_par_iter().map(run_on).collect()
    } else {
        list.into_iter().map(run_on).collect()
    };
    module.functions = functions;
    combine(results, series.len(), started.elapsed())
}

fn convert(function: &mut Function, form: Form) {
    match form {
        Form::Ssa => {
            ssa::to_ssa(function);
            narrow_wide_joins(function);
        }
        Form::Mutable => leave_ssa::to_mutable(function),
    }
}

/// Times a pass, and turns its panic into a failure that names it.
fn attempt((number, pass): PassRun, work: impl FnOnce()) -> Result<Duration, PassFailure> {
    let started = Instant::now();
    let Err(panic) = catch_unwind(AssertUnwindSafe(work)) else { return Ok(started.elapsed()) };
    let text = panic.downcast_ref::<String>().map(String::as_str);
    let reason = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("it panicked");
    Err(PassFailure { pass: pass.name, number, reason: reason.to_owned() })
}

/// Sums each pass over the functions. Threads overlap, so times are scaled to add up to `elapsed`.
fn combine(
    per_function: Vec<Result<Vec<Outcome>, PassFailure>>,
    passes: usize,
    elapsed: Duration,
) -> Result<Vec<Outcome>, PassFailure> {
    let mut totals = vec![Outcome::default(); passes];
    for outcomes in per_function {
        for (total, outcome) in totals.iter_mut().zip(outcomes?) {
            total.log.append(outcome.log);
            total.time += outcome.time;
        }
    }
    let busy: Duration = totals.iter().map(|total| total.time).sum();
    if busy > elapsed {
        for total in &mut totals {
            total.time = total.time.mul_f64(elapsed.div_duration_f64(busy));
        }
    }
    Ok(totals)
}
