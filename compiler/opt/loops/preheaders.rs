//! Gives every loop a preheader: a block that is the only way in, and leads nowhere else.
//!
//! It only adds jumps, so it is always legal. Each loop pass would do this for itself; as a pass
//! of its own, it lets the others show as changed only when they did something.

use super::support::LoopNest;
use crate::ir::Form;
use crate::opt::pass::{Pass, Run};

pub const PASS: Pass = Pass {
    name: "preheaders",
    summary: "give every loop a block in front of it for code to move to",
    form: Form::Ssa,
    run: Run::Function(|function, _| drop(LoopNest::with_preheaders(function))),
};
