//! The classic optimizations as they were before SSA: on mutable variables, each guided by one
//! dataflow problem. The levels use their SSA counterparts, which are faster and find more.

pub mod constants;
pub mod copies;
pub mod cse;
pub mod dce;

use super::pass::Context;
use super::remarks::{Miss, Subject};
use crate::analysis::Graph;
use crate::analysis::dataflow::MOST_INSTRUCTIONS;
use crate::ir::Function;

/// Runs `pass` if the function is small enough for bit-vector problems, and says so if it is not.
fn run_if_affordable(
    pass: fn(&mut Function, &Graph, &mut Context),
    function: &mut Function,
    cx: &mut Context,
) {
    if function.size() <= MOST_INSTRUCTIONS {
        return pass(function, &Graph::of(function), cx);
    }
    cx.log
        .missed(Subject::function(function), Miss::TooLargeToAnalyze { limit: MOST_INSTRUCTIONS });
}
