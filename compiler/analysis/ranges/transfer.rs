//! What running one instruction adds to the facts.

use super::{Facts, Interval};
use crate::ir::{BinaryOp, Check, Condition, Expr, Inst, InstKind, Operand, Type, Var};

impl Facts {
    pub(super) fn step(&mut self, inst: &Inst) {
        match inst.kind {
            InstKind::Assign { dest, expr } => self.assign(dest, expr),
            InstKind::Check(check) => {
                if let Check::Bounds { length, .. } = check {
                    self.assume_at_most(Operand::ZERO, length, 0);
                }
                self.assume(check.condition());
            }
            _ => {}
        }
    }

    fn assign(&mut self, dest: Var, expr: Expr) {
        let interval = match expr {
            Expr::Move(a) => Some(self.interval(a)),
            Expr::Unary(op, a) => Interval::unary(op, self.interval(a)),
            Expr::Binary(op, a, b) if op.ty() == Type::Int => {
                Interval::binary(op, self.interval(a), self.interval(b))
            }
            Expr::Compare(_) => Some(Interval::BOOL),
            Expr::Select(condition, a, b) => Some(
                self.interval_if(Some(condition), a)
                    .union(self.interval_if(condition.negated(), b)),
            ),
            Expr::Length(_) => Some(Interval::LENGTH),
            Expr::Load(address) if !address.vector => Some(Interval::of_storage(address.storage)),
            _ => None,
        };
        if let Some(interval) = interval {
            self.narrow(dest.into(), interval);
        }
        match expr {
            Expr::Move(Operand::Var(base)) => self.define_sum(dest, base, 0),
            Expr::Binary(BinaryOp::Add, Operand::Var(base), Operand::Int(k)) => {
                self.define_sum(dest, base, k)
            }
            Expr::Binary(op, a, b) => self.relate_binary(dest.into(), op, a, b, interval.is_some()),
            Expr::Select(condition, a, b) => self.relate_extremum(dest.into(), condition, a, b),
            _ => {}
        }
    }

    fn interval_if(&mut self, condition: Option<Condition>, operand: Operand) -> Interval {
        let mark = self.mark();
        condition.into_iter().for_each(|condition| self.assume(condition));
        let interval = self.interval(operand);
        self.forget_since(mark);
        interval
    }

    /// `bounded` says that intervals rule out wrapping.
    fn relate_binary(&mut self, x: Operand, op: BinaryOp, a: Operand, b: Operand, bounded: bool) {
        use BinaryOp::*;
        let (a_low, b_low) = (self.interval(a).ends().0, self.interval(b).ends().0);
        match op {
            Add if bounded => {
                self.assume_at_most(a, x, -b_low);
                self.assume_at_most(b, x, -a_low);
            }
            Sub if b_low >= 0 && (bounded || self.is_at_most(b, a, 0)) => {
                self.assume_at_most(x, a, -b_low);
                if let Some(least) = [1, 0].into_iter().find(|&gap| self.is_at_most(b, a, -gap)) {
                    self.assume_at_most(Operand::ZERO, x, -least);
                }
            }
            Rem | UnsignedRem if b_low > 0 => self.assume_at_most(x, b, -1),
            And if b_low >= 0 => self.assume_at_most(x, b, 0),
            Div | UnsignedDiv if a_low >= 0 && b_low > 0 => self.assume_at_most(x, a, 0),
            Shr | UnsignedShr | And if a_low >= 0 => self.assume_at_most(x, a, 0),
            _ => {}
        }
    }

    /// A minimum is at most both operands, and a maximum at least both.
    fn relate_extremum(&mut self, x: Operand, condition: Condition, a: Operand, b: Operand) {
        use crate::ir::Comparison::*;
        let condition = if condition.lhs == a { condition } else { condition.swapped() };
        if (condition.lhs, condition.rhs) == (a, b) {
            for operand in [a, b] {
                match condition.cmp {
                    Lt | Le => self.assume_at_most(x, operand, 0),
                    Gt | Ge => self.assume_at_most(operand, x, 0),
                    _ => {}
                }
            }
        }
    }
}
