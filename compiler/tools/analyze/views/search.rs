//! The orders of a search, and the kinds of edge that it finds.

use super::view::View;
use crate::analysis::{DepthFirst, EdgeKind, breadth_first_order};
use crate::tools::analyze::report::Part;
use crate::tools::analyze::subject::Subject;
use crate::tools::draw::{Picture, Stroke};

pub const ORDERS: View =
    View::of_graph("orders", "depth-first and breadth-first orders", orders, orders_picture);
pub const EDGES: View = View::of_graph("edges", "kinds of edge", edges, edges_picture);

/// As an exercise is worked by hand: successors are tried in the order they are written.
fn search(s: &Subject) -> DepthFirst {
    let successors = |block| s.graph.successors(block).iter().copied();
    DepthFirst::new(s.graph.block_count(), s.graph.entry(), successors)
}

fn orders(s: &Subject) -> Vec<Part> {
    let search = search(s);
    vec![
        Part::Field("preorder", s.names(search.preorder())),
        Part::Field("postorder", s.names(search.reverse_postorder().iter().rev())),
        Part::Field("reverse_postorder", s.names(search.reverse_postorder())),
        Part::Field("breadth_first", s.names(breadth_first_order(&s.graph))),
        Part::Field("flow_order", s.names(s.graph.reverse_postorder())),
    ]
}

fn orders_picture(s: &Subject) -> Picture {
    let (search, mut flow) = (search(s), s.outline());
    for (level_order, block) in (1..).zip(breadth_first_order(&s.graph)) {
        let (pre, reverse) = (search.preorder_index(block), search.reverse_postorder_index(block));
        let post = search.preorder().len() - reverse;
        flow.node(block).note =
            format!("pre {}, post {post}, rpo {}, bfs {level_order}", pre + 1, reverse + 1);
    }
    flow.picture
}

fn appearance(kind: EdgeKind) -> (&'static str, Stroke) {
    match kind {
        EdgeKind::Tree => ("tree", Stroke::Plain),
        EdgeKind::Forward => ("forward", Stroke::Dashed),
        EdgeKind::Cross => ("cross", Stroke::Dashed),
        EdgeKind::Back => ("back", Stroke::Back),
        EdgeKind::Retreating => ("retreating", Stroke::Retreating),
    }
}

fn edges(s: &Subject) -> Vec<Part> {
    let search = search(s);
    let rows = s.graph.edges().map(|(from, to)| {
        let (kind, _) = appearance(EdgeKind::of((from, to), &search, &s.dominators));
        [s.name(from), s.name(to), kind.into()]
    });
    vec![Part::table("edges", &["from", "to", "kind"], rows)]
}

fn edges_picture(s: &Subject) -> Picture {
    let (search, mut flow) = (search(s), s.bare_blocks());
    for (from, to) in s.graph.edges() {
        let (kind, stroke) = appearance(EdgeKind::of((from, to), &search, &s.dominators));
        flow.connect(from, to, stroke, if stroke == Stroke::Plain { "" } else { kind });
    }
    flow.picture
}
