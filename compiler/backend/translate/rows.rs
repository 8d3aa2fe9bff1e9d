//! Computes the `a + 8*row` of `a[row + j]` once, in front of a loop over `j`.
//!
//! That pointer may lie outside the array, where the collector would not see it. So no pass makes
//! one, and here it lives only through a loop in which nothing can allocate.

use cranelift_codegen::ir::{InstBuilder, Value};
use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::Translator;
use crate::analysis::{Definitions, Graph, LoopId, Loops, use_counts};
use crate::ir::{
    Address, BinaryOp, BlockId, Expr, Form, Frequency, Function, Inst, InstKind, Operand, Storage,
    Var,
};

/// Each takes a register.
const MAX_PER_LOOP: usize = 6;

/// `base + storage.bytes() * start`, as the block `home` computes it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Row {
    home: BlockId,
    base: Operand,
    start: Operand,
    storage: Storage,
}

#[derive(Default)]
pub struct Rows {
    /// For each index in a loop that is a sum: the block before the loop, the invariant term and
    /// the other one.
    sums: FxHashMap<(LoopId, Var), (BlockId, Operand, Operand)>,
    wanted: SecondaryMap<BlockId, Vec<Row>>,
    pointers: FxHashMap<Row, Value>,
}

impl Rows {
    pub fn new(function: &Function, graph: &Graph, loops: &Loops) -> Self {
        let mut rows = Self::default();
        if function.form != Form::Ssa || loops.is_empty() {
            return rows;
        }
        let (definitions, mut other_uses) = (Definitions::of(function), use_counts(function));
        for id in loops.inner_first().filter(|&id| loops.is_innermost(id)) {
            let insts = || loops[id].blocks.iter().flat_map(|&block| &function.blocks[block].insts);
            let may_allocate =
                |it: &Inst| matches!(it.kind, InstKind::New { .. } | InstKind::Call { .. });
            let is_hot = function.blocks[loops[id].header].frequency == Frequency::Normal;
            let mut entries = graph
                .predecessors(loops[id].header)
                .iter()
                .filter(|&&from| !loops.contains(id, from));
            let (Some(&home), None) = (entries.next(), entries.next()) else { continue };
            if !is_hot || insts().any(may_allocate) {
                continue;
            }
            let is_invariant = |operand| !loops.contains(id, definitions.block(operand));
            let addresses =
                || insts().filter_map(Inst::accessed_address).filter(|it| is_invariant(it.base));
            for index in addresses().filter_map(|address| address.index.as_var()) {
                other_uses[index] -= 1;
            }
            // A sum that something else needs, such as a check, is computed anyway.
            for Address { base, index, storage, .. } in addresses() {
                if let Some(sum) = index.as_var().filter(|&sum| other_uses[sum] == 0)
                    && let Some(Expr::Binary(BinaryOp::Add, a, b)) =
                        definitions.expr(function, index)
                    && let (start, step) = if is_invariant(a) { (a, b) } else { (b, a) }
                    && is_invariant(start)
                    && !is_invariant(step)
                {
                    rows.sums.insert((id, sum), (home, start, step));
                    let row = Row { home, base, start, storage };
                    if !rows.wanted[home].contains(&row) && rows.wanted[home].len() < MAX_PER_LOOP {
                        rows.wanted[home].push(row);
                    }
                }
            }
        }
        rows
    }
}

impl Translator<'_, '_> {
    /// To be called at the end of each block.
    pub(super) fn compute_rows(&mut self) {
        for row in std::mem::take(&mut self.rows.wanted[self.block]) {
            let (base, bytes) = (self.operand(row.base), self.scaled(row.start, row.storage));
            let pointer = self.builder.ins().iadd(base, bytes);
            self.rows.pointers.insert(row, pointer);
        }
    }

    /// The row that `address` is in, and its index there.
    pub(super) fn in_row(&self, address: Address) -> Option<(Value, Operand)> {
        let sum = (self.loops.innermost(self.block)?, address.index.as_var()?);
        let &(home, start, index) = self.rows.sums.get(&sum)?;
        let row = Row { home, base: address.base, start, storage: address.storage };
        Some((*self.rows.pointers.get(&row)?, index))
    }
}
