//! Runs a pipeline over a module.

use std::time::Duration;

use super::pass::Run;
use super::remarks::{self, Record};
use super::series::{Outcome, PassFailure, PassRun, run_series};
use super::{Pass, Pipeline, Remark};
use crate::analysis;
use crate::ir::{FuncId, Module};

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
    /// What the remarks were concluded from.
    pub(super) records: Vec<Record>,
    /// One entry for each pass run.
    pub timings: Vec<(&'static str, Duration)>,
}

/// One finished pass run, as an observer sees it.
pub struct Step<'a> {
    pub pass: &'static Pass,
    pub before: &'a Module,
    pub after: &'a Module,
    acted: bool,
}

impl Step<'_> {
    pub fn changed(&self) -> bool {
        self.before.functions != self.after.functions
    }

    /// Whether the pass did its own work, and not just the change of form or the preheaders that
    /// it needs for that.
    pub fn fired(&self) -> bool {
        self.acted || self.pass.only_reshapes() && self.changed()
    }
}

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
        let passes = &self.passes[..self.passes.len().min(settings.limit.unwrap_or(usize::MAX))];
        let runs: Vec<PassRun> = (1..).zip(passes.iter().copied()).collect();
        let original = (settings.remarks && !passes.is_empty()).then(|| module.clone());
        module.passes_have_run |= !passes.is_empty();
        // Unless someone looks in between, a function goes through a whole series of passes while
        // it is in the cache, and threads need not wait for each other.
        let is_watched = settings.verify || observer.is_some();
        let is_local = |(_, pass): &PassRun| matches!(pass.run, Run::Function(_));
        let mut before = is_watched.then(|| module.clone());
        let (mut report, mut effects) = (Report::default(), None);
        for series in runs.chunk_by(|a, b| !is_watched && is_local(a) && is_local(b)) {
            let outcomes = run_series(series, module, &mut effects, settings)?;
            for (&(number, pass), Outcome { log, time }) in series.iter().zip(outcomes) {
                if let Some(before) = &mut before {
                    let touched = touched_functions(pass, before, module);
                    if settings.verify {
                        let failure = |reason| PassFailure { pass: pass.name, number, reason };
                        verify(module, &touched).map_err(failure)?;
                    }
                    if let Some(observer) = &mut observer {
                        observer(Step { pass, before, after: module, acted: log.acted });
                    }
                    catch_up(before, module, &touched);
                }
                report.records.extend(log.records.unwrap_or_default());
                report.timings.push((pass.name, time));
            }
        }
        if let Some(original) = original {
            report.remarks = remarks::conclude(original, module, passes, &report.records);
        }
        Ok(report)
    }
}

/// The functions that need verifying and copying again. Most passes leave most of them alone.
fn touched_functions(pass: &Pass, before: &Module, after: &Module) -> Vec<FuncId> {
    let sees_all = !matches!(pass.run, Run::Function(_));
    let is_touched = |&id: &FuncId| sees_all || before.functions[id] != after.functions[id];
    after.functions.keys().filter(is_touched).collect()
}

/// Makes `copy` equal to `module` again.
fn catch_up(copy: &mut Module, module: &Module, touched: &[FuncId]) {
    if touched.len() == module.functions.len() {
        return copy.clone_from(module);
    }
    for &id in touched {
        copy.functions[id].clone_from(&module.functions[id]);
    }
}

fn verify(module: &Module, functions: &[FuncId]) -> Result<(), String> {
    for function in functions.iter().map(|&id| &module.functions[id]) {
        analysis::verify(module, function)
            .map_err(|error| format!("it left `{}` invalid: {error}", function.name))?;
    }
    Ok(())
}
