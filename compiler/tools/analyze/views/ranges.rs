//! The bounds that range analysis finds, and the tests that they decide.

use super::view::View;
use crate::analysis::{Facts, Interval, visit_ranges};
use crate::ir::{BlockId, Condition, InstKind, Operand, Place, Terminator, Type, Var};
use crate::tools::analyze::report::{Cell, Part};
use crate::tools::analyze::subject::Subject;
use crate::tools::draw::Picture;

pub const RANGES: View = View::of_ssa("ranges", "ranges of integers", ranges, ranges_picture);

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
        s.code(),
        Part::table("variables", &["name", "block", "low", "high"], variables),
        Part::table("tests", &["block", "statement", "always", "known"], tests),
    ]
}

fn ranges_picture(s: &Subject) -> Picture {
    let variables = Ranges::of(s).variables.into_iter();
    s.listing_with(variables.map(|(block, var, interval)| (block, bounds(s, var.into(), interval))))
}
