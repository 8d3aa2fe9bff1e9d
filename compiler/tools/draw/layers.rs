//! Arranges a directed graph in rows (Sugiyama, Tagawa and Toda's method).
//!
//! Edges that close cycles are turned round, and each node goes one row below its lowest
//! predecessor. An edge that passes rows does so in an upright *lane*. Edges to one node share
//! their lane, so the many ways back to the head of an interpreter's loop are one line.

use std::ops::Range;

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;

use super::column::Column;
use super::{Arrow, Stroke, ordering, placing};
use crate::analysis::DepthFirst;
use crate::ir::BlockId;

/// The most nodes and rows passed by edges, together. Nobody could read a larger picture.
const MOST_SLOTS: usize = 20_000;
const NODE_GAP: f64 = 24.0;
const LANE_WIDTH: f64 = 10.0;

/// Where an arrow meets a row.
#[derive(Clone, Copy)]
pub struct Slot {
    /// A node's index, or past those, the number of a lane.
    pub column: usize,
    pub row: usize,
    pub x: f64,
}

pub struct Layers {
    /// The row and the middle of each node.
    pub nodes: Vec<Slot>,
    /// For each arrow, its slots from top to bottom. A self loop has one.
    pub chains: Vec<Vec<Slot>>,
}

impl Layers {
    /// `None` if the graph is too large. There must be at least one node.
    pub fn new(widths: &[f64], arrows: &[Arrow]) -> Option<Self> {
        let search = search(widths.len(), arrows);
        let position = |node| search.reverse_postorder_index(BlockId::new(node));
        let downward = |&Arrow { from, to, .. }| {
            if position(from) <= position(to) { (from, to) } else { (to, from) }
        };
        let edges: Vec<(usize, usize)> = arrows.iter().map(downward).collect();

        let mut rows = vec![0; widths.len()];
        let mut in_order = edges.clone();
        in_order.sort_by_key(|&(upper, _)| position(upper));
        for (upper, lower) in in_order.into_iter().filter(|(upper, lower)| upper != lower) {
            rows[lower] = rows[lower].max(rows[upper] + 1);
        }
        let passed: Vec<Range<usize>> =
            edges.iter().map(|&(upper, lower)| rows[upper] + 1..rows[lower]).collect();
        if passed.iter().map(|rows| rows.len() + 1).sum::<usize>() + widths.len() > MOST_SLOTS {
            return None;
        }

        let node = |(&row, width): (&usize, &f64)| Column::new(row..row + 1, width + NODE_GAP);
        let mut columns: Vec<Column> = rows.iter().zip(widths).map(node).collect();
        let lanes = add_lanes(&mut columns, arrows, &passed);
        let mut chains: Vec<Vec<(usize, usize)>> = Vec::new();
        for ((&(upper, lower), passed), lane) in edges.iter().zip(passed).zip(&lanes) {
            let mut chain = vec![(upper, rows[upper])];
            if let Some(lane) = *lane {
                chain.extend(passed.map(|row| (lane, row)));
            }
            if lower != upper {
                chain.push((lower, rows[lower]));
            }
            for pair in chain.windows(2) {
                Column::link(&mut columns, pair[0].0, pair[1].0, pair[0].1);
            }
            chains.push(chain);
        }

        let first_order = in_search_order(&search, columns.len(), arrows, &lanes);
        let xs = placing::place(&columns, &ordering::reduce_crossings(&columns, first_order));
        let slot = |(column, row): (usize, usize)| Slot { column, row, x: xs[column] };
        Some(Self {
            nodes: rows.into_iter().enumerate().map(slot).collect(),
            chains: chains.into_iter().map(|chain| chain.into_iter().map(slot).collect()).collect(),
        })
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

/// Gives each arrow that has `passed` some rows the index of a lane among `columns`.
fn add_lanes(
    columns: &mut Vec<Column>,
    arrows: &[Arrow],
    passed: &[Range<usize>],
) -> Vec<Option<usize>> {
    let mut shared = FxHashMap::default();
    let mut extents: Vec<Range<usize>> = Vec::new();
    let mut lanes = vec![None; arrows.len()];
    for (index, (arrow, rows)) in arrows.iter().zip(passed).enumerate() {
        if rows.is_empty() {
            continue;
        }
        // A label in the middle of a shared lane could be that of any of its arrows.
        let loner = if arrow.has_label_at_start() { None } else { Some(index) };
        let is_upward = columns[arrow.to].rows.start < rows.start;
        let lane = *shared.entry((arrow.to, arrow.stroke, is_upward, loner)).or_insert_with(|| {
            extents.push(rows.clone());
            extents.len() - 1
        });
        extents[lane] = extents[lane].start.min(rows.start)..extents[lane].end.max(rows.end);
        lanes[index] = Some(columns.len() + lane);
    }
    columns.extend(extents.into_iter().map(|rows| Column::new(rows, LANE_WIDTH)));
    lanes
}

/// The order of the search, which for a tree has no crossings. A lane that leads up starts on the
/// left of the nodes that it passes, and one that leads down on their right.
fn in_search_order(
    search: &DepthFirst,
    column_count: usize,
    arrows: &[Arrow],
    lanes: &[Option<usize>],
) -> Vec<usize> {
    let entered = |node| search.preorder_index(BlockId::new(node));
    let position = |node| search.reverse_postorder_index(BlockId::new(node));
    let node_count = search.preorder().len() - 1;
    let mut keys: Vec<(usize, usize)> = (0..node_count).map(|node| (entered(node), 0)).collect();
    keys.resize(column_count, (0, 0));
    for (&Arrow { from, to, .. }, &lane) in arrows.iter().zip(lanes) {
        if let Some(lane) = lane {
            let is_upward = position(to) < position(from);
            let beside = if is_upward { entered(to) } else { last_entered(search, from) };
            keys[lane] = keys[lane].max((beside, usize::MAX - entered(from)));
        }
    }
    let mut order = Vec::from_iter(0..column_count);
    order.sort_by_key(|&column| keys[column]);
    order
}

/// The preorder index of the last descendant of `node`.
fn last_entered(search: &DepthFirst, node: usize) -> usize {
    let (node, first) = (BlockId::new(node), search.preorder_index(BlockId::new(node)));
    first + search.preorder()[first..].partition_point(|&other| search.is_ancestor(node, other)) - 1
}
