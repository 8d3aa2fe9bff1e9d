//! Runs a pipeline over a module.

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::calls::signatures::{Signatures, has_indirect_calls};
use super::edit::narrow_wide_joins;
use super::pass::{Context, Run};
use super::remark::{self, Remarks};
use super::{Pass, Pipeline, Remark, RemarkKind, leave_ssa, ssa};
use crate::analysis::{self, Effects};
use crate::ir::{Form, FuncId, Function, Module};

/// Below this many instructions, waking other threads costs more than it saves.
const PARALLEL_SIZE: usize = 400;

#[derive(Clone, Copy, Debug, Default)]
pub struct Settings {
    /// Run the verifier after every pass.
    pub verify: bool,
    /// Stop after this many pass runs.
    pub limit: Option<usize>,
    pub remarks: bool,
}

#[derive(Debug, Default)]
pub struct Report {
    /// In source order.
    pub remarks: Vec<Remark>,
    /// One entry for each pass run.
    pub timings: Vec<(&'static str, Duration)>,
}

/// One finished pass run, as an observer sees it.
pub struct Step<'a> {
    pub pass: &'static Pass,
    pub before: &'a Module,
    pub after: &'a Module,
    pub remarks: &'a [Remark],
}

impl Step<'_> {
    pub fn changed(&self) -> bool {
        self.before.functions != self.after.functions
    }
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

impl Pipeline {
    pub fn run(&self, module: &mut Module, settings: &Settings) -> Result<Report, PassFailure> {
        self.run_passes(module, settings, None)
    }

    /// Like [`Pipeline::run`], and shows `observer` the module before and after each pass.
    pub fn run_observed(
        &self,
        module: &mut Module,
        settings: &Settings,
        mut observer: impl FnMut(Step),
    ) -> Result<Report, PassFailure> {
        self.run_passes(module, settings, Some(&mut observer))
    }

    fn run_passes(
        &self,
        module: &mut Module,
        settings: &Settings,
        mut observer: Option<&mut dyn FnMut(Step)>,
    ) -> Result<Report, PassFailure> {
        let mut report = Report::default();
        let mut effects = None;
        let runs: Vec<PassRun> = (1..)
            .zip(self.passes.iter().copied())
            .take(settings.limit.unwrap_or(usize::MAX))
            .collect();
        // Unless someone looks in between, a function goes through a whole series of passes while
        // it is in the cache, and threads need not wait for each other.
        let is_watched = settings.verify || observer.is_some();
        let is_local = |(_, pass): &PassRun| matches!(pass.run, Run::Function(_));
        let mut before = is_watched.then(|| module.clone());
        for series in runs.chunk_by(|a, b| !is_watched && is_local(a) && is_local(b)) {
            let outcomes = run_series(series, module, &mut effects, settings)?;
            for (&(number, pass), Outcome { mut remarks, time }) in series.iter().zip(outcomes) {
                // Each copy of an unrolled loop gives the same remarks.
                let mut seen = FxHashSet::default();
                remarks.retain(|remark| seen.insert(remark.clone()));
                if let Some(before) = &mut before {
                    let touched = touched_functions(pass, before, module);
                    if settings.verify {
                        let failure = |reason| PassFailure { pass: pass.name, number, reason };
                        verify(module, &touched).map_err(failure)?;
                    }
                    if let Some(observer) = &mut observer {
                        observer(Step { pass, before, after: module, remarks: &remarks });
                    }
                    catch_up(before, module, &touched);
                }
                // Only a pass's last run knows what it finally missed.
                report
                    .remarks
                    .retain(|old| old.kind == RemarkKind::Applied || old.pass != pass.name);
                report.remarks.extend(remarks);
                report.timings.push((pass.name, time));
            }
        }
        remark::tidy(&mut report.remarks, module);
        Ok(report)
    }
}

