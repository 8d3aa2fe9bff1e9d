//! Dominators, post-dominators and dominance frontiers.

use super::view::View;
use crate::analysis::{Frontiers, PostDominators};
use crate::tools::analyze::report::Part;
use crate::tools::analyze::subject::Subject;
use crate::tools::analyze::traces;
use crate::tools::draw::{FlowPicture, Line, Picture, Shade, Stroke};

pub const DOMINATORS: View =
    View::of_graph("dominators", "dominators", dominators, |s| tree_picture(s).picture)
        .traced(&[traces::dominance::BY_SETS, traces::dominance::COOPER_HARVEY_KENNEDY]);
pub const POST_DOMINATORS: View =
    View::of_graph("post-dominators", "post-dominators", post_dominators, post_dominators_picture);
pub const FRONTIERS: View =
    View::of_graph("frontiers", "dominance frontiers", frontiers, frontiers_picture)
        .traced(&[traces::dominance::FRONTIERS]);

fn dominators(s: &Subject) -> Vec<Part> {
    let tree = &s.dominators;
    let rows = s.blocks().map(|block| {
        let from_entry = Vec::from_iter(tree.ancestors(block)).into_iter().rev();
        [s.name(block), s.name_or(tree.idom(block), &s.entry_name), s.names(from_entry)]
    });
    let nodes = tree
        .preorder()
        .iter()
        .map(|&block| (tree.depth(block) as usize, s.label(block).to_owned()));
    vec![
        Part::table("blocks", &["name", "idom", "dominators"], rows),
        Part::Tree("tree", nodes.collect()),
    ]
}

fn tree_picture(s: &Subject) -> FlowPicture {
    let mut flow = s.bare_blocks();
    for parent in s.blocks() {
        for &child in s.dominators.children(parent) {
            flow.connect(parent, child, Stroke::Plain, "");
        }
    }
    flow
}

fn post_dominators(s: &Subject) -> Vec<Part> {
    let tree = PostDominators::new(&s.graph);
    let rows = s.blocks().map(|block| {
        [s.name(block), s.name_or(tree.ipdom(block), &s.exit_name), s.names(tree.ancestors(block))]
    });
    let nodes = tree.preorder().map(|(depth, block)| (depth as usize, s.label(block).to_owned()));
    let endless = tree.last_blocks().iter().filter(|&&block| !s.graph.successors(block).is_empty());
    vec![
        Part::table("blocks", &["name", "ipdom", "post_dominators"], rows),
        Part::Tree("tree", [(0, s.exit_name.clone())].into_iter().chain(nodes).collect()),
        Part::Field("virtual_exits", s.names(endless)),
    ]
}

fn post_dominators_picture(s: &Subject) -> Picture {
    let (tree, mut flow) = (PostDominators::new(&s.graph), s.bare_blocks());
    let exit = flow.picture.add(&s.exit_name, Shade::Virtual);
    for block in s.blocks() {
        let parent = tree.ipdom(block).map_or(exit, |parent| flow.nodes[parent]);
        flow.picture.connect(parent, flow.nodes[block], Stroke::Plain, "");
    }
    flow.picture
}

fn frontiers(s: &Subject) -> Vec<Part> {
    let frontiers = Frontiers::new(&s.graph, &s.dominators);
    let rows = s.blocks().map(|block| [s.name(block), s.names(&frontiers[block])]);
    vec![Part::table("blocks", &["name", "frontier"], rows)]
}

/// The dominator tree, with each block's frontier in its box.
fn frontiers_picture(s: &Subject) -> Picture {
    let (frontiers, mut flow) = (Frontiers::new(&s.graph, &s.dominators), tree_picture(s));
    for block in s.blocks() {
        flow.node(block)
            .lines
            .push(Line::fact(format!("DF: {}", s.names(&frontiers[block]).text())));
    }
    flow.picture
}
