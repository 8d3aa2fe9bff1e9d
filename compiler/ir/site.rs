//! Where code came from. Runtime errors, remarks, counts and line tables all depend on it, so
//! every pass keeps it, and gives the code that it makes the site of what that code is for.

use cranelift_entity::entity_impl;
use cranelift_entity::packed_option::PackedOption;

use super::Name;
use crate::source::Span;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Site {
    /// The whole expression or statement, such as `a[i + 1]`.
    pub span: Span,
    /// The byte that a runtime error points at, such as the `[`.
    pub point: u32,
    /// The call whose inlining put this copy of the code here.
    pub inlined: PackedOption<InlinedCallId>,
    /// The code works for what `span` says but is not that operation, so it earns no remark.
    pub is_made: bool,
}

impl Site {
    pub fn at(span: Span, point: u32) -> Self {
        Self { span, point, ..Self::default() }
    }

    /// The site for code that the compiler makes for this code, or in its place.
    pub fn made(self) -> Self {
        Self { is_made: true, ..self }
    }
}

impl From<Span> for Site {
    fn from(span: Span) -> Self {
        Self::at(span, span.start)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct InlinedCallId(u32);
entity_impl!(InlinedCallId, "inlined");

/// A call that was replaced by a copy of its function's body.
#[derive(Clone, Debug)]
pub struct InlinedCall {
    pub callee: Name,
    /// The call's own `inlined` leads on outwards, if its caller was inlined in turn.
    pub site: Site,
}
