//! Finding a natural loop from its back edge.

use std::collections::BTreeSet;

use crate::analysis::{Edge, natural_loop};
use crate::ir::BlockId;
use crate::tools::analyze::report::Cell;
use crate::tools::analyze::subject::Subject;
use crate::tools::analyze::trace::{Trace, Tracer, in_words};

pub const NATURAL_LOOPS: Tracer = Tracer {
    key: "trace",
    title: "natural loops from their back edges",
    rule: "Each round takes one back edge, and walks backward from its source until the header\n\
           stops it. The loops of back edges that share a header count as one.",
    columns: &["stack", "blocks"],
    is_long: true,
    record,
};

fn record(s: &Subject, trace: &mut Trace) {
    trace.draw(|| s.unshaded().picture);
    let back_edges: Vec<Edge> =
        s.graph.edges().filter(|&(from, to)| s.dominators.dominates(to, from)).collect();
    for &edge @ (latch, header) in &back_edges {
        let why = format!("a back edge, since {} dominates {}", s.label(header), s.label(latch));
        trace.step(0, s.edge(edge), [Cell::List(Vec::new()), Cell::List(Vec::new())], why);
    }
    for (round, &edge @ (latch, header)) in (1..).zip(&back_edges) {
        if s.is_over_budget() {
            return;
        }
        let mut before = BTreeSet::<BlockId>::new();
        natural_loop(&s.graph, edge, |taken, blocks, stack| {
            let added: Vec<BlockId> = blocks.difference(&before).copied().collect();
            let mut why = match taken {
                None if latch == header => format!("{} leads to itself", s.label(header)),
                None => format!(
                    "starts with the header {} and the edge's source {}",
                    s.label(header),
                    s.label(latch)
                ),
                Some(block) if added.is_empty() => {
                    format!("pops {}, whose predecessors are in the loop already", s.label(block))
                }
                Some(block) => format!(
                    "pops {}, and adds {} from its predecessors",
                    s.label(block),
                    in_words(s.labels(&added))
                ),
            };
            if stack.is_empty() {
                why += "; the loop is complete";
            }
            trace.step(round, s.edge(edge), [s.names(stack), s.names(blocks)], why);
            let followed = match taken {
                None => vec![edge],
                Some(block) => s.graph.reachable_predecessors(block).map(|p| (p, block)).collect(),
            };
            trace.highlight(blocks.iter().copied(), followed);
            before.extend(added);
        });
    }
}
