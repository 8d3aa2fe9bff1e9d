//! Remarks: what became of the source's operations and loops, and why.
//!
//! A pass sees copies of an operation, made by inlining, unrolling and versioning, and the
//! leftovers of other passes. The reader has one line. So passes word nothing:
//!
//! 1. A pass writes each [`decision`] in a [`log`].
//! 2. At the end, [`survivors`] finds the copies of each operation that are left.
//! 3. [`verdict`] weighs the two, and gives each operation at most one outcome. What only the
//!    program as written can tell comes from [`original`] and [`why_not`].
//! 4. [`wording`] makes a sentence of it.
//!
//! [`truth`] tests the result against runs of the program.

mod decision;
mod log;
mod original;
mod survivors;
pub mod truth;
mod verdict;
mod why_not;
mod wording;

pub(super) use decision::{Change, Miss, Obstacle, Removal, Scalar};
pub(super) use log::{Log, Record, Subject};
pub use log::{Operation, Role};
pub(super) use verdict::conclude;

use crate::ir::Operand;
use crate::source::Span;

#[derive(Clone, Debug)]
pub struct Remark {
    pub kind: RemarkKind,
    pub topic: Topic,
    /// The pass that decided it, and which run of the pipeline that was, counting from 1.
    pub pass: &'static str,
    pub run: usize,
    /// The text to point at: for a loop, just its first line.
    pub span: Span,
    pub message: String,
    pub operation: Operation,
    pub claim: Option<Claim>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum RemarkKind {
    Applied,
    Missed,
}

/// The question that a remark answers, whichever pass did the work.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Topic {
    Propagation,
    Cse,
    Dce,
    Licm,
    Other,
    /// Happens in nearly every program, so it is counted rather than listed.
    Routine,
}

impl Topic {
    pub const CLASSIC: [Self; 4] = [Self::Propagation, Self::Cse, Self::Dce, Self::Licm];

    /// One word, as `--remarks=` and JSON have it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Propagation => "propagation",
            Self::Cse => "cse",
            Self::Dce => "dce",
            Self::Licm => "licm",
            Self::Other => "other",
            Self::Routine => "routine",
        }
    }

    pub fn title(self) -> &'static str {
        match self {
            Self::Propagation => "Constant and copy propagation",
            Self::Cse => "Common-subexpression elimination",
            Self::Dce => "Dead-code elimination",
            Self::Licm => "Loop-invariant code motion",
            Self::Other => "Other optimizations",
            Self::Routine => "Routine changes",
        }
    }

    /// The answer when there is no remark on this topic.
    pub fn silence(self) -> &'static str {
        match self {
            Self::Propagation => "found nothing in the source to fold or bypass",
            Self::Cse => "found nothing in the source that is computed twice",
            Self::Dce => "found nothing in the source that is never needed",
            Self::Licm => "found nothing in the source to move out of a loop",
            Self::Other | Self::Routine => "none",
        }
    }
}

/// What a remark says of every run of its operation, in a form that running the program can test.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Claim {
    NeverFails,
    /// Deleting it changes nothing.
    NotNeeded,
    Always(Operand),
    /// No copy runs more often than this loop is entered.
    OncePerEntry(Span),
}
