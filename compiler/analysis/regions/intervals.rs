//! Interval analysis (Allen and Cocke, 1970).
//!
//! The interval of a header grows by any node whose predecessors are all in it already. The
//! intervals partition the graph, and collapsing them gives the next graph of the derived sequence.
//! The sequence ends in a single node exactly if the graph is reducible.

use cranelift_entity::SecondaryMap;

use super::collapsing::CollapsingGraph;
use super::{ControlTree, RegionKind};
use crate::analysis::Graph;
use crate::ir::BlockId;

pub struct Intervals {
    /// For each graph of the derived sequence before the limit, its intervals, header first. An
    /// interval is a node of the next graph, under the name of its header.
    pub partitions: Vec<Vec<Vec<BlockId>>>,
    /// Its root is an improper region if the limit graph has several nodes.
    pub tree: ControlTree,
}

impl Intervals {
    pub fn new(original: &Graph) -> Self {
        let mut graph = CollapsingGraph::new(original);
        let mut tree = ControlTree::default();
        let mut partitions = Vec::new();
        loop {
            let intervals = partition(&graph);
            let regions_before = tree.regions.len();
            for interval in &intervals {
                graph.collapse(interval);
                match (graph.remove_self_loop(interval[0]), interval.len()) {
                    (false, 1) => {}
                    (false, _) => tree.add(RegionKind::Acyclic, interval),
                    (true, 1) => tree.add(RegionKind::SelfLoop, interval),
                    (true, _) => tree.add(RegionKind::CyclicInterval, interval),
                }
            }
            if tree.regions.len() == regions_before {
                break;
            }
            partitions.push(intervals);
        }
        let limit = graph.nodes();
        if limit.len() > 1 {
            tree.add(RegionKind::Improper, &limit);
        }
        Self { partitions, tree }
    }
}

/// One sweep in reverse postorder is enough: a predecessor that is still to come is on a cycle
/// through the node, which makes the node a header.
fn partition(graph: &CollapsingGraph) -> Vec<Vec<BlockId>> {
    let mut intervals = Vec::new();
    let mut interval_of = SecondaryMap::<BlockId, Option<usize>>::new();
    for node in graph.nodes() {
        let mut sources = graph.predecessors[node].iter().map(|&from| interval_of[from]);
        let interval = if let Some(Some(first)) = sources.next()
            && sources.all(|other| other == Some(first))
        {
            first
        } else {
            intervals.push(Vec::new());
            intervals.len() - 1
        };
        interval_of[node] = Some(interval);
        intervals[interval].push(node);
    }
    intervals
}
