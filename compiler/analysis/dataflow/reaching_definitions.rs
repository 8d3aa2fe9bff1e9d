//! Reaching definitions: the assignments from which some path arrives without assigning the same
//! variable again. Forward, by union.

use std::collections::BTreeSet;

use super::{Fact, Forward, Liveness, Location, Meet, Statement};
use crate::analysis::Graph;
use crate::ir::{BlockId, Function, Place, Var};

/// An assignment. At [`Place::Signature`] it is the value that the variable starts with: an
/// argument, or else zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Definition {
    pub var: Var,
    pub place: Place,
}

impl Fact for Definition {
    const MEET: Meet = Meet::Union;

    fn for_each_location(self, mut visit: impl FnMut(Location)) {
        visit(Location::Var(self.var));
    }
}

pub fn reaching_definitions(function: &Function, graph: &Graph) -> Forward<Definition> {
    // A starting zero that nothing can read is left out.
    let mut initial: BTreeSet<Var> =
        Liveness::new(function, graph).live_in(BlockId::ENTRY).collect();
    initial.extend(&function.params);
    let at_entry = initial.into_iter().map(|var| Definition { var, place: Place::Signature });
    let defined_by =
        |Statement { place, dest, .. }: Statement| Some(Definition { var: dest?, place });
    Forward::new(function, graph, at_entry, defined_by, |_, _| false)
}
