//! Induction variables: the values of a loop that change by the same amount in each iteration,
//! and the test that counts the iterations. The function must be in SSA form.

use rustc_hash::FxHashMap;

use crate::analysis::{Linear, Loop};
use crate::ir::{
    BinaryOp, BlockId, Comparison, Condition, Expr, Function, InstKind, Operand, Phi, Type,
    UnaryOp, Var,
};

/// How deep an expression may be and still count as an induction variable.
const MAX_DEPTH: u32 = 8;

/// A basic induction variable: a phi of the header that the loop adds an invariant to.
#[derive(Clone, Copy, Debug)]
pub struct Counter {
    pub phi: Var,
    pub start: Operand,
    pub step: Operand,
    /// Its value for the next iteration.
    pub next: Operand,
}

/// How much a value grows from one iteration to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stride {
    Constant(i64),
    /// Unknown until the loop starts.
    Invariant,
}

/// The loop goes round again only while `condition` holds. Its left side grows by `step` each
/// time, its right side is invariant, and the one is moving towards the other.
#[derive(Clone, Copy, Debug)]
pub struct ExitTest {
    pub condition: Condition,
    pub step: i64,
    pub latch: BlockId,
    pub exit: BlockId,
}

impl ExitTest {
    /// Whether the test must fail in the end. Otherwise the counter may leap over the limit and
    /// wrap around, perhaps for ever.
    pub fn always_ends(&self) -> bool {
        let Condition { cmp, rhs: limit, .. } = self.condition;
        let overshoot = match cmp {
            Comparison::Lt | Comparison::Gt => self.step - self.step.signum(),
            Comparison::Le | Comparison::Ge => self.step,
            _ => 0,
        };
        overshoot == 0 || limit.as_int().is_some_and(|limit| limit.checked_add(overshoot).is_some())
    }
}

#[derive(Clone)]
pub struct Inductions {
    pub counters: Vec<Counter>,
    /// Where the counter of each phi stands in `counters`.
    positions: FxHashMap<Var, usize>,
    /// The variables assigned in the loop, with their expressions where they have one.
    variant: FxHashMap<Var, Option<Expr>>,
}

impl Inductions {
    /// Counters are found only in a loop with one way in and one latch.
    pub fn of(function: &Function, the_loop: &Loop) -> Self {
        let mut variant = FxHashMap::default();
        for block in the_loop.blocks.iter().map(|&id| &function.blocks[id]) {
            variant.extend(block.phis.iter().map(|phi| (phi.dest, None)));
            variant.extend(block.insts.iter().filter_map(|inst| match inst.kind {
                InstKind::Assign { dest, expr } => Some((dest, Some(expr))),
                _ => Some((inst.dest()?, None)),
            }));
        }
        let mut inductions =
            Self { counters: Vec::new(), positions: FxHashMap::default(), variant };
        inductions.find_counters(function, the_loop);
        inductions
    }

    /// Looks for counters again, as is worthwhile after [`Inductions::mark_invariant`].
    pub fn find_counters(&mut self, function: &Function, the_loop: &Loop) {
        if let [latch] = the_loop.latches[..] {
            let phis = function.blocks[the_loop.header].phis.iter();
            let ints = phis.filter(|phi| function.vars[phi.dest].ty == Type::Int);
            self.counters = ints.filter_map(|phi| self.as_counter(phi, latch)).collect();
            self.positions = self.counters.iter().map(|counter| counter.phi).zip(0..).collect();
        }
    }

    fn as_counter(&self, phi: &Phi, latch: BlockId) -> Option<Counter> {
        let [a, b] = phi.args[..] else { return None };
        let (start, next) = if b.0 == latch { (a.1, b.1) } else { (b.1, a.1) };
        let growth = Linear::of(Expr::binary(BinaryOp::Sub, next, phi.dest), |x| self.expr(x))?;
        let step = match growth.terms[..] {
            [] => growth.constant.into(),
            [(step, 1)] if growth.constant == 0 && self.is_invariant(step) => step,
            _ => return None,
        };
        Some(Counter { phi: phi.dest, start, step, next })
    }

