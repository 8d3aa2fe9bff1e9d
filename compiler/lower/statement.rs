//! Statements, and the blocks they make.

use super::Lowering;
use super::layout::{is_sequence, zero};
use crate::check::Binding;
use crate::ir::{BinaryOp, BlockId, Comparison, Condition, Expr, Operand, Terminator, Type, Var};
use crate::source::Span;
use crate::syntax::{
    Block, DeclId, DeclKind, ExprId, ExprKind, Ident, Iteration, Stmt, StmtKind, with_stack,
};

/// Where `continue` and `break` go.
#[derive(Clone, Copy)]
pub struct LoopTargets {
    next: BlockId,
    exit: BlockId,
}

/// A loop that counts `counter` up by one for as long as `counter cmp end`.
pub struct Count {
    pub counter: Var,
    pub cmp: Comparison,
    pub end: Operand,
    pub span: Span,
}

/// A block that starts wherever the next statement does gets its span then.
const LATER: Span = Span { start: 0, end: 0 };

impl Lowering<'_, '_> {
    pub(super) fn function_body(&mut self, body: &Block) {
        self.block(body);
        // Variables start as zero bits, which is no valid `str` or array.
        let mut skippable = Vec::new();
        for stmt in self.tree.stmts_in(body) {
            if let StmtKind::Decl(id) = stmt.kind
                && self.program.skippable.contains(id)
                && is_sequence(self.program.decl_types[id])
                && let Some(&var) = self.variables.get(&id)
            {
                skippable.push((var, zero(self.program.decl_types[id])));
            }
        }
        self.builder.assign_on_entry(skippable);
    }

    fn block(&mut self, block: &Block) {
        with_stack(|| block.stmts.iter().for_each(|&id| self.statement(&self.tree.stmts[id])));
    }

    fn statement(&mut self, stmt: &Stmt) {
        let span = stmt.span;
        match stmt.kind {
            StmtKind::Label(_) | StmtKind::Block(_) => {}
            StmtKind::While { .. } | StmtKind::DoWhile { .. } => {}
            _ => self.builder.begin_statement(span),
        }
        match stmt.kind {
            StmtKind::Decl(id) => self.declaration(id),
            StmtKind::Block(ref block) => self.block(block),
            StmtKind::Label(name) => {
                let block = self.label(name);
                self.builder.set_span(block, span);
                self.builder.enter(block);
            }
            StmtKind::Goto { condition, label } => self.goto(condition, label, span),
            StmtKind::If { ref arms, ref otherwise } => self.if_statement(arms, otherwise.as_ref()),
            StmtKind::While { condition, ref body } => self.while_loop(condition, body, span),
            StmtKind::DoWhile { ref body, condition } => self.do_loop(body, condition, span),
            StmtKind::For { variable, over, ref body } => self.for_loop(variable, over, body, span),
            StmtKind::Break => self.builder.jump(self.loops[self.loops.len() - 1].exit, span),
            StmtKind::Continue => self.builder.jump(self.loops[self.loops.len() - 1].next, span),
            StmtKind::Return(value) => {
                let value = value.map(|value| self.value(value));
                self.builder.end_if_open(Terminator::Return(value), span);
            }
            StmtKind::Assign { place, op, value } => self.assignment(place, op, value, span),
            StmtKind::Call(call) => self.call_statement(call),
        }
    }

    fn declaration(&mut self, id: DeclId) {
        let decl = &self.tree.decls[id];
        if decl.kind == DeclKind::Var {
            let var = self.declare(id);
            let value = match decl.value {
                Some(value) => self.compute(value, Some(var)),
                None => zero(self.program.decl_types[id]),
            };
            self.builder.copy(var, value, decl.span);
        }
    }

    fn label(&mut self, name: Ident) -> BlockId {
        let add = || self.builder.labelled_block(self.tree.spelling(name.symbol));
        *self.labels.entry(name.symbol).or_insert_with(add)
    }

    fn goto(&mut self, condition: Option<ExprId>, label: Ident, span: Span) {
        let target = self.label(label);
        let Some(condition) = condition else { return self.builder.jump(target, span) };
        let next = self.builder.block("next", LATER);
        self.branch(condition, target, next);
        self.builder.enter(next);
    }

