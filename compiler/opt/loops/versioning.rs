//! Loop versioning (Byler and others; for bounds checks, Midkiff, Moreira and Snir): tests before
//! a loop choose between a copy without checks and the loop as it was.
//!
//! ```text
//!                                             last := n - 1
//!                                             if last <u length then fast else loop
//! loop:                                   fast:
//!     check 0 <= i < length         =>        *(a + 8*i + 8) := i
//!     *(a + 8*i + 8) := i                     i := i + 1
//!     i := i + 1                              if i < n then fast else done
//!     if i < n then loop else done        loop: cold
//!                                             …
//! ```
//!
//! A check of invariants becomes one such test. A bounds check on an induction variable becomes
//! tests of its first and last index, and that it cannot wrap between them. An invariant load
//! moves in front of the fast copy, behind a test that makes it safe. This is legal because a test
//! that fails only sends the program to the original loop, where errors happen as they did.

use rustc_hash::FxHashSet;

use super::support::{
    Budget, Guards, LoopNest, effect_of, enter_loop, last_iteration, set_frequency, size_of,
    value_in,
};
use crate::analysis::{ClassSet, Inductions, Loop, LoopId, Stride};
use crate::ir::{
    BinaryOp, BlockId, Check, Comparison, Condition, Expr, Form, Frequency, Function, Inst,
    InstKind, Operand, Precondition, Terminator, Type, decide,
};
use crate::opt::edit::{Builder, duplicate_blocks, remove_insts};
use crate::opt::pass::{Context, Pass, Purpose, Run};
use crate::opt::remarks::{Change, Removal, Subject};

pub const PASS: Pass = Pass {
    name: "versioning",
    summary: "test once before a loop, then run a copy of it without its checks",
    purpose: Purpose::Optimize,
    form: Form::Ssa,
    run: Run::Function(run),
};

const MAX_LOOP_SIZE: usize = 400;
/// Strides and iteration counts below this cannot overflow when multiplied.
const SMALL: i64 = i32::MAX as i64;

fn run(function: &mut Function, cx: &mut Context) {
    let nest = LoopNest::with_preheaders(function);
    let mut budget = Budget::for_function(function);
    nest.edit_each(function, &nest.hot_innermost(function), cx, |function, id, cx| {
        let size = size_of(function, &nest.loops[id]);
        if size > MAX_LOOP_SIZE || always_calls(function, &nest, id) {
            return false;
        }
        let subject = Subject::natural_loop(function, &nest.loops[id]);
        let plan = Plan::new(function, &nest, id, cx);
        if plan.removed.is_empty() || !budget.spend(size, subject, "versioned", &mut cx.log) {
            return false;
        }
        plan.carry_out(function, &nest, id, cx);
        true
    });
}

/// Beside a call in every iteration, checks cost too little to be worth a copy.
fn always_calls(function: &Function, nest: &LoopNest, id: LoopId) -> bool {
    let blocks = nest.loops[id].blocks.iter().filter(|&&block| nest.always_runs(id, block));
    let mut insts = blocks.flat_map(|&block| &function.blocks[block].insts);
    insts.any(|inst| matches!(inst.kind, InstKind::Call { .. }))
}

struct Plan {
    guards: Guards,
    /// What runs after the last guard.
    setup: Vec<Inst>,
    /// The instructions that the fast copy does without.
    removed: Vec<(BlockId, usize)>,
}

impl Plan {
    fn new(function: &mut Function, nest: &LoopNest, id: LoopId, cx: &Context) -> Self {
        let the_loop = &nest.loops[id];
        let site = Subject::natural_loop(function, the_loop).site.made();
        let mut candidates = usual_insts(function, the_loop);
        let mut planner = Planner {
            the_loop,
            inductions: Inductions::of(function, the_loop),
            written: effect_of(function, the_loop, cx.effects).writes,
            guards: Guards::default(),
            last: None,
            builder: Builder::new(function, site),
        };
        let mut removed = Vec::new();
        // Plain arithmetic is for LICM, which needs no second loop to hoist it.
        let mut needs_versioning = false;
        for (block, index, inst) in std::mem::take(&mut candidates) {
            if planner.hoist_invariant(&inst) {
                removed.push((block, index));
                needs_versioning |=
                    !matches!(inst.kind, InstKind::Assign { expr, .. } if expr.is_safe_anywhere());
            } else {
                candidates.push((block, index, inst));
            }
        }
        // A phi whose step has just become invariant is a counter now.
        planner.inductions.find_counters(planner.builder.function, the_loop);
        let steered = steered_blocks(planner.builder.function, nest, id, &planner.inductions);
        for (block, position, inst) in candidates {
            if let InstKind::Check(Check::Bounds { index, length }) = inst.kind
                && !steered.contains(&block)
                && planner.inductions.is_invariant(length)
                && (planner.test_whole_range(index, length) || planner.test_limit(index, length))
            {
                removed.push((block, position));
                needs_versioning = true;
            }
        }
        if !needs_versioning {
            removed.clear();
        }
        Self { guards: planner.guards, setup: planner.builder.insts, removed }
    }

