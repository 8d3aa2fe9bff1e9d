//! Tests in front of a loop that speak for all its iterations, and the copy of the loop that runs
//! when one of them fails.

use super::{Guards, LoopNest, enter_loop, last_iteration, set_frequency, value_in};
use crate::analysis::{Inductions, Loop, LoopId, Stride};
use crate::ir::{BinaryOp, BlockId, Check, Comparison, Condition, Frequency, Function, Operand};
use crate::opt::edit::{Builder, duplicate_blocks};
use crate::opt::remarks::Subject;

/// Strides and iteration counts below this cannot overflow when multiplied.
const SMALL: i64 = i32::MAX as i64;

/// Gathers the tests. Each method that returns `true` has added those that show what it was asked,
/// and one that returns `false` has added none.
pub struct Versions<'a> {
    pub the_loop: &'a Loop,
    pub inductions: Inductions,
    pub builder: Builder<'a>,
    preheader: BlockId,
    guards: Guards,
    /// The number of the last iteration, once something has needed it.
    last: Option<Operand>,
}

impl<'a> Versions<'a> {
    pub fn new(function: &'a mut Function, nest: &'a LoopNest, id: LoopId) -> Self {
        let the_loop = &nest.loops[id];
        let site = Subject::natural_loop(function, the_loop).site.made();
        Self {
            the_loop,
            inductions: Inductions::of(function, the_loop),
            builder: Builder::new(function, site),
            preheader: nest.preheader(id),
            guards: Guards::default(),
            last: None,
        }
    }

    /// The loop's own blocks become the version that can rely on the tests, and a copy the other.
    pub fn split(self) {
        let Self { the_loop, builder: Builder { function, insts, site }, preheader, .. } = self;
        let plain = duplicate_blocks(function, &the_loop.blocks);
        let (passed, failed) = self.guards.install(function, preheader, insts, site);
        enter_loop(function, passed, the_loop.header, preheader);
        enter_loop(function, failed, plain[&the_loop.header], preheader);
        set_frequency(function, plain.values().copied().chain([failed]), Frequency::Cold);
    }

    pub fn require(&mut self, condition: Condition) {
        self.guards.require(&mut self.builder, condition);
    }

    /// An index that starts and ends in bounds, and moves less than 2^63 in equal steps, is in
    /// bounds all the way.
    pub fn test_whole_range(&mut self, index: Operand, length: Operand) -> bool {
        let Some(stride) = self.inductions.stride(index) else { return false };
        let Some(test) = self.inductions.exit_test(self.builder.function, self.the_loop) else {
            return false;
        };
        let last = *self.last.get_or_insert_with(|| {
            let last = last_iteration(&mut self.builder, &self.inductions, &test);
            last.require_at_least(0, &mut self.guards, &mut self.builder);
            last.number
        });
        let at_first = self.value_in(index, Operand::ZERO);
        let at_last = self.value_in(index, last);
        if !matches!(stride, Stride::Constant(-1..=1)) {
            self.require(Condition::new(last, Comparison::Le, SMALL));
            let stride = match stride {
                Stride::Constant(stride) => stride.into(),
                Stride::Invariant => {
                    let at_second = self.value_in(index, Operand::Int(1));
                    self.builder.binary(BinaryOp::Sub, at_second, at_first)
                }
            };
            // One unsigned test bounds the stride from both sides.
            let shifted = self.builder.binary(BinaryOp::Add, stride, SMALL / 2);
            self.require(Condition::new(shifted, Comparison::UnsignedLt, SMALL));
        }
        // The low end need only be tested against zero, which range analysis can often do for us.
        // But from a constant length it learns the small bounds that the checks had told it.
        let (low, high) = match stride {
            Stride::Constant(..0) => (at_last, at_first),
            _ => (at_first, at_last),
        };
        self.require(match stride {
            Stride::Constant(_) if !length.is_constant() => Condition::new(low, Comparison::Ge, 0),
            _ => Check::Bounds { index: low, length }.condition(),
        });
        self.require(Check::Bounds { index: high, length }.condition());
        true
    }

    /// For a counter with a step that is not constant, as in a sieve. While it does not wrap, it
    /// stays between its start and the limit that the latch compares it with.
    pub fn test_limit(&mut self, index: Operand, length: Operand) -> bool {
        let Some(&counter) = self.inductions.counter(index) else { return false };
        let Some(goes_on) = self.goes_on() else { return false };
        let Condition { cmp, lhs: tested, rhs: limit } = goes_on;
        let limit_fits = match cmp {
            Comparison::Lt => Condition::new(limit, Comparison::Le, length),
            Comparison::Le => Condition::new(limit, Comparison::Lt, length),
            _ => return false,
        };
        if tested != counter.next || !self.inductions.is_invariant(limit) {
            return false;
        }
        self.require(Check::Bounds { index: counter.start, length }.condition());
        self.require(limit_fits);
        // A step that is not negative and fits above the length cannot make an index wrap.
        let headroom = self.builder.binary(BinaryOp::Sub, i64::MAX, length);
        self.require(Condition::new(counter.step, Comparison::UnsignedLe, headroom));
        true
    }

    /// For two counters that run towards each other while one is below the other, as in reversing
    /// an array. Both stay between their starts.
    pub fn test_both_ends(&mut self, index: Operand, length: Operand) -> bool {
        let Some(goes_on) = self.goes_on() else { return false };
        let Condition { cmp: Comparison::Lt | Comparison::Le, lhs, rhs } = goes_on else {
            return false;
        };
        let counter = |next: Operand, step: i64| {
            self.inductions
                .counters
                .iter()
                .find(|it| (it.next, it.step) == (next, step.into()))
                .copied()
        };
        let (Some(low), Some(high)) = (counter(lhs, 1), counter(rhs, -1)) else { return false };
        if index != low.phi.into() && index != high.phi.into() {
            return false;
        }
        for end in [low, high] {
            self.require(Check::Bounds { index: end.start, length }.condition());
        }
        true
    }

    /// What holds when the latch goes round again.
    fn goes_on(&self) -> Option<Condition> {
        let latch = &self.builder.function.blocks[self.the_loop.latches[0]];
        latch.terminator.condition_for(self.the_loop.header)
    }

    fn value_in(&mut self, operand: Operand, iteration: Operand) -> Operand {
        value_in(&mut self.builder, &self.inductions, operand, iteration)
    }
}
