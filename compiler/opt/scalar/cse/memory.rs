//! The loads of value numbering: store-to-load forwarding, and the memory that a load depends on.
//!
//! ```text
//!     *(p + 8){Node.size} := n                *(p + 8){Node.size} := n
//!     *(q + 16){Node.next} := p       =>      *(q + 16){Node.next} := p
//!     x := *(p + 8){Node.size}                x := n
//! ```
//!
//! A load is equal to an earlier load or store of its address only if nothing between them may
//! write there.

use crate::analysis::{
    Definitions, Dominators, Effects, Graph, MemoryState, MemoryStates, Overlap, overlap,
};
use crate::ir::{Address, BlockId, Expr, Function, Inst, InstKind};
use crate::opt::remarks::{Log, Removal};

/// How many stores to other places a load looks past.
const MAX_STORES_SKIPPED: usize = 16;

pub struct Memory<'a> {
    states: MemoryStates,
    definitions: Definitions,
    effects: &'a Effects,
}

impl<'a> Memory<'a> {
    pub fn new(
        function: &Function,
        graph: &Graph,
        dominators: &Dominators,
        effects: &'a Effects,
    ) -> Self {
        let states = MemoryStates::new(function, graph, dominators, effects);
        Self { states, definitions: Definitions::of(function), effects }
    }

    pub fn enter(&mut self, block: BlockId) {
        self.states.enter(block);
    }

    pub fn leave(&mut self) {
        self.states.leave();
    }

    /// Moves past an instruction. A load of what was just stored becomes that value, and for any
    /// other load this gives the state of the memory that it reads.
    pub fn visit_inst(
        &mut self,
        function: &mut Function,
        (block, index): (BlockId, usize),
        log: &mut Log,
    ) -> Option<MemoryState> {
        let inst = &function.blocks[block].insts[index];
        let InstKind::Assign { dest, expr: Expr::Load(address) } = inst.kind else {
            self.states.step(inst, self.effects);
            return None;
        };
        let state = self.last_change(function, &address);
        if let Some(store) = self.states.update(state)
            && overlap(function, &self.definitions, &address, &store.address) == Overlap::Exactly
        {
            log.removed(inst, Removal::JustStored(store.span));
            let value = if address.vector {
                Expr::Move(store.value)
            } else {
                address.storage.narrowed(store.value)
            };
            function.blocks[block].insts[index] = Inst::assign(dest, value, inst.site.made());
            return None;
        }
        Some(state)
    }

    /// The state of memory after the last write that may have touched `address`.
    fn last_change(&self, function: &Function, address: &Address) -> MemoryState {
        let mut state = self.states.state_of(address.class);
        for _ in 0..MAX_STORES_SKIPPED {
            let Some(store) = self.states.update(state) else { break };
            if overlap(function, &self.definitions, address, &store.address) != Overlap::Never {
                break;
            }
            state = store.before;
        }
        state
    }
}
