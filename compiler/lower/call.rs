//! Calls, and the built-in functions, most of which are not calls in the IR.

use std::rc::Rc;

use super::Lowering;
use crate::check::{Binding, Builtin, Operation, Type};
use crate::ir::{
    self, Callee, Check, Comparison, Condition, Expr, InstKind, Operand, Site, Terminator, UnaryOp,
    Var,
};
use crate::syntax::{ExprId, ExprKind};

impl<'a> Lowering<'_, 'a> {
    fn parts(&self, call: ExprId) -> (ExprId, u32, &'a [ExprId]) {
        match self.tree.exprs[call].kind {
            ExprKind::Call { callee, point, ref args } => (callee, point, args),
            _ => unreachable!("the parser saw a call"),
        }
    }

    fn values(&mut self, args: &[ExprId]) -> Vec<Operand> {
        args.iter().map(|&arg| self.value(arg)).collect()
    }

    fn builtin_args(&mut self, id: ExprId, builtin: Builtin, args: &[ExprId]) -> Vec<Operand> {
        match builtin {
            Builtin::Len | Builtin::Print | Builtin::Write => self.all_looked_at(args, id),
            _ => self.values(args),
        }
    }

    pub(super) fn call_statement(&mut self, id: ExprId) {
        let (callee, _, args) = self.parts(id);
        let Some(Binding::Builtin(builtin)) = self.program.bindings[callee] else {
            return self.call(id, None);
        };
        let (values, site) = (self.builtin_args(id, builtin, args), self.site(id));
        match builtin {
            Builtin::Print | Builtin::Write => {
                self.print(args, &values, builtin == Builtin::Print, site)
            }
            Builtin::Assert => self.builder.check(Check::Assert(values[0]), site),
            Builtin::Exit => self.builder.end_if_open(Terminator::Exit(values[0]), site.span),
            Builtin::Runtime(builtin) => self.runtime_call(builtin, values, None, site),
            Builtin::Resize => self.check_length(values[1], site),
            // The others only compute a value, and cannot fail.
            _ => {}
        }
    }

    pub(super) fn call_for_value(&mut self, id: ExprId, dest: Option<Var>) -> Operand {
        let (callee, _, args) = self.parts(id);
        if let Some(Binding::Builtin(builtin)) = self.program.bindings[callee] {
            return self.builtin_value(id, builtin, args, dest);
        }
        let dest = self.destination(dest, self.type_of(id));
        self.call(id, Some(dest));
        dest.into()
    }

    fn call(&mut self, id: ExprId, dest: Option<Var>) {
        let (callee, point, args) = self.parts(id);
        let site = Site { point, ..self.site(id) };
        let callee = match self.program.bindings[callee] {
            Some(Binding::Function(function)) => self.layout.callees[&function],
            _ => Callee::Mini(self.value(callee)),
        };
        let args = self.values(args);
        if let Callee::Mini(function @ Operand::Var(_)) = callee {
            self.builder.check(Check::NotNull(function), site);
        }
        self.builder.emit(InstKind::Call { dest, callee, args }, site);
    }

    pub(super) fn runtime_call(
        &mut self,
        builtin: ir::Builtin,
        args: Vec<Operand>,
        dest: Option<Var>,
        site: Site,
    ) {
        self.builder.emit(InstKind::Call { dest, callee: Callee::Builtin(builtin), args }, site);
    }

    pub(super) fn runtime_value(
        &mut self,
        builtin: ir::Builtin,
        args: Vec<Operand>,
        dest: Option<Var>,
        site: Site,
    ) -> Operand {
        let dest = self.destination(dest, builtin.signature().2.expect("the checker saw a value"));
        self.runtime_call(builtin, args, Some(dest), site);
        dest.into()
    }

    fn builtin_value(
        &mut self,
        id: ExprId,
        builtin: Builtin,
        args: &[ExprId],
        dest: Option<Var>,
    ) -> Operand {
        // `str([c])` needs no array.
        if builtin == Builtin::ToStr
            && let ExprKind::Array(ref elements) = self.tree.exprs[args[0]].kind
            && elements.len() == 1
        {
            let code = self.values(elements);
            return self.runtime_value(ir::Builtin::Chr, code, dest, self.site(id));
        }
        let (values, site) = (self.builtin_args(id, builtin, args), self.site(id));
        if let Builtin::Runtime(builtin) = builtin {
            return self.runtime_value(builtin, values, dest, site);
        }
        let (ty, a, b) = (self.program.expr_types[args[0]], values[0], values[values.len() - 1]);
        let less = if ty == Type::Float { Comparison::FLt } else { Comparison::Lt };
        let expr = match builtin {
            Builtin::Len => Expr::Length(a),
            Builtin::Abs => {
                Expr::Unary(if ty == Type::Float { UnaryOp::FAbs } else { UnaryOp::Abs }, a)
            }
            Builtin::Min => Expr::Select(Condition::new(b, less, a), b, a),
            Builtin::Max => Expr::Select(Condition::new(a, less, b), b, a),
            Builtin::Unary(op) => Expr::Unary(op, a),
            Builtin::Binary(op) => Expr::Binary(op, a, b),
            Builtin::Resize => return self.resize(id, a, b, dest),
            Builtin::ToInt if ty == Type::Str => {
                return self.runtime_value(ir::Builtin::StrToInt, values, dest, site);
            }
            Builtin::ToFloat if ty == Type::Str => {
                return self.runtime_value(ir::Builtin::StrToFloat, values, dest, site);
            }
            Builtin::ToStr => return self.convert_to_str(a, ty, dest, site),
            _ => match Operation::conversion(ty, self.program.expr_types[id]) {
                Some(op) => Expr::Unary(op, a),
                None => return a,
            },
        };
        self.finish(id, expr, dest)
    }

    fn convert_to_str(
        &mut self,
        value: Operand,
        ty: Type,
        dest: Option<Var>,
        site: Site,
    ) -> Operand {
        let builtin = match ty {
            Type::Str => return value,
            Type::Bool => {
                let [yes, no] =
                    ["true", "false"].map(|word| self.layout.data(Rc::new(word.into())));
                return self.emit(
                    dest,
                    ir::Type::Int,
                    Expr::Select(Condition::is_true(value), yes, no),
                    site,
                );
            }
            Type::Int => ir::Builtin::IntToStr,
            Type::Float => ir::Builtin::FloatToStr,
            _ => ir::Builtin::BytesToStr,
        };
        self.runtime_value(builtin, vec![value], dest, site)
    }
}
