//! Superword-level parallelism (Larsen and Amarasinghe, 2000): two like operations on floats
//! become one on a vector. Where `vectorize` joins iterations, this joins neighbouring fields, or
//! the sums that `unroll-and-jam` has put side by side.
//!
//! ```text
//! x := *(p + 0)                       x := *(p + 0)
//! x2 := x * k                         y := *(p + 8)
//! *(q + 0) := x2                      v := pair.float(x, y)
//! y := *(p + 8)               =>      v2 := v * splat.float(k)
//! y2 := y * k                         *(q + 0) := lane(v2, 0)
//! *(q + 8) := y2                      *(q + 8) := lane(v2, 1)
//! ```
//!
//! The back end makes one access of each two. Every lane does what its scalar did, so no rounding
//! changes. A pack is legal if its two instructions can stand in one place: nothing in between
//! reads the result of the first, or touches the memory of the one that moves.

mod plan;
mod write;

use plan::Planner;

use super::support::{LoopNest, insts_of, size_of};
use crate::analysis::Definitions;
use crate::ir::{Form, Function, Inst};
use crate::opt::pass::{Context, Pass, Purpose, Run};
use crate::opt::remarks::{Change, Log, Subject};
use crate::opt::scalar::dce::remove_dead_code;

pub const PASS: Pass = Pass {
    name: "pack",
    summary: "do pairs of like float operations in a loop at once, in vectors",
    purpose: Purpose::Optimize,
    form: Form::Ssa,
    run: Run::Function(run),
};

const MAX_LOOP_SIZE: usize = 200;

fn run(function: &mut Function, cx: &mut Context) {
    let nest = LoopNest::with_preheaders(function);
    let definitions = Definitions::of(function);
    let (mut loops, mut plans) = (Vec::new(), Vec::new());
    for id in nest.hot_innermost(function) {
        let the_loop = &nest.loops[id];
        // No vector stays in its register across a call.
        if the_loop.latches.len() == 1
            && size_of(function, the_loop) <= MAX_LOOP_SIZE
            && !insts_of(function, the_loop).any(Inst::compiles_to_call)
            && let packs = Planner::new(function, &definitions, the_loop).choose()
            && !packs.is_empty()
        {
            loops.push(id);
            plans.push(packs);
        }
    }
    let mut plans = plans.into_iter();
    let changed = nest.edit_each(function, &loops, cx, |function, id, cx| {
        cx.log.changed(Subject::natural_loop(function, &nest.loops[id]), Change::Packed);
        write::pack(function, &nest, id, &plans.next().expect("each loop has its plan"));
        true
    });
    // Most lanes are never read on their own.
    if changed {
        remove_dead_code(function, &mut Log::default());
    }
}
