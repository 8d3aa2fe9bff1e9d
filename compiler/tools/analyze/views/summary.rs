//! What is shown when nothing is asked for. Scripts depend on the keys of its JSON.

use std::collections::BTreeSet;

use super::view::View;
use crate::analysis::{
    ControlDependence, Frontiers, Liveness, Loops, PostDominators, is_reducible,
};
use crate::ir::{BlockId, Var};
use crate::tools::analyze::report::{Cell, Part};
use crate::tools::analyze::subject::Subject;

pub const SUMMARY: View = View::of_graph("summary", "flow graph", report, |s| s.listing().picture);

fn report(s: &Subject) -> Vec<Part> {
    let post_dominators = PostDominators::new(&s.graph);
    let control = ControlDependence::new(&s.graph, &post_dominators);
    let frontiers = Frontiers::new(&s.graph, &s.dominators);
    let liveness = Liveness::new(s.function, &s.graph);
    let blocks = s.blocks().map(|block| {
        [
            s.name(block),
            s.names(s.graph.successors(block)),
            s.name_or(s.dominators.idom(block), &s.entry_name),
            s.name_or(post_dominators.ipdom(block), &s.exit_name),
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
    let mut blocks = Part::table("blocks", columns, blocks);
    let mut parts = Vec::new();
    if s.has_code() {
        parts.push(Part::Aside(s.printer.to_string()));
    }
    parts.push(Part::Field("entry", s.name(BlockId::ENTRY)));
    parts.push(Part::Field("reducible", Cell::Flag(is_reducible(&s.graph, &s.dominators))));
    if !s.has_code() {
        // A bare graph has no variables, and no listing that would show its other nodes.
        blocks = blocks.showing_columns(6);
        parts.push(Part::Field("unreachable", s.unreachable()));
    }
    parts.extend([blocks, Part::table("loops", &["header", "blocks", "parent"], outer_first)]);
    parts
}

/// The variables as the program names them, sorted: no temporaries, and no SSA versions.
fn source_names(s: &Subject, vars: impl Iterator<Item = Var>) -> Cell {
    s.list(vars.filter_map(|var| s.function.vars[var].name.as_deref()).collect::<BTreeSet<_>>())
}
