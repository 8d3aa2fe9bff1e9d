//! What is known about the integers of a function at one point: an interval for each variable,
//! and inequalities `x <= y + c` between variables.
//!
//! The inequalities are about true integers. Mini's sums wrap, so `x + 1` counts as one more than
//! `x` only where intervals show that it cannot have wrapped.

use cranelift_entity::SecondaryMap;
use smallvec::{SmallVec, smallvec};

use super::Interval;
use crate::ir::{BinaryOp, Comparison, Condition, Operand, Var};

/// How many inequalities one proof may look at.
const PROOF_STEPS: usize = 24;

#[derive(Clone, Default)]
pub struct Facts {
    intervals: SecondaryMap<Var, Interval>,
    /// `(y, c)` for each known `x <= y + c`.
    upper_bounds: SecondaryMap<Var, Vec<(Var, i128)>>,
    /// `(y, k)` where `x := y + k`, which may have wrapped.
    sums: SecondaryMap<Var, Option<(Var, i64)>>,
    /// An interval cannot say this of a reference, which may have either sign.
    is_non_zero: SecondaryMap<Var, bool>,
    /// What each variable was assigned, for the rules that look at more than one instruction.
    pub(super) origins: SecondaryMap<Var, Option<(BinaryOp, Operand, Operand)>>,
    history: Vec<Undo>,
}

#[derive(Clone)]
enum Undo {
    Interval(Var, Interval),
    UpperBound(Var),
    NonZero(Var),
}

/// A moment that [`Facts::forget_since`] can go back to.
#[derive(Clone, Copy)]
pub struct Mark(usize);

impl Facts {
    pub fn interval(&self, operand: Operand) -> Interval {
        match operand {
            Operand::Int(value) => Interval::new(value, value),
            Operand::Var(var) => {
                let of_sum =
                    self.sums[var].and_then(|(base, k)| self.intervals[base].shifted(k.into()));
                self.intervals[var].intersection(of_sum.unwrap_or_default())
            }
            _ => Interval::ANY,
        }
    }

    pub fn is_non_negative(&self, operand: Operand) -> bool {
        self.interval(operand).low >= 0
    }

    /// Whether the condition is known to hold, or known not to.
    pub fn decide(&self, condition: Condition) -> Option<bool> {
        if self.proves(condition) {
            Some(true)
        } else if self.proves(condition.negated()?) {
            Some(false)
        } else {
            None
        }
    }

    pub fn proves(&self, condition: Condition) -> bool {
        use Comparison::*;
        let Condition { cmp, lhs: a, rhs: b } = condition;
        match cmp {
            Lt => self.is_at_most(a, b, -1),
            Le => self.is_at_most(a, b, 0),
            Eq => self.is_at_most(a, b, 0) && self.is_at_most(b, a, 0),
            Ne if b == Operand::ZERO && a.as_var().is_some_and(|a| self.is_non_zero[a]) => true,
            Ne => self.is_at_most(a, b, -1) || self.is_at_most(b, a, -1),
            UnsignedLt => self.is_non_negative(a) && self.is_at_most(a, b, -1),
            UnsignedLe => self.is_non_negative(a) && self.is_at_most(a, b, 0),
            Gt | Ge | UnsignedGt | UnsignedGe => self.proves(condition.swapped()),
            FEq | FNe | FLt | FLe | FGt | FGe => false,
        }
    }

    /// Searches for a chain `a <= x + c1`, `x <= y + c2`, … that shows `a <= b + slack`.
    pub fn is_at_most(&self, a: Operand, b: Operand, slack: i128) -> bool {
        let floor = i128::from(self.interval(b).low);
        let (b_base, b_offset) = self.split(b);
        // Showing `x <= b + slack` for any one of these is enough.
        let mut goals: SmallVec<[(Operand, i128); PROOF_STEPS]> = smallvec![(a, slack)];
        let mut next = 0;
        while let Some(&(x, slack)) = goals.get(next) {
            next += 1;
            if i128::from(self.interval(x).high) <= floor + slack
                || x == b && slack >= 0
                || x == b_base && slack + b_offset >= 0
            {
                return true;
            }
            let Some(var) = x.as_var() else { continue };
            let (base, k) = self.split(x);
            let through_sum = if base == x { None } else { Some((base, k)) };
            let bounds = self.upper_bounds[var].iter().rev().map(|&(y, c)| (y.into(), c));
            for (y, c) in through_sum.into_iter().chain(bounds).take(PROOF_STEPS - goals.len()) {
                if !goals.iter().any(|&(seen, spare)| seen == y && spare >= slack - c) {
                    goals.push((y, slack - c));
                }
            }
        }
        false
    }

