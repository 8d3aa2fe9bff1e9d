//! What a pass can decide about one copy of an operation. A loop is named by its header's span.

use crate::ir::{Name, Operand, Site};
use crate::source::Span;

#[derive(Clone, Debug, PartialEq)]
pub enum Decision {
    Removed(Removal),
    Changed(Change),
    Missed(Miss),
}

/// The copy is gone. Any code that takes its place must have a made site.
#[derive(Clone, Debug, PartialEq)]
pub enum Removal {
    Constant(Operand),
    /// A comparison that has this outcome.
    Always(bool),
    /// Every copy became a constant, but not the same one.
    Precomputed,
    NeverAssigned,
    FixedLength(Name),
    /// A plain `x := y`.
    Copy,
    /// An assignment of a constant, or of the variable named, that the use here now bypasses.
    Propagated {
        original: Option<Name>,
        first_use: Span,
    },
    /// It has the value of an earlier operation; `None` if the compiler made that one.
    Reused(Option<Span>),
    Available,
    /// The same, once the paths that lacked the value compute it.
    PartlyRedundant,
    JustStored(Span),
    /// An earlier check or test settles this one.
    Implied(Span),
    Carried,
    Dead,
    Overwritten(Span),
    /// The same, but only because the loads in between have been removed.
    Bypassed(Span),
    NeedlessBranch,
    Simplified,
    /// A test of constants.
    Decided,
    /// A test that the ranges of its operands decide.
    InRange,
    CannotFail,
    /// A check or test that is made in front of this loop instead.
    TestedBefore(Span),
    /// A store that is made at the exits of this loop instead.
    StoredAfter(Span),
    /// A load whose value this loop keeps in a variable.
    Promoted(Span),
    FieldInVariable,
    NotAllocated,
    Regrouped,
    RowLength,
    Rotation,
    Factored,
    NoDivision,
    Reciprocal,
    Incremental,
    Wrapping,
    Select,
    /// A test that shares one branch with the test before or after it.
    MergedTest,
    /// The first of this many tests.
    Switch(usize),
    Inlined,
    Devirtualized,
    TailCall,
    /// It is part of something larger, which gets the remark.
    Absorbed,
}

impl Removal {
    pub fn reusing(earlier: Site) -> Self {
        Self::Reused((!earlier.is_made).then_some(earlier.span))
    }
}

/// The operation or loop is still there, in a better form or place.
#[derive(Clone, Debug, PartialEq)]
pub enum Change {
    Hoisted(Span),
    ReadsOriginal { copy: Name, original: Name },
    ConstantParameters(Vec<Name>),
    Specialized,
    InlinedIntoItself,
    BaseCase,
    Threaded,
    Offset,
    LoopRemoved,
    SingleEntry { entries: usize },
    Unrolled(usize),
    UnrolledFully,
    Jammed(usize),
    Vectorized { lanes: u32 },
    Packed,
    CopiedDispatch,
    Idiom(&'static str),
    OwnVariables,
}

/// It was left as it is.
#[derive(Clone, Debug, PartialEq)]
pub enum Miss {
    StaysIn(Span, Obstacle),
    /// The value that an assignment gives `name` meets another before it is used.
    NotPropagated {
        name: Name,
        first_use: Span,
        rival: Span,
    },
    /// The same text stands at the span, but its value cannot be reused.
    Repeats(Span, Obstacle),
    UnusedResult,
    MayNeverEnd,
    /// An index is not known to be within its array, and perhaps not bounded from `below` either.
    Unbounded {
        below: bool,
    },
    TooLargeToInline {
        size: usize,
        limit: usize,
    },
    TooLargeToRotate,
    KeepsEntries,
    /// The growth budget does not allow it to be, say, "unrolled".
    OverBudget(&'static str),
    /// The code in the way, unless it is the loop as a whole, and what is wrong with it.
    NotVectorized(Option<Span>, Scalar),
    TooLargeToAnalyze {
        limit: usize,
    },
}

/// Why a value must be computed each time.
#[derive(Clone, Debug, PartialEq)]
pub enum Obstacle {
    /// The code here assigns one of its operands.
    Assigned(Name, Span),
    /// This store or call may write what it reads.
    Written(Span),
    /// It is a call that may write, print or allocate.
    HasEffect,
    /// It does not run on every path.
    Conditional,
    /// The effect or failure of this must be seen first.
    After(Span),
    SeveralEntries(usize),
    TooLargeToCopy,
}

/// Why a loop is not vectorized.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scalar {
    Branches,
    NotSequential,
    OtherWidth,
    HasCheck,
    HasEffect,
    SlowOperation,
    OrderedFloats,
    NarrowLanes,
    Carried,
    NeededAfter,
    NotAnElement,
    Dependent,
    TooManyOverlaps,
}
