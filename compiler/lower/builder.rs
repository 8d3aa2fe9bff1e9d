//! Builds one function, block by block.
//!
//! Lowering makes a block wherever one might be needed. [`Builder::finish`] then removes those
//! that turned out to be empty or to have only one way in, which leaves the textbook's basic
//! blocks: each starts at a label, at the target of a branch, or after one.

use cranelift_entity::{EntitySet, PrimaryMap, SecondaryMap};

use crate::ir::{
    Address, BlockId, Check, Condition, Expr, Function, Inst, InstKind, Name, Operand, Site,
    Terminator, Type, Var,
};
use crate::source::Span;

/// A block that starts wherever the next statement does gets its span then.
pub const LATER: Span = Span { start: 0, end: 0 };

pub struct Builder {
    function: Function,
    /// `None` after a terminator, until the next block is entered.
    current: Option<BlockId>,
    /// The blocks in the order they were entered, which is source order.
    order: Vec<BlockId>,
    /// How many edges lead to each block.
    incoming: SecondaryMap<BlockId, u32>,
    /// Blocks that stay even if empty: the entry, source labels and loop headers.
    pinned: EntitySet<BlockId>,
    /// The blocks that have a source label. The label of any other is only a hint, so far.
    labelled: EntitySet<BlockId>,
}

impl Builder {
    pub fn new(function: Function) -> Self {
        let span = function.span;
        let mut builder = Self {
            function,
            current: None,
            order: Vec::new(),
            incoming: SecondaryMap::new(),
            pinned: EntitySet::new(),
            labelled: EntitySet::new(),
        };
        let entry = builder.pinned_block("start", span);
        builder.enter(entry);
        builder
    }

    pub fn variable(&mut self, name: &str, ty: Type) -> Var {
        self.function.add_var(Some(name.into()), ty)
    }

    pub fn temporary(&mut self, ty: Type) -> Var {
        self.function.add_temporary(ty)
    }

    pub fn block(&mut self, hint: &str, span: Span) -> BlockId {
        self.function.add_labelled_block(hint.into(), span)
    }

    pub fn pinned_block(&mut self, hint: &str, span: Span) -> BlockId {
        let block = self.block(hint, span);
        self.pinned.insert(block);
        block
    }

    pub fn labelled_block(&mut self, label: &str) -> BlockId {
        let block = self.pinned_block(label, Span::default());
        self.labelled.insert(block);
        block
    }

    pub fn set_span(&mut self, block: BlockId, span: Span) {
        self.function.blocks[block].span = span;
    }

    /// Continues in `block`, falling into it if the current one is still open. Returns false, and
    /// leaves no block open, if nothing leads there and nothing later can.
    pub fn enter(&mut self, block: BlockId) -> bool {
        self.jump(block, self.function.blocks[block].span);
        let is_needed = self.incoming[block] > 0 || self.pinned.contains(block);
        if is_needed {
            self.order.push(block);
            self.current = Some(block);
        }
        is_needed
    }

    /// Code that follows a terminator gets a block of its own, which nothing reaches.
    pub fn begin_statement(&mut self, span: Span) {
        let block = self.current.unwrap_or_else(|| {
            let block = self.pinned_block("dead", span);
            self.enter(block);
            block
        });
        if self.function.blocks[block].span.is_empty() {
            self.set_span(block, span);
        }
    }

    pub fn emit(&mut self, kind: InstKind, site: impl Into<Site>) {
        let block = self.current.expect("a statement has begun");
        self.function.blocks[block].insts.push(Inst::new(kind, site.into()));
    }

    pub fn assign(&mut self, dest: Var, expr: Expr, site: impl Into<Site>) {
        self.emit(InstKind::Assign { dest, expr }, site);
    }

    /// Moves `value` to `dest`, unless it is there already.
    pub fn copy(&mut self, dest: Var, value: Operand, site: impl Into<Site>) {
        if value != dest.into() {
            self.assign(dest, Expr::Move(value), site);
        }
    }

    /// Assigns at the very start of the function, before anything can read the variables.
    pub fn assign_on_entry(&mut self, values: Vec<(Var, Operand)>) {
        let site = Site::from(self.function.span).made();
        let insts =
            values.into_iter().map(|(dest, value)| Inst::assign(dest, Expr::Move(value), site));
        self.function.blocks[BlockId::ENTRY].insts.splice(..0, insts);
    }

