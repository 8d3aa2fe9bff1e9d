//! Structural analysis (Sharir, 1980): finds the control structures in a bare flow graph.
//!
//! Nodes are taken in postorder, so whatever a node dominates has been reduced as far as it can be
//! before the node is tried as a header. The first shape that fits is collapsed, and the node is
//! tried again. Improper regions make sure that every graph ends as a single node.

use std::collections::BTreeSet;

use super::collapsing::CollapsingGraph;
use super::{ControlTree, RegionKind};
use crate::analysis::{Dominators, Graph};
use crate::ir::BlockId;

/// A kind of region and its members, header first.
type Found = Option<(RegionKind, Vec<BlockId>)>;

/// `ends_in_switch` tells a `switch` with two targets from an `if`, which the graph alone cannot.
pub fn structural_analysis(
    original: &Graph,
    dominators: &Dominators,
    ends_in_switch: impl Fn(BlockId) -> bool,
) -> ControlTree {
    let mut shapes = Shapes { graph: CollapsingGraph::new(original), dominators };
    let mut tree = ControlTree::default();
    for &header in original.reverse_postorder().iter().rev() {
        let mut is_switch = ends_in_switch(header) && original.successors(header).len() > 1;
        while let Some((kind, members)) = shapes.region_at(header, is_switch) {
            // The switch is inside the first region that has more than its header.
            is_switch &= members.len() == 1;
            tree.add(kind, &members);
            shapes.graph.collapse(&members);
            if kind.is_loop() {
                shapes.graph.remove_self_loop(header);
            }
        }
    }
    tree
}

struct Shapes<'a> {
    graph: CollapsingGraph<'a>,
    dominators: &'a Dominators,
}

impl Shapes<'_> {
    fn region_at(&self, header: BlockId, is_switch: bool) -> Found {
        if is_switch && let Some(members) = self.switch(header) {
            return Some((RegionKind::Switch, members));
        }
        let (kind, members) = self
            .simple(header)
            .or_else(|| self.improper(header))
            .or_else(|| self.acyclic(header))
            .or_else(|| self.natural_loop(header))?;
        // The cases of a switch may also run on into one another.
        let has_cases = is_switch && kind == RegionKind::Acyclic;
        Some((if has_cases { RegionKind::Switch } else { kind }, members))
    }

    /// The header and its cases, if each of those ends the function or leads to the same place.
    fn switch(&self, header: BlockId) -> Option<Vec<BlockId>> {
        let mut members = vec![header];
        let mut exits = BTreeSet::new();
        for &next in &self.graph.successors[header] {
            if self.graph.only_predecessor(next) == Some(header) {
                members.push(next);
                exits.extend(&self.graph.successors[next]);
            } else {
                exits.insert(next);
            }
        }
        if members.len() > 1 && exits.len() <= 1 { Some(self.in_order(members)) } else { None }
    }

    /// The shapes that structured statements make.
    fn simple(&self, header: BlockId) -> Found {
        let successors = &self.graph.successors;
        let is_arm = |node| self.graph.only_predecessor(node) == Some(header);
        let leads_only_to = |node: BlockId, next| successors[node].iter().eq([&next]);
        if successors[header].contains(&header) {
            return Some((RegionKind::SelfLoop, vec![header]));
        }
        let (a, b) = match *self.in_order(successors[header].iter().copied()) {
            [next] if is_arm(next) => return Some((RegionKind::Sequence, vec![header, next])),
            [a, b] => (a, b),
            _ => return None,
        };
        if is_arm(a) && is_arm(b) && successors[a] == successors[b] && successors[a].len() <= 1 {
            return Some((RegionKind::IfThenElse, vec![header, a, b]));
        }
        for (arm, other) in [(a, b), (b, a)] {
            if is_arm(arm) && leads_only_to(arm, other) {
                return Some((RegionKind::IfThen, vec![header, arm]));
            }
            if is_arm(arm) && leads_only_to(arm, header) {
                return Some((RegionKind::While, vec![header, arm]));
            }
        }
        None
    }

    /// Every path from `header` to a cycle with several entries that it immediately dominates.
    fn improper(&self, header: BlockId) -> Found {
        let is_entered_sideways = |&node: &BlockId| {
            self.graph.predecessors[node].iter().any(|&from| {
                self.graph.original.is_retreating(from, node)
                    && !self.dominators.dominates(node, from)
            })
        };
        let entry = self.dominators.children(header).iter().copied().find(is_entered_sideways)?;
        Some((RegionKind::Improper, self.paths(header, vec![entry])))
    }

    /// Grows a region from `header` until all the ways out of it lead to one place.
    fn acyclic(&self, header: BlockId) -> Found {
        let mut members = BTreeSet::from([header]);
        let mut exits = self.graph.successors[header].clone();
        let mut ends_function = false;
        while exits.len() + usize::from(ends_function) > 1 {
            let is_ready = |&node: &BlockId| {
                self.dominators.strictly_dominates(header, node)
                    && self.graph.predecessors[node].is_subset(&members)
            };
            let ready = exits.iter().copied().filter(is_ready);
            let next = ready.min_by_key(|&node| self.graph.original.position(node))?;
            members.insert(next);
            exits.remove(&next);
            exits.extend(&self.graph.successors[next]);
            ends_function |= self.graph.successors[next].is_empty();
        }
        (members.len() > 1).then(|| (RegionKind::Acyclic, self.in_order(members)))
    }

    fn natural_loop(&self, header: BlockId) -> Found {
        let predecessors = self.graph.predecessors[header].iter().copied();
        let latches: Vec<_> =
            predecessors.filter(|&from| self.dominators.dominates(header, from)).collect();
        (!latches.is_empty()).then(|| (RegionKind::NaturalLoop, self.paths(header, latches)))
    }

    /// The nodes on the paths from `header` to `targets`, all of which it dominates.
    fn paths(&self, header: BlockId, mut targets: Vec<BlockId>) -> Vec<BlockId> {
        let mut members = BTreeSet::from([header]);
        while let Some(node) = targets.pop() {
            if members.insert(node) {
                targets.extend(&self.graph.predecessors[node]);
            }
        }
        self.in_order(members)
    }

    fn in_order(&self, nodes: impl IntoIterator<Item = BlockId>) -> Vec<BlockId> {
        let mut nodes = Vec::from_iter(nodes);
        nodes.sort_by_key(|&node| self.graph.original.position(node));
        nodes
    }
}
