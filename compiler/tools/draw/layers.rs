//! Arranges a directed graph in rows (Sugiyama, Tagawa and Toda's method).
//!
//! Edges that close cycles are turned round, each node goes one row below its lowest predecessor,
//! and an edge gets a narrow slot of its own in each row that it passes. The `layout` crate then
//! orders each row and gives the slots their places along it. The first steps are done here
//! because the crate's own test for cycles takes time exponential in the number of branches.

use cranelift_entity::EntityRef;
use layout::adt::dag::NodeHandle;
use layout::core::base::Orientation;
use layout::core::geometry::{Point, Position};
use layout::core::style::StyleAttr;
use layout::std_shapes::shapes::{Element, ShapeKind};
use layout::topo::layout::VisualGraph;
use layout::topo::optimizer::EdgeCrossOptimizer;
use layout::topo::placer::Placer;

use super::{Arrow, Stroke};
use crate::analysis::DepthFirst;
use crate::ir::BlockId;

/// Placing takes time quadratic in the number of slots.
const MOST_SLOTS: usize = 4_000;
/// Reducing crossings takes time cubic in the length of a row, so it is skipped past this sum.
const MOST_CROSSING_WORK: usize = 100_000;
const NODE_GAP: f64 = 28.0;
const EDGE_GAP: f64 = 18.0;

#[derive(Clone, Copy)]
pub struct Slot {
    pub row: usize,
    /// The middle of the slot.
    pub x: f64,
}

pub struct Layers {
    /// The nodes' slots come first, under the nodes' own indices.
    pub slots: Vec<Slot>,
    /// For each arrow, its slots from top to bottom. A self loop has one.
    pub chains: Vec<Vec<usize>>,
}

impl Layers {
    /// `None` if the graph is too large. There must be at least one node.
    pub fn new(widths: &[f64], arrows: &[Arrow]) -> Option<Self> {
        let search = search(widths.len(), arrows);
        let position = |node| search.reverse_postorder_index(BlockId::new(node));
        let downward = |&Arrow { from, to, .. }| {
            if position(from) <= position(to) { (from, to) } else { (to, from) }
        };
        let edges: Vec<_> = arrows.iter().map(downward).collect();

        let mut rows = vec![0; widths.len()];
        let mut in_order = edges.clone();
        in_order.sort_by_key(|&(upper, _)| position(upper));
        for (upper, lower) in in_order.into_iter().filter(|(upper, lower)| upper != lower) {
            rows[lower] = rows[lower].max(rows[upper] + 1);
        }
        let lengths = edges.iter().map(|&(upper, lower)| (rows[lower] - rows[upper]).max(1));
        if lengths.sum::<usize>() + widths.len() > MOST_SLOTS {
            return None;
        }

        // Rows start in the order of the search, which for a tree has no crossings. An edge that
        // was turned round starts on the left of the nodes that it passes.
        let entered = |node| search.preorder_index(BlockId::new(node));
        let mut keys: Vec<_> = (0..widths.len()).map(|node| (entered(node), 0)).collect();
        let mut chains = Vec::new();
        for (&(upper, lower), arrow) in edges.iter().zip(arrows) {
            let beside =
                if arrow.from == upper { last_entered(&search, upper) } else { entered(upper) };
            let key = (beside, usize::MAX - entered(arrow.from));
            let mut chain = vec![upper];
            for row in rows[upper] + 1..rows[lower] {
                chain.push(rows.len());
                rows.push(row);
                keys.push(key);
            }
            chain.extend((lower != upper).then_some(lower));
            chains.push(chain);
        }
        let xs = place(widths, &rows, &keys, &chains);
        let slots = rows.into_iter().zip(xs).map(|(row, x)| Slot { row, x }).collect();
        Some(Self { slots, chains })
    }
}

/// Searches from an extra root that leads to every node, first to those that no arrow does.
fn search(node_count: usize, arrows: &[Arrow]) -> DepthFirst {
    let mut successors = vec![Vec::new(); node_count];
    let mut is_target = vec![false; node_count];
    for arrow in arrows {
        // An arrow that is marked as retreating must be the one that points up.
        let retreats = matches!(arrow.stroke, Stroke::Back | Stroke::Retreating);
        let (upper, lower) = if retreats { (arrow.to, arrow.from) } else { (arrow.from, arrow.to) };
        successors[upper].push(lower);
        is_target[lower] = true;
    }
    let mut roots = Vec::from_iter(0..node_count);
    roots.sort_by_key(|&node| is_target[node]);
    successors.push(roots);
    let successors = |node: BlockId| successors[node.index()].iter().copied().map(BlockId::new);
    DepthFirst::new(node_count + 1, BlockId::new(node_count), successors)
}

/// The preorder index of the last descendant of `node`.
fn last_entered(search: &DepthFirst, node: usize) -> usize {
    let (node, first) = (BlockId::new(node), search.preorder_index(BlockId::new(node)));
    first + search.preorder()[first..].partition_point(|&other| search.is_ancestor(node, other)) - 1
}

/// The middle of each slot. Those past the end of `widths` belong to edges.
fn place(
    widths: &[f64],
    rows: &[usize],
    keys: &[(usize, usize)],
    chains: &[Vec<usize>],
) -> Vec<f64> {
    let mut graph = VisualGraph::new(Orientation::TopToBottom);
    let mut ranks = vec![Vec::new(); rows.iter().max().map_or(0, |last| last + 1)];
    for (slot, &row) in rows.iter().enumerate() {
        let (width, gap) = widths.get(slot).map_or((1.0, EDGE_GAP), |&width| (width, NODE_GAP));
        let size = Point::new(width, 1.0);
        let mut element =
            Element::create(ShapeKind::None, StyleAttr::simple(), Orientation::TopToBottom, size);
        element.pos = Position::new(Point::zero(), size, Point::zero(), Point::splat(gap));
        ranks[row].push(graph.add_node(element));
    }
    ranks.iter_mut().for_each(|rank| rank.sort_by_key(|slot| keys[slot.get_index()]));
    let crossing_work: usize = ranks.iter().map(|rank| rank.len().pow(3)).sum();
    *graph.dag.ranks_mut() = ranks;
    graph.dag.set_validate(false);
    for pair in chains.iter().flat_map(|chain| chain.windows(2)) {
        let (upper, lower) = (NodeHandle::new(pair[0]), NodeHandle::new(pair[1]));
        if !graph.succ(upper).contains(&lower) {
            graph.dag.add_edge(upper, lower);
        }
    }
    if crossing_work <= MOST_CROSSING_WORK {
        EdgeCrossOptimizer::new(&mut graph.dag).optimize();
    }
    Placer::new(&mut graph).layout(false);
    graph.iter_nodes().map(|slot| graph.pos(slot).center().x).collect()
}
