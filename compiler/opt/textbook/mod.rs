//! The classic optimizations as they were before SSA: on mutable variables, each guided by one
//! dataflow problem. The levels use their SSA counterparts, which are faster and find more.

pub mod constant_propagation;
pub mod copy_propagation;
pub mod cse;
pub mod dce;

use super::pass::Context;
use crate::analysis::dataflow::MOST_INSTRUCTIONS;
use crate::ir::Function;

/// Whether the function is small enough for bit-vector problems. A remark says so if it is not.
fn is_affordable(function: &Function, cx: &mut Context) -> bool {
    let is_affordable = function.size() <= MOST_INSTRUCTIONS;
    if !is_affordable {
        cx.remarks.missed(function.span, |_| {
            format!(
                "`{}` is skipped: it has more than {MOST_INSTRUCTIONS} instructions",
                function.name
            )
        });
    }
    is_affordable
}