    /// The operand as another one plus a constant, in true integers.
    fn split(&self, operand: Operand) -> (Operand, i128) {
        if let Some(var) = operand.as_var()
            && let Some((base, k)) = self.sums[var]
            && let k = i128::from(k)
            && (self.intervals[base].shifted(k).is_some()
                || self.intervals[var].shifted(-k).is_some())
        {
            return (base.into(), k);
        }
        (operand, 0)
    }

    pub fn assume(&mut self, condition: Condition) {
        use Comparison::*;
        let Condition { cmp, lhs: a, rhs: b } = condition;
        match cmp {
            Lt => self.assume_at_most(a, b, -1),
            Le => self.assume_at_most(a, b, 0),
            Eq => {
                self.assume_at_most(a, b, 0);
                self.assume_at_most(b, a, 0);
            }
            Ne => self.assume_different(a, b),
            UnsignedLt | UnsignedLe if self.is_non_negative(b) => {
                self.assume_at_most(Operand::ZERO, a, 0);
                self.assume_at_most(a, b, if cmp == UnsignedLt { -1 } else { 0 });
            }
            Gt | Ge | UnsignedGt | UnsignedGe => self.assume(condition.swapped()),
            _ => {}
        }
    }

    /// Sharpens `a <= b` to `a < b`. Adding the same to both sides changes no equality, even if the
    /// sums wrap, so `x + 1 != y + 1` also tells about `x` and `y`.
    fn assume_different(&mut self, a: Operand, b: Operand) {
        if let (Operand::Var(var), Operand::ZERO) = (a, b)
            && !std::mem::replace(&mut self.is_non_zero[var], true)
        {
            self.history.push(Undo::NonZero(var));
        }
        let sum = |operand: Operand| self.sums[operand.as_var()?];
        let bases = match (sum(a), sum(b), b) {
            (Some((x, j)), Some((y, k)), _) if j == k => Some((x.into(), y.into())),
            (Some((x, j)), _, Operand::Int(k)) => Some((x.into(), k.wrapping_sub(j).into())),
            _ => None,
        };
        for (a, b) in [bases, Some((a, b))].into_iter().flatten() {
            if self.is_at_most(a, b, 0) {
                self.assume_at_most(a, b, -1);
            } else if self.is_at_most(b, a, 0) {
                self.assume_at_most(b, a, -1);
            }
        }
    }

    /// Records `a <= b + slack`.
    pub(super) fn assume_at_most(&mut self, a: Operand, b: Operand, slack: i128) {
        let clamp = |value: i128| value.clamp(i64::MIN.into(), i64::MAX.into()) as i64;
        self.narrow(a, Interval::new(i64::MIN, clamp(self.interval(b).ends().1 + slack)));
        self.narrow(b, Interval::new(clamp(self.interval(a).ends().0 - slack), i64::MAX));
        if let ((Operand::Var(x), j), (Operand::Var(y), k)) = (self.split(a), self.split(b))
            && x != y
        {
            self.upper_bounds[x].push((y, slack + k - j));
            self.history.push(Undo::UpperBound(x));
        }
    }

    /// Records that the operand lies in `interval`, and what follows for the base of a sum.
    pub(super) fn narrow(&mut self, operand: Operand, interval: Interval) {
        let Some(var) = operand.as_var() else { return };
        let narrowed = self.interval(operand).intersection(interval);
        self.intersect(var, narrowed);
        if let Some((base, k)) = self.sums[var]
            && let Some(of_base) = narrowed.shifted(-i128::from(k))
        {
            self.intersect(base, of_base);
        }
    }

    fn intersect(&mut self, var: Var, interval: Interval) {
        let old = self.intervals[var];
        if !old.is_within(interval) {
            self.intervals[var] = old.intersection(interval);
            self.history.push(Undo::Interval(var, old));
        }
    }

    pub(super) fn define_sum(&mut self, var: Var, base: Var, k: i64) {
        self.sums[var] = Some((base, k));
    }

    pub(super) fn mark(&self) -> Mark {
        Mark(self.history.len())
    }

    pub(super) fn forget_since(&mut self, Mark(length): Mark) {
        for undo in self.history.drain(length..).rev() {
            match undo {
                Undo::Interval(var, old) => self.intervals[var] = old,
                Undo::NonZero(var) => self.is_non_zero[var] = false,
                Undo::UpperBound(var) => {
                    self.upper_bounds[var].pop();
                }
            }
        }
    }
}
