//! The transfer functions: what running one instruction adds to the facts.
//!
//! Each states its rule in words, and `opt/proofs/ranges.rs` checks every rule in this file
//! against the evaluator.

use super::{Facts, Interval};
use crate::analysis::Rule;
use crate::ir::{
    BinaryOp, Check, Comparison, Condition, Expr, Inst, InstKind, Operand, Shape, Storage, UnaryOp,
    Var,
};

impl Facts {
    pub fn step(&mut self, inst: &Inst) {
        match inst.kind {
            InstKind::Assign { dest, expr } => {
                self.assign(dest, expr);
            }
            InstKind::Check(check) => {
                // The IR promises this, and the unsigned test tells nothing without it.
                if let Check::Bounds { length, .. } = check {
                    self.assume_at_most(Operand::ZERO, length, 0);
                }
                self.assume(check.condition());
            }
            InstKind::New { dest, shape } => {
                self.assume(Condition::is_true(dest));
                if let Shape::Array { length, .. } = shape {
                    self.narrow(length, Interval::LENGTH);
                }
            }
            _ => {}
        }
    }

    /// Gives `dest` an interval, and relates it to the operands. Returns the rule used for each.
    pub fn assign(&mut self, dest: Var, expr: Expr) -> [Option<Rule>; 2] {
        let bounded = self.interval_of(expr);
        if let Some((_, interval)) = bounded {
            self.narrow(dest.into(), interval);
        }
        let related = match expr {
            Expr::Move(Operand::Var(base)) => {
                self.define_sum(dest, base, 0);
                Some("a copy equals its source")
            }
            Expr::Binary(BinaryOp::Add, Operand::Var(base), Operand::Int(k)) => {
                self.define_sum(dest, base, k);
                Some("x + k is k more than x, unless it wraps")
            }
            Expr::Binary(op, a, b) => {
                self.origins[dest] = Some((op, a, b));
                let rule = self.relate_binary(dest.into(), op, a, b, bounded.is_some());
                self.relate_midpoint(dest.into()).or(rule)
            }
            Expr::Select(condition, a, b) => self.relate_extremum(dest.into(), condition, a, b),
            _ => None,
        };
        [bounded.map(|(rule, _)| rule), related]
    }

    fn interval_of(&mut self, expr: Expr) -> Option<(Rule, Interval)> {
        Some(match expr {
            Expr::Move(a) => ("a copy has its source's range", self.interval(a)),
            Expr::Unary(op, a) => Interval::unary(op, self.interval(a))?,
            Expr::Binary(op, a, b) => Interval::binary(op, self.interval(a), self.interval(b))?,
            Expr::Compare(_) => ("a comparison gives 0 or 1", Interval::BOOL),
            Expr::Select(condition, a, b) => {
                let first = self.interval_if(Some(condition), a);
                let second = self.interval_if(condition.negated(), b);
                ("a selection is in the range of one arm", first.union(second))
            }
            Expr::Length(_) => ("a length fits the address space", Interval::LENGTH),
            Expr::Load(address) if !address.vector => {
                ("a load fits its storage", Interval::of_storage(address.storage))
            }
            Expr::Load(_) | Expr::Vector(..) => return None,
        })
    }

    fn interval_if(&mut self, condition: Option<Condition>, operand: Operand) -> Interval {
        let mark = self.mark();
        if let Some(condition) = condition {
            self.assume(condition);
        }
        let interval = self.interval(operand);
        self.forget_since(mark);
        interval
    }

    /// `x := a op b`. `bounded` says that intervals rule out wrapping.
    fn relate_binary(
        &mut self,
        x: Operand,
        op: BinaryOp,
        a: Operand,
        b: Operand,
        bounded: bool,
    ) -> Option<Rule> {
        use BinaryOp::*;
        let (a_low, b_low) = (self.interval(a).ends().0, self.interval(b).ends().0);
        Some(match op {
            Add if bounded => {
                self.assume_at_most(a, x, -b_low);
                self.assume_at_most(b, x, -a_low);
                "a sum exceeds each term by at least the other's low end"
            }
            Sub if b_low >= 0 && (bounded || self.is_at_most(b, a, 0)) => {
                self.assume_at_most(x, a, -b_low);
                if let Some(gap) = [1, 0].into_iter().find(|&gap| self.is_at_most(b, a, -gap)) {
                    self.assume_at_most(Operand::ZERO, x, -gap);
                }
                "a - b is at most a, and not negative if b <= a"
            }
            Rem | UnsignedRem if b_low > 0 => {
                self.assume_at_most(x, b, -1);
                "a remainder is below its divisor"
            }
            And if b_low >= 0 => {
                self.assume_at_most(x, b, 0);
                "a & b is at most b"
            }
            Div | UnsignedDiv if a_low >= 0 && b_low > 0 => {
                self.assume_at_most(x, a, 0);
                "a quotient is at most its dividend"
            }
            Shr | UnsignedShr | And if a_low >= 0 => {
                self.assume_at_most(x, a, 0);
                "dropping bits of a leaves at most a"
            }
            _ => return None,
        })
    }

