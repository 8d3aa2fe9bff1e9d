//! Disjoint sets of blocks, for analyses that collapse a region into its header.

use cranelift_entity::SecondaryMap;
use cranelift_entity::packed_option::PackedOption;

use crate::ir::BlockId;

/// Every block starts in a set of its own.
#[derive(Default)]
pub struct UnionFind {
    parents: SecondaryMap<BlockId, PackedOption<BlockId>>,
}

impl UnionFind {
    /// The block that stands for the set which `block` is in.
    pub fn find(&mut self, mut block: BlockId) -> BlockId {
        while let Some(parent) = self.parents[block].expand() {
            // Path halving.
            let above = self.parents[parent].expand().unwrap_or(parent);
            self.parents[block] = above.into();
            block = above;
        }
        block
    }

    /// Both must stand for their sets. `header` then stands for the union.
    pub fn merge_into(&mut self, header: BlockId, block: BlockId) {
        self.parents[block] = header.into();
    }
}
