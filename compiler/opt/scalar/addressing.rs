//! Address-mode selection, a peephole optimization (McKeeman): the constant in `a[i + 2]` moves
//! from the index into the address's offset, where the processor adds it for nothing.
//!
//! ```text
//! j := i + 2               =>    x := *(a + 8*i + 24)
//! x := *(a + 8*j + 8)
//! ```
//!
//! Addresses wrap as sums do, so this is always legal. It runs after the loop passes, which need an
//! offset of 8 to know that an index is the number of an element.

use rustc_hash::FxHashSet;

use crate::analysis::Definitions;
use crate::ir::{Address, BinaryOp, Expr, Form, Function, InstKind, Operand};
use crate::opt::pass::{Context, Pass, Purpose, Run};
use crate::opt::remarks::Change;

pub const PASS: Pass = Pass {
    name: "addressing",
    summary: "fold constant parts of indices into address offsets",
    purpose: Purpose::Optimize,
    form: Form::Ssa,
    run: Run::Function(run),
};

fn run(function: &mut Function, cx: &mut Context) {
    let definitions = Definitions::of(function);
    // Such a sum is kept anyway. Going back to its term in a later block would keep both.
    let phis = function.blocks.values().flat_map(|block| &block.phis);
    let carried: FxHashSet<Operand> = phis.flat_map(|phi| &phi.args).map(|&(_, arg)| arg).collect();
    for block in function.block_ids() {
        for index in 0..function.blocks[block].insts.len() {
            let mut inst = function.blocks[block].insts[index].clone();
            if let InstKind::Store { address, .. }
            | InstKind::Assign { expr: Expr::Load(address), .. } = &mut inst.kind
                && let Some(Expr::Binary(BinaryOp::Add, rest, Operand::Int(k))) =
                    definitions.expr(function, address.index)
                && (definitions.block(address.index) == block || !carried.contains(&address.index))
                && let Some(offset) = offset_after(address, k)
            {
                (address.index, address.offset) = (rest, offset);
                cx.log.changed(&inst, Change::Offset);
                function.blocks[block].insts[index] = inst;
            }
        }
    }
}

/// `None` if it does not fit in the 32 bits of an offset.
fn offset_after(address: &Address, elements: i64) -> Option<i32> {
    let bytes = i32::try_from(elements).ok()?.checked_mul(address.storage.bytes() as i32)?;
    address.offset.checked_add(bytes)
}
