//! Builds, counts, runs and times each contender.

use std::sync::Arc;
use std::time::Duration;

use rayon::prelude::*;

use super::timing::{Timing, rounds};
use super::{Conditions, Contender};
use crate::backend::Assembly;
use crate::driver::{self, Behaviour, Ending, Executable, Input, Result, Trial};
use crate::interpret::Counts;
use crate::ir::{Callee, InstKind, Module};
use crate::opt::{Remark, Settings};

/// How long to go on repeating builds, and runs, for a steadier median.
const BUILD_BUDGET: Duration = Duration::from_millis(300);
const RUN_BUDGET: Duration = Duration::from_secs(1);

/// Everything that was found out about one contender.
pub struct Build {
    pub contender: Contender,
    pub module: Module,
    pub remarks: Vec<Remark>,
    pub assembly: Assembly,
    pub code_bytes: usize,
    /// Or why the interpreter could not count.
    pub counts: std::result::Result<Counts, String>,
    pub behaviour: Behaviour,
    pub build_time: Timing,
    /// Empty if a limit stopped the program.
    pub run_time: Timing,
}

impl Build {
    pub fn name(&self) -> &str {
        &self.contender.name
    }

    /// The file that was named, which for JSON is not the source that it carries.
    pub fn file(&self) -> &str {
        self.contender.source.name()
    }

    pub fn shares_source(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.contender.source, &other.contender.source)
    }
}

pub fn measure(
    contenders: Vec<Contender>,
    conditions: &Conditions,
    announce: &dyn Fn(String),
) -> Result<Vec<Build>> {
    announce("optimizing".into());
    let mut optimized: Vec<(Module, Vec<Remark>)> = Vec::new();
    for contender in &contenders {
        optimized.push(optimize(contender, &Settings { remarks: true, ..Settings::default() })?);
    }
    let mut trial = conditions.trial.clone();
    if !optimized.iter().any(|(module, _)| may_read_input(module)) {
        trial.input = Input::default();
    }

    // The interpreter goes first, so that any wait for input is over before the clock runs.
    announce("counting instructions".into());
    let count = |(module, _): &(Module, _)| count(module, &trial, conditions.step_budget);
    let counts: Vec<_> = optimized.par_iter().map(count).collect();

    let (mut builds, mut executables) = (Vec::new(), Vec::new());
    for ((contender, (module, remarks)), counts) in
        contenders.into_iter().zip(optimized).zip(counts)
    {
        announce(format!("running {}", contender.name));
        let object = conditions.toolchain.compile(&module)?;
        let executable = Executable::link(&object, module.source.name(), &conditions.toolchain)?;
        let mut run_time = Timing::default();
        let behaviour = run_time.time(|| executable.capture(&trial))?;
        builds.push(Build {
            contender,
            assembly: object.assembly()?,
            code_bytes: object.code_bytes(),
            module,
            remarks,
            counts,
            build_time: Timing::default(),
            run_time: if behaviour.was_cut_short() { Timing::default() } else { run_time },
            behaviour,
        });
        executables.push(executable);
    }

    // The builds take turns, so that a change in the machine's load affects them alike.
    for round in rounds(1, conditions.runs, RUN_BUDGET) {
        announce(format!("timing runs, round {round}"));
        for (build, executable) in builds.iter_mut().zip(&executables) {
            if !build.behaviour.was_cut_short() {
                build.run_time.time(|| executable.capture(&trial))?;
            }
        }
    }
    for round in rounds(0, conditions.runs, BUILD_BUDGET) {
        announce(format!("timing builds, round {round}"));
        for Build { contender, build_time, .. } in &mut builds {
            // What `minic build` does, from text to executable, without remarks or listings.
            build_time.time(|| {
                let (module, _) = optimize(contender, &Settings::default())?;
                Executable::build(&module, &conditions.toolchain).map(drop)
            })?;
        }
    }
    Ok(builds)
}

fn optimize(contender: &Contender, settings: &Settings) -> Result<(Module, Vec<Remark>)> {
    let mut module = driver::translate(contender.source.clone())?;
    driver::require_main(&module)?;
    let report = driver::optimize(&mut module, &contender.pipeline, settings)?;
    Ok((module, report.remarks))
}

/// If no build can, our standard input is left alone for whoever reads it next.
fn may_read_input(module: &Module) -> bool {
    let mut insts = module.functions.values().flat_map(|function| function.insts());
    insts.any(|inst| match inst.kind {
        InstKind::Call { callee: Callee::Builtin(builtin), .. } => builtin.reads_input(),
        InstKind::Call { callee: Callee::Extern(_), .. } => true,
        _ => false,
    })
}

fn count(module: &Module, trial: &Trial, step_budget: u64) -> std::result::Result<Counts, String> {
    let (behaviour, counts) = driver::interpret(module, trial, Some(step_budget));
    match behaviour.ending {
        Ending::Exited(_) => Ok(counts),
        Ending::OutOfSteps => {
            let budget = indicatif::HumanCount(step_budget);
            Err(format!("it takes more than {budget} steps; --max-steps allows more"))
        }
        Ending::Crashed(reason) => Err(reason),
        ending => Err(format!("the interpreter was {ending}")),
    }
}