    pub fn is_invariant(&self, operand: Operand) -> bool {
        operand.as_var().is_none_or(|var| !self.variant.contains_key(&var))
    }

    pub fn has_invariant_operands(&self, expr: Expr) -> bool {
        let mut invariant = true;
        expr.for_each_operand(|operand| invariant &= self.is_invariant(operand));
        invariant
    }

    /// Notes that the assignment of `var` has moved out of the loop.
    pub fn mark_invariant(&mut self, var: Var) {
        self.variant.remove(&var);
    }

    /// The expression that the loop assigns to `operand`.
    pub fn expr(&self, operand: Operand) -> Option<Expr> {
        *self.variant.get(&operand.as_var()?)?
    }

    pub fn counter(&self, operand: Operand) -> Option<&Counter> {
        Some(&self.counters[*self.positions.get(&operand.as_var()?)?])
    }

    /// `None` unless the value is `first + stride * iteration`, with wrapping arithmetic.
    pub fn stride(&self, operand: Operand) -> Option<Stride> {
        self.stride_within(operand, MAX_DEPTH)
    }

    fn stride_within(&self, operand: Operand, depth: u32) -> Option<Stride> {
        use Stride::{Constant, Invariant};
        if self.is_invariant(operand) {
            return Some(Constant(0));
        }
        if let Some(counter) = self.counter(operand) {
            return Some(counter.step.as_int().map_or(Invariant, Constant));
        }
        let stride = |operand| self.stride_within(operand, depth.checked_sub(1)?);
        let (op, a, b) = match self.expr(operand)? {
            Expr::Binary(op, a, b) => (op, a, b),
            Expr::Unary(UnaryOp::Neg, a) => (BinaryOp::Sub, Operand::ZERO, a),
            _ => return None,
        };
        let (a, b) = if op == BinaryOp::Mul && self.is_invariant(a) { (b, a) } else { (a, b) };
        let operands = match op {
            BinaryOp::Add | BinaryOp::Sub => (stride(a)?, stride(b)?),
            BinaryOp::Mul | BinaryOp::Shl if self.is_invariant(b) => {
                (stride(a)?, b.as_int().map_or(Invariant, Constant))
            }
            _ => return None,
        };
        let (Constant(a), Constant(b)) = operands else { return Some(Invariant) };
        Some(Constant(op.evaluate(a as u64, b as u64)? as i64))
    }

    /// The counting test at the end of the loop's only latch, where rotation puts it.
    pub fn exit_test(&self, function: &Function, the_loop: &Loop) -> Option<ExitTest> {
        self.exit_test_at(function, the_loop, *the_loop.latches.first()?)
    }

    /// The counting test at the end of `block`, which must run in every iteration.
    pub fn exit_test_at(
        &self,
        function: &Function,
        the_loop: &Loop,
        block: BlockId,
    ) -> Option<ExitTest> {
        use Comparison::*;
        let [latch] = the_loop.latches[..] else { return None };
        let terminator = &function.blocks[block].terminator;
        let [a, b] = terminator.successors()[..] else { return None };
        let (onward, exit) = if the_loop.blocks.contains(&a) { (a, b) } else { (b, a) };
        let mut condition = terminator.condition_for(onward)?;
        if self.is_invariant(condition.lhs) {
            condition = condition.swapped();
        }
        let Stride::Constant(step) = self.stride(condition.lhs)? else { return None };
        let approaches = match condition.cmp {
            Lt | Le => step > 0,
            Gt | Ge => step < 0,
            Ne => step == 1 || step == -1,
            _ => false,
        };
        // A small step keeps the arithmetic on iteration counts clear of overflow.
        let counts = approaches && i16::try_from(step).is_ok() && self.is_invariant(condition.rhs);
        (counts && !the_loop.blocks.contains(&exit)).then_some(ExitTest {
            condition,
            step,
            latch,
            exit,
        })
    }
}
