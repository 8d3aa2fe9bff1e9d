//! Dead-store elimination, by liveness of memory within a block (Muchnick): a store goes if its
//! block stores to the same place again.
//!
//! ```text
//! *(p + 0){Point.x} := 1
//! y := *(p + 8){Point.y}       =>     y := *(p + 8){Point.y}
//! *(p + 0){Point.x} := y              *(p + 0){Point.x} := y
//! ```
//!
//! It is legal when nothing in between may read that alias class. A check in between does not
//! matter: if it fails, the program ends and its memory with it.

use crate::analysis::{Definitions, Overlap, overlap};
use crate::ir::{Address, Form, Function, InstKind};
use crate::opt::edit::remove_insts;
use crate::opt::pass::{Context, Pass, Purpose, Run};
use crate::opt::remarks::Removal;
use crate::source::Span;

pub const PASS: Pass = Pass {
    name: "dead-stores",
    summary: "remove stores that are overwritten before they are read",
    purpose: Purpose::Optimize,
    form: Form::Ssa,
    run: Run::Function(run),
};

/// How many later stores each store is compared with.
const WINDOW: usize = 16;

fn run(function: &mut Function, cx: &mut Context) {
    let definitions = Definitions::of(function);
    let mut dead = Vec::new();
    for (id, block) in &function.blocks {
        // Going backward: the nearest stores that come later, with no reader before them.
        let mut later: Vec<(Address, Span)> = Vec::new();
        for (index, inst) in block.insts.iter().enumerate().rev() {
            let InstKind::Store { address, .. } = inst.kind else {
                let mut effect = cx.effects.of_inst(inst);
                // An old reference can hold on to much only while a call runs, perhaps for long.
                effect.allocates &= matches!(inst.kind, InstKind::Call { .. });
                later.retain(|(address, _)| !effect.observes(address));
                continue;
            };
            let span = inst.site.span;
            match later.iter().find(|(other, _)| {
                overlap(function, &definitions, &address, other) == Overlap::Exactly
            }) {
                Some(&(_, overwriter)) => {
                    dead.push((id, index));
                    cx.log.removed(inst, Removal::Overwritten(overwriter));
                }
                None => {
                    later.insert(0, (address, span));
                    later.truncate(WINDOW);
                }
            }
        }
    }
    remove_insts(function, dead);
}
