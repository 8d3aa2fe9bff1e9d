//! T1 and T2, intervals and structural analysis. Each leaves a record of what it collapsed, and
//! the traces replay that on a graph of their own.

use cranelift_entity::SecondaryMap;

use crate::analysis::regions::{CollapsingGraph, Intervals, Reduction, RegionKind, Transformation};
use crate::ir::BlockId;
use crate::tools::analyze::report::Cell;
use crate::tools::analyze::subject::Subject;
use crate::tools::analyze::trace::{Trace, Tracer, in_words};
use crate::tools::draw::{Line, Picture, Shade};
use crate::tools::text::{excerpt, quantity};

pub const T1_T2: Tracer = Tracer {
    key: "trace",
    title: "reduction by T1 and T2",
    rule: "T1 removes a self loop, and T2 merges a node into its only predecessor. The graph is\n\
           reducible if they leave a single node.",
    columns: &["rule", "holds", "succs"],
    is_long: true,
    record: t1_t2,
};

pub const INTERVALS: Tracer = Tracer {
    key: "trace",
    title: "intervals and the derived sequence",
    rule: "A node joins the interval that has all of its predecessors, and otherwise heads a new\n\
           one. Each round partitions one graph, whose intervals are the nodes of the next.",
    columns: &["header", "holds", "succs"],
    is_long: true,
    record: intervals,
};

pub const STRUCTURE: Tracer = Tracer {
    key: "trace",
    title: "structural analysis",
    rule: "Nodes are tried in postorder, so that inner regions come first. Each round collapses\n\
           one region into its header, until a single node is left.",
    columns: &["region", "holds", "succs"],
    is_long: true,
    record: structure,
};

fn t1_t2(s: &Subject, trace: &mut Trace) {
    let mut replay = Replay::start(s, trace);
    let steps = Reduction::new(&s.graph).steps;
    for (round, &step) in (1..).zip(&steps) {
        let (rule, region, why) = match step {
            Transformation::T1 { node } => {
                replay.graph.remove_self_loop(node);
                ("T1", vec![node], format!("{} loses its self loop", s.label(node)))
            }
            Transformation::T2 { node, into } => {
                replay.collapse(&[into, node]);
                let why = format!(
                    "{} merges into {}, its only predecessor",
                    s.label(node),
                    s.label(into)
                );
                ("T2", vec![into, node], why)
            }
        };
        trace.draw(|| replay.picture());
        replay.step(trace, round, region[0], rule.into(), why);
        trace.highlight(region.iter().copied(), [(region[0], region[region.len() - 1])]);
    }
    replay.conclude(trace, steps.len() + 1);
}

fn intervals(s: &Subject, trace: &mut Trace) {
    let mut replay = Replay::start(s, trace);
    let partitions = Intervals::new(&s.graph).partitions;
    for (round, partition) in (1..).zip(&partitions) {
        for interval in s.spend(partition) {
            let header = interval[0];
            for (count, &node) in (1..).zip(interval) {
                let predecessors = &replay.graph.predecessors[node];
                let listed = in_words(s.labels(predecessors));
                let why = if node == s.graph.entry() {
                    "the entry heads the first interval".to_owned()
                } else if node == header {
                    format!("heads an interval, as no earlier one has all of {listed}")
                } else {
                    format!("is entered only from {listed}, in the interval of {}", s.label(header))
                };
                replay.step(trace, round, node, s.name(header), why);
                let entering = predecessors.iter().map(|&from| (from, node));
                trace.highlight(interval[..count].iter().copied(), entering);
            }
        }
        for interval in partition {
            replay.collapse(interval);
            replay.graph.remove_self_loop(interval[0]);
        }
        trace.draw(|| replay.picture());
    }
    replay.conclude(trace, partitions.len() + 1);
}