/// A pass and its place in the pipeline, counting from 1.
type PassRun = (usize, &'static Pass);

#[derive(Clone, Default)]
struct Outcome {
    remarks: Vec<Remark>,
    time: Duration,
}

/// Runs one module pass, or any number of function passes. `effects` caches the function
/// summaries, which only a module pass can make untrue.
fn run_series(
    series: &[PassRun],
    module: &mut Module,
    effects: &mut Option<Effects>,
    settings: &Settings,
) -> Result<Vec<Outcome>, PassFailure> {
    if let [(number, &Pass { name, run: Run::Command(command), .. })] = *series {
        *effects = None;
        let started = Instant::now();
        *module = command(module).map_err(|reason| PassFailure { pass: name, number, reason })?;
        return Ok(vec![Outcome { remarks: Vec::new(), time: started.elapsed() }]);
    }
    let source = module.source.clone();
    let new_remarks = |pass: &Pass| Remarks::new(pass.name, source.clone(), settings.remarks);
    if let [run @ (_, pass @ Pass { run: Run::Module(transform), .. })] = *series {
        *effects = None;
        let outcome = attempt(run, || {
            let mut remarks = new_remarks(pass);
            module.functions.values_mut().for_each(|function| convert(function, pass.form));
            transform(module, &mut remarks);
            let signatures = Signatures::of(module);
            for function in module.functions.values_mut() {
                signatures.disarm_misfits(function);
            }
            remarks
        });
        return Ok(vec![outcome?]);
    }
    let effects = &*effects.get_or_insert_with(|| Effects::of(module));
    let parallel = module.functions.len() > 1 && module.size() >= PARALLEL_SIZE;
    let signatures = Signatures::of(module);
    let mut functions = std::mem::take(&mut module.functions);
    let run_on = |function: &mut Function| -> Result<Vec<_>, _> {
        let may_gain_direct_calls = has_indirect_calls(function);
        let run_one = |&run @ (_, pass): &PassRun| {
            attempt(run, || {
                let mut context = Context {
                    module,
                    effects,
                    remarks: new_remarks(pass),
                    verify: settings.verify,
                };
                convert(function, pass.form);
                if let Run::Function(transform) = pass.run {
                    transform(function, &mut context);
                }
                if may_gain_direct_calls {
                    signatures.disarm_misfits(function);
                }
                context.remarks
            })
        };
        series.iter().map(run_one).collect()
    };
    let started = Instant::now();
    let list: Vec<_> = functions.values_mut().collect();
    let results: Vec<_> = if parallel {
        list.into_par_iter().map(run_on).collect()
    } else {
        list.into_iter().map(run_on).collect()
    };
    module.functions = functions;
    combine(results, series.len(), started.elapsed())
}

/// Times a pass, and turns its panic into a failure that names it.
fn attempt(
    (number, pass): PassRun,
    work: impl FnOnce() -> Remarks,
) -> Result<Outcome, PassFailure> {
    let started = Instant::now();
    match catch_unwind(AssertUnwindSafe(work)) {
        Ok(remarks) => Ok(Outcome { remarks: remarks.into_list(), time: started.elapsed() }),
        Err(panic) => Err(PassFailure { pass: pass.name, number, reason: panic_message(&*panic) }),
    }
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
            total.remarks.extend(outcome.remarks);
            total.time += outcome.time;
        }
    }
    let busy: Duration = totals.iter().map(|total| total.time).sum();
    if busy > elapsed {
        totals
            .iter_mut()
            .for_each(|total| total.time = total.time.mul_f64(elapsed.div_duration_f64(busy)));
    }
    Ok(totals)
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

/// The functions that need verifying and copying again. Most passes leave most of them alone.
fn touched_functions(pass: &Pass, before: &Module, after: &Module) -> Vec<FuncId> {
    let sees_all = !matches!(pass.run, Run::Function(_));
    after
        .functions
        .keys()
        .filter(|&id| sees_all || before.functions[id] != after.functions[id])
        .collect()
}

/// Makes `copy` equal to `module` again.
fn catch_up(copy: &mut Module, module: &Module, touched: &[FuncId]) {
    if touched.len() == module.functions.len() {
        copy.clone_from(module);
    } else {
        touched.iter().for_each(|&id| copy.functions[id].clone_from(&module.functions[id]));
    }
}

fn verify(module: &Module, functions: &[FuncId]) -> Result<(), String> {
    functions.iter().map(|&id| &module.functions[id]).try_for_each(|function| {
        analysis::verify(module, function)
            .map_err(|error| format!("it left `{}` invalid: {error}", function.name))
    })
}

fn panic_message(panic: &(dyn std::any::Any + Send)) -> String {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("it panicked").to_owned()
}
