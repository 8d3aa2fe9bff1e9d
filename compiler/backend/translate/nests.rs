//! The loops without calls. Only there does it pay to keep a constant in a register.

use cranelift_entity::SecondaryMap;
use cranelift_entity::packed_option::PackedOption;

use crate::analysis::{Dominators, LoopId, Loops};
use crate::ir::{BlockId, Frequency, Function, Inst};

#[derive(Default)]
pub struct Nests {
    /// For a loop without calls, the block before it.
    before: SecondaryMap<LoopId, PackedOption<BlockId>>,
    /// The outermost loop without calls around each block.
    around: SecondaryMap<BlockId, PackedOption<LoopId>>,
}

impl Nests {
    pub fn new(function: &Function, dominators: &Dominators, loops: &Loops) -> Self {
        let mut nests = Self::default();
        let has_calls = loops.containing(|id| {
            let block = &function.blocks[id];
            block.frequency != Frequency::Cold && block.insts.iter().any(Inst::compiles_to_call)
        });
        for id in loops.inner_first().filter(|&id| !has_calls[id]) {
            nests.before[id] = dominators.idom(loops[id].header).into();
            if loops[id].parent.is_none_or(|parent| has_calls[parent]) {
                for &block in loops[id].blocks.iter() {
                    nests.around[block] = id.into();
                }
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
