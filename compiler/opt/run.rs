//! Runs a pipeline over a module.

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::pass::{Context, Run};
use super::remark::{self, Remarks};
use super::{Pass, Pipeline, Remark, RemarkKind, leave_ssa, ssa};
use crate::analysis::{self, Effects};
use crate::ir::{Form, Function, Module};

/// Below this many instructions, waking other threads costs more than it saves.
const PARALLEL_SIZE: usize = 2_000;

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

/// A bug in the compiler: a pass panicked, or left IR that the verifier rejects.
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
        for (number, &pass) in (1..).zip(&self.passes).take(settings.limit.unwrap_or(usize::MAX)) {
            let failure = |reason| PassFailure { pass: pass.name, number, reason };
            let before = observer.is_some().then(|| module.clone());
            let remarks = Remarks::new(pass.name, module.source.clone(), settings.remarks);
            let started = Instant::now();
            let remarks =
                catch_unwind(AssertUnwindSafe(|| run_pass(pass, module, &mut effects, remarks)))
                    .map_err(|panic| failure(panic_message(&*panic)))?;
            report.timings.push((pass.name, started.elapsed()));
            if settings.verify {
                verify(module).map_err(failure)?;
            }
            if let (Some(observer), Some(before)) = (&mut observer, &before) {
                observer(Step { pass, before, after: module, remarks: &remarks });
            }
            // Only a pass's last run knows what it finally missed.
            report.remarks.retain(|old| old.kind == RemarkKind::Applied || old.pass != pass.name);
            report.remarks.extend(remarks);
        }
        remark::tidy(&mut report.remarks, module);
        Ok(report)
    }
}

/// `effects` caches the function summaries, which only a module pass can make untrue.
fn run_pass(
    pass: &Pass,
    module: &mut Module,
    effects: &mut Option<Effects>,
    mut remarks: Remarks,
) -> Vec<Remark> {
    match pass.run {
        Run::Module(run) => {
            module.functions.values_mut().for_each(|function| convert(function, pass.form));
            run(module, &mut remarks);
            *effects = None;
            remarks.into_list()
        }
        Run::Function(run) => {
            let effects = &*effects.get_or_insert_with(|| Effects::of(module));
            let parallel = module.functions.len() > 1 && module.size() >= PARALLEL_SIZE;
            let mut functions = std::mem::take(&mut module.functions);
            let run_on = |function: &mut Function| {
                let mut context = Context { module, effects, remarks: remarks.clone() };
                convert(function, pass.form);
                run(function, &mut context);
                context.remarks.into_list()
            };
            let list: Vec<_> = functions.values_mut().collect();
            let remarks = if parallel {
                list.into_par_iter().flat_map_iter(run_on).collect()
            } else {
                list.into_iter().flat_map(run_on).collect()
            };
            module.functions = functions;
            remarks
        }
    }
}

fn convert(function: &mut Function, form: Form) {
    match form {
        Form::Ssa => ssa::to_ssa(function),
        Form::Mutable => leave_ssa::to_mutable(function),
    }
}

fn verify(module: &Module) -> Result<(), String> {
    module.functions.values().try_for_each(|function| {
        analysis::verify(module, function)
            .map_err(|error| format!("it left `{}` invalid: {error}", function.name))
    })
}

fn panic_message(panic: &(dyn std::any::Any + Send)) -> String {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("it panicked").to_owned()
}
