//! Available expressions: those that every path has computed, with no change since to their
//! operands or to the memory they read. Forward, by intersection.

use super::{Fact, Forward, Location, Meet, Statement};
use crate::analysis::{Effects, Graph};
use crate::ir::{Expr, Function, Inst, InstKind};

impl Fact for Expr {
    const MEET: Meet = Meet::Intersection;

    fn for_each_location(self, mut visit: impl FnMut(Location)) {
        self.for_each_operand(|operand| {
            if let Some(var) = operand.as_var() {
                visit(Location::Var(var));
            }
        });
        if let Self::Load(address) = self {
            visit(Location::Memory(address.class));
        }
    }
}

pub fn available_expressions(
    function: &Function,
    graph: &Graph,
    effects: &Effects,
) -> Forward<Expr> {
    let may_write = |inst: &Inst, class| effects.of_inst(inst).writes.contains(class);
    Forward::new(function, graph, [], computed_by, may_write)
}

fn computed_by(statement: Statement) -> Option<Expr> {
    let InstKind::Assign { dest, expr } = statement.inst?.kind else { return None };
    // After `x := x + 1`, the value of `x + 1` is no longer the one that was computed.
    let mut is_stale = false;
    expr.for_each_operand(|operand| is_stale |= operand == dest.into());
    if is_stale || matches!(expr, Expr::Move(_)) { None } else { Some(expr) }
}