    /// `x := (a + b) / 2` or `x := a + (b - a) / 2`, as in a binary search.
    fn relate_midpoint(&mut self, x: Operand) -> Option<Rule> {
        use BinaryOp::*;
        let origin = |operand: Operand| self.origins[operand.as_var()?];
        let doubled = |half| match origin(half)? {
            (Div, whole, Operand::Int(2)) | (Shr | UnsignedShr, whole, Operand::Int(1)) => {
                origin(whole)
            }
            _ => None,
        };
        let (a, b) = match (doubled(x), origin(x)?) {
            (Some((Add, a, b)), _)
                if Interval::binary(Add, self.interval(a), self.interval(b)).is_some() =>
            {
                (a, b)
            }
            (_, (Add, a, half))
                if let Some((Sub, b, same)) = doubled(half)
                    && same == a =>
            {
                (a, b)
            }
            _ => return None,
        };
        let gap = [1, 0]
            .into_iter()
            .find(|&gap| self.is_non_negative(a) && self.is_at_most(a, b, -gap))?;
        self.assume_at_most(a, x, 0);
        self.assume_at_most(x, b, -gap);
        Some("a midpoint lies between its ends, and below the upper one if they differ")
    }

    /// `x := condition ? a : b`
    fn relate_extremum(
        &mut self,
        x: Operand,
        condition: Condition,
        a: Operand,
        b: Operand,
    ) -> Option<Rule> {
        use Comparison::*;
        let condition = if condition.lhs == a { condition } else { condition.swapped() };
        if (condition.lhs, condition.rhs) != (a, b) {
            return None;
        }
        Some(match condition.cmp {
            Lt | Le => {
                self.assume_at_most(x, a, 0);
                self.assume_at_most(x, b, 0);
                "a minimum is at most both operands"
            }
            Gt | Ge => {
                self.assume_at_most(a, x, 0);
                self.assume_at_most(b, x, 0);
                "a maximum is at least both operands"
            }
            _ => return None,
        })
    }
}

/// The interval of a result, from those of the operands. Each gives `None` if nothing is known,
/// as when the operation may wrap.
impl Interval {
    fn unary(op: UnaryOp, a: Self) -> Option<(Rule, Self)> {
        use UnaryOp::*;
        let (low, high) = a.ends();
        Some(match op {
            Neg => ("-a mirrors a", Self::fitting(-high, -low)?),
            Not => ("~a is -a - 1", Self::new(!a.high, !a.low)),
            Abs => ("abs(a) reaches the farther end", Self::fitting(0, high.max(-low))?),
            ToInt32 => ("int32(a) fits 32 bits", Self::of_storage(Storage::Int32)),
            CountOnes | LeadingZeros | TrailingZeros => ("a word has 64 bits", Self::new(0, 64)),
            _ => return None,
        })
    }

    pub fn binary(op: BinaryOp, a: Self, b: Self) -> Option<(Rule, Self)> {
        use BinaryOp::*;
        let ((a0, a1), (b0, b1)) = (a.ends(), b.ends());
        // An operation that is monotonic in each operand has its extremes at the corners.
        let corners = |f: fn(i128, i128) -> i128| {
            let [p, q, r, s] = [f(a0, b0), f(a0, b1), f(a1, b0), f(a1, b1)];
            Self::fitting(p.min(q).min(r).min(s), p.max(q).max(r).max(s))
        };
        let up_to = |high: i128| Self::fitting(0, high);
        let is_count = b.is_within(Self::new(0, 63));
        Some(match op {
            Add => ("+ is monotonic", corners(|x, y| x + y)?),
            Sub => ("- is monotonic", corners(|x, y| x - y)?),
            Mul => ("* is monotonic", corners(|x, y| x * y)?),
            Shl if is_count => ("<< is monotonic", corners(|x, y| x << y)?),
            Shr if is_count => (">> is monotonic", corners(|x, y| x >> y)?),
            UnsignedShr if is_count && a0 >= 0 => (">>> is >> here", corners(|x, y| x >> y)?),
            UnsignedShr if is_count => (">>> clears high bits", up_to((u64::MAX >> b0).into())?),
            Div if b0 > 0 => ("/ is monotonic", corners(|x, y| x / y)?),
            Shr | UnsignedShr | UnsignedDiv if a0 >= 0 => ("shifting right shrinks", up_to(a1)?),
            Div if a0 >= 0 && b0 >= 0 => ("dividing shrinks", up_to(a1)?),
            Rem => {
                let largest = (b1.max(-b0) - 1).max(0);
                let range = Self::fitting(a0.clamp(-largest, 0), a1.clamp(0, largest))?;
                ("a % b has the sign of a, and is smaller than b", range)
            }
            UnsignedRem if b0 >= 0 => ("urem(a, b) is below b", up_to((b1 - 1).max(0))?),
            And if a0 >= 0 && b0 >= 0 => ("& keeps bits of both", up_to(a1.min(b1))?),
            And if a0 >= 0 => ("& keeps bits of a", up_to(a1)?),
            And if b0 >= 0 => ("& keeps bits of b", up_to(b1)?),
            Or | Xor if a0 >= 0 && b0 >= 0 => {
                let all_ones = (a1.max(b1) as u128 + 1).next_power_of_two() as i128 - 1;
                ("| and ^ set no higher bit", up_to(all_ones)?)
            }
            _ => return None,
        })
    }
}
