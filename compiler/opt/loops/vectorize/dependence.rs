//! Whether running neighbouring iterations side by side keeps the order of their accesses.
//!
//! A vector loop does an access for all lanes before it starts the next access. That goes wrong
//! only if a later access, in some iteration, touches what an earlier access touches a few
//! iterations on: that is, if its index is ahead by less than the number of lanes.

use super::{Access, Refusal};
use crate::analysis::Linear;
use crate::ir::{BinaryOp, Comparison, Condition, Operand};
use crate::opt::edit::Builder;
use crate::opt::loops::support::{Counted, Guards, last_iteration, value_in};
use crate::opt::remarks::Scalar;

const MAX_TESTS: usize = 24;

/// Adds a test for each pair of accesses that only run time can tell apart.
pub(super) fn require_independence(
    accesses: &[Access],
    counted: &Counted,
    guards: &mut Guards,
    builder: &mut Builder,
) -> Result<(), Refusal> {
    let inductions = &counted.inductions;
    let mut tests = 0;
    for (position, later) in accesses.iter().enumerate() {
        let conflicts = |earlier: &&Access| {
            earlier.address.class == later.address.class && (earlier.is_store || later.is_store)
        };
        for earlier in accesses[..position].iter().filter(conflicts) {
            let refuse = |reason| Err(Refusal(later.site, reason));
            let (a, b) = (earlier.address, later.address);
            if !b.is_element() || a.storage != b.storage {
                return refuse(Scalar::NotAnElement);
            }
            let too_close = i64::from(a.storage.lanes()) - 1;
            let test = match Linear::distance(b.index, a.index, |x| inductions.expr(x)) {
                Some(ahead) if !(1..=too_close).contains(&ahead) => continue,
                Some(_) if a.base == b.base => {
                    return refuse(Scalar::Dependent);
                }
                _ if a.base != b.base => Condition::new(a.base, Comparison::Ne, b.base),
                _ => {
                    let [a, b] = [a, b]
                        .map(|address| value_in(builder, inductions, address.index, Operand::ZERO));
                    let ahead = builder.binary(BinaryOp::Sub, b, a);
                    Condition::new(
                        builder.binary(BinaryOp::Add, ahead, -1),
                        Comparison::UnsignedGe,
                        too_close,
                    )
                }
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

/// Adds the tests that no store of the loop reaches the fixed place that `load` reads.
pub(super) fn require_unwritten(
    load: Access,
    accesses: &[Access],
    counted: &Counted,
    guards: &mut Guards,
    builder: &mut Builder,
) -> Result<(), Refusal> {
    let place = load.address;
    let stores = accesses.iter().filter(|access| access.is_store).map(|access| access.address);
    for store in stores.filter(|store| store.class == place.class) {
        if !place.is_element() || place.storage != store.storage {
            return Err(Refusal(load.site, Scalar::NotAnElement));
        }
        let test = if store.base == place.base {
            let first = value_in(builder, &counted.inductions, store.index, Operand::ZERO);
            let ahead = builder.binary(BinaryOp::Sub, place.index, first);
            let last = last_iteration(builder, &counted.inductions, &counted.test);
            Condition::new(ahead, Comparison::UnsignedGt, last.number)
        } else {
            Condition::new(store.base, Comparison::Ne, place.base)
        };
        guards.require(builder, test);
    }
    Ok(())
}
