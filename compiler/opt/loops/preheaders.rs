//! Gives every loop a preheader (Aho, Sethi and Ullman, 1986): a block that is the only way in,
//! and leads nowhere else. Code that leaves a loop goes there.
//!
//! ```text
//!     if n > 0 then loop else done            if n > 0 then preheader else done
//! loop:                                   preheader:
//!     i := phi(start: 0, loop: j)     =>      jump loop
//!                                         loop:
//!                                             i := phi(preheader: 0, loop: j)
//! ```
//!
//! It only adds jumps, so it is always legal. Each loop pass would do this for itself; as a pass
//! of its own, it lets the others show as changed only when they did something.

use super::support::LoopNest;
use crate::ir::{Form, Function};
use crate::opt::pass::{Context, Pass, Purpose, Run};

pub const PASS: Pass = Pass {
    name: "preheaders",
    summary: "give every loop a block in front of it for code to move to",
    purpose: Purpose::Reshape,
    form: Form::Ssa,
    run: Run::Function(run),
};

fn run(function: &mut Function, _: &mut Context) {
    LoopNest::with_preheaders(function);
}
