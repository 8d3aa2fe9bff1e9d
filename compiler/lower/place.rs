//! Loads and assignments, with their checks in the order that the language fixes.

use super::Lowering;
use crate::check::{Binding, Type};
use crate::ir::{self, Address, Check, Expr, Operand, Site, Var};
use crate::source::Span;
use crate::syntax::{Binary, ExprId, ExprKind, Operator};

impl Lowering<'_, '_> {
    /// Evaluates the operands of a global, an element or a field. Nothing is checked yet.
    fn address(&mut self, id: ExprId) -> Address {
        match (&self.tree.exprs[id].kind, self.program.bindings[id]) {
            (&ExprKind::Index { base, index, .. }, _) => {
                let (array, index) = (self.looked_at(base, id), self.value(index));
                self.layout.element(array, self.program.expr_types[base], index)
            }
            (&ExprKind::Field { base, name, .. }, _)
                if let Type::Struct(structure) = self.program.expr_types[base] =>
            {
                let record = self.value(base);
                self.layout.field(record, self.program.fields[&(structure, name.symbol)])
            }
            (_, Some(Binding::Global(decl))) => self.layout.global(decl),
            _ => unreachable!("the checker saw a place in memory"),
        }
    }

    fn check_access(&mut self, id: ExprId, address: Address) {
        let site = self.site(id);
        match self.tree.exprs[id].kind {
            ExprKind::Index { .. } => {
                let length = self.emit_helper(ir::Type::Int, Expr::Length(address.base), site);
                self.builder.check(Check::Bounds { index: address.index, length }, site);
            }
            ExprKind::Field { .. } => self.builder.check(Check::NotNull(address.base), site),
            _ => {}
        }
    }

    pub(super) fn load(&mut self, id: ExprId, dest: Option<Var>) -> Operand {
        let address = self.address(id);
        self.check_access(id, address);
        self.finish(id, Expr::Load(address), dest)
    }

    pub(super) fn assignment(
        &mut self,
        place: ExprId,
        op: Option<(Operator, Span)>,
        value: ExprId,
        span: Span,
    ) {
        let is_append = self.is_append(place, op.is_some(), value);
        let update = op.map(|(op, op_span)| {
            (Binary { op, op_span, lhs: place, rhs: value }, Site::at(span, op_span.start))
        });
        if let Some(Binding::Local(decl)) = self.program.bindings[place] {
            let var = self.variables[&decl];
            let value = match update {
                _ if is_append => self.append(op.map(|_| var.into()), value, Some(var), span),
                Some((binary, site)) => self.binary(var.into(), binary, site, Some(var)),
                None => self.compute(value, Some(var)),
            };
            return self.builder.copy(var, value, span);
        }
        let address = self.address(place);
        let value = if let Some((binary, site)) = update {
            self.check_access(place, address);
            let old = self.finish(place, Expr::Load(address), None);
            if is_append {
                self.append(Some(old), value, None, span)
            } else {
                self.binary(old, binary, site, None)
            }
        } else {
            let value =
                if is_append { self.append(None, value, None, span) } else { self.value(value) };
            self.check_access(place, address);
            value
        };
        self.builder.store(address, value, self.site(place));
    }
}
