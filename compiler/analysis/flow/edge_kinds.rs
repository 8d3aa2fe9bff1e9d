//! The kinds of edge that a depth-first search tells apart.

use crate::analysis::{DepthFirst, Dominators, Edge};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EdgeKind {
    /// The search followed it.
    Tree,
    /// To a descendant in the spanning tree that was first reached another way.
    Forward,
    /// To a block that is neither an ancestor nor a descendant.
    Cross,
    /// To a dominator, which is an ancestor in every search.
    Back,
    /// To an ancestor that is not a dominator. Only irreducible graphs have these.
    Retreating,
}

impl EdgeKind {
    pub fn of((from, to): Edge, search: &DepthFirst, dominators: &Dominators) -> Self {
        if dominators.dominates(to, from) {
            Self::Back
        } else if search.is_ancestor(to, from) {
            Self::Retreating
        } else if search.parent(to) == Some(from) {
            Self::Tree
        } else if search.is_ancestor(from, to) {
            Self::Forward
        } else {
            Self::Cross
        }
    }
}
