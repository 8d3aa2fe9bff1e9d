//! Code that tells, before a counted loop starts, how long it will run and what its induction
//! variables will be.

use super::Guards;
use crate::analysis::{ExitTest, Inductions};
use crate::ir::{BinaryOp, Comparison, Condition, Expr, Operand, Type, decide};
use crate::opt::edit::Builder;

/// The value that `operand`, which must have a stride, takes in the given iteration, counting
/// from 0.
pub fn value_in(
    builder: &mut Builder,
    inductions: &Inductions,
    operand: Operand,
    iteration: Operand,
) -> Operand {
    if let Some(counter) = inductions.counter(operand) {
        let growth = builder.binary(BinaryOp::Mul, iteration, counter.step);
        return builder.binary(BinaryOp::Add, counter.start, growth);
    }
    let Some(mut expr) = inductions.expr(operand) else { return operand };
    expr.for_each_operand_mut(|part| *part = value_in(builder, inductions, *part, iteration));
    match expr {
        Expr::Binary(op, a, b) => builder.binary(op, a, b),
        _ => builder.value(Type::Int, expr),
    }
}

/// The number of the iteration in which the exit test first fails.
pub struct LastIteration {
    pub number: Operand,
    /// `number` is right if it is not negative and these hold. They rule out counters that wrap.
    provided: Vec<Condition>,
}

impl LastIteration {
    /// Adds the tests under which `number` is right and at least `least`, which is not negative.
    pub fn require_at_least(&self, least: i64, guards: &mut Guards, builder: &mut Builder) {
        guards.require(builder, Condition::new(self.number, Comparison::Ge, least));
        for &condition in &self.provided {
            guards.require(builder, condition);
        }
    }

    /// Whether `number` is right without any test, if it is not negative.
    pub fn is_certain(&self) -> bool {
        self.provided.iter().all(|&condition| decide(condition) == Some(true))
    }
}

/// Divides the distance that the tested value has to go by its step. With `i < n` and a step of 1,
/// that is `n - first`.
pub fn last_iteration(
    builder: &mut Builder,
    inductions: &Inductions,
    test: &ExitTest,
) -> LastIteration {
    use BinaryOp::*;
    use Comparison::*;
    let Condition { cmp, lhs: tested, rhs: limit } = test.condition;
    let first = value_in(builder, inductions, tested, Operand::ZERO);
    let (step, upward) = (test.step, test.step > 0);
    let mut provided = Vec::new();
    // What the test would have seen before the first iteration; rotation has usually tested it.
    let before = builder.binary(Sub, first, step);
    // From here, as many whole steps fit before the limit as there are tests that succeed.
    let origin = match cmp {
        Ne => first,
        Le | Ge => before,
        _ => builder.binary(Add, before, step.signum()),
    };
    if cmp != Ne {
        provided.push(Condition::new(before, cmp, limit));
    }
    // The step that passes the limit must not wrap.
    if !test.always_ends() {
        provided.push(if upward {
            Condition::new(limit, Le, i64::MAX - step)
        } else {
            Condition::new(limit, Ge, i64::MIN - step)
        });
    }
    let distance = if upward {
        builder.binary(Sub, limit, origin)
    } else {
        builder.binary(Sub, origin, limit)
    };
    // A distance too long for an integer is negative, which dividing could round away.
    if step.abs() > 1 {
        provided.push(Condition::new(distance, Ge, 0));
    }
    let number = builder.binary(Div, distance, step.abs());
    LastIteration { number, provided }
}
