//! Passes with deliberate bugs, for testing the tools that hunt bugs.

use super::pass::{Pass, Run};
use crate::ir::{BinaryOp, Expr, Form, InstKind};

const fn faulty(name: &'static str, run: Run) -> Pass {
    Pass { name, summary: "A deliberate bug", form: Form::Ssa, run }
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
    Run::Function(|function, _| function.blocks.values_mut().for_each(|block| block.phis.clear())),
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
