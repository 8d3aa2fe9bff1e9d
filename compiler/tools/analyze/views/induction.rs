//! Induction variables, and the loops that they count.

use super::view::View;
use crate::analysis::{Inductions, Loops, Stride};
use crate::ir::{BlockId, Condition, Operand, Var};
use crate::opt::Constants;
use crate::tools::analyze::report::{Cell, Part};
use crate::tools::analyze::subject::Subject;
use crate::tools::draw::Picture;

pub const INDUCTION_VARIABLES: View =
    View::of_ssa("induction-variables", "induction variables", inductions, inductions_picture)
        .quadratic();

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
        s.code(),
        Part::table("variables", &["loop", "name", "kind", "start", "step"], variables),
        Part::table("counted_loops", &["loop", "goes_on_while"], tests),
    ]
}

fn inductions_picture(s: &Subject) -> Picture {
    let facts = find_inductions(s).0.into_iter().map(|found| {
        let (name, header) = (s.printer.var(found.var), s.label(found.header));
        (found.block, format!("{name} steps by {} in {header}", found.step))
    });
    s.listing_with(facts)
}
