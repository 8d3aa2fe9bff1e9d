//! The values that never change: in the whole function, or within a loop.

use super::view::View;
use crate::analysis::Loops;
use crate::ir::{BlockId, Place, Var};
use crate::opt::Constants;
use crate::tools::analyze::report::Part;
use crate::tools::analyze::subject::Subject;
use crate::tools::analyze::traces;
use crate::tools::analyze::traces::invariants::mark_invariants;
use crate::tools::draw::Picture;

pub const CONSTANTS: View =
    View::of_ssa("constants", "constant propagation", constants, constants_picture)
        .traced(&[traces::constants::CONSTANTS]);
pub const INVARIANTS: View =
    View::of_ssa("invariants", "loop invariants", invariants, invariants_picture)
        .traced(&[traces::invariants::INVARIANTS])
        .quadratic();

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
        s.code(),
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
    s.listing_with(known.chain(unreached.map(|block| (block, "never reached".to_owned()))))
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
    vec![s.code(), Part::table("invariants", &["loop", "block", "line", "statement"], rows)]
}

fn invariants_picture(s: &Subject) -> Picture {
    let facts = marked(s).into_iter().map(|(header, place, var)| {
        (place.block(), format!("{} is invariant in {}", s.printer.var(var), s.label(header)))
    });
    s.listing_with(facts)
}
