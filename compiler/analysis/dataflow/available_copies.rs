//! Available copies: the assignments `x := y` that every path has made, with no change since to
//! either variable. Forward, by intersection.

use super::{Fact, Forward, Location, Meet, Statement};
use crate::analysis::Graph;
use crate::ir::{Expr, Function, InstKind, Operand, Var};

/// `dest := source`, of two different variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Assignment {
    pub dest: Var,
    pub source: Var,
}

impl Fact for Assignment {
    const MEET: Meet = Meet::Intersection;

    fn for_each_location(self, mut visit: impl FnMut(Location)) {
        visit(Location::Var(self.dest));
        visit(Location::Var(self.source));
    }
}

pub fn available_copies(function: &Function, graph: &Graph) -> Forward<Assignment> {
    let copied_by = |statement: Statement| match statement.inst?.kind {
        InstKind::Assign { dest, expr: Expr::Move(Operand::Var(source)) } if dest != source => {
            Some(Assignment { dest, source })
        }
        _ => None,
    };
    Forward::new(function, graph, [], copied_by, |_, _| false)
}
