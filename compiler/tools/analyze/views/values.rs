//! What the optimizer knows about values in SSA form: constants, invariants, ranges and induction
//! variables.

use super::view::View;
use crate::analysis::{Facts, Inductions, Interval, Loops, Stride, visit_ranges};
use crate::ir::{BlockId, Condition, InstKind, Operand, Place, Terminator, Type, Var};
use crate::opt::Constants;
use crate::tools::analyze::report::{Cell, Part};
use crate::tools::analyze::subject::Subject;
use crate::tools::analyze::traces;
use crate::tools::analyze::traces::invariants::mark_invariants;
use crate::tools::draw::{Line, Picture};

pub const CONSTANTS: View =
    View::of_ssa("constants", "constant propagation", constants, constants_picture)
        .traced(&[traces::constants::CONSTANTS]);
pub const INVARIANTS: View =
    View::of_ssa("invariants", "loop invariants", invariants, invariants_picture)
        .traced(&[traces::invariants::INVARIANTS])
        .quadratic();
pub const RANGES: View = View::of_ssa("ranges", "ranges of integers", ranges, ranges_picture);
pub const INDUCTION_VARIABLES: View =
    View::of_ssa("induction-variables", "induction variables", inductions, inductions_picture)
        .quadratic();

fn code(s: &Subject) -> Part {
    Part::Code("ir", s.printer.to_string())
}

/// The code, with each fact at the foot of its block.
fn picture(s: &Subject, facts: impl IntoIterator<Item = (BlockId, String)>) -> Picture {
    let mut flow = s.listing();
    for (block, fact) in facts {
        flow.node(block).lines.push(Line::fact(fact));
    }
    flow.picture
}

fn known_constants(s: &Subject, constants: &Constants) -> Vec<(BlockId, Var, String)> {
    let mut known = Vec::new();
    for block in s.blocks() {
        for var in s.function.blocks[block].definitions() {
            let value = constants.value(var.into());
            if value.is_constant() {
                known.push((block, var, s.printer.operand(value).to_string()));
            }
        }
    }
    known
}

fn constants(s: &Subject) -> Vec<Part> {
    let constants = Constants::of(s.function);
    let rows = known_constants(s, &constants).into_iter();
    let rows = rows.map(|(block, var, value)| [s.variable(var), s.name(block), value.into()]);
    vec![
        code(s),
        Part::table("constants", &["name", "block", "value"], rows),
        Part::Field("never_reached", s.names(s.blocks().filter(|&b| !constants.reaches(b)))),
    ]
}

fn constants_picture(s: &Subject) -> Picture {
    let constants = Constants::of(s.function);
    let known = known_constants(s, &constants).into_iter();
    let known =
        known.map(|(block, var, value)| (block, format!("{} = {value}", s.printer.var(var))));
    let unreached = s.blocks().filter(|&block| !constants.reaches(block));
    picture(s, known.chain(unreached.map(|block| (block, "never reached".to_owned()))))
}

/// Each invariant, after the header of its loop. Outer loops come first.
fn marked(s: &Subject) -> Vec<(BlockId, Place, Var)> {
    let loops = Loops::new(&s.graph, &s.dominators);
    let mut marked = Vec::new();
    for id in s.spend(loops.inner_first().rev()) {
        let invariants = mark_invariants(s, &loops[id], |_, _, _, _| {});
        marked.extend(s.spend(invariants).map(|(place, var)| (loops[id].header, place, var)));
    }
    marked
}

fn invariants(s: &Subject) -> Vec<Part> {
    let rows = marked(s).into_iter().map(|(header, place, _)| {
        [s.name(header), s.name(place.block()), s.line(place).into(), s.statement(place).into()]
    });
    vec![code(s), Part::table("invariants", &["loop", "block", "line", "statement"], rows)]
}

fn invariants_picture(s: &Subject) -> Picture {
    let facts = marked(s).into_iter().map(|(header, place, var)| {
        (place.block(), format!("{} is invariant in {}", s.printer.var(var), s.label(header)))
    });
    picture(s, facts)
}

/// What range analysis finds, in the order of the listing.
#[derive(Default)]
struct Ranges {
    /// Each integer that has a bound, just after it is assigned.
    variables: Vec<(BlockId, Var, Interval)>,
    /// The checks and branches, with what is known of their operands and of their outcome.
    tests: Vec<(Place, Vec<String>, Option<bool>)>,
}

impl Ranges {
    fn of(s: &Subject) -> Self {
        let mut ranges = Self::default();
        visit_ranges(s.function, |id, index, facts| {
            let block = &s.function.blocks[id];
            let just_assigned: Vec<Var> = match index {
                0 => block.phis.iter().map(|phi| phi.dest).collect(),
                _ => block.insts[index - 1].dest().into_iter().collect(),
            };
            for var in just_assigned {
                let interval = facts.interval(var.into());
                if interval != Interval::ANY && s.function.vars[var].ty == Type::Int {
                    ranges.variables.push((id, var, interval));
                }
            }
            match (block.insts.get(index).map(|inst| &inst.kind), &block.terminator) {
                (Some(InstKind::Check(check)), _) => {
                    ranges.add_test(s, Place::Inst(id, index), check.condition(), facts);
                }
                (None, &Terminator::Branch { condition, .. }) => {
                    ranges.add_test(s, Place::Terminator(id), condition, facts);
                }
                _ => {}
            }
        });
        ranges.variables.sort_by_key(|&(block, ..)| block);
        ranges.tests.sort_by_key(|&(place, ..)| place.block());
        ranges
    }

