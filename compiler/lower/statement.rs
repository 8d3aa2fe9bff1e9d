//! Statements, and the blocks they make.

use super::Lowering;
use super::builder::LATER;
use super::layout::{is_sequence, zero};
use crate::ir::{BlockId, Terminator};
use crate::source::Span;
use crate::syntax::{Block, Case, DeclId, DeclKind, ExprId, Ident, Stmt, StmtKind, with_stack};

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

    pub(super) fn block(&mut self, block: &Block) {
        self.notes.scopes.push(block.span);
        for &id in &block.stmts {
            with_stack(|| self.statement(&self.tree.stmts[id]));
        }
        self.notes.scopes.pop();
    }

    fn statement(&mut self, stmt: &Stmt) {
        let span = stmt.span;
        match stmt.kind {
            // These start blocks of their own, or leave that to the statements inside them.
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
            StmtKind::Switch { value, ref cases } => self.switch(value, cases, span),
            StmtKind::While { condition, ref body } => self.while_loop(condition, body, span),
            StmtKind::DoWhile { ref body, condition } => self.do_loop(body, condition, span),
            StmtKind::For { variable, over, ref body } => {
                self.notes.scopes.push(span);
                self.for_loop(variable, over, body, span);
                self.notes.scopes.pop();
            }
            StmtKind::Break => self.jump_statement(self.loops[self.loops.len() - 1].exit, span),
            StmtKind::Continue => self.jump_statement(self.loops[self.loops.len() - 1].next, span),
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

    fn jump_statement(&mut self, target: BlockId, span: Span) {
        self.notes.jumps.push(span);
        self.builder.jump(target, span);
    }

    fn goto(&mut self, condition: Option<ExprId>, label: Ident, span: Span) {
        let target = self.label(label);
        let Some(condition) = condition else { return self.jump_statement(target, span) };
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

    fn switch(&mut self, subject: ExprId, cases: &[Case], span: Span) {
        let value = self.value(subject);
        let join = self.builder.block("endswitch", LATER);
        let (mut blocks, mut targets, mut default) = (Vec::new(), Vec::new(), join);
        for case in cases {
            let block = self.builder.block(if case.is_else() { "else" } else { "case" }, LATER);
            blocks.push(block);
            targets.extend(case.values.iter().map(|id| (self.program.known_ints[id], block)));
            if case.is_else() {
                default = block;
            }
        }
        let heading = span.to(self.tree.exprs[subject].span);
        self.builder.end_if_open(Terminator::Switch { value, cases: targets, default }, heading);
        for (case, block) in cases.iter().zip(blocks) {
            self.builder.enter(block);
            self.block(&case.body);
            self.builder.jump(join, case.body.closing_brace());
        }
        self.builder.enter(join);
    }
}
