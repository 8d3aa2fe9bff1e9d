//! Disjoint sets.

use cranelift_entity::{EntityRef, SecondaryMap};

/// Everything starts in a set of its own.
pub struct UnionFind<T: EntityRef> {
    parents: SecondaryMap<T, Option<T>>,
}

impl<T: EntityRef> Default for UnionFind<T> {
    fn default() -> Self {
        Self { parents: SecondaryMap::new() }
    }
}

impl<T: EntityRef> UnionFind<T> {
    /// The member that stands for the set which `member` is in.
    pub fn find(&mut self, mut member: T) -> T {
        while let Some(parent) = self.parents[member] {
            // Path halving.
            let above = self.parents[parent].unwrap_or(parent);
            self.parents[member] = Some(above);
            member = above;
        }
        member
    }

    /// Both must stand for their sets. `kept` then stands for the union.
    pub fn merge_into(&mut self, kept: T, other: T) {
        self.parents[other] = Some(kept);
    }
}
