//! The solver at work on the three classic problems, by block and by statement.

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashSet;

use crate::analysis::Graph;
use crate::analysis::dataflow::{BitSet, ByStatement, Direction, Facts, Meet, Problem};
use crate::ir::BlockId;
use crate::tools::analyze::equations::Equations;
use crate::tools::analyze::subject::Subject;
use crate::tools::analyze::trace::{Trace, Tracer, in_words};
use crate::tools::draw::Line;
use crate::tools::text::excerpt;

const LIVE_RULE: &str = "\
    Backward: out is the union of the successors' in, and in = gen ∪ (out − kill). Sets start\n\
    empty. After round 1, only what precedes a change is visited again.";
const AVAILABLE_RULE: &str = "\
    Forward: in is the intersection of the predecessors' out, and out = gen ∪ (in − kill).\n\
    Sets start full. After round 1, only what follows a change is visited again.";
const REACHING_RULE: &str = "\
    Forward: in is the union of the predecessors' out, and out = gen ∪ (in − kill). Sets start\n\
    empty. After round 1, only what follows a change is visited again.";

pub const LIVENESS: &[Tracer] = &[
    of_blocks("live variables, by block", LIVE_RULE, |s, trace| {
        by_block(s, &Equations::liveness(s), trace);
    }),
    of_statements("live variables, by statement", LIVE_RULE, |s, trace| {
        by_statement(s, &Equations::liveness(s), trace);
    }),
];

pub const AVAILABLE_EXPRESSIONS: &[Tracer] = &[
    of_blocks("available expressions, by block", AVAILABLE_RULE, |s, trace| {
        by_block(s, &Equations::available_expressions(s), trace);
    }),
    of_statements("available expressions, by statement", AVAILABLE_RULE, |s, trace| {
        by_statement(s, &Equations::available_expressions(s), trace);
    }),
];

pub const REACHING_DEFINITIONS: &[Tracer] = &[
    of_blocks("reaching definitions, by block", REACHING_RULE, |s, trace| {
        by_block(s, &Equations::reaching_definitions(s), trace);
    }),
    of_statements("reaching definitions, by statement", REACHING_RULE, |s, trace| {
        by_statement(s, &Equations::reaching_definitions(s), trace);
    }),
];

type Record = fn(&Subject, &mut Trace);

const fn of_blocks(title: &'static str, rule: &'static str, record: Record) -> Tracer {
    Tracer { key: "trace", title, rule, columns: &["in", "out"], is_long: false, record }
}

const fn of_statements(title: &'static str, rule: &'static str, record: Record) -> Tracer {
    let columns = &["statement", "in", "out"];
    Tracer { key: "trace_by_statement", title, rule, columns, is_long: true, record }
}

/// A block or a statement, and where its sets go in the picture.
struct Node {
    name: String,
    statement: Option<String>,
    block: BlockId,
    in_line: Option<usize>,
    out_line: Option<usize>,
}

/// The picture has `in` above the code of each block, and gen, kill and `out` below it.
fn by_block(s: &Subject, equations: &Equations, trace: &mut Trace) {
    trace.draw(|| {
        let mut flow = equations.listing(s);
        for block in s.graph.reachable_blocks() {
            let (transfer, lines) =
                (&equations.solved.problem().transfers[block], &mut flow.node(block).lines);
            let [generated, killed] = [&transfer.generated, &transfer.killed]
                .map(|bits| excerpt(&equations.set(s, bits).text(), 0, 24));
            lines.insert(0, Line::fact(""));
            lines.push(Line::fact(format!("gen: {generated}  kill: {killed}")));
            lines.push(Line::fact(""));
        }
        flow.picture
    });
    let node = |block: BlockId| Node {
        name: s.label(block).to_owned(),
        statement: None,
        block,
        in_line: Some(0),
        out_line: Some(s.function.blocks[block].size() + 2),
    };
    let nodes: Vec<Node> = s.function.block_ids().map(node).collect();
    solve(s, equations, &s.graph, equations.solved.problem(), &nodes, trace);
}

