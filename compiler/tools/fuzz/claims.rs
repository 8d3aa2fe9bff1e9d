//! Holds the optimizer's remarks to what the program does.

use super::fault::Fault;
use super::program::Run;
use super::subject::{Case, Subject};
use crate::driver::{self, Behaviour, Trial};
use crate::interpret::Counts;
use crate::ir::Module;
use crate::opt::Remark;
use crate::opt::truth::{self, ClaimedProgram};

/// The claims add assertions, but never this many times the program's own steps.
const STEP_FACTOR: u64 = 20;
const SPARE_STEPS: u64 = 100_000;

/// The first of the `remarks` on `optimized` that is false, if any is.
pub fn check(subject: &Subject, optimized: &Module, remarks: &[Remark]) -> Option<Fault> {
    let original = subject.interpreted();
    let false_remark = |case: Option<usize>, remark: &Remark| {
        let line = original.source.line(remark.span.start);
        Fault::FalseRemark { case, remark: format!("line {line}: {}", remark.message) }
    };
    if let Some(remark) = truth::second_verdict(remarks) {
        return Some(false_remark(None, remark));
    }
    let claimed = ClaimedProgram::new(original, remarks);
    for (number, case) in subject.cases.iter().enumerate() {
        let (behaviour, counts) = run(subject, case, &claimed.module);
        if behaviour != case.expected.behaviour {
            // Claims can rest on one another, so look for the shortest list that fails.
            let fails = |&count: &usize| {
                let claimed = ClaimedProgram::new(original, &remarks[..count]);
                run(subject, case, &claimed.module).0 != case.expected.behaviour
            };
            let count = (1..=remarks.len()).find(fails)?;
            return Some(false_remark(Some(number), &remarks[count - 1]));
        }
        if claimed.has_hoisted() {
            let optimized_counts = run(subject, case, optimized).1.blocks;
            let operation = claimed.overworked(&counts.blocks, optimized, &optimized_counts);
            if let Some(remark) = remarks.iter().find(|it| Some(it.operation) == operation) {
                return Some(false_remark(Some(number), remark));
            }
        }
    }
    None
}

fn run(subject: &Subject, case: &Case, module: &Module) -> (Behaviour, Counts) {
    let Run { args, input, .. } = &case.run;
    let trial = Trial {
        args: args.iter().map(Into::into).collect(),
        input: input.clone().into(),
        ..Trial::new(subject.time_limit)
    };
    driver::interpret(module, &trial, Some(STEP_FACTOR * case.expected.steps + SPARE_STEPS))
}
