//! Reducibility, interval analysis and structural analysis.

use cranelift_entity::SecondaryMap;

use super::view::View;
use crate::analysis::regions::{
    ControlTree, Intervals, Node, Reduction, RegionKind, Transformation,
};
use crate::analysis::rival_headers;
use crate::ir::BlockId;
use crate::tools::analyze::report::{Cell, Part};
use crate::tools::analyze::subject::Subject;
use crate::tools::analyze::traces;
use crate::tools::draw::{Line, Picture, Shade, Stroke};

pub const REDUCIBILITY: View =
    View::of_graph("reducibility", "reducibility by T1 and T2", reducibility, limit_picture)
        .traced(&[traces::collapsing::T1_T2]);
pub const INTERVALS: View = View::of_graph("intervals", "interval analysis", intervals, |s| {
    tree_picture(s, &Intervals::new(&s.graph).tree)
})
.traced(&[traces::collapsing::INTERVALS])
.quadratic();
pub const STRUCTURE: View = View::of_graph(
    "structure",
    "structural analysis",
    |s| vec![tree_part(s, &s.structure())],
    |s| tree_picture(s, &s.structure()),
)
.traced(&[traces::collapsing::STRUCTURE])
.quadratic();

fn reducibility(s: &Subject) -> Vec<Part> {
    let Reduction { steps, limit } = Reduction::new(&s.graph);
    let steps = steps.into_iter().map(|step| match step {
        Transformation::T1 { node } => {
            ["T1".into(), s.name(node), Cell::null("(its self loop goes)")]
        }
        Transformation::T2 { node, into } => ["T2".into(), s.name(node), s.name(into)],
    });
    let rivals = rival_headers(&s.graph, &s.dominators)
        .into_iter()
        .map(|blocks| [s.name_or(s.dominators.idom(blocks[0]), &s.entry_name), s.names(blocks)]);
    vec![
        Part::Field("reducible", Cell::Flag(limit.is_empty())),
        Part::table("steps", &["rule", "node", "merged_into"], steps),
        Part::table(
            "limit_graph_edges",
            &["from", "to"],
            limit.iter().map(|&(a, b)| [s.name(a), s.name(b)]),
        ),
        Part::table("irreducible_cycles", &["idom", "rival_headers"], rivals),
    ]
}

/// The limit graph, with the blocks that were merged into each node.
fn limit_picture(s: &Subject) -> Picture {
    let Reduction { steps, limit } = Reduction::new(&s.graph);
    let mut owner = SecondaryMap::<BlockId, Option<BlockId>>::new();
    for step in steps.into_iter().rev() {
        if let Transformation::T2 { node, into } = step {
            owner[node] = owner[into].or(Some(into));
        }
    }
    let mut picture = Picture::default();
    let mut nodes = SecondaryMap::new();
    for &block in s.graph.reverse_postorder() {
        match owner[block] {
            None => nodes[block] = picture.add(s.label(block), Shade::Plain),
            Some(owner) => picture.nodes[nodes[owner]].lines.push(Line::fact(s.label(block))),
        }
    }
    for (from, to) in limit {
        picture.connect(nodes[from], nodes[to], Stroke::Plain, "");
    }
    picture
}

fn intervals(s: &Subject) -> Vec<Part> {
    let Intervals { partitions, tree } = Intervals::new(&s.graph);
    let rows = (1_usize..).zip(&partitions).flat_map(|(graph, intervals)| {
        intervals.iter().map(move |nodes| [graph.into(), s.name(nodes[0]), s.names(nodes)])
    });
    vec![
        Part::table("intervals", &["graph", "header", "nodes"], s.spend(rows)),
        tree_part(s, &tree),
    ]
}

fn appearance<'a>(s: &Subject<'a>, tree: &ControlTree, node: Node) -> (&'a str, Shade) {
    let kind = match node {
        Node::Block(block) => return (s.label(block), Shade::Plain),
        Node::Region(index) => tree.regions[index].kind,
    };
    let shade = match kind {
        RegionKind::Improper => Shade::Highlighted,
        _ if kind.is_loop() => Shade::Loop(2),
        _ => Shade::Virtual,
    };
    (kind.name(), shade)
}

/// Regions are in brackets, to tell them from blocks.
fn tree_part(s: &Subject, tree: &ControlTree) -> Part {
    let nodes = tree.outline(tree.node(BlockId::ENTRY)).into_iter().map(|(depth, node)| {
        let (name, _) = appearance(s, tree, node);
        (depth, if matches!(node, Node::Region(_)) { format!("[{name}]") } else { name.to_owned() })
    });
    Part::Tree("control_tree", nodes.collect())
}

fn tree_picture(s: &Subject, tree: &ControlTree) -> Picture {
    let mut picture = Picture::default();
    let mut ancestors = Vec::new();
    for (depth, node) in tree.outline(tree.node(BlockId::ENTRY)) {
        let (name, shade) = appearance(s, tree, node);
        let index = picture.add(name, shade);
        ancestors.truncate(depth);
        if let Some(&parent) = ancestors.last() {
            picture.connect(parent, index, Stroke::Plain, "");
        }
        ancestors.push(index);
    }
    picture
}
