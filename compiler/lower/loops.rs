//! `while`, `do` and `for`, and the counted loops that arrays need.

use super::Lowering;
use super::builder::LATER;
use crate::check::{Binding, Builtin};
use crate::ir::{BinaryOp, BlockId, Comparison, Condition, Expr, Operand, Site, Type, Var};
use crate::source::Span;
use crate::syntax::{Binary, Block, DeclId, ExprId, ExprKind, Iteration, Operator, Steps};

/// Where `continue` and `break` go.
#[derive(Clone, Copy)]
pub struct LoopTargets {
    pub next: BlockId,
    pub exit: BlockId,
}

/// A loop that adds `step` to `counter` until that passes `end`, or reaches it if not `inclusive`.
#[derive(Clone, Copy)]
struct Count {
    counter: Var,
    end: Operand,
    inclusive: bool,
    step: i64,
    span: Span,
}

impl Count {
    /// The counting is the compiler's code, not the programmer's.
    fn site(self) -> Site {
        Site::from(self.span).made()
    }

    /// Holds while the counter is in the range.
    fn test(self) -> Condition {
        let cmp = match (self.step > 0, self.inclusive) {
            (true, false) => Comparison::Lt,
            (true, true) => Comparison::Le,
            (false, false) => Comparison::Gt,
            (false, true) => Comparison::Ge,
        };
        Condition::new(self.counter, cmp, self.end)
    }

    /// A trip is the last if the counter is no more than this far from the end.
    fn gap(self) -> i64 {
        if self.inclusive { self.step - self.step.signum() } else { self.step }
    }

    /// Whether the step out of the range may wrap around, and so lead back into it.
    fn may_wrap(self) -> bool {
        let overshoot = if self.inclusive { self.step } else { self.step - self.step.signum() };
        overshoot != 0 && self.end.as_int().is_none_or(|end| end.checked_add(overshoot).is_none())
    }
}

impl Lowering<'_, '_> {
    /// A loop's test. Only here does a literal `true` mean that there is no way out.
    fn loop_test(&mut self, condition: ExprId, again: BlockId, exit: BlockId) {
        if self.tree.is_literal_true(condition) {
            self.builder.jump(again, self.tree.exprs[condition].span);
        } else {
            self.branch(condition, again, exit);
        }
    }

    fn loop_body(&mut self, body: &Block, targets: LoopTargets) {
        self.loops.push(targets);
        self.block(body);
        self.loops.pop();
        self.builder.jump(targets.next, body.closing_brace());
    }

    pub(super) fn while_loop(&mut self, condition: ExprId, body: &Block, span: Span) {
        let header = self.builder.pinned_block("while", span);
        let (first, exit) = (self.builder.block("body", LATER), self.builder.block("done", LATER));
        self.builder.enter(header);
        self.loop_test(condition, first, exit);
        self.builder.enter(first);
        self.loop_body(body, LoopTargets { next: header, exit });
        self.builder.enter(exit);
    }

    pub(super) fn do_loop(&mut self, body: &Block, condition: ExprId, span: Span) {
        let top = self.builder.pinned_block("do", span);
        let test = self.builder.block("test", self.tree.exprs[condition].span);
        let exit = self.builder.block("done", LATER);
        self.builder.enter(top);
        self.loop_body(body, LoopTargets { next: test, exit });
        if self.builder.enter(test) {
            self.loop_test(condition, top, exit);
        }
        self.builder.enter(exit);
    }

    pub(super) fn for_loop(&mut self, variable: DeclId, over: Iteration, body: &Block, span: Span) {
        let var = self.declare(variable);
        let header = Span { end: body.span.start, ..span };
        match over {
            Iteration::Range(Steps { start, end, inclusive, step }) => {
                let first = self.compute(start, Some(var));
                self.builder.copy(var, first, self.site(start).made());
                let step = step.map_or(1, |step| self.program.known_ints[&step]);
                let count = Count { counter: var, end: self.snapshot(end), inclusive, step, span };
                // The optimizer copes with a guarded loop of unit steps, and sees less in others.
                let stays_far =
                    matches!(step.unsigned_abs(), 2..0x8000_0000) && self.is_modest(end, 4);
                if count.may_wrap() && !stays_far {
                    self.guarded_loop(count, body);
                } else {
                    self.counted_loop(count, |this, targets| this.loop_body(body, targets));
                }
            }
            Iteration::Elements(sequence) => {
                let base = self.snapshot(sequence);
                let length = self.emit_helper(Type::Int, Expr::Length(base), header);
                let index = self.builder.temporary(Type::Int);
                self.index_loop(index, length, span, |this, targets| {
                    let ty = this.program.expr_types[sequence];
                    let address = this.layout.element(base, ty, index.into());
                    this.builder.assign(var, Expr::Load(address), Site::from(header).made());
                    this.loop_body(body, targets);
                });
            }
        }
    }

