//! Builds, counts, runs and times each contender.

use std::time::Duration;

use rayon::prelude::*;

use super::listing::{self, Line};
use super::timing::{Timing, repeat};
use super::{Conditions, Contender};
use crate::driver::{self, Behaviour, Ending, Executable, Input, Result, Toolchain, Trial};
use crate::ir::{Builtin, Callee, InstKind, Module};
use crate::opt::{Remark, Settings};

/// How long to go on repeating builds, and runs, for a steadier median.
const BUILD_BUDGET: Duration = Duration::from_millis(300);
const RUN_BUDGET: Duration = Duration::from_secs(1);

/// Everything that was found out about one contender.
pub struct Build {
    pub contender: Contender,
    pub module: Module,
    pub remarks: Vec<Remark>,
    pub assembly: Vec<Line>,
    pub code_bytes: usize,
    /// Or why the interpreter could not count.
    pub counts: std::result::Result<Counts, String>,
    pub behaviour: Behaviour,
    pub build_time: Timing,
    /// Empty if a limit stopped the program.
    pub run_time: Timing,
}

/// What the interpreter executed.
pub struct Counts {
    pub instructions: u64,
    pub checks: u64,
    /// Instructions, indexed by source line.
    pub by_line: Vec<u64>,
}

impl Build {
    pub fn name(&self) -> &str {
        &self.contender.name
    }
}

pub fn measure(
    original: &Module,
    contenders: Vec<Contender>,
    conditions: &Conditions,
    announce: &dyn Fn(String),
) -> Result<Vec<Build>> {
    let trial = Trial {
        args: conditions.args.clone(),
        input: if may_read_input(original) { Input::recording_stdin() } else { Input::default() },
        ..Trial::new(conditions.time_limit)
    };
    announce("optimizing".into());
    let optimize = |contender: &Contender| {
        let mut module = original.clone();
        let settings = Settings { remarks: true, ..Settings::default() };
        let report = driver::optimize(&mut module, &contender.pipeline, &settings)?;
        Ok((module, report.remarks))
    };
    let optimized = contenders.iter().map(optimize).collect::<Result<Vec<_>>>()?;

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
            assembly: listing::assembly(&module.source, &object.assembly()?),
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
    repeat(1, conditions.runs, RUN_BUDGET, |round| {
        announce(format!("timing runs, round {round}"));
        let mut turns =
            builds.iter_mut().zip(&executables).filter(|it| !it.0.behaviour.was_cut_short());
        turns.try_for_each(|(build, executable)| {
            build.run_time.time(|| executable.capture(&trial)).map(drop)
        })
    })?;
    repeat(0, conditions.runs, BUILD_BUDGET, |round| {
        announce(format!("timing builds, round {round}"));
        builds.iter_mut().try_for_each(|Build { contender, build_time, .. }| {
            build_time.time(|| rebuild(original, contender, &conditions.toolchain))
        })
    })?;
    Ok(builds)
}

/// What `minic build` does, from text to executable, without remarks or listings.
fn rebuild(original: &Module, contender: &Contender, toolchain: &Toolchain) -> Result<()> {
    let mut module = driver::translate(original.source.clone())?;
    driver::optimize(&mut module, &contender.pipeline, &Settings::default())?;
    Executable::build(&module, toolchain).map(drop)
}

/// If it cannot, our standard input is left alone for whoever reads it next.
fn may_read_input(module: &Module) -> bool {
    use Builtin::{AtEof, ReadByte, ReadFloat, ReadInt};
    let mut insts = module.functions.values().flat_map(|function| function.insts());
    insts.any(|inst| {
        let InstKind::Call { callee, .. } = inst.kind else { return false };
        matches!(
            callee,
            Callee::Builtin(ReadInt | ReadFloat | ReadByte | AtEof) | Callee::Extern(_)
        )
    })
}

fn count(module: &Module, trial: &Trial, step_budget: u64) -> std::result::Result<Counts, String> {
    let (behaviour, counts) = driver::interpret(module, trial, Some(step_budget));
    match behaviour.ending {
        Ending::Exited(_) => {}
        Ending::OutOfSteps => {
            let budget = indicatif::HumanCount(step_budget);
            return Err(format!("it takes more than {budget} steps; --max-steps allows more"));
        }
        Ending::Crashed(reason) => return Err(reason),
        ending => return Err(format!("the interpreter was {ending}")),
    }
    let source = &module.source;
    let mut by_line = vec![0; source.text().lines().count() + 2];
    for (id, function) in module.functions.iter() {
        for (block_id, block) in function.blocks.iter() {
            let sites = block.insts.iter().map(|inst| inst.site).chain([block.terminator_site]);
            let spans = block.phis.iter().map(|_| block.span).chain(sites.map(|site| site.span));
            for span in spans {
                by_line[listing::source_line(source, span) as usize] += counts.blocks[id][block_id];
            }
        }
    }
    Ok(Counts { instructions: counts.instructions, checks: counts.checks, by_line })
}
