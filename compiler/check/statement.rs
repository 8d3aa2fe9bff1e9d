//! The types and scopes of statements.

use super::{Binding, Builtin, Checker, Type};
use crate::source::{Diagnostic, Edit, Span};
use crate::syntax::{
    Binary, Block, DeclId, DeclKind, ExprId, ExprKind, Stmt, StmtKind, with_stack,
};

impl Checker<'_> {
    /// `first` are parameters or a loop's variable, which belong to the block.
    pub(super) fn block(&mut self, first: &[DeclId], block: &Block) {
        self.scopes.open();
        for &id in first {
            self.define(self.tree.decls[id].name, Binding::Local(id));
        }
        for &id in &block.stmts {
            with_stack(|| self.statement(&self.tree.stmts[id]));
        }
        self.scopes.close();
    }

    fn statement(&mut self, stmt: &Stmt) {
        match stmt.kind {
            StmtKind::Decl(id) => {
                let decl = &self.tree.decls[id];
                self.declared_type(id);
                self.initializer(id);
                let is_constant = decl.kind == DeclKind::Const;
                self.define(
                    decl.name,
                    if is_constant { Binding::Constant(id) } else { Binding::Local(id) },
                );
            }
            StmtKind::Block(ref block) => self.block(&[], block),
            StmtKind::Goto { condition: Some(condition), .. } => self.expect(condition, Type::Bool),
            StmtKind::If { ref arms, ref otherwise } => {
                for (condition, block) in arms {
                    self.expect(*condition, Type::Bool);
                    self.block(&[], block);
                }
                if let Some(block) = otherwise {
                    self.block(&[], block);
                }
            }
            StmtKind::Switch { value, ref cases } => self.switch(value, cases),
            StmtKind::While { condition, ref body } | StmtKind::DoWhile { ref body, condition } => {
                self.expect(condition, Type::Bool);
                self.block(&[], body);
            }
            StmtKind::For { variable, over, ref body } => {
                self.iteration(variable, over);
                self.block(&[variable], body);
            }
            StmtKind::Return(value) => self.return_statement(value, stmt.span),
            StmtKind::Assign { place, op: None, value } => {
                let ty = self.place(place);
                self.expect(value, ty);
            }
            StmtKind::Assign { place, op: Some((op, op_span)), value } => {
                let ty = self.place(place);
                if let Some(Binding::Local(id) | Binding::Global(id)) = self.program.bindings[place]
                {
                    self.read.insert(id);
                }
                self.binary(ty, Binary { op, op_span, lhs: place, rhs: value });
            }
            StmtKind::Call(call) => self.call_statement(call),
            StmtKind::Label(_) | StmtKind::Goto { .. } | StmtKind::Break | StmtKind::Continue => {}
        }
    }

    /// Records the type written in a declaration, if there is one.
    pub(super) fn declared_type(&mut self, id: DeclId) {
        let decl = &self.tree.decls[id];
        let Some(written) = decl.ty else { return };
        let ty = self.value_type(written);
        self.program.decl_types[id] = match decl.kind {
            DeclKind::Const if !ty.is_simple() && ty != Type::Error => {
                let message = "a constant must be an `int`, `float`, `bool` or `str`";
                self.error(self.tree.types[written].span, message)
            }
            _ => ty,
        };
    }

    /// Checks a declaration's value, which gives the type if none was written.
    pub(super) fn initializer(&mut self, id: DeclId) {
        let decl = &self.tree.decls[id];
        let Some(value) = decl.value.filter(|_| !self.tree.is_damaged(decl.span)) else { return };
        let errors_before = self.errors.len();
        if decl.ty.is_some() {
            self.expect(value, self.program.decl_types[id]);
        } else {
            self.program.decl_types[id] = match self.value(value, None) {
                Type::Null => {
                    let name = self.tree.spelling(decl.name.symbol);
                    let message = format!("cannot tell the type of `{name}` from `null`");
                    let help = format!("declare it, as in `var {name}: Node = null;`");
                    self.report(Diagnostic::error(self.span(value), message).with_help(help))
                }
                ty => ty,
            };
        }
        if self.is_character(value) {
            self.characters.insert(id);
        }
        let is_sound =
            self.errors.len() == errors_before && self.program.decl_types[id] != Type::Error;
        if decl.kind == DeclKind::Const && is_sound && !self.has_enough_errors() {
            self.evaluate_constant(id, value);
        }
    }

    fn return_statement(&mut self, value: Option<ExprId>, span: Span) {
        match (value, self.result) {
            (Some(value), Type::Nothing) => {
                let message = "cannot return a value: this function has no result type";
                let help = "declare one after the parameters, as in `-> int`";
                self.report(Diagnostic::error(span, message).with_help(help));
                self.expression(value, Some(Type::Error));
            }
            (Some(value), result) => self.expect(value, result),
            (None, Type::Nothing | Type::Error) => {}
            (None, result) => {
                self.error(
                    span,
                    format!("this function must return a value of type {}", self.show(result)),
                );
            }
        }
    }

    fn call_statement(&mut self, call: ExprId) {
        self.expression(call, None);
        let ExprKind::Call { callee, ref args, .. } = self.tree.exprs[call].kind else { return };
        let span = self.span(call);
        match (self.program.bindings[callee], &args[..]) {
            (Some(Binding::Builtin(Builtin::ToInt | Builtin::ToFloat | Builtin::ToStr)), _) => {
                self.error(span, "the value of this conversion is not used");
            }
            (Some(Binding::Builtin(Builtin::Resize)), &[array, _]) => {
                let mut warning = Diagnostic::warning(span, "the resized array is not used")
                    .with_help("`resize` makes a new array, and leaves the old one as it is");
                if let ExprKind::Name(_) | ExprKind::Field { .. } = self.tree.exprs[array].kind {
                    let assignment = format!("{} = ", self.tree.text_of(array));
                    warning.fix.push(Edit::before(span, assignment));
                }
                self.warn(warning);
            }
            _ => {}
        }
    }

    /// The type of the left side of an assignment.
    fn place(&mut self, id: ExprId) -> Type {
        let span = self.span(id);
        match self.tree.exprs[id].kind {
            ExprKind::Name(_) => self.variable(id),
            ExprKind::Index { base, .. } => {
                let ty = self.value(id, None);
                if self.program.expr_types[base] != Type::Str {
                    return ty;
                }
                let error =
                    Diagnostic::error(span, "cannot assign to a byte of a `str`: it is immutable");
                self.report(
                    error.with_help("change a copy from `bytes(s)`, then convert with `str(b)`"),
                )
            }
            ExprKind::Field { .. } => self.value(id, None),
            ExprKind::Slice { .. } => {
                let error = Diagnostic::error(span, "cannot assign to a slice: it is a copy");
                self.report(error.with_help("assign the elements one by one, in a loop"))
            }
            _ => self.error(span, "can only assign to a variable, an element or a field"),
        }
    }

    fn variable(&mut self, id: ExprId) -> Type {
        let Some(binding) = self.bind(id) else { return Type::Error };
        let what = match binding {
            Binding::Local(decl) if self.tree.decls[decl].kind == DeclKind::LoopVar => {
                "the variable of a `for` loop"
            }
            Binding::Local(decl) | Binding::Global(decl) => {
                self.program.reassigned.insert(decl);
                self.program.expr_types[id] = self.program.decl_types[decl];
                return self.program.decl_types[decl];
            }
            Binding::Constant(_) => "a constant",
            Binding::Function(_) | Binding::Builtin(_) => "a function",
            Binding::Struct(_) => "a struct type",
            Binding::Ambiguous => return Type::Error,
        };
        let message = format!("cannot assign to `{}`: it is {what}", self.spelling_of(id));
        self.report(self.with_definition(Diagnostic::error(self.span(id), message), binding))
    }
}