    pub fn store(&mut self, address: Address, value: Operand, site: impl Into<Site>) {
        self.emit(InstKind::Store { address, value }, site);
    }

    pub fn check(&mut self, check: Check, site: Site) {
        self.emit(InstKind::Check(check), site);
    }

    pub fn end_if_open(&mut self, mut terminator: Terminator, site: impl Into<Site>) {
        let site = site.into();
        let Some(current) = self.current.take() else { return };
        terminator.for_each_target_mut(|target| self.incoming[*target] += 1);
        let block = &mut self.function.blocks[current];
        (block.terminator, block.terminator_site) = (terminator, site);
        if block.span.is_empty() {
            block.span = site.span;
        }
    }

    pub fn jump(&mut self, target: BlockId, span: Span) {
        self.end_if_open(Terminator::Jump(target), span);
    }

    pub fn branch(
        &mut self,
        condition: Condition,
        then: BlockId,
        otherwise: BlockId,
        site: impl Into<Site>,
    ) {
        self.end_if_open(Terminator::Branch { condition, then, otherwise }, site);
    }

    /// A copy of the function that still has every block.
    pub fn as_it_is(&self) -> Function {
        self.function.clone()
    }

    pub fn finish(mut self) -> Function {
        self.bypass_empty_blocks();
        self.merge_straight_lines();
        self.renumber();
        self.function
    }

    /// A jump back always goes to a pinned block. So, going backwards, the block that an empty one
    /// jumps to has been dealt with already.
    fn bypass_empty_blocks(&mut self) {
        let mut shortcut: SecondaryMap<BlockId, Option<BlockId>> = SecondaryMap::new();
        for &id in self.order.iter().rev() {
            let block = &self.function.blocks[id];
            if let Terminator::Jump(target) = block.terminator
                && block.insts.is_empty()
                && !self.pinned.contains(id)
            {
                shortcut[id] = shortcut[target].or(Some(target));
            }
        }
        self.order.retain(|&id| shortcut[id].is_none());
        self.incoming.clear();
        for &id in &self.order {
            self.function.blocks[id].terminator.for_each_target_mut(|target| {
                *target = shortcut[*target].unwrap_or(*target);
                self.incoming[*target] += 1;
            });
        }
    }

    fn merge_straight_lines(&mut self) {
        let blocks = &mut self.function.blocks;
        let mut merged = EntitySet::new();
        for &id in &self.order {
            if merged.contains(id) {
                continue;
            }
            while let Terminator::Jump(next) = blocks[id].terminator
                && self.incoming[next] == 1
                && !self.pinned.contains(next)
            {
                let [block, tail] =
                    blocks.get_disjoint_mut([id, next]).expect("a cycle has a pinned block");
                block.insts.append(&mut tail.insts);
                block.terminator = tail.terminator.clone();
                block.terminator_site = tail.terminator_site;
                merged.insert(next);
            }
        }
        self.order.retain(|&id| !merged.contains(id));
    }

    /// Numbers the remaining blocks in source order, and turns hints into labels.
    fn renumber(&mut self) {
        let mut old = std::mem::take(&mut self.function.blocks);
        let has_label_start = self.labelled.iter().any(|id| &*old[id].label == "start");
        let mut new_ids = PrimaryMap::<BlockId, BlockId>::from_iter(old.keys());
        for &id in &self.order {
            let keeps_label =
                self.labelled.contains(id) || id == BlockId::ENTRY && !has_label_start;
            let hint: &Name = &old[id].label;
            let label = if keeps_label { hint.clone() } else { self.function.fresh_label(hint) };
            new_ids[id] = self.function.add_labelled_block(label, old[id].span);
        }
        for &id in &self.order {
            let (old, new) = (&mut old[id], &mut self.function.blocks[new_ids[id]]);
            std::mem::swap(&mut old.insts, &mut new.insts);
            std::mem::swap(&mut old.terminator, &mut new.terminator);
            new.terminator_site = old.terminator_site;
            new.terminator.for_each_target_mut(|target| *target = new_ids[*target]);
        }
    }
}
