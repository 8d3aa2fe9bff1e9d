//! Whether running neighbouring iterations side by side keeps the order of their accesses.
//!
//! A vector loop does an access for all lanes before it starts the next access. That goes wrong
//! only if a later access, in some iteration, touches what an earlier access touches a few
//! iterations on: that is, if its index is ahead by less than the number of lanes. Ahead
//! means lower if the `direction` of the walk is -1.

use super::{Access, Refusal};
use crate::analysis::Linear;
use crate::ir::{Address, BinaryOp, Comparison, Condition, Operand};
use crate::opt::edit::Builder;
use crate::opt::loops::support::{Counted, Guards, last_iteration, value_in};
use crate::opt::remarks::Scalar;

const MAX_TESTS: usize = 24;

/// Adds a test for each pair of accesses that only run time can tell apart.
pub(super) fn require_independence(
    accesses: &[Access],
    direction: i64,
    counted: &Counted,
    guards: &mut Guards,
    builder: &mut Builder,
) -> Result<(), Refusal> {
    let mut tests = 0;
    for (position, later) in accesses.iter().enumerate() {
        let refuse = |reason| Err(Refusal::Obstacle(later.site, reason));
        for earlier in &accesses[..position] {
            let (a, b) = (earlier.address, later.address);
            if a.class != b.class || !earlier.is_store && !later.is_store {
                continue;
            }
            if !b.is_element() || a.storage != b.storage {
                return refuse(Scalar::NotAnElement);
            }
            let lanes = i64::from(a.storage.lanes());
            let test = match Linear::distance(b.index, a.index, |x| counted.inductions.expr(x)) {
                Some(ahead) if !(1..lanes).contains(&ahead.wrapping_mul(direction)) => continue,
                _ if a.base != b.base => Condition::new(a.base, Comparison::Ne, b.base),
                Some(_) => return refuse(Scalar::Dependent),
                None => is_far_enough(a, b, direction, counted, builder),
            };
            tests += 1;
            if tests > MAX_TESTS {
                return refuse(Scalar::TooManyOverlaps);
            }
            guards.require(builder, test);
        }
    }
    Ok(())
}

/// That `later` is not ahead by 1 up to `lanes - 1`. Both step alike, so the first iteration tells.
fn is_far_enough(
    earlier: Address,
    later: Address,
    direction: i64,
    counted: &Counted,
    builder: &mut Builder,
) -> Condition {
    let behind = value_in(builder, &counted.inductions, earlier.index, Operand::ZERO);
    let in_front = value_in(builder, &counted.inductions, later.index, Operand::ZERO);
    let ahead = builder.binary(BinaryOp::Sub, in_front, behind);
    let ahead = builder.binary(BinaryOp::Mul, ahead, direction);
    let gap = builder.binary(BinaryOp::Add, ahead, -1);
    Condition::new(gap, Comparison::UnsignedGe, i64::from(earlier.storage.lanes()) - 1)
}

/// Adds the tests that no store of the loop reaches the fixed place that `load` reads.
pub(super) fn require_unwritten(
    load: Access,
    accesses: &[Access],
    direction: i64,
    counted: &Counted,
    guards: &mut Guards,
    builder: &mut Builder,
) -> Result<(), Refusal> {
    let place = load.address;
    let stores = accesses.iter().filter(|access| access.is_store).map(|access| access.address);
    for store in stores.filter(|store| store.class == place.class) {
        if !place.is_element() || place.storage != store.storage {
            return Err(Refusal::Obstacle(load.site, Scalar::NotAnElement));
        }
        let test = if store.base == place.base {
            // The place must lie before the first store or after the last.
            let first = value_in(builder, &counted.inductions, store.index, Operand::ZERO);
            let ahead = builder.binary(BinaryOp::Sub, place.index, first);
            let ahead = builder.binary(BinaryOp::Mul, ahead, direction);
            let last = last_iteration(builder, &counted.inductions, &counted.test);
            Condition::new(ahead, Comparison::UnsignedGt, last.number)
        } else {
            Condition::new(store.base, Comparison::Ne, place.base)
        };
        guards.require(builder, test);
    }
    Ok(())
}
