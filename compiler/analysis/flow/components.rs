//! Strongly connected components, by Kosaraju and Sharir's algorithm: taken in reverse postorder,
//! a block that is in no component yet can be reached backward only from its own.

use std::ops::Index;

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{EntityRef, SecondaryMap, entity_impl};

use crate::analysis::{Graph, Multimap};
use crate::ir::BlockId;

/// Every edge between two components goes to the one with the higher number.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ComponentId(u32);
entity_impl!(ComponentId, "component");

/// The components of the reachable blocks. Indexing gives one's blocks, in reverse postorder.
pub struct Components {
    component_of: SecondaryMap<BlockId, PackedOption<ComponentId>>,
    blocks: Multimap<ComponentId, BlockId>,
}

impl Components {
    pub fn new(graph: &Graph) -> Self {
        let mut component_of = SecondaryMap::<BlockId, PackedOption<ComponentId>>::new();
        let mut count = 0;
        let mut pending = Vec::new();
        for &first in graph.reverse_postorder() {
            if component_of[first].is_some() {
                continue;
            }
            pending.push(first);
            while let Some(block) = pending.pop() {
                if component_of[block].is_none() {
                    component_of[block] = ComponentId::new(count).into();
                    pending.extend(graph.reachable_predecessors(block));
                }
            }
            count += 1;
        }
        let members = graph.reverse_postorder().iter().map(|&b| (component_of[b].unwrap(), b));
        Self { blocks: Multimap::new(count, members), component_of }
    }

    /// The component of a reachable block.
    pub fn of(&self, block: BlockId) -> ComponentId {
        self.component_of[block].unwrap()
    }

    /// The blocks of each component, in topological order.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &[BlockId]> {
        (0..self.blocks.key_count()).map(|index| &self.blocks[ComponentId::new(index)])
    }
}

impl Index<ComponentId> for Components {
    type Output = [BlockId];

    fn index(&self, id: ComponentId) -> &[BlockId] {
        &self.blocks[id]
    }
}