/// The picture has the set that each statement passes on: below it, or above it if the problem is
/// backward.
fn by_statement(s: &Subject, equations: &Equations, trace: &mut Trace) {
    let ByStatement { places, graph, problem } =
        ByStatement::new(s.function, &s.graph, &*equations.solved);
    let is_forward = problem.direction == Direction::Forward;
    let mut numbers = FxHashSet::default();
    let mut nodes: Vec<Node> = Vec::new();
    for (count, &place) in (1..).zip(&places) {
        let (block, index) = s.position(place);
        let name = match s.number(place) {
            Some(number) if numbers.insert(number) => number.to_owned(),
            _ => format!("s{count}"),
        };
        let (in_line, out_line) =
            if is_forward { (None, Some(2 * index + 1)) } else { (Some(2 * index), None) };
        nodes.push(Node { name, statement: Some(s.statement(place)), block, in_line, out_line });
    }
    trace.draw(|| {
        let mut flow = equations.listing(s);
        for node in &nodes {
            let line = node.in_line.or(node.out_line).expect("a statement shows one set");
            flow.node(node.block).lines.insert(line, Line::fact(""));
        }
        flow.picture
    });
    solve(s, equations, &graph, &problem, &nodes, trace);
}

fn solve(
    s: &Subject,
    equations: &Equations,
    graph: &Graph,
    problem: &Problem,
    nodes: &[Node],
    trace: &mut Trace,
) {
    let record = |trace: &mut Trace, round: usize, id: BlockId, facts: &Facts, why: String| {
        let node = &nodes[id.index()];
        let sets = [&facts.on_entry, &facts.on_exit].map(|bits| equations.set(s, bits));
        let texts = [format!("in:  {}", sets[0].text()), format!("out: {}", sets[1].text())];
        let cells = node.statement.iter().map(|text| text.as_str().into()).chain(sets);
        trace.step(round, &node.name, Vec::from_iter(cells), why);
        for (line, text) in [node.in_line, node.out_line].into_iter().zip(texts) {
            if let Some(line) = line {
                trace.write(node.block, line, text);
            }
        }
    };

    let (start, why): (BitSet, &str) = match problem.meet {
        Meet::Union => (BitSet::default(), "starts empty"),
        Meet::Intersection => ((0..equations.names.len()).collect(), "starts full"),
    };
    let mut passed_on = SecondaryMap::<BlockId, BitSet>::with_default(start.clone());
    for id in s.spend(graph.reachable_blocks()) {
        let mut facts = Facts { on_entry: start.clone(), on_exit: start.clone() };
        let mut why = why.to_owned();
        if id == graph.entry() && problem.direction == Direction::Forward {
            facts.on_entry = problem.boundary.clone();
            why = format!("in is what holds at {}; out {why}", s.entry_name);
        }
        record(trace, 0, id, &facts, why);
    }

    problem.solve_observed(graph, |round, id, facts| {
        if s.is_over_budget() {
            return;
        }
        let (neighbours, outflow): (Vec<BlockId>, &BitSet) = match problem.direction {
            Direction::Forward => (graph.reachable_predecessors(id).collect(), &facts.on_exit),
            Direction::Backward => (graph.successors(id).to_vec(), &facts.on_entry),
        };
        let before = std::mem::replace(&mut passed_on[id], outflow.clone());
        let names = s.spend(&neighbours).map(|other| nodes[other.index()].name.as_str());
        let why = explain(s, equations, problem, names.collect(), &before, outflow);
        record(trace, round, id, facts, why);
        trace.highlight([nodes[id.index()].block], []);
        for other in neighbours {
            let (from, to) =
                if problem.direction == Direction::Forward { (other, id) } else { (id, other) };
            let edge = (nodes[from.index()].block, nodes[to.index()].block);
            // Control goes from one statement of a block to the next without an edge.
            if edge.0 != edge.1 || to <= from {
                trace.highlight([], [edge]);
            }
        }
    });
}

/// Where the facts of a node came from, and how those that it passes on have changed.
fn explain(
    s: &Subject,
    equations: &Equations,
    problem: &Problem,
    neighbours: Vec<&str>,
    before: &BitSet,
    after: &BitSet,
) -> String {
    let (inflow, outflow, boundary) = match problem.direction {
        Direction::Forward => ("in", "out", &s.entry_name),
        Direction::Backward => ("out", "in", &s.exit_name),
    };
    // The sets only ever grow under a union, and only ever shrink under an intersection.
    let (sign, verb, mut larger, smaller) = match problem.meet {
        Meet::Union => (" ∪ ", "gains", after.clone(), before),
        Meet::Intersection => (" ∩ ", "loses", before.clone(), after),
    };
    larger.subtract(smaller);
    let mut sources: Vec<String> =
        neighbours.iter().map(|name| format!("{outflow}({name})")).collect();
    if sources.is_empty() {
        sources.push(format!("{outflow}({boundary})"));
    }
    let change = in_words(equations.members(s, &larger));
    format!("{inflow} = {}; {outflow} {verb} {change}", sources.join(sign))
}