    /// The value of an expression, safe from assignments that come later.
    fn snapshot(&mut self, id: ExprId) -> Operand {
        let value = self.value(id);
        // Conversions that do nothing, such as `int(n)`, also give back the variable itself.
        let is_reassigned = |part: ExprId| match self.program.bindings[part] {
            Some(Binding::Local(decl)) => {
                value == self.variables[&decl].into() && self.program.reassigned.contains(decl)
            }
            _ => false,
        };
        if !self.tree.subexpressions(id).any(is_reassigned) {
            return value;
        }
        self.emit_helper(Type::Int, Expr::Move(value), self.tree.exprs[id].span)
    }

    /// A loop that counts `index` from 0 up to `length`.
    pub(super) fn index_loop(
        &mut self,
        index: Var,
        length: Operand,
        span: Span,
        body: impl FnOnce(&mut Self, LoopTargets),
    ) {
        self.builder.copy(index, Operand::ZERO, Site::from(span).made());
        let count = Count { counter: index, end: length, inclusive: false, step: 1, span };
        self.counted_loop(count, body);
    }

    /// The loop that `while` would give. The counter must not wrap.
    fn counted_loop(&mut self, count: Count, body: impl FnOnce(&mut Self, LoopTargets)) {
        let header = self.builder.pinned_block("for", count.span);
        let [first, next] = ["body", "step"].map(|hint| self.builder.block(hint, count.span));
        let exit = self.builder.block("done", LATER);
        self.builder.enter(header);
        self.builder.branch(count.test(), first, exit, count.site());
        self.builder.enter(first);
        body(self, LoopTargets { next, exit });
        if self.builder.enter(next) {
            self.advance_counter(count);
            self.builder.jump(header, count.span);
        }
        self.builder.enter(exit);
    }

    /// A loop whose last step may wrap. Its test only guards the way in, and each trip then asks
    /// of the counter *before* the step whether it was the last.
    fn guarded_loop(&mut self, count: Count, body: &Block) {
        let Count { counter, end, span, .. } = count;
        let header = self.builder.pinned_block("for", span);
        let [first, next, onward] =
            ["body", "step", "step"].map(|hint| self.builder.block(hint, span));
        let exit = self.builder.block("done", LATER);
        self.builder.branch(count.test(), first, exit, count.site());
        self.builder.enter(first);
        let last_trip = if count.gap() == 0 { None } else { Some(self.last_trip(count)) };
        self.builder.enter(header);
        self.loop_body(body, LoopTargets { next, exit });
        if self.builder.enter(next) {
            if let Some((beyond, threshold)) = last_trip {
                let before = self.emit_helper(Type::Int, Expr::Move(counter.into()), span);
                self.advance_counter(count);
                let was_last = Condition::new(before, beyond, threshold);
                self.builder.branch(was_last, exit, header, count.site());
            } else {
                let is_last = Condition::new(counter, Comparison::Eq, end);
                self.builder.branch(is_last, exit, onward, count.site());
                self.builder.enter(onward);
                self.advance_counter(count);
                self.builder.jump(header, span);
            }
        }
        self.builder.enter(exit);
    }

    fn advance_counter(&mut self, count: Count) {
        let sum = Expr::binary(BinaryOp::Add, count.counter, count.step);
        self.builder.assign(count.counter, sum, count.site());
    }

    /// How the counter of the last trip compares with `end - gap`, and that value. It must not
    /// wrap either, so it stops at the first `int`, where any trip is the last.
    fn last_trip(&mut self, count: Count) -> (Comparison, Operand) {
        let Count { end, step, span, .. } = count;
        let (beyond, first_int) =
            if step > 0 { (Comparison::Ge, i64::MIN) } else { (Comparison::Le, i64::MAX) };
        let nearest = Operand::Int(first_int + count.gap());
        let clamp = Expr::Select(Condition::new(end, beyond, nearest), end, nearest);
        let clamped = self.emit_helper(Type::Int, clamp, span);
        let threshold = Expr::binary(BinaryOp::Sub, clamped, count.gap());
        (beyond, self.emit_helper(Type::Int, threshold, span))
    }

    /// Whether `id` is made, in at most `depth` steps, of lengths and 32-bit numbers. No array
    /// has 2^48 elements, so its value is then nowhere near the ends of `int`.
    fn is_modest(&self, id: ExprId, depth: u32) -> bool {
        let is_modest = |part| depth > 0 && self.is_modest(part, depth - 1);
        match (&self.tree.exprs[id].kind, self.program.bindings[id]) {
            (&ExprKind::Int(value), _) => i32::try_from(value).is_ok(),
            (&ExprKind::Call { callee, .. }, _) => {
                self.program.bindings[callee] == Some(Binding::Builtin(Builtin::Len))
            }
            (&ExprKind::Paren(inner), _) => is_modest(inner),
            (&ExprKind::Binary(Binary { op, lhs, rhs, .. }), _) => match op {
                Operator::Add | Operator::Sub => is_modest(lhs) && is_modest(rhs),
                Operator::Div => is_modest(lhs),
                _ => false,
            },
            (_, Some(Binding::Local(decl))) if !self.program.reassigned.contains(decl) => {
                self.tree.decls[decl].value.is_some_and(is_modest)
            }
            _ => false,
        }
    }
}
