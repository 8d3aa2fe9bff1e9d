//! Placing phis by Cytron's worklist, and then pruning the dead ones.

use std::collections::{BTreeMap, BTreeSet};

use cranelift_entity::SecondaryMap;

use crate::analysis::{Frontiers, Liveness, iterated_frontier};
use crate::ir::{BlockId, Form, Var};
use crate::tools::analyze::report::Cell;
use crate::tools::analyze::subject::Subject;
use crate::tools::analyze::trace::{Trace, Tracer, in_words};

pub const PHI_WORKLIST: Tracer = Tracer {
    key: "trace_of_phis",
    title: "placing phis by the frontier worklist",
    rule: "Each round takes one variable. A block that assigns it calls for a phi in each block\n\
           of its frontier, and a phi assigns it too. Then the phis where it is dead are pruned.",
    columns: &["worklist", "phis_at"],
    is_long: true,
    record,
};

fn record(s: &Subject, trace: &mut Trace) {
    let frontiers = Frontiers::new(&s.graph, &s.dominators);
    let liveness = Liveness::new(s.function, &s.graph);
    trace.draw_with_captions(s, || {
        let mut flow = s.listing();
        for block in s.graph.reachable_blocks() {
            flow.node(block).note = format!("DF: {}", s.names(&frontiers[block]).text());
        }
        flow
    });
    let assignments = assignments(s, &liveness);
    for (&var, blocks) in &assignments {
        let cells = [s.names(blocks), Cell::List(Vec::new())];
        trace.step(0, s.printer.var(var), cells, "starts with the blocks that assign it");
    }
    let mut phis_of = SecondaryMap::<BlockId, Vec<&str>>::new();
    let caption = |names: &[&str]| match names {
        [] => String::new(),
        _ => format!("phis: {}", names.join(", ")),
    };
    for (round, (&var, assigned_in)) in (1..).zip(&assignments) {
        let name = s.printer.var(var);
        let mut before = BTreeSet::<BlockId>::new();
        let mut placed = iterated_frontier(&frontiers, assigned_in, |block, placed, worklist| {
            let added: Vec<BlockId> = placed.difference(&before).copied().collect();
            let outcome = if frontiers[block].is_empty() {
                "is empty".to_owned()
            } else if added.is_empty() {
                "has its phis already".to_owned()
            } else {
                format!("calls for a phi at {}", in_words(s.labels(&added)))
            };
            let why = format!("takes {}, whose frontier {outcome}", s.label(block));
            trace.step(round, name, [s.names(worklist), s.names(placed)], why);
            trace.highlight([block], []);
            for &join in &added {
                phis_of[join].push(name);
                trace.caption(join, caption(&phis_of[join]));
            }
            before.extend(added);
        });
        for block in before.into_iter().filter(|&block| !liveness.is_live_in(block, var)) {
            placed.remove(&block);
            phis_of[block].pop();
            let why = format!("prunes the phi at {}, where {name} is dead", s.label(block));
            trace.step(round, name, [Cell::List(Vec::new()), s.names(&placed)], why);
            trace.highlight([block], []);
            trace.caption(block, caption(&phis_of[block]));
        }
    }
}

/// The blocks that assign each variable. A temporary that stays within its block would only add
/// steps, and a function in SSA form has its phis already.
fn assignments(s: &Subject, liveness: &Liveness) -> BTreeMap<Var, Vec<BlockId>> {
    let mut assignments = BTreeMap::<Var, Vec<BlockId>>::new();
    if s.function.form == Form::Ssa {
        return assignments;
    }
    for block in s.blocks() {
        for var in s.function.blocks[block].definitions().collect::<BTreeSet<Var>>() {
            if s.function.vars[var].name.is_some() || liveness.is_live_out(block, var) {
                assignments.entry(var).or_default().push(block);
            }
        }
    }
    assignments
}
