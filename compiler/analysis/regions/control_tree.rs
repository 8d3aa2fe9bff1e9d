//! The control tree: the record of which regions were collapsed, and what was in each.

use cranelift_entity::SecondaryMap;

use crate::ir::BlockId;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RegionKind {
    Sequence,
    IfThen,
    IfThenElse,
    Switch,
    SelfLoop,
    While,
    /// Any other cycle with one entry.
    NaturalLoop,
    /// An interval with edges back to its header: a loop, and whatever only the loop leads to.
    CyclicInterval,
    /// Any other region without a cycle.
    Acyclic,
    /// The smallest region with one entry around a cycle that has several.
    Improper,
}

impl RegionKind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Sequence => "sequence",
            Self::IfThen => "if-then",
            Self::IfThenElse => "if-then-else",
            Self::Switch => "switch",
            Self::SelfLoop => "self loop",
            Self::While => "while",
            Self::NaturalLoop => "natural loop",
            Self::CyclicInterval => "cyclic",
            Self::Acyclic => "acyclic",
            Self::Improper => "improper",
        }
    }

    /// Whether the region takes in the edges back to its header.
    pub fn is_loop(self) -> bool {
        matches!(self, Self::SelfLoop | Self::While | Self::NaturalLoop | Self::CyclicInterval)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Node {
    Block(BlockId),
    /// An index into [`ControlTree::regions`].
    Region(usize),
}

#[derive(Debug)]
pub struct Region {
    pub kind: RegionKind,
    /// The part that control enters by comes first.
    pub parts: Vec<Node>,
    /// The header of each part.
    pub members: Vec<BlockId>,
}

#[derive(Debug, Default)]
pub struct ControlTree {
    /// Each region comes after its parts.
    pub regions: Vec<Region>,
    /// The largest region so far that each block is the header of.
    outermost: SecondaryMap<BlockId, Option<usize>>,
}

impl ControlTree {
    /// What the node named `header` stands for by now. For the entry, that is the tree's root.
    pub fn node(&self, header: BlockId) -> Node {
        self.outermost[header].map_or(Node::Block(header), Node::Region)
    }

    /// Records a region made of the nodes `members`, the first of which is its header.
    pub(super) fn add(&mut self, kind: RegionKind, members: &[BlockId]) {
        let parts = members.iter().map(|&member| self.node(member)).collect();
        self.outermost[members[0]] = Some(self.regions.len());
        self.regions.push(Region { kind, parts, members: members.to_vec() });
    }

    /// The nodes under `root` in preorder, each with its depth. A sequence inside a sequence adds
    /// nothing, so its parts take its place.
    pub fn outline(&self, root: Node) -> Vec<(usize, Node)> {
        let mut outline = Vec::new();
        let mut pending = vec![(0, root, false)];
        while let Some((depth, node, in_sequence)) = pending.pop() {
            let Node::Region(index) = node else {
                outline.push((depth, node));
                continue;
            };
            let Region { kind, parts, .. } = &self.regions[index];
            let is_sequence = *kind == RegionKind::Sequence;
            let is_shown = !(is_sequence && in_sequence);
            if is_shown {
                outline.push((depth, node));
            }
            let below = depth + usize::from(is_shown);
            pending.extend(parts.iter().rev().map(|&part| (below, part, is_sequence)));
        }
        outline
    }
}
