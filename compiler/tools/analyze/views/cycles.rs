//! Natural loops and strongly connected components.

use super::view::View;
use crate::analysis::{Components, Loops};
use crate::ir::BlockId;
use crate::tools::analyze::report::{Cell, Part};
use crate::tools::analyze::subject::Subject;
use crate::tools::analyze::traces;
use crate::tools::draw::{Picture, Shade};

pub const LOOPS: View = View::of_graph("loops", "natural loops", loops, |s| s.outline().picture)
    .traced(&[traces::natural_loops::NATURAL_LOOPS]);
pub const COMPONENTS: View =
    View::of_graph("components", "strongly connected components", components, components_picture);

fn loops(s: &Subject) -> Vec<Part> {
    let loops = Loops::new(&s.graph, &s.dominators);
    let rows = s.spend(loops.inner_first().rev()).map(|id| {
        let the_loop = &loops[id];
        let exits = loops.exit_edges(id, &s.graph).into_iter();
        [
            s.name(the_loop.header),
            s.name_or(the_loop.parent.map(|parent| loops[parent].header), "-"),
            (the_loop.depth as usize).into(),
            s.name_or(loops.preheader(id, &s.graph), "-"),
            s.names(&the_loop.latches),
            s.list(exits.map(|edge| s.edge(edge))),
            s.region(&the_loop.blocks),
        ]
    });
    let columns = &["header", "parent", "depth", "preheader", "latches", "exits", "blocks"];
    vec![Part::table("loops", columns, rows)]
}

fn is_cyclic(s: &Subject, component: &[BlockId]) -> bool {
    component.len() > 1 || s.graph.successors(component[0]).contains(&component[0])
}

fn components(s: &Subject) -> Vec<Part> {
    let components = Components::new(&s.graph);
    let is_entry = |&&block: &&BlockId| {
        let mut predecessors = s.graph.reachable_predecessors(block);
        let is_entered_first = block == s.graph.entry() && predecessors.clone().next().is_some();
        is_entered_first || predecessors.any(|from| components.of(from) != components.of(block))
    };
    let rows = (1_usize..).zip(components.iter()).map(|(number, blocks)| {
        let entries = s.names(blocks.iter().filter(is_entry));
        [number.into(), Cell::Flag(is_cyclic(s, blocks)), entries, s.region(blocks)]
    });
    vec![Part::table("components", &["number", "cyclic", "entries", "blocks"], rows)]
}

fn components_picture(s: &Subject) -> Picture {
    let mut flow = s.outline();
    for (number, blocks) in (1..).zip(Components::new(&s.graph).iter()) {
        let shade = if is_cyclic(s, blocks) { Shade::Highlighted } else { Shade::Plain };
        for &block in blocks {
            flow.node(block).note = format!("component {number}");
            flow.node(block).shade = shade;
        }
    }
    flow.picture
}
