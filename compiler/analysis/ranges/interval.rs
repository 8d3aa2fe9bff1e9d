//! Intervals of integers.

use crate::ir::{MAX_LENGTH, Storage};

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
    pub const LENGTH: Self = Self::new(0, MAX_LENGTH);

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
}
