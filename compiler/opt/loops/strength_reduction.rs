//! Strength reduction: a product such as `k * n`, with `k` counting and `n` invariant, becomes a
//! counter of its own that the loop adds to.
//!
//! Multiplication distributes over addition even when both wrap, so this is always legal.

use super::support::{LoopNest, value_in};
use crate::analysis::{Inductions, LoopId};
use crate::ir::{BinaryOp, Expr, Form, Function, Inst, InstKind, Operand, Phi};
use crate::opt::edit::Builder;
use crate::opt::pass::{Context, Pass, Purpose, Run};
use crate::opt::remarks::Removal;

pub const PASS: Pass = Pass {
    name: "strength-reduction",
    summary: "replace multiplications of counters by additions",
    purpose: Purpose::Optimize,
    form: Form::Ssa,
    run: Run::Function(run),
};

/// Each new counter occupies a register for the whole loop.
const MAX_COUNTERS: usize = 3;

fn run(function: &mut Function, cx: &mut Context) {
    let nest = LoopNest::with_preheaders(function);
    for id in nest.hot_innermost(function) {
        reduce(function, &nest, id, cx);
    }
}

fn reduce(function: &mut Function, nest: &LoopNest, id: LoopId, cx: &mut Context) {
    let the_loop = &nest.loops[id];
    let [latch] = the_loop.latches[..] else { return };
    let preheader = nest.preheader(id);
    let inductions = Inductions::of(function, the_loop);
    let mut products = Vec::new();
    for &block in the_loop.blocks.iter().filter(|&&block| nest.always_runs(id, block)) {
        for (index, inst) in function.blocks[block].insts.iter().enumerate() {
            // A multiplication by a constant is a shift or two additions already, or nearly.
            if let InstKind::Assign {
                dest,
                expr: Expr::Binary(BinaryOp::Mul, Operand::Var(_), Operand::Var(_)),
            } = inst.kind
                && inductions.stride(dest.into()).is_some()
            {
                products.push((block, index, dest, inst.site.made()));
            }
        }
    }
    for (block, index, dest, site) in products.into_iter().take(MAX_COUNTERS) {
        cx.log.removed(&function.blocks[block].insts[index], Removal::Incremental);
        let mut builder = Builder::new(function, site);
        let [first, second] = [0, 1]
            .map(|iteration| value_in(&mut builder, &inductions, dest.into(), iteration.into()));
        let step = builder.binary(BinaryOp::Sub, second, first);
        let setup = builder.insts;
        function.blocks[preheader].insts.extend(setup);
        let (counter, next) = (function.add_version(dest), function.add_version(dest));
        let args = vec![(preheader, first), (latch, next.into())];
        function.blocks[the_loop.header].phis.push(Phi { dest: counter, args });
        function.blocks[latch].insts.push(Inst::assign(
            next,
            Expr::binary(BinaryOp::Add, counter, step),
            site,
        ));
        function.blocks[block].insts[index] = Inst::assign(dest, Expr::Move(counter.into()), site);
    }
}
