//! The gen/kill problems, and the interference graph that follows from liveness.

use std::collections::{BTreeMap, BTreeSet};

use super::{Part, Subject, View};
use crate::analysis::dataflow::{
    BitSet, Definition, Problem, Solution, available_expressions, reaching_definitions,
};
use crate::analysis::{Interference, Liveness, Place};
use crate::ir::Var;
use crate::tools::analyze::report::Cell;
use crate::tools::draw::{FlowPicture, Line, Picture, Shade, Stroke};

pub const LIVENESS: View =
    View::new("liveness", "live variables", |s| live(s).report(s), |s| live(s).picture(s))
        .with_rounds();
pub const AVAILABLE_EXPRESSIONS: View = View::new(
    "available-expressions",
    "available expressions",
    |s| available(s).report(s),
    |s| available(s).picture(s),
)
.with_rounds()
.quadratic();
pub const REACHING_DEFINITIONS: View =
    View::new("reaching-definitions", "reaching definitions", reaching_report, reaching_picture)
        .with_rounds()
        .quadratic();
pub const INTERFERENCE: View =
    View::new("interference", "interference graph", interference, interference_picture).quadratic();

/// A solved problem, with a name for each bit.
struct Solved {
    problem: Problem,
    solution: Solution,
    names: Vec<String>,
    /// Whether sets are listed by name, and not in the order of the bits.
    is_alphabetical: bool,
}

fn live(s: &Subject) -> Solved {
    let liveness = Liveness::new(s.function, &s.graph);
    let names = liveness.variables().iter().map(|&var| s.printer.var(var).to_owned()).collect();
    let (problem, solution) = liveness.into_equations();
    Solved { problem, solution, names, is_alphabetical: true }
}

fn available(s: &Subject) -> Solved {
    let expressions = available_expressions(s.function, &s.graph, s.effects);
    let names = expressions.facts().iter().map(|&expr| s.printer.expr(expr).to_string()).collect();
    let (problem, solution) = expressions.into_equations();
    Solved { problem, solution, names, is_alphabetical: false }
}

/// The definitions are called d1, d2, … in the order that they are returned.
fn reaching(s: &Subject) -> (Solved, Vec<Definition>) {
    let reaching = reaching_definitions(s.function, &s.graph);
    let definitions = reaching.facts().to_vec();
    let names = (1..=definitions.len()).map(|number| format!("d{number}")).collect();
    let (problem, solution) = reaching.into_equations();
    (Solved { problem, solution, names, is_alphabetical: false }, definitions)
}

fn describe(s: &Subject, Definition { var, place }: Definition) -> String {
    match place {
        Place::Parameter if s.function.params.contains(&var) => {
            format!("{} is a parameter", s.printer.var(var))
        }
        Place::Parameter => format!("{} starts as zero", s.printer.var(var)),
        _ => s.statement(place),
    }
}

fn reaching_report(s: &Subject) -> Vec<Part> {
    let (solved, definitions) = reaching(s);
    let rows = solved.names.iter().zip(definitions).map(|(name, definition)| {
        let block = match definition.place {
            Place::Parameter => Cell::Null("ENTRY"),
            Place::Phi(block, _) | Place::Inst(block, _) => s.name(block),
        };
        [
            name.as_str().into(),
            block,
            s.line(definition.place).into(),
            describe(s, definition).into(),
        ]
    });
    let mut parts = vec![Part::table("definitions", &["name", "block", "line", "statement"], rows)];
    parts.extend(solved.report(s));
    parts
}

/// Each definition has its name in front of it.
fn reaching_picture(s: &Subject) -> Picture {
    let ((solved, definitions), mut flow) = (reaching(s), s.listing());
    for (name, definition) in solved.names.iter().zip(definitions) {
        let (block, index) = match definition.place {
            Place::Parameter => {
                flow.node(s.graph.entry())
                    .lines
                    .push(Line::fact(format!("{name}: {}", describe(s, definition))));
                continue;
            }
            Place::Phi(block, index) => (block, index as usize),
            Place::Inst(block, index) => {
                (block, s.function.blocks[block].phis.len() + index as usize)
            }
        };
        flow.node(block).lines[index].text.insert_str(0, &format!("{name}: "));
    }
    // The definitions at the entry belong above its code.
    let entry = &mut flow.node(s.graph.entry()).lines;
    entry.sort_by_key(|line| !line.is_fact);
    solved.annotate(s, flow)
}

impl Solved {
    fn set(&self, s: &Subject, bits: &BitSet) -> Cell {
        let mut names: Vec<_> = s.spend(bits.iter()).map(|bit| self.names[bit].clone()).collect();
        if self.is_alphabetical {
            names.sort();
        }
        Cell::List(names)
    }

    fn report(&self, s: &Subject) -> Vec<Part> {
        let rows = s.blocks().map(|block| {
            let (transfer, facts) = (&self.problem.transfers[block], &self.solution[block]);
            let sets = [&transfer.generated, &transfer.killed, &facts.on_entry, &facts.on_exit];
            let [generated, killed, on_entry, on_exit] = sets.map(|bits| self.set(s, bits));
            [s.name(block), generated, killed, on_entry, on_exit]
        });
        let mut parts = vec![Part::table("blocks", &["name", "gen", "kill", "in", "out"], rows)];
        if s.request.trace {
            let mut visits = Vec::new();
            self.problem.solve_observed(&s.graph, |round, block, facts| {
                let row = || {
                    [
                        round.into(),
                        s.name(block),
                        self.set(s, &facts.on_entry),
                        self.set(s, &facts.on_exit),
                    ]
                };
                visits.extend(s.spend([row]).map(|row| row()));
            });
            parts.push(Part::table("trace", &["round", "name", "in", "out"], visits));
        }
        parts
    }

    fn picture(&self, s: &Subject) -> Picture {
        self.annotate(s, s.listing())
    }

    /// Puts `in` above each block's code and `out` below it.
    fn annotate(&self, s: &Subject, mut flow: FlowPicture) -> Picture {
        for block in s.blocks() {
            let (facts, lines) = (&self.solution[block], &mut flow.node(block).lines);
            lines.splice(0..0, wrapped("in: ", self.set(s, &facts.on_entry)));
            lines.extend(wrapped("out:", self.set(s, &facts.on_exit)));
        }
        flow.picture
    }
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
