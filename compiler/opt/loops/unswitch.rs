//! Loop unswitching: a branch on a condition that the loop cannot change is taken once, before
//! the loop, and chooses between two copies of it.
//!
//! Comparing two invariants has no effect and cannot fail, so it is legal to do it early.

use super::support::{Budget, Guards, LoopNest, enter_loop, size_of};
use crate::analysis::Inductions;
use crate::ir::{Form, Function, Terminator};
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

fn run(function: &mut Function, cx: &mut Context) {
    let nest = LoopNest::with_preheaders(function);
    let mut budget = Budget::for_function(function);
    nest.edit_each(function, &nest.hot_innermost(function), cx, |function, id, cx| {
        let the_loop = &nest.loops[id];
        let inductions = Inductions::of(function, the_loop);
        let invariant_branch = the_loop.blocks.iter().find_map(|&block| {
            let Terminator::Branch { condition, then, otherwise } =
                function.blocks[block].terminator
            else {
                return None;
            };
            let invariant =
                inductions.is_invariant(condition.lhs) && inductions.is_invariant(condition.rhs);
            invariant.then_some((block, condition, then, otherwise))
        });
        let Some((block, condition, then, otherwise)) = invariant_branch else { return false };
        let size = size_of(function, the_loop);
        let subject = Subject::natural_loop(function, the_loop);
        let test = Subject::test(&function.blocks[block]);
        if size > MAX_LOOP_SIZE {
            cx.log.missed(test, Miss::StaysIn(subject.site.span, Obstacle::TooLargeToCopy));
            return false;
        }
        if !budget.spend(size, subject, "unswitched", &mut cx.log) {
            return false;
        }
        let copies = duplicate_blocks(function, &the_loop.blocks);
        function.blocks[block].terminator = Terminator::Jump(then);
        function.blocks[copies[&block]].terminator =
            Terminator::Jump(*copies.get(&otherwise).unwrap_or(&otherwise));
        let (mut guards, preheader, site) =
            (Guards::default(), nest.preheader(id), test.site.made());
        guards.require(&mut Builder::new(function, site), condition);
        let (holds, fails) = guards.install(function, preheader, Vec::new(), site);
        enter_loop(function, holds, the_loop.header, preheader);
        enter_loop(function, fails, copies[&the_loop.header], preheader);
        cx.log.removed(test, Removal::TestedBefore(subject.site.span));
        true
    });
}
