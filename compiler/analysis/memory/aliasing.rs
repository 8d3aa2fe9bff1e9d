//! Whether two memory accesses can touch the same bytes.

use crate::analysis::{Definitions, Linear};
use crate::ir::{Address, Function, Inst, InstKind, Operand, Place};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Overlap {
    Never,
    Maybe,
    /// The same bytes, read and written in the same way.
    Exactly,
}

/// Compares two accesses at a moment when their variables all have their latest values. It says
/// nothing about one iteration of a loop against another.
pub fn overlap(
    function: &Function,
    definitions: &Definitions,
    a: &Address,
    b: &Address,
) -> Overlap {
    if a.class != b.class || distinct_objects(function, definitions, a.base, b.base) {
        return Overlap::Never;
    }
    if a.base != b.base || a.storage != b.storage {
        return Overlap::Maybe;
    }
    let elements = Linear::distance(a.index, b.index, |x| definitions.expr(function, x));
    match elements.map(|elements| byte_distance(a, b, elements)) {
        Some(0) if a.vector == b.vector => Overlap::Exactly,
        Some(bytes) if bytes >= b.bytes().into() || bytes <= -i64::from(a.bytes()) => {
            Overlap::Never
        }
        _ => Overlap::Maybe,
    }
}

/// How far `a` lies after `b` in one object, when its index is greater by `elements`.
fn byte_distance(a: &Address, b: &Address, elements: i64) -> i64 {
    let offsets = i64::from(a.offset) - i64::from(b.offset);
    elements.wrapping_mul(a.storage.bytes().into()).wrapping_add(offsets)
}

/// An object that this call made is none of its parameters, and none made by another `new`.
fn distinct_objects(
    function: &Function,
    definitions: &Definitions,
    a: Operand,
    b: Operand,
) -> bool {
    let is_new =
        |x| matches!(definitions.inst(function, x), Some(Inst { kind: InstKind::New { .. }, .. }));
    let is_parameter =
        |x: Operand| x.as_var().is_some_and(|x| definitions.place(x) == Place::Signature);
    a != b && (is_new(a) && (is_new(b) || is_parameter(b)) || is_new(b) && is_parameter(a))
}
