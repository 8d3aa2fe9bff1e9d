//! Dominators, by set equations and by Cooper, Harvey and Kennedy, and dominance frontiers.

use cranelift_entity::{EntityRef, SecondaryMap};

use crate::analysis::dataflow::BitSet;
use crate::analysis::{Dominators, Frontiers, dominator_sets};
use crate::ir::BlockId;
use crate::tools::analyze::report::Cell;
use crate::tools::analyze::subject::Subject;
use crate::tools::analyze::trace::{Trace, Tracer, in_words};

pub const BY_SETS: Tracer = Tracer {
    key: "trace_by_sets",
    title: "dominators by set equations",
    rule: "Dom(b) is b and whatever is in Dom of all its predecessors. Every set but the entry's\n\
           starts full, and the rounds go on until one changes nothing.",
    columns: &["dominators"],
    is_long: true,
    record: by_sets,
};

pub const COOPER_HARVEY_KENNEDY: Tracer = Tracer {
    key: "trace",
    title: "dominators by Cooper, Harvey and Kennedy",
    rule: "A block's idom is the nearest common ancestor, in the tree so far, of its predecessors\n\
           that are in that tree. The rounds go on until one changes nothing.",
    columns: &["idom"],
    is_long: false,
    record: cooper_harvey_kennedy,
};

pub const FRONTIERS: Tracer = Tracer {
    key: "trace",
    title: "dominance frontiers",
    rule: "Each round takes one join. From each of its predecessors a runner climbs the dominator\n\
           tree, and stops at the join's idom. The join is in the frontier of each block it\n\
           passes.",
    columns: &["frontier"],
    is_long: true,
    record: frontiers,
};

fn by_sets(s: &Subject, trace: &mut Trace) {
    trace.draw_with_captions(s, || s.unshaded());
    let mut previous = SecondaryMap::<BlockId, BitSet>::new();
    dominator_sets(&s.graph, |round, block, set| {
        let predecessors = s.graph.reachable_predecessors(block);
        let mut lost = std::mem::replace(&mut previous[block], set.clone());
        lost.subtract(set);
        let why = if block == s.graph.entry() {
            "only the entry dominates the entry".to_owned()
        } else if round == 0 {
            "starts with every block".to_owned()
        } else {
            let sets: Vec<_> =
                predecessors.clone().map(|p| format!("Dom({})", s.label(p))).collect();
            let meet = match &sets[..] {
                [only] => only.clone(),
                _ => format!("({})", sets.join(" ∩ ")),
            };
            let lost = in_words(lost.iter().map(|index| s.label(BlockId::new(index))));
            format!("{{{}}} ∪ {meet} loses {lost}", s.label(block))
        };
        let dominators = s.names(set.iter().map(BlockId::new));
        let is_full = round == 0 && block != s.graph.entry();
        let caption =
            format!("Dom: {}", if is_full { "all".to_owned() } else { dominators.text() });
        trace.step(round, s.label(block), [dominators], why);
        trace.caption(block, caption);
        trace.highlight([block], predecessors.map(|from| (from, block)));
    });
}

fn cooper_harvey_kennedy(s: &Subject, trace: &mut Trace) {
    trace.draw_with_captions(s, || s.unshaded());
    let entry = s.graph.entry();
    trace.step(0, s.label(entry), [s.name_or(None, &s.entry_name)], "the root of the tree");
    trace.caption(entry, "the root".to_owned());
    for &block in &s.graph.reverse_postorder()[1..] {
        trace.step(0, s.label(block), [Cell::null("?")], "not in the tree yet");
        trace.caption(block, "idom: ?".to_owned());
    }
    let mut idoms = SecondaryMap::<BlockId, Option<BlockId>>::new();
    Dominators::by_cooper_harvey_kennedy(&s.graph, |round, block, idom| {
        if s.is_over_budget() {
            return;
        }
        let predecessors = s.graph.reachable_predecessors(block);
        let (known, unknown): (Vec<BlockId>, Vec<BlockId>) =
            s.spend(predecessors).partition(|&from| from == entry || idoms[from].is_some());
        let mut why = match (&known[..], unknown.is_empty()) {
            ([only], true) => format!("{} is its only predecessor", s.label(*only)),
            ([only], false) => {
                format!("{} is its only predecessor in the tree so far", s.label(*only))
            }
            _ => format!(
                "{} is the nearest common ancestor of {}",
                s.label(idom),
                in_words(s.labels(&known))
            ),
        };
        if idoms[block] == Some(idom) {
            why += ": no change";
        }
        idoms[block] = Some(idom);
        trace.step(round, s.label(block), [s.name(idom)], why);
        trace.caption(block, format!("idom: {}", s.label(idom)));
        trace.highlight([block], known.iter().map(|&from| (from, block)));
    });
}

fn frontiers(s: &Subject, trace: &mut Trace) {
    trace.draw_with_captions(s, || {
        let mut flow = s.unshaded();
        for block in s.graph.reachable_blocks() {
            let idom = s.dominators.idom(block).map(|idom| format!("idom {}", s.label(idom)));
            flow.node(block).note = idom.unwrap_or_default();
        }
        flow
    });
    for block in s.blocks() {
        trace.step(0, s.label(block), [Cell::List(Vec::new())], "starts empty");
        trace.caption(block, "DF: -".to_owned());
    }
    let mut so_far = SecondaryMap::<BlockId, Vec<BlockId>>::new();
    let mut joins: Vec<BlockId> = Vec::new();
    Frontiers::observed(&s.graph, &s.dominators, |(from, join), runner| {
        if joins.last() != Some(&join) {
            joins.push(join);
        }
        so_far[runner].push(join);
        let (name, predecessor, target) = (s.label(runner), s.label(from), s.label(join));
        let relation =
            if runner == from { "is".to_owned() } else { format!("dominates {predecessor},") };
        let why = format!(
            "{name} {relation} a predecessor of {target}, and does not strictly dominate {target}"
        );
        let frontier = s.names(&so_far[runner]);
        let caption = format!("DF: {}", frontier.text());
        trace.step(joins.len(), name, [frontier], why);
        trace.caption(runner, caption);
        trace.highlight([runner], [(from, join)]);
    });
}
