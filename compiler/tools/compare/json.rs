//! `--json`. Scripts depend on these keys.

use serde_json::{Value, json};

use super::timing::Timing;
use super::{Build, Comparison};
use crate::driver::Ending;
use crate::opt::{Remark, RemarkKind};
use crate::source::Source;

pub fn json(comparison: &Comparison) -> String {
    format!("{:#}\n", report(comparison))
}

pub fn report(comparison: &Comparison) -> Value {
    let verdict = &comparison.verdict;
    let levels: Vec<_> = comparison.builds.iter().map(level).collect();
    json!({
        "file": comparison.baseline().file(),
        "same_behaviour": verdict.is_same,
        "verdict": verdict.explanation(),
        "levels": levels,
    })
}

fn level(build: &Build) -> Value {
    let counts = build.counts.as_ref().ok();
    let seconds = |timing: &Timing| timing.median().map(|median| median.as_secs_f64());
    let passes: Vec<_> = build.contender.pipeline.passes.iter().map(|pass| pass.name).collect();
    json!({
        "level": build.name(),
        "file": build.file(),
        "instructions": build.module.size(),
        "executed_instructions": counts.map(|counts| counts.instructions),
        "executed_checks": counts.map(|counts| counts.checks),
        "executed_phis": counts.map(|counts| counts.phis),
        "executed_by_line": counts.map(|counts| &counts.by_line),
        "code_bytes": build.code_bytes,
        "compile_seconds": seconds(&build.build_time),
        "run_seconds": seconds(&build.run_time),
        "exit_status": match build.behaviour.ending {
            Ending::Exited(status) => Some(status),
            _ => None,
        },
        "runtime_error": build.behaviour.runtime_error(),
        "passes": passes,
        "remarks": remarks(&build.module.source, &build.remarks),
    })
}

pub fn remarks<'a>(source: &Source, remarks: impl IntoIterator<Item = &'a Remark>) -> Value {
    let remark = |remark: &Remark| {
        let position = source.position(remark.span.start);
        let kind = if remark.kind == RemarkKind::Applied { "applied" } else { "missed" };
        json!({
            "line": position.line,
            "column": position.column,
            "kind": kind,
            "topic": remark.topic.name(),
            "pass": remark.pass,
            "message": remark.message,
        })
    };
    remarks.into_iter().map(remark).collect()
}
