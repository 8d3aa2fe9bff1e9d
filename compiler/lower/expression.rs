//! Expressions, as values and as branches.
//!
//! No expression assigns a local variable, so a variable can stand for its own value for as long
//! as the enclosing expression is being evaluated.

use super::{Lowering, ir_type};
use crate::check::{Binding, Operation, Type};
use crate::ir::{
    self, BlockId, Builtin, Callee, Check, Comparison, Condition, Expr, Operand, Site, Var,
};
use crate::syntax::{Binary, ExprId, ExprKind, Operator, Prefix, with_stack};

impl Lowering<'_, '_> {
    pub(super) fn value(&mut self, id: ExprId) -> Operand {
        self.compute(id, None)
    }

    /// Evaluates an expression. If that takes an instruction, the last one assigns `dest`, and
    /// nothing reads the old `dest` after that.
    pub(super) fn compute(&mut self, id: ExprId, dest: Option<Var>) -> Operand {
        with_stack(|| match self.tree.exprs[id].kind {
            ExprKind::Error => unreachable!("a program with errors is not lowered"),
            ExprKind::Int(value) => Operand::Int(value),
            ExprKind::Float(value) => Operand::float(value),
            ExprKind::Bool(value) => Operand::Int(value.into()),
            ExprKind::Str(ref bytes) => self.layout.data(bytes.clone()),
            ExprKind::Null => Operand::ZERO,
            ExprKind::Name(_) | ExprKind::Field { .. } if self.is_appended(id) => {
                self.shared(id, dest)
            }
            ExprKind::Name(_) => self.name(id, dest),
            ExprKind::Paren(inner) => self.compute(inner, dest),
            ExprKind::Unary(op, operand) => self.unary(id, op, operand, dest),
            ExprKind::Binary(binary) if binary.op.short_circuits() => {
                self.choose(id, id, dest, |_, holds, _| Operand::Int(holds.into()))
            }
            ExprKind::Binary(_) if self.program.expr_types[id] == Type::Str => self.join(id, dest),
            ExprKind::Binary(_) => self.chain(id, dest),
            ExprKind::Conditional { condition, then, otherwise } => {
                self.choose(id, condition, dest, |this, holds, dest| {
                    this.compute(if holds { then } else { otherwise }, Some(dest))
                })
            }
            ExprKind::Call { .. } => self.call_for_value(id, dest),
            ExprKind::Index { .. } | ExprKind::Field { .. } => self.load(id, dest),
            ExprKind::Slice { base, start, end, .. } => self.slice(id, base, [start, end], dest),
            ExprKind::Repeat { value, length } => self.repeat(id, value, length, dest),
            ExprKind::Array(ref elements) => self.array_literal(id, elements, dest),
            ExprKind::NewRecord { ref fields, .. } => self.new_record(id, fields, dest),
            ExprKind::NewArray(ty) => self.new_array(id, ty, dest),
        })
    }

    pub(super) fn type_of(&self, id: ExprId) -> ir::Type {
        ir_type(self.program.expr_types[id])
    }

    pub(super) fn site(&self, id: ExprId) -> Site {
        let expr = &self.tree.exprs[id];
        let point = match expr.kind {
            ExprKind::Binary(binary) => binary.op_span.start,
            ExprKind::Index { point, .. }
            | ExprKind::Field { point, .. }
            | ExprKind::Slice { point, .. } => point,
            _ => expr.span.start,
        };
        Site::at(expr.span, point)
    }

    pub(super) fn destination(&mut self, dest: Option<Var>, ty: ir::Type) -> Var {
        dest.unwrap_or_else(|| self.builder.temporary(ty))
    }

    /// Assigns `expr` to a new temporary, as one step of the work at `site`.
    pub(super) fn emit_helper(
        &mut self,
        ty: ir::Type,
        expr: Expr,
        site: impl Into<Site>,
    ) -> Operand {
        self.emit(None, ty, expr, site.into().made())
    }

    /// Assigns `expr` to `dest`, or to a new temporary.
    pub(super) fn emit(
        &mut self,
        dest: Option<Var>,
        ty: ir::Type,
        expr: Expr,
        site: impl Into<Site>,
    ) -> Operand {
        let dest = self.destination(dest, ty);
        self.builder.assign(dest, expr, site);
        dest.into()
    }

    /// The same for the instruction that gives the expression `id` its value.
    pub(super) fn finish(&mut self, id: ExprId, expr: Expr, dest: Option<Var>) -> Operand {
        self.emit(dest, self.type_of(id), expr, self.site(id))
    }

    fn name(&mut self, id: ExprId, dest: Option<Var>) -> Operand {
        match self.program.bindings[id] {
            Some(Binding::Local(decl)) => self.variables[&decl].into(),
            Some(Binding::Constant(decl)) => self.layout.constant(decl),
            Some(Binding::Function(function))
                if let Callee::Mini(value) = self.layout.callees[&function] =>
            {
                value
            }
            _ => self.load(id, dest),
        }
    }