    fn if_statement(&mut self, arms: &[(ExprId, Block)], otherwise: Option<&Block>) {
        let join = self.builder.block("endif", LATER);
        for (condition, arm) in arms {
            let (then, next) =
                (self.builder.block("then", LATER), self.builder.block("else", LATER));
            self.branch(*condition, then, next);
            self.builder.enter(then);
            self.block(arm);
            self.builder.jump(join, arm.closing_brace());
            self.builder.enter(next);
        }
        if let Some(arm) = otherwise {
            self.block(arm);
            self.builder.jump(join, arm.closing_brace());
        }
        self.builder.enter(join);
    }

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

    fn while_loop(&mut self, condition: ExprId, body: &Block, span: Span) {
        let header = self.builder.pinned_block("while", span);
        let (first, exit) = (self.builder.block("body", LATER), self.builder.block("done", LATER));
        self.builder.enter(header);
        self.loop_test(condition, first, exit);
        self.builder.enter(first);
        self.loop_body(body, LoopTargets { next: header, exit });
        self.builder.enter(exit);
    }

    fn do_loop(&mut self, body: &Block, condition: ExprId, span: Span) {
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

    fn for_loop(&mut self, variable: DeclId, over: Iteration, body: &Block, span: Span) {
        let var = self.declare(variable);
        let header = Span { end: body.span.start, ..span };
        match over {
            Iteration::Range { start, end, inclusive } => {
                let first = self.compute(start, Some(var));
                self.builder.copy(var, first, self.tree.exprs[start].span);
                let end = self.snapshot(end);
                let cmp = if inclusive { Comparison::Le } else { Comparison::Lt };
                let count = Count { counter: var, cmp, end, span };
                self.counted_loop(count, |this, targets| this.loop_body(body, targets));
            }
            Iteration::Elements(sequence) => {
                let base = self.snapshot(sequence);
                let end = self.emit(None, Type::Int, Expr::Length(base), header);
                let counter = self.builder.temporary(Type::Int);
                self.builder.copy(counter, Operand::ZERO, header);
                let address =
                    self.layout.element(base, self.program.expr_types[sequence], counter.into());
                self.counted_loop(
                    Count { counter, cmp: Comparison::Lt, end, span },
                    |this, targets| {
                        this.builder.assign(var, Expr::Load(address), header);
                        this.loop_body(body, targets);
                    },
                );
            }
        }
    }

    /// The value of an expression, safe from assignments that come later.
    fn snapshot(&mut self, id: ExprId) -> Operand {
        let value = self.value(id);
        // Conversions that do nothing, such as `int(n)`, also give back the variable itself.
        let is_reassigned = |part| {
            matches!(self.tree.exprs[part].kind, ExprKind::Name(_))
                && matches!(self.program.bindings[part], Some(Binding::Local(decl))
                    if value == self.variables[&decl].into() && self.program.reassigned.contains(decl))
        };
        if !self.tree.subexpressions(id).any(is_reassigned) {
            return value;
        }
        self.emit(None, Type::Int, Expr::Move(value), self.tree.exprs[id].span)
    }

    /// `counter <= end` always holds when `end` is the largest `int`. Unless that is ruled out, the
    /// test only guards the way in, and the loop ends when the counter has *reached* `end`.
    pub(super) fn counted_loop(&mut self, count: Count, body: impl FnOnce(&mut Self, LoopTargets)) {
        let Count { counter, cmp, end, span } = count;
        let may_wrap = cmp == Comparison::Le && end.as_int().is_none_or(|end| end == i64::MAX);
        let header = self.builder.pinned_block("for", span);
        let [first, next] = ["body", "step"].map(|hint| self.builder.block(hint, span));
        let exit = self.builder.block("done", LATER);
        let test = Condition::new(counter, cmp, end);
        if may_wrap {
            self.builder.branch(test, header, exit, span);
            self.builder.enter(header);
        } else {
            self.builder.enter(header);
            self.builder.branch(test, first, exit, span);
            self.builder.enter(first);
        }
        body(self, LoopTargets { next, exit });
        if self.builder.enter(next) {
            if may_wrap {
                let step = self.builder.block("step", span);
                self.builder.branch(Condition::new(counter, Comparison::Eq, end), exit, step, span);
                self.builder.enter(step);
            }
            self.builder.assign(counter, Expr::binary(BinaryOp::Add, counter, 1), span);
            self.builder.jump(header, span);
        }
        self.builder.enter(exit);
    }
}
