//! Loop unswitching (Allen and Cocke): a branch on a condition that the loop cannot change is
//! taken once, before the loop, and chooses between two copies of it.
//!
//! ```text
//!                                             if loud != 0 then loop else quiet
//! loop:                                   loop:
//!     if loud != 0 then show else next        write_int(i)
//! show:                             =>        …
//!     write_int(i)                            if i < n then loop else done
//! next:                                   quiet:
//!     …                                       …
//!     if i < n then loop else done            if i < n then quiet else done
//! ```
//!
//! Comparing two invariants has no effect and cannot fail, so it is legal to do it early.

use super::support::{Budget, Guards, LoopNest, enter_loop, size_of};
use crate::analysis::{Inductions, Loop, LoopId};
use crate::ir::{BlockId, Condition, Form, Function, Terminator};
use crate::opt::edit::{Builder, duplicate_blocks};
use crate::opt::pass::{Context, Pass, Purpose, Run};
use crate::opt::remarks::{Miss, Obstacle, Removal, Subject};

pub const PASS: Pass = Pass {
    name: "unswitch",
    summary: "move a branch on an invariant condition out of its loop",
    purpose: Purpose::Optimize,
    form: Form::Ssa,
    run: Run::Function(run),
};

const MAX_LOOP_SIZE: usize = 80;

/// `if condition then … else …`, at the end of `block`.
struct Branch {
    block: BlockId,
    condition: Condition,
    then: BlockId,
    otherwise: BlockId,
}

fn run(function: &mut Function, cx: &mut Context) {
    let nest = LoopNest::with_preheaders(function);
    let mut budget = Budget::for_function(function);
    nest.edit_each(function, &nest.hot_innermost(function), cx, |function, id, cx| {
        let the_loop = &nest.loops[id];
        let Some(branch) = first_invariant_branch(function, the_loop) else { return false };
        let size = size_of(function, the_loop);
        let subject = Subject::natural_loop(function, the_loop);
        let test = Subject::test(&function.blocks[branch.block]);
        if size > MAX_LOOP_SIZE {
            cx.log.missed(test, Miss::StaysIn(subject.site.span, Obstacle::TooLargeToCopy));
            return false;
        }
        if !budget.spend(size, subject, "unswitched", &mut cx.log) {
            return false;
        }
        unswitch(function, &nest, id, branch);
        cx.log.removed(test, Removal::TestedBefore(subject.site.span));
        true
    });
}

fn first_invariant_branch(function: &Function, the_loop: &Loop) -> Option<Branch> {
    let inductions = Inductions::of(function, the_loop);
    for &block in &the_loop.blocks {
        if let Terminator::Branch { condition, then, otherwise } = function.blocks[block].terminator
            && inductions.is_invariant(condition.lhs)
            && inductions.is_invariant(condition.rhs)
        {
            return Some(Branch { block, condition, then, otherwise });
        }
    }
    None
}

/// The original loop is for when the condition holds, and the copy for when it does not.
fn unswitch(function: &mut Function, nest: &LoopNest, id: LoopId, branch: Branch) {
    let Branch { block, condition, then, otherwise } = branch;
    let (the_loop, preheader) = (&nest.loops[id], nest.preheader(id));
    let site = function.blocks[block].terminator_site.made();
    let copies = duplicate_blocks(function, &the_loop.blocks);
    // A way out of the loop has no copy.
    let otherwise = copies.get(&otherwise).copied().unwrap_or(otherwise);
    function.blocks[block].terminator = Terminator::Jump(then);
    function.blocks[copies[&block]].terminator = Terminator::Jump(otherwise);

    let mut guards = Guards::default();
    guards.require(&mut Builder::new(function, site), condition);
    let (holds, fails) = guards.install(function, preheader, Vec::new(), site);
    enter_loop(function, holds, the_loop.header, preheader);
    enter_loop(function, fails, copies[&the_loop.header], preheader);
}
