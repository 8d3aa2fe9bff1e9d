//! Strength reduction (Allen, Cocke and Kennedy): a product such as `i * width`, with `i` counting
//! and `width` invariant, becomes a counter of its own that the loop adds to.
//!
//! ```text
//! loop:                                   loop:
//!     i := phi(start: 0, loop: j)             i := phi(start: 0, loop: j)
//!     row := i * width              =>        row := phi(start: 0, loop: next)
//!     j := i + 1                              j := i + 1
//!                                             next := row + width
//! ```
//!
//! Multiplication distributes over addition even when both wrap, so this is always legal. It adds
//! instructions but changes no edge.

use super::support::{LoopNest, value_in};
use crate::analysis::{Inductions, LoopId};
use crate::ir::{BinaryOp, BlockId, Expr, Form, Function, Inst, InstKind, Operand, Phi, Var};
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

/// A multiplication whose result grows in equal steps.
#[derive(Clone, Copy)]
struct Product {
    block: BlockId,
    index: usize,
    dest: Var,
}

fn run(function: &mut Function, cx: &mut Context) {
    let nest = LoopNest::with_preheaders(function);
    for id in nest.hot_innermost(function) {
        if nest.loops[id].latches.len() > 1 {
            continue;
        }
        let inductions = Inductions::of(function, &nest.loops[id]);
        for product in products(function, &nest, id, &inductions).into_iter().take(MAX_COUNTERS) {
            let inst = &function.blocks[product.block].insts[product.index];
            cx.log.removed(inst, Removal::Incremental);
            make_counter(function, &nest, id, &inductions, product);
        }
    }
}

/// A counter is stepped in every iteration, so it pays only for a product that is too.
fn products(
    function: &Function,
    nest: &LoopNest,
    id: LoopId,
    inductions: &Inductions,
) -> Vec<Product> {
    let mut products = Vec::new();
    for &block in nest.loops[id].blocks.iter().filter(|&&block| nest.always_runs(id, block)) {
        for (index, inst) in function.blocks[block].insts.iter().enumerate() {
            // A multiplication by a constant is a shift or two additions already, or nearly.
            if let InstKind::Assign { dest, expr } = inst.kind
                && let Expr::Binary(BinaryOp::Mul, Operand::Var(_), Operand::Var(_)) = expr
                && inductions.stride(dest.into()).is_some()
            {
                products.push(Product { block, index, dest });
            }
        }
    }
    products
}

/// The product's values in the first two iterations give the counter's start and step.
fn make_counter(
    function: &mut Function,
    nest: &LoopNest,
    id: LoopId,
    inductions: &Inductions,
    Product { block, index, dest }: Product,
) {
    let (header, latch) = (nest.loops[id].header, nest.loops[id].latches[0]);
    let preheader = nest.preheader(id);
    let site = function.blocks[block].insts[index].site.made();
    let mut builder = Builder::new(function, site);
    let first = value_in(&mut builder, inductions, dest.into(), Operand::Int(0));
    let second = value_in(&mut builder, inductions, dest.into(), Operand::Int(1));
    let step = builder.binary(BinaryOp::Sub, second, first);
    let setup = builder.insts;
    function.blocks[preheader].insts.extend(setup);

    let (counter, next) = (function.add_version(dest), function.add_version(dest));
    let args = vec![(preheader, first), (latch, next.into())];
    function.blocks[header].phis.push(Phi { dest: counter, args });
    let stepped = Expr::binary(BinaryOp::Add, counter, step);
    function.blocks[latch].insts.push(Inst::assign(next, stepped, site));
    function.blocks[block].insts[index] = Inst::assign(dest, Expr::Move(counter.into()), site);
}
