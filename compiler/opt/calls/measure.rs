//! How large a function is, for the passes that decide whether to copy it.

use crate::ir::{Expr, Function, InstKind, Terminator};

/// This many entries of a list count as one instruction.
const ENTRIES_PER_INSTRUCTION: usize = 4;
/// A function costs at least its bulk divided by this, however much of it is free.
const MAX_BULK_PER_COST: usize = 4;

/// How much the compiler has to copy, which is what budgets count. It is the number of
/// instructions, unless the lists inside calls, phis and switches outweigh them.
pub fn bulk(function: &Function) -> usize {
    let mut entries = 0;
    for block in function.blocks.values() {
        for phi in &block.phis {
            entries += phi.args.len();
        }
        for inst in &block.insts {
            if let InstKind::Call { args, .. } = &inst.kind {
                entries += args.len();
            }
        }
        if let Terminator::Switch { cases, .. } = &block.terminator {
            entries += cases.len();
        }
    }
    function.size().max(entries / ENTRIES_PER_INSTRUCTION)
}

/// How much machine code a copy would be, which decides whether it pays. Phis, moves and lengths
/// mostly cost none. They are free only up to a point, so a limit on cost also limits bulk.
pub fn cost(function: &Function) -> usize {
    let is_free = |kind: &InstKind| {
        matches!(kind, InstKind::Assign { expr: Expr::Move(_) | Expr::Length(_), .. })
    };
    let paid = function.blocks.len() + function.insts().filter(|inst| !is_free(&inst.kind)).count();
    paid.max(bulk(function) / MAX_BULK_PER_COST)
}