    /// The loop's own blocks become the fast version, and their copies keep the checks.
    fn carry_out(self, function: &mut Function, nest: &LoopNest, id: LoopId, cx: &mut Context) {
        let the_loop = &nest.loops[id];
        let site = Subject::natural_loop(function, the_loop).site.made();
        for &(block, index) in &self.removed {
            let inst = &function.blocks[block].insts[index];
            match inst.kind {
                InstKind::Check(_) => cx.log.removed(inst, Removal::TestedBefore(site.span)),
                _ => cx.log.changed(inst, Change::Hoisted(site.span)),
            }
        }
        let checked = duplicate_blocks(function, &the_loop.blocks);
        let preheader = nest.preheader(id);
        let (passed, failed) = self.guards.install(function, preheader, self.setup, site);
        enter_loop(function, passed, the_loop.header, preheader);
        enter_loop(function, failed, checked[&the_loop.header], preheader);
        set_frequency(function, checked.values().copied().chain([failed]), Frequency::Cold);
        remove_insts(function, self.removed);
    }
}

/// The instructions of the loop with their places, but for those in blocks that rarely run.
fn usual_insts(function: &Function, the_loop: &Loop) -> Vec<(BlockId, usize, Inst)> {
    let mut insts = Vec::new();
    for &block in &the_loop.blocks {
        if function.blocks[block].frequency == Frequency::Normal {
            for (index, inst) in function.blocks[block].insts.iter().enumerate() {
                insts.push((block, index, inst.clone()));
            }
        }
    }
    insts
}

/// The blocks that run only for some values of an induction variable, as in
/// `if i > 0 { a[i - 1] }`. Testing their checks for every iteration would always fail.
fn steered_blocks(
    function: &Function,
    nest: &LoopNest,
    id: LoopId,
    inductions: &Inductions,
) -> FxHashSet<BlockId> {
    let moves =
        |operand| inductions.stride(operand).is_some_and(|stride| stride != Stride::Constant(0));
    let steers = |block: BlockId| match function.blocks[block].terminator {
        Terminator::Branch { condition, .. } => moves(condition.lhs) || moves(condition.rhs),
        _ => false,
    };
    let mut steered = FxHashSet::default();
    for &block in nest.loops[id].blocks.iter().filter(|&&block| !nest.always_runs(id, block)) {
        if nest
            .graph
            .predecessors(block)
            .iter()
            .any(|&from| steered.contains(&from) || steers(from))
        {
            steered.insert(block);
        }
    }
    steered
}

/// Gathers the tests. Each method that returns `true` has added those that make one instruction
/// needless, and one that returns `false` has added none.
struct Planner<'a> {
    the_loop: &'a Loop,
    inductions: Inductions,
    written: ClassSet,
    guards: Guards,
    /// The number of the last iteration, once something has needed it.
    last: Option<Operand>,
    builder: Builder<'a>,
}

impl Planner<'_> {
    fn require(&mut self, condition: Condition) {
        self.guards.require(&mut self.builder, condition);
    }

    fn hoist_invariant(&mut self, inst: &Inst) -> bool {
        let mut invariant = true;
        inst.for_each_operand(|operand| invariant &= self.inductions.is_invariant(operand));
        let (dest, expr) = match inst.kind {
            // Testing a check that always fails would rule out the fast loop, even if the branch
            // with the check is never taken.
            InstKind::Check(check) if invariant && decide(check.condition()) != Some(false) => {
                self.require(check.condition());
                return true;
            }
            InstKind::Assign { dest, expr } if invariant => (dest, expr),
            _ => return false,
        };
        if matches!(expr, Expr::Load(address) if self.written.contains(address.class)) {
            return false;
        }
        match expr.precondition() {
            Precondition::Nothing => {}
            Precondition::NotNull(value) | Precondition::NotZero(value) => {
                self.require(Condition::is_true(value));
            }
            Precondition::InBounds { array, index } => {
                let length = self.builder.value(Type::Int, Expr::Length(array));
                self.require(Check::Bounds { index, length }.condition());
            }
            Precondition::Unknown => return false,
        }
        self.builder.insts.push(inst.clone());
        self.inductions.mark_invariant(dest);
        true
    }

    /// An index that starts and ends in bounds, and moves less than 2^63 in equal steps, is in
    /// bounds all the way.
    fn test_whole_range(&mut self, index: Operand, length: Operand) -> bool {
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
        let (low, high) = match stride {
            Stride::Constant(..0) => (at_last, at_first),
            _ => (at_first, at_last),
        };
        self.require(match stride {
            Stride::Constant(_) => Condition::new(low, Comparison::Ge, 0),
            Stride::Invariant => Check::Bounds { index: low, length }.condition(),
        });
        self.require(Check::Bounds { index: high, length }.condition());
        true
    }

    /// For a counter with a step that is not constant, as in a sieve. While it does not wrap, it
    /// stays between its start and the limit that the latch compares it with.
    fn test_limit(&mut self, index: Operand, length: Operand) -> bool {
        let Some(&counter) = self.inductions.counter(index) else { return false };
        let latch = &self.builder.function.blocks[self.the_loop.latches[0]];
        let Some(goes_on) = latch.terminator.condition_for(self.the_loop.header) else {
            return false;
        };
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

    fn value_in(&mut self, operand: Operand, iteration: Operand) -> Operand {
        value_in(&mut self.builder, &self.inductions, operand, iteration)
    }
}
