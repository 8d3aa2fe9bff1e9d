//! Passes with deliberate bugs, for testing the tools that hunt bugs.

use super::edit::split_edge;
use super::loops::support::LoopNest;
use super::pass::{Pass, Purpose, Run};
use super::remarks::Removal;
use crate::ir::{BinaryOp, DataId, Expr, Form, InstKind, Operand};

const fn faulty(name: &'static str, run: Run) -> Pass {
    Pass { name, summary: "A deliberate bug", purpose: Purpose::Optimize, form: Form::Ssa, run }
}

pub static MISCOMPILES: Pass = faulty(
    "miscompiles",
    Run::Function(|function, _| {
        for inst in function.blocks.values_mut().flat_map(|block| &mut block.insts) {
            if let InstKind::Assign { expr: Expr::Binary(op @ BinaryOp::Xor, ..), .. } =
                &mut inst.kind
            {
                *op = BinaryOp::Or;
            }
        }
    }),
);

pub static DROPS_CHECKS: Pass = faulty(
    "drops-checks",
    Run::Function(|function, _| {
        for block in function.blocks.values_mut() {
            block.insts.retain(|inst| !matches!(inst.kind, InstKind::Check(_)));
        }
    }),
);

pub static BREAKS_SSA: Pass = faulty(
    "breaks-ssa",
    Run::Function(|function, _| {
        for block in function.blocks.values_mut() {
            block.phis.clear();
        }
    }),
);

/// Edits an inner loop, and then the outer one that it has thereby changed.
pub static USES_STALE_LOOPS: Pass = faulty(
    "uses-stale-loops",
    Run::Function(|function, cx| {
        let nest = LoopNest::with_preheaders(function);
        let loops: Vec<_> = nest.loops.inner_first().collect();
        nest.edit_each(function, &loops, cx, |function, id, _| {
            split_edge(function, nest.preheader(id), nest.loops[id].header);
            true
        });
    }),
);

/// Says that it removed every check as safe, and only disguises them.
pub static LIES: Pass = faulty(
    "lies",
    Run::Function(|function, cx| {
        for inst in function.blocks.values_mut().flat_map(|block| &mut block.insts) {
            if matches!(inst.kind, InstKind::Check(_)) {
                cx.log.removed(&*inst, Removal::CannotFail);
                inst.site = inst.site.made();
            }
        }
    }),
);

/// Lets null stand in for an empty array at a join, which shows only if it is then read.
pub static INVENTS_NULL: Pass = faulty(
    "invents-null",
    Run::Function(|function, _| {
        for phi in function.blocks.values_mut().flat_map(|block| &mut block.phis) {
            for (_, arg) in &mut phi.args {
                if *arg == Operand::Data(DataId::EMPTY) {
                    *arg = Operand::ZERO;
                }
            }
        }
    }),
);

pub static PANICS: Pass = faulty("panics", Run::Function(|_, _| panic!("out of ideas")));

pub static HANGS: Pass = faulty(
    "hangs",
    Run::Function(|_, _| {
        loop {
            std::thread::park();
        }
    }),
);
