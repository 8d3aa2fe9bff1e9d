//! The gen/kill problems, and the interference graph that follows from liveness.

use std::collections::{BTreeMap, BTreeSet};

use super::view::View;
use crate::analysis::Interference;
use crate::analysis::dataflow::Definition;
use crate::ir::{Place, Var};
use crate::tools::analyze::equations::Equations;
use crate::tools::analyze::report::{Cell, Part};
use crate::tools::analyze::subject::Subject;
use crate::tools::analyze::traces;
use crate::tools::draw::{Line, Picture, Shade, Stroke};

pub const LIVENESS: View = View::of_code(
    "liveness",
    "live variables",
    |s| vec![sets(s, &Equations::liveness(s))],
    |s| picture(s, &Equations::liveness(s)),
)
.traced(traces::dataflow::LIVENESS);
pub const AVAILABLE_EXPRESSIONS: View = View::of_code(
    "available-expressions",
    "available expressions",
    |s| vec![sets(s, &Equations::available_expressions(s))],
    |s| picture(s, &Equations::available_expressions(s)),
)
.traced(traces::dataflow::AVAILABLE_EXPRESSIONS)
.quadratic();
pub const REACHING_DEFINITIONS: View =
    View::of_code("reaching-definitions", "reaching definitions", reaching_report, |s| {
        picture(s, &Equations::reaching_definitions(s))
    })
    .traced(traces::dataflow::REACHING_DEFINITIONS)
    .quadratic();
pub const INTERFERENCE: View =
    View::of_code("interference", "interference graph", interference, interference_picture)
        .quadratic();

fn describe(s: &Subject, Definition { var, place }: Definition) -> String {
    match place {
        Place::Signature if s.function.params.contains(&var) => {
            format!("{} is a parameter", s.printer.var(var))
        }
        Place::Signature => format!("{} starts as zero", s.printer.var(var)),
        _ => s.statement(place),
    }
}

fn reaching_report(s: &Subject) -> Vec<Part> {
    let equations = Equations::reaching_definitions(s);
    let rows = equations.names.iter().zip(&equations.definitions).map(|(name, &definition)| {
        let place = definition.place;
        let block = if place == Place::Signature { None } else { Some(place.block()) };
        [
            name.as_str().into(),
            s.name_or(block, &s.entry_name),
            s.line(place).into(),
            describe(s, definition).into(),
        ]
    });
    vec![
        Part::table("definitions", &["name", "block", "line", "statement"], rows),
        sets(s, &equations),
    ]
}

fn sets(s: &Subject, equations: &Equations) -> Part {
    let (problem, solution) = (equations.solved.problem(), equations.solved.solution());
    let rows = s.blocks().map(|block| {
        let (transfer, facts) = (&problem.transfers[block], &solution[block]);
        let sets = [&transfer.generated, &transfer.killed, &facts.on_entry, &facts.on_exit];
        let [generated, killed, on_entry, on_exit] = sets.map(|bits| equations.set(s, bits));
        [s.name(block), generated, killed, on_entry, on_exit]
    });
    Part::table("blocks", &["name", "gen", "kill", "in", "out"], rows)
}

/// Puts `in` above each block's code and `out` below it.
fn picture(s: &Subject, equations: &Equations) -> Picture {
    let mut flow = equations.listing(s);
    // The definitions that hold from the start have no statement to be named at.
    let mut at_entry = Vec::new();
    for (name, &definition) in equations.names.iter().zip(&equations.definitions) {
        if definition.place == Place::Signature {
            at_entry.push(Line::fact(format!("{name}: {}", describe(s, definition))));
        }
    }
    flow.node(s.graph.entry()).lines.splice(0..0, at_entry);
    for block in s.blocks() {
        let (facts, lines) = (&equations.solved.solution()[block], &mut flow.node(block).lines);
        lines.splice(0..0, wrapped("in: ", equations.set(s, &facts.on_entry)));
        lines.extend(wrapped("out:", equations.set(s, &facts.on_exit)));
    }
    flow.picture
}

/// Breaks a set between its members, into lines about as wide as code.
fn wrapped(prefix: &str, set: Cell) -> Vec<Line> {
    const WIDTH: usize = 48;
    let mut lines = Vec::new();
    let mut line = prefix.to_owned();
    for member in set.text().split_inclusive(", ").map(str::trim_end) {
        if line.len() > prefix.len() && line.len() + member.len() >= WIDTH {
            lines.push(Line::fact(std::mem::replace(&mut line, " ".repeat(prefix.len()))));
        }
        line = format!("{line} {member}");
    }
    lines.push(Line::fact(line));
    lines
}

/// The parameters and the variables that reachable code mentions, by name.
fn variables<'s>(s: &'s Subject) -> BTreeMap<&'s str, Var> {
    let mut vars = s.function.params.clone();
    for block in s.blocks().map(|block| &s.function.blocks[block]) {
        vars.extend(block.definitions());
        block.for_each_operand(|operand| vars.extend(operand.as_var()));
    }
    vars.into_iter().map(|var| (s.printer.var(var), var)).collect()
}

fn interference(s: &Subject) -> Vec<Part> {
    let graph = Interference::new(s.function, &s.graph);
    let rows = variables(s).into_iter().map(|(name, var)| {
        let neighbours: BTreeSet<_> =
            s.spend(graph.neighbours(var)).map(|other| s.printer.var(other)).collect();
        [name.into(), neighbours.len().into(), s.list(neighbours)]
    });
    vec![Part::table("variables", &["name", "degree", "interferes_with"], rows)]
}

fn interference_picture(s: &Subject) -> Picture {
    let graph = Interference::new(s.function, &s.graph);
    let mut picture = Picture { undirected: true, ..Picture::default() };
    let mut nodes = BTreeMap::new();
    for (name, var) in variables(s) {
        let is_temporary = s.function.vars[var].name.is_none();
        let node = picture.add(name, if is_temporary { Shade::Virtual } else { Shade::Plain });
        nodes.insert(var, node);
        for &earlier in s.spend(graph.neighbours(var)).filter_map(|other| nodes.get(&other)) {
            picture.connect(earlier, node, Stroke::Plain, "");
        }
    }
    picture
}
