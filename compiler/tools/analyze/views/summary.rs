//! What is shown when nothing is asked for. Scripts depend on the keys of its JSON.

use std::collections::BTreeSet;

use super::{Part, Subject, View};
use crate::analysis::{
    ControlDependence, Frontiers, Liveness, Loops, PostDominators, is_reducible,
};
use crate::ir::{BlockId, Var};
use crate::tools::analyze::report::Cell;

pub const SUMMARY: View = View::new("summary", "flow graph", report, |s| s.listing().picture);

fn report(s: &Subject) -> Vec<Part> {
    let post_dominators = PostDominators::new(&s.graph);
    let control = ControlDependence::new(&s.graph, &post_dominators);
    let frontiers = Frontiers::new(&s.graph, &s.dominators);
    let liveness = Liveness::new(s.function, &s.graph);
    let blocks = s.blocks().map(|block| {
        [
            s.name(block),
            s.names(s.graph.successors(block)),
            s.name_or(s.dominators.idom(block), "ENTRY"),
            s.name_or(post_dominators.ipdom(block), "EXIT"),
            s.names(&frontiers[block]),
            s.names(control.controllers(block)),
            source_names(s, liveness.live_in(block)),
            source_names(s, liveness.live_out(block)),
        ]
    });
    let columns =
        &["name", "succs", "idom", "ipdom", "frontier", "control_deps", "live_in", "live_out"];
    let loops = Loops::new(&s.graph, &s.dominators);
    let outer_first = s.spend(loops.inner_first().rev()).map(|id| {
        let parent = loops[id].parent.map(|parent| loops[parent].header);
        [s.name(loops[id].header), s.region(&loops[id].blocks), s.name_or(parent, "-")]
    });
    vec![
        Part::Aside(s.printer.to_string()),
        Part::Field("entry", s.name(BlockId::ENTRY)),
        Part::Field("reducible", Cell::Flag(is_reducible(&s.graph, &s.dominators))),
        Part::table("blocks", columns, blocks),
        Part::table("loops", &["header", "blocks", "parent"], outer_first),
    ]
}

/// The variables as the program names them, sorted: no temporaries, and no SSA versions.
fn source_names(s: &Subject, vars: impl Iterator<Item = Var>) -> Cell {
    s.list(vars.filter_map(|var| s.function.vars[var].name.as_deref()).collect::<BTreeSet<_>>())
}
