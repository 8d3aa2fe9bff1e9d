//! Intervals of integers, and the interval that an operation's result lies in.

use crate::ir::{BinaryOp, Storage, UnaryOp};

/// The integers from `low` to `high`, both included. Never empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval {
    pub low: i64,
    pub high: i64,
}

impl Default for Interval {
    fn default() -> Self {
        Self::ANY
    }
}

impl Interval {
    pub const ANY: Self = Self::new(i64::MIN, i64::MAX);
    pub const BOOL: Self = Self::new(0, 1);
    /// No address space holds a longer array.
    pub const LENGTH: Self = Self::new(0, 1 << 56);

    pub const fn new(low: i64, high: i64) -> Self {
        Self { low, high }
    }

    /// `None` if either end does not fit, which means that the operation may wrap.
    pub fn fitting(low: i128, high: i128) -> Option<Self> {
        Some(Self::new(low.try_into().ok()?, high.try_into().ok()?))
    }

    pub fn of_storage(storage: Storage) -> Self {
        match storage {
            Storage::Byte => Self::new(0, 255),
            Storage::Int32 => Self::new(i32::MIN.into(), i32::MAX.into()),
            _ => Self::ANY,
        }
    }

    pub fn ends(self) -> (i128, i128) {
        (self.low.into(), self.high.into())
    }

    pub fn is_within(self, other: Self) -> bool {
        other.low <= self.low && self.high <= other.high
    }

    pub fn union(self, other: Self) -> Self {
        Self::new(self.low.min(other.low), self.high.max(other.high))
    }

    /// Contradictions arise only in code that never runs, where any answer will do.
    pub fn intersection(self, other: Self) -> Self {
        let both = Self::new(self.low.max(other.low), self.high.min(other.high));
        if both.low <= both.high { both } else { self }
    }

    pub fn shifted(self, by: i128) -> Option<Self> {
        let (low, high) = self.ends();
        Self::fitting(low + by, high + by)
    }

    pub fn unary(op: UnaryOp, a: Self) -> Option<Self> {
        let (low, high) = a.ends();
        match op {
            UnaryOp::Neg => Self::fitting(-high, -low),
            UnaryOp::Not => Some(Self::new(!a.high, !a.low)),
            UnaryOp::Abs => Self::fitting(0, high.max(-low)),
            UnaryOp::ToInt32 => Some(Self::of_storage(Storage::Int32)),
            UnaryOp::CountOnes | UnaryOp::LeadingZeros | UnaryOp::TrailingZeros => {
                Some(Self::new(0, 64))
            }
            _ => None,
        }
    }

    /// `None` if nothing is known, as when the operation may wrap.
    pub fn binary(op: BinaryOp, a: Self, b: Self) -> Option<Self> {
        use BinaryOp::*;
        let ((a0, a1), (b0, b1)) = (a.ends(), b.ends());
        // These operations are monotonic in each operand, so their extremes lie at the corners.
        let corners = |f: fn(i128, i128) -> i128| {
            let values = [f(a0, b0), f(a0, b1), f(a1, b0), f(a1, b1)];
            Self::fitting(*values.iter().min()?, *values.iter().max()?)
        };
        let is_count = b.is_within(Self::new(0, 63));
        match op {
            Add => corners(|x, y| x + y),
            Sub => corners(|x, y| x - y),
            Mul => corners(|x, y| x * y),
            Shl if is_count => corners(|x, y| x << y),
            Shr if is_count => corners(|x, y| x >> y),
            UnsignedShr if is_count && a0 >= 0 => corners(|x, y| x >> y),
            UnsignedShr if is_count => Self::fitting(0, (u64::MAX >> b0).into()),
            Div if b0 > 0 => corners(|x, y| x / y),
            Shr | UnsignedShr | UnsignedDiv if a0 >= 0 => Self::fitting(0, a1),
            Div if a0 >= 0 && b0 >= 0 => Self::fitting(0, a1),
            Rem => {
                let largest = (b1.max(-b0) - 1).max(0);
                Self::fitting(a0.clamp(-largest, 0), a1.clamp(0, largest))
            }
            UnsignedRem if b0 >= 0 => Self::fitting(0, (b1 - 1).max(0)),
            And if a0 >= 0 && b0 >= 0 => Self::fitting(0, a1.min(b1)),
            And if a0 >= 0 => Self::fitting(0, a1),
            And if b0 >= 0 => Self::fitting(0, b1),
            Or | Xor if a0 >= 0 && b0 >= 0 => {
                Self::fitting(0, (a1.max(b1) as u128 + 1).next_power_of_two() as i128 - 1)
            }
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_result_lies_in_its_interval() {
        use BinaryOp::*;
        let edges = [
            i64::MIN,
            i64::MIN + 1,
            -(1 << 32),
            -65,
            -2,
            -1,
            0,
            1,
            2,
            7,
            63,
            64,
            1 << 32,
            i64::MAX - 1,
            i64::MAX,
        ];
        let intervals = || {
            edges.iter().flat_map(|&low| {
                edges
                    .iter()
                    .filter(move |&&high| low <= high)
                    .map(move |&high| Interval::new(low, high))
            })
        };
        let mut rng = fastrand::Rng::with_seed(1);
        let mut samples =
            |range: Interval| [range.low, range.high, rng.i64(range.low..=range.high)];
        for op in
            [Add, Sub, Mul, Div, Rem, UnsignedDiv, UnsignedRem, And, Or, Xor, Shl, Shr, UnsignedShr]
        {
            for (a, b) in intervals().flat_map(|a| intervals().map(move |b| (a, b))) {
                let Some(result) = Interval::binary(op, a, b) else { continue };
                let ys = samples(b);
                for (x, y) in samples(a).into_iter().flat_map(|x| ys.map(|y| (x, y))) {
                    let Some(value) = op.evaluate(x as u64, y as u64) else { continue };
                    assert!(
                        (result.low..=result.high).contains(&(value as i64)),
                        "{op:?} {x} {y}: {result:?}"
                    );
                }
            }
        }
    }
}