    fn add_test(&mut self, s: &Subject, place: Place, condition: Condition, facts: &Facts) {
        let (lhs, rhs) = (condition.lhs, condition.rhs);
        let mut known = Vec::new();
        for operand in [lhs, rhs] {
            if !operand.is_constant() && facts.interval(operand) != Interval::ANY {
                known.push(bounds(s, operand, facts.interval(operand)));
            }
        }
        if !lhs.is_constant() && !rhs.is_constant() && facts.is_at_most(lhs, rhs, -1) {
            known.push(format!("{} < {}", s.printer.operand(lhs), s.printer.operand(rhs)));
        }
        self.tests.push((place, known, facts.decide(condition)));
    }
}

/// `0 <= i <= 9`, less any side that has no bound.
fn bounds(s: &Subject, operand: Operand, Interval { low, high }: Interval) -> String {
    let name = s.printer.operand(operand);
    match (low, high) {
        _ if low == high => format!("{name} = {low}"),
        (i64::MIN, _) => format!("{name} <= {high}"),
        (_, i64::MAX) => format!("{name} >= {low}"),
        _ => format!("{low} <= {name} <= {high}"),
    }
}

fn ranges(s: &Subject) -> Vec<Part> {
    let Ranges { variables, tests } = Ranges::of(s);
    let bound = |value: i64, unbounded: i64| {
        if value == unbounded { Cell::null("-") } else { Cell::Number(value) }
    };
    let variables = variables.into_iter().map(|(block, var, Interval { low, high })| {
        [s.variable(var), s.name(block), bound(low, i64::MIN), bound(high, i64::MAX)]
    });
    let tests = tests.into_iter().map(|(place, known, outcome)| {
        let always = match outcome {
            Some(true) => "true".into(),
            Some(false) => "false".into(),
            None => Cell::null("-"),
        };
        [s.name(place.block()), s.statement(place).into(), always, Cell::List(known)]
    });
    vec![
        code(s),
        Part::table("variables", &["name", "block", "low", "high"], variables),
        Part::table("tests", &["block", "statement", "always", "known"], tests),
    ]
}

fn ranges_picture(s: &Subject) -> Picture {
    let variables = Ranges::of(s).variables.into_iter();
    picture(s, variables.map(|(block, var, interval)| (block, bounds(s, var.into(), interval))))
}

/// A value that grows by the same amount on each trip of a loop.
struct InductionVariable {
    header: BlockId,
    block: BlockId,
    var: Var,
    /// Only a basic one, which is a phi of the header, has a start of its own.
    start: Option<Operand>,
    step: String,
}

/// The induction variables, and for each loop that one of them ends, its header and condition.
fn find_inductions(s: &Subject) -> (Vec<InductionVariable>, Vec<(BlockId, Condition)>) {
    let loops = Loops::new(&s.graph, &s.dominators);
    let constants = Constants::of(s.function);
    let (mut variables, mut tests) = (Vec::new(), Vec::new());
    for id in loops.inner_first().rev() {
        let (the_loop, header) = (&loops[id], loops[id].header);
        let inductions = Inductions::of(s.function, the_loop);
        for &block in s.spend(&the_loop.blocks) {
            for var in s.function.blocks[block].definitions() {
                let counter = inductions.counter(var.into());
                let step = match (counter, inductions.stride(var.into())) {
                    (Some(counter), _) => s.printer.operand(counter.step).to_string(),
                    (None, None | Some(Stride::Constant(0))) => continue,
                    (None, Some(Stride::Constant(step))) => step.to_string(),
                    (None, Some(Stride::Invariant)) => "an invariant".to_owned(),
                };
                let start = counter.map(|counter| constants.value(counter.start));
                variables.push(InductionVariable { header, block, var, start, step });
            }
        }
        let test = inductions.exit_test_at(s.function, the_loop, header);
        let test = test.or_else(|| inductions.exit_test(s.function, the_loop));
        tests.extend(test.map(|test| (header, test.condition)));
    }
    (variables, tests)
}

fn inductions(s: &Subject) -> Vec<Part> {
    let (variables, tests) = find_inductions(s);
    let variables = variables.into_iter().map(|found| {
        let (kind, start) = match found.start {
            Some(start) => ("basic", s.printer.operand(start).to_string().into()),
            None => ("derived", Cell::null("-")),
        };
        [s.name(found.header), s.variable(found.var), kind.into(), start, found.step.into()]
    });
    let tests = tests.into_iter().map(|(header, condition)| {
        [s.name(header), s.printer.condition(condition).to_string().into()]
    });
    vec![
        code(s),
        Part::table("variables", &["loop", "name", "kind", "start", "step"], variables),
        Part::table("counted_loops", &["loop", "goes_on_while"], tests),
    ]
}

fn inductions_picture(s: &Subject) -> Picture {
    let facts = find_inductions(s).0.into_iter().map(|found| {
        let (name, header) = (s.printer.var(found.var), s.label(found.header));
        (found.block, format!("{name} steps by {} in {header}", found.step))
    });
    picture(s, facts)
}