fn structure(s: &Subject, trace: &mut Trace) {
    let mut replay = Replay::start(s, trace);
    for (round, region) in (1..).zip(s.structure().regions) {
        let header = region.members[0];
        let mut inner_edges = Vec::new();
        for &from in &region.members {
            let targets = replay.graph.successors[from].iter();
            inner_edges
                .extend(targets.filter(|to| region.members.contains(to)).map(|&to| (from, to)));
        }
        replay.collapse(&region.members);
        if region.kind.is_loop() {
            replay.graph.remove_self_loop(header);
        }
        trace.draw(|| replay.picture());
        let (first, others) = (s.label(header), in_words(s.labels(&region.members[1..])));
        let why = match region.kind {
            RegionKind::Sequence => {
                format!("{first} leads only to {others}, which has no other way in")
            }
            RegionKind::IfThen => format!("{first} runs {others} or skips it"),
            RegionKind::IfThenElse => format!("{first} runs one of {others}, which end alike"),
            RegionKind::Switch => format!("{first} switches, and is the only way into {others}"),
            RegionKind::SelfLoop => format!("{first} leads to itself"),
            RegionKind::While => format!("{first} runs {others}, which leads only back to it"),
            RegionKind::NaturalLoop | RegionKind::CyclicInterval => {
                format!("{first} dominates {others}, and cycles through them lead back to it")
            }
            RegionKind::Acyclic => {
                format!("{first} is the only way into {others}, with no simpler shape")
            }
            RegionKind::Improper => {
                format!("{first} enters a cycle among {others} at several places")
            }
        };
        replay.step(trace, round, header, region.kind.name().into(), why);
        trace.highlight(region.members, inner_edges);
    }
}

struct Replay<'a> {
    s: &'a Subject<'a>,
    graph: CollapsingGraph<'a>,
    /// The blocks that each node stands for.
    holds: SecondaryMap<BlockId, Vec<BlockId>>,
}

impl<'a> Replay<'a> {
    /// Records round 0.
    fn start(s: &'a Subject<'a>, trace: &mut Trace) -> Self {
        let mut replay =
            Self { s, graph: CollapsingGraph::new(&s.graph), holds: SecondaryMap::new() };
        for block in s.graph.reachable_blocks() {
            replay.holds[block].push(block);
        }
        trace.draw(|| replay.picture());
        for block in s.blocks() {
            replay.step(trace, 0, block, Cell::null("-"), "starts as a node of its own".to_owned());
        }
        replay
    }

    fn collapse(&mut self, region: &[BlockId]) {
        self.graph.collapse(region);
        for &member in &region[1..] {
            let blocks = std::mem::take(&mut self.holds[member]);
            self.holds[region[0]].extend(blocks);
        }
    }

    fn step(&self, trace: &mut Trace, round: usize, node: BlockId, first: Cell, why: String) {
        let s = self.s;
        let cells = [first, s.region(&self.holds[node]), s.names(&self.graph.successors[node])];
        trace.step(round, s.label(node), cells, why);
    }

    fn conclude(&self, trace: &mut Trace, round: usize) {
        let nodes = self.graph.nodes();
        let verdict = if nodes.len() == 1 { "reducible" } else { "irreducible" };
        let why = format!(
            "the limit graph has {}, so the graph is {verdict}",
            quantity(nodes.len(), "node")
        );
        self.step(trace, round, self.s.graph.entry(), Cell::null("-"), why);
        trace.highlight(nodes, []);
    }

    fn picture(&self) -> Picture {
        let mut picture = Picture::new(&*self.s.function.name);
        let mut index = SecondaryMap::<BlockId, usize>::new();
        let mut nodes = self.graph.nodes();
        nodes.sort();
        for &node in &nodes {
            index[node] = picture.add(self.s.label(node), Shade::Plain);
            if self.holds[node].len() > 1 {
                let held = excerpt(&self.s.region(&self.holds[node]).text(), 0, 28);
                picture.nodes[index[node]].lines.push(Line::fact(held));
            }
        }
        for &from in &nodes {
            for &to in &self.graph.successors[from] {
                picture.connect(index[from], index[to], self.s.stroke((from, to)), "");
            }
        }
        picture
    }
}
