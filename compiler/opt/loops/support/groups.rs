//! Splits a counted loop's iterations into whole groups, which a new loop runs, and a remainder,
//! which is left to the original. Unrolling and vectorization both work this way.
//!
//! ```text
//! preheader ─ guards ─ setup ─ new loop ─ finish ─ any left? ─ no ───────────┐
//!               │                                      │ yes                 ▼
//!               └─ one fails ─────────────────────► original loop ───────► exit
//! ```

use super::{Counted, Guards, enter_loop, last_iteration, set_frequency, value_in};
use crate::ir::{BinaryOp, BlockId, Comparison, Condition, Frequency, Function, Inst, Terminator};
use crate::opt::edit::{Builder, add_edge_like};

pub struct Groups {
    /// All hold only if there is at least one whole group.
    pub guards: Guards,
    /// Whether another whole group follows, in the variables of a group's last iteration.
    more: Condition,
}

impl Groups {
    /// `size` is a power of two. `None` if the loop is known to be shorter than that.
    pub fn plan(builder: &mut Builder, counted: &Counted, size: i64) -> Option<Self> {
        let last = last_iteration(builder, &counted.inductions, &counted.test);
        if last.number.as_int().is_some_and(|last| last < size - 1) {
            return None;
        }
        let mut guards = Guards::default();
        last.require_at_least(size - 1, &mut guards, builder);
        // The new loop ends when the tested value is what it is at the end of the last group.
        let count = builder.binary(BinaryOp::Add, last.number, 1);
        let in_groups = builder.binary(BinaryOp::And, count, -size);
        let final_iteration = builder.binary(BinaryOp::Add, in_groups, -1);
        let tested = counted.test.condition.lhs;
        let end = value_in(builder, &counted.inductions, tested, final_iteration);
        Some(Self { guards, more: Condition::new(tested, Comparison::Ne, end) })
    }

    /// Wires in the new loop from `header` to `latch`, whose phis expect the old preheader.
    /// `setup` runs before it and `finish` after; then the original test decides whether any
    /// iterations are left.
    pub fn attach(
        self,
        function: &mut Function,
        counted: &Counted,
        setup: Vec<Inst>,
        (header, latch): (BlockId, BlockId),
        finish: Vec<Inst>,
    ) {
        let Counted { the_loop, preheader, test, .. } = *counted;
        let finished = function.add_block("rest", counted.site().span);
        function.blocks[finished].insts = finish;
        function.blocks[finished].terminator = function.blocks[test.latch].terminator.clone();
        function.blocks[finished].terminator_site = function.blocks[test.latch].terminator_site;
        add_edge_like(function, the_loop.header, finished, test.latch);
        add_edge_like(function, test.exit, finished, test.latch);
        function.blocks[latch].terminator =
            Terminator::Branch { condition: self.more, then: header, otherwise: finished };
        function.blocks[latch].terminator_site = counted.site();
        let (enough, too_few) = self.guards.install(function, preheader, setup, counted.site());
        enter_loop(function, enough, header, preheader);
        enter_loop(function, too_few, the_loop.header, preheader);
        set_frequency(function, the_loop.blocks.iter().copied(), Frequency::Remainder);
    }
}