    fn unary(&mut self, id: ExprId, op: Prefix, operand: ExprId, dest: Option<Var>) -> Operand {
        let value = self.value(operand);
        let is_literal =
            matches!(self.tree.exprs[operand].kind, ExprKind::Int(_) | ExprKind::Float(_));
        match (Operation::prefix(op, self.program.expr_types[id]), value.bits()) {
            // To a reader, `-1` is a literal.
            (Some(negate), Some(bits)) if is_literal && op == Prefix::Negate => {
                Operand::from_bits(self.type_of(id), negate.evaluate(bits))
            }
            (Some(op), _) => self.finish(id, Expr::Unary(op, value), dest),
            (None, _) => {
                self.finish(id, Expr::Compare(Condition::new(value, Comparison::Eq, 0)), dest)
            }
        }
    }

    /// `&&` and `||` bind more loosely than any other operator, so this chain has none.
    fn chain(&mut self, id: ExprId, dest: Option<Var>) -> Operand {
        let (first, links) = self.tree.chain(id);
        let mut value = self.looked_at(first, id);
        for (link, binary) in links {
            value = self.binary(value, binary, self.site(link), dest.filter(|_| link == id));
        }
        value
    }

    fn operation(&self, binary: Binary) -> Operation {
        let types = &self.program.expr_types;
        Operation::between(types[binary.lhs], binary.op, types[binary.rhs])
            .expect("the checker found it")
    }

    /// Evaluates the right operand and applies the operator.
    pub(super) fn binary(
        &mut self,
        lhs: Operand,
        binary: Binary,
        site: Site,
        dest: Option<Var>,
    ) -> Operand {
        if let Some(condition) = self.comparison(lhs, binary, site) {
            return self.emit(dest, ir::Type::Int, Expr::Compare(condition), site);
        }
        let rhs = self.value(binary.rhs);
        let Operation::Arithmetic(op) = self.operation(binary) else {
            return self.runtime_value(Builtin::Concat, vec![lhs, rhs], dest, site);
        };
        let expr = Expr::Binary(op, lhs, rhs);
        if !expr.is_safe_anywhere() {
            self.builder.check(Check::NotZero(rhs), site);
        }
        self.emit(dest, op.ty(), expr, site)
    }

    /// If the operator is a comparison, evaluates the right operand and gives the test.
    fn comparison(&mut self, lhs: Operand, binary: Binary, site: Site) -> Option<Condition> {
        match self.operation(binary) {
            Operation::Compare(cmp) => Some(Condition::new(lhs, cmp, self.value(binary.rhs))),
            Operation::CompareStr(cmp) => {
                let args = vec![lhs, self.looked_at(binary.rhs, binary.rhs)];
                let (builtin, cmp) = match cmp {
                    Comparison::Eq => (Builtin::EqualStr, Comparison::Ne),
                    Comparison::Ne => (Builtin::EqualStr, Comparison::Eq),
                    _ => (Builtin::CompareStr, cmp),
                };
                Some(Condition::new(self.runtime_value(builtin, args, None, site), cmp, 0))
            }
            _ => None,
        }
    }

    /// The value of `id` is that of one arm if `condition` holds, and of the other if not.
    fn choose(
        &mut self,
        id: ExprId,
        condition: ExprId,
        dest: Option<Var>,
        arm: impl Fn(&mut Self, bool, Var) -> Operand,
    ) -> Operand {
        let span = self.tree.exprs[id].span;
        let dest = self.destination(dest, self.type_of(id));
        let [then, otherwise, join] =
            ["then", "else", "join"].map(|hint| self.builder.block(hint, span));
        self.branch(condition, then, otherwise);
        for (block, holds) in [(then, true), (otherwise, false)] {
            self.builder.enter(block);
            let value = arm(self, holds, dest);
            self.builder.copy(dest, value, Site::from(span).made());
            self.builder.jump(join, span);
        }
        self.builder.enter(join);
        dest.into()
    }

    /// Ends the current block by going to `then` if the condition holds, else to `otherwise`.
    pub(super) fn branch(&mut self, mut id: ExprId, mut then: BlockId, mut otherwise: BlockId) {
        // The right operands on the way down to the leftmost test, with where each leads.
        let mut rest = Vec::new();
        loop {
            id = match self.tree.exprs[id].kind {
                ExprKind::Paren(inner) => inner,
                ExprKind::Unary(Prefix::Not, operand) => {
                    (then, otherwise) = (otherwise, then);
                    operand
                }
                ExprKind::Binary(Binary { op, lhs, rhs, .. }) if op.short_circuits() => {
                    let is_and = op == Operator::And;
                    let block = self
                        .builder
                        .block(if is_and { "and" } else { "or" }, self.tree.exprs[rhs].span);
                    rest.push((block, rhs, then, otherwise));
                    *(if is_and { &mut then } else { &mut otherwise }) = block;
                    lhs
                }
                _ => break,
            };
        }
        let test = self.test(id);
        self.builder.branch(test, then, otherwise, self.tree.exprs[id].span);
        for (block, rhs, then, otherwise) in rest.into_iter().rev() {
            self.builder.enter(block);
            with_stack(|| self.branch(rhs, then, otherwise));
        }
    }

    fn test(&mut self, id: ExprId) -> Condition {
        match self.tree.exprs[id].kind {
            ExprKind::Binary(binary) if binary.op.is_comparison() => {
                let lhs = self.looked_at(binary.lhs, id);
                self.comparison(lhs, binary, self.site(id)).expect("it is a comparison")
            }
            _ => Condition::is_true(self.value(id)),
        }
    }
}
