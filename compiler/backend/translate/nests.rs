//! Loop nests without calls, and the copies that give them registers of their own.
//!
//! A value that lives across a call needs one of a few registers, or the stack. Cranelift's
//! allocator treats a value and all that phis join it to as one, and splits that with little
//! regard for loops, so a call far away can put moves and spills inside a hot loop. Copying each
//! value on its way into and out of a nest ends the connection.

use cranelift_codegen::cursor::CursorPosition;
use cranelift_codegen::ir::{InstBuilder, Value, types};
use cranelift_entity::SecondaryMap;
use cranelift_entity::packed_option::PackedOption;

use super::Translator;
use super::constants::Reusable;
use crate::analysis::{Dominators, LoopId, Loops};
use crate::ir::{BlockId, Expr, Frequency, Function, Inst, InstKind, Operand, Shape, Var};

/// Finding the exit that leads to a use is a linear search.
const MAX_EXITS: usize = 16;

#[derive(Default)]
pub struct Nests {
    /// For a loop without calls, the block before it.
    before: SecondaryMap<LoopId, PackedOption<BlockId>>,
    /// The outermost loop without calls around each block.
    around: SecondaryMap<BlockId, PackedOption<LoopId>>,
    /// The blocks outside any nest whose immediate dominator is in this one.
    exits: SecondaryMap<LoopId, Vec<BlockId>>,
    needs_copies: bool,
}

impl Nests {
    pub fn new(
        function: &Function,
        dominators: &Dominators,
        loops: &Loops,
        may_copy: bool,
    ) -> Self {
        let mut nests = Self::default();
        let mut has_calls = SecondaryMap::<LoopId, bool>::new();
        for (id, block) in &function.blocks {
            if block.frequency != Frequency::Cold && block.insts.iter().any(becomes_call) {
                nests.needs_copies = may_copy;
                loops.innermost(id).into_iter().for_each(|innermost| has_calls[innermost] = true);
            }
        }
        for id in loops.inner_first() {
            loops[id].parent.into_iter().for_each(|parent| has_calls[parent] |= has_calls[id]);
        }
        for id in loops.inner_first().filter(|&id| !has_calls[id]) {
            nests.before[id] = dominators.idom(loops[id].header).into();
            if loops[id].parent.is_none_or(|parent| has_calls[parent]) {
                loops[id].blocks.iter().for_each(|&block| nests.around[block] = id.into());
            }
        }
        for block in function.block_ids() {
            let left = dominators.idom(block).and_then(|idom| nests.around(idom));
            if let Some(nest) = left.filter(|_| nests.around(block).is_none()) {
                nests.exits[nest].push(block);
            }
        }
        nests
    }

    pub fn before(&self, id: LoopId) -> Option<BlockId> {
        self.before[id].expand()
    }

    pub fn around(&self, block: BlockId) -> Option<LoopId> {
        self.around[block].expand()
    }
}

fn becomes_call(inst: &Inst) -> bool {
    match inst.kind {
        InstKind::Assign { expr: Expr::Unary(op, _), .. } => op.is_library_call(),
        InstKind::Assign { expr: Expr::Binary(op, ..), .. } => op.is_library_call(),
        InstKind::New { shape, .. } => matches!(shape, Shape::Array { .. }),
        InstKind::Call { .. } | InstKind::Fill { .. } | InstKind::Copy { .. } => true,
        _ => false,
    }
}

impl Translator<'_, '_> {
    /// The value of `var` for the current block.
    pub(super) fn variable(&mut self, var: Var) -> Value {
        let (from, here) = (self.nests.around(self.home(var)), self.nests.around(self.block));
        if !self.nests.needs_copies || from == here {
            return self.own_value(var);
        }
        let exits = from.map_or(&[][..], |nest| &self.nests.exits[nest]);
        let mut exits = exits.iter().copied().take(MAX_EXITS);
        let outside = match exits.find(|&exit| self.dominators.dominates(exit, self.block)) {
            None => self.own_value(var),
            Some(exit) => {
                let block = self.blocks[exit].unwrap();
                let first = self.builder.cursor.func.layout.first_inst(block);
                let top = first.map_or(CursorPosition::After(block), CursorPosition::At);
                let value = self.own_value(var);
                self.make_once(exit, top, Reusable::Leaving(var), |this| this.duplicate(value))
            }
        };
        match here.and_then(|nest| self.nests.before(nest)) {
            None => outside,
            Some(before) => self
                .make_at_end(before, Reusable::Operand(var.into()), |this| this.duplicate(outside)),
        }
    }

    /// What the edge to `target` gives to a phi there.
    pub(super) fn phi_argument(&mut self, arg: Operand, target: BlockId) -> Value {
        let value = self.operand_here(arg);
        let crosses = self.nests.around(self.block) != self.nests.around(target);
        match self.builder.type_of(value) {
            _ if !self.nests.needs_copies || !crosses || arg.is_constant() => value,
            // Nothing can fold this addition into an address, so it is a copy, and a quicker one.
            types::I64 => self.builder.ins().iadd_imm_s(value, 0),
            _ => self.duplicate(value),
        }
    }

    /// Cranelift has no copy instruction. These are the cheapest that it does not see through.
    fn duplicate(&mut self, value: Value) -> Value {
        match self.builder.type_of(value) {
            types::I64 => self.builder.ins().imul_imm_s(value, 1),
            types::F64 => {
                let bits = self.builder.bitcast(types::I64, value);
                self.builder.bitcast(types::F64, bits)
            }
            _ => value,
        }
    }
}
