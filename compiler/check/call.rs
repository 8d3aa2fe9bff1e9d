//! The types of calls.

use super::advice::Member;
use super::{Binding, Builtin, Checker, SignatureId, Type};
use crate::ir;
use crate::source::{Diagnostic, Span};
use crate::syntax::{ExprId, ExprKind};

/// A call being checked.
#[derive(Clone, Copy)]
struct Call<'a> {
    callee: ExprId,
    args: &'a [ExprId],
    span: Span,
}

impl Checker<'_> {
    pub(super) fn call(&mut self, callee: ExprId, args: &[ExprId], span: Span) -> Type {
        let call = Call { callee, args, span };
        let signature = match self.bind(callee) {
            Some(Binding::Builtin(builtin)) => return self.builtin(builtin, call),
            Some(Binding::Function(id)) => self.program.signatures.get(&id).copied(),
            None if matches!(self.tree.exprs[callee].kind, ExprKind::Name(_)) => None,
            _ => self.function_value(call),
        };
        let Some(signature) = signature else { return self.abandon(call) };
        let signature = self.program.types.signature(signature);
        self.arguments(call, &signature.params);
        signature.result.loaded()
    }

    fn function_value(&mut self, Call { callee, args, span }: Call) -> Option<SignatureId> {
        let ty = match self.tree.exprs[callee].kind {
            // If there is no such field, the advice depends on the whole call.
            ExprKind::Field { base, name, .. } => {
                let member = Member { base, name, args: Some(args), span };
                self.program.expr_types[callee] = self.deeper(callee, |this| this.field(member));
                self.program.expr_types[callee]
            }
            _ => self.value(callee, None),
        };
        match ty {
            Type::Function(signature) => return Some(signature),
            Type::Error => {}
            ty => {
                let message = format!("cannot call {}: it is not a function", self.show(ty));
                let error = Diagnostic::error(self.span(callee), message);
                self.report(self.with_callee(error, callee));
            }
        }
        None
    }

    fn with_callee(&self, error: Diagnostic, callee: ExprId) -> Diagnostic {
        match self.program.bindings[callee] {
            Some(binding) => self.with_definition(error, binding),
            None => error,
        }
    }

    /// Looks for errors inside the arguments of a call that is itself wrong.
    fn abandon(&mut self, call: Call) -> Type {
        for &arg in call.args {
            self.expect(arg, Type::Error);
        }
        Type::Error
    }

    fn has_arity(&mut self, call: Call, wanted: usize) -> bool {
        let given = call.args.len();
        if given != wanted {
            let callee = match self.program.bindings[call.callee] {
                Some(_) => format!("`{}`", self.spelling_of(call.callee)),
                None => "this function".to_owned(),
            };
            let plural = if wanted == 1 { "" } else { "s" };
            let message = format!("{callee} takes {wanted} argument{plural}, but is given {given}");
            self.report(self.with_callee(Diagnostic::error(call.span, message), call.callee));
            self.abandon(call);
        }
        given == wanted
    }

    fn arguments(&mut self, call: Call, params: &[Type]) {
        if self.has_arity(call, params.len()) {
            for (&arg, param) in call.args.iter().zip(params) {
                self.expect(arg, param.loaded());
            }
        }
    }

    fn builtin(&mut self, builtin: Builtin, call: Call) -> Type {
        use Type::{Bool, Float, Int, Nothing, Str};
        let bytes = self.program.types.array_of(Type::Byte);
        let (params, result): (&[Type], _) = match builtin {
            Builtin::Assert => (&[Bool], Nothing),
            Builtin::Exit | Builtin::Runtime(ir::Builtin::WriteByte) => (&[Int], Nothing),
            Builtin::Unary(op) if op.operand_type() == ir::Type::Int => (&[Int], Int),
            Builtin::Unary(_) => (&[Float], Float),
            Builtin::Binary(op) if op.ty() == ir::Type::Int => (&[Int, Int], Int),
            Builtin::Binary(_) => (&[Float, Float], Float),
            Builtin::Runtime(ir::Builtin::ReadLine) => (&[], Str),
            Builtin::Runtime(ir::Builtin::Chr) => (&[Int], Str),
            Builtin::Runtime(ir::Builtin::ReadInt | ir::Builtin::ReadByte) => (&[], Int),
            Builtin::Runtime(ir::Builtin::ReadFloat) => (&[], Float),
            Builtin::Runtime(ir::Builtin::AtEof) => (&[], Bool),
            Builtin::Runtime(ir::Builtin::StrToBytes) => (&[Str], bytes),
            Builtin::Runtime(ir::Builtin::Fixed) => (&[Float, Int], Str),
            Builtin::Print | Builtin::Write => return self.print(call),
            _ => return self.overloaded(builtin, call, bytes),
        };
        self.arguments(call, params);
        result
    }

    /// The built-in functions that take more than one type.
    fn overloaded(&mut self, builtin: Builtin, call: Call, bytes: Type) -> Type {
        use Type::{Array, Bool, Float, Int, Str};
        let arity = if let Builtin::Min | Builtin::Max | Builtin::Resize = builtin { 2 } else { 1 };
        if !self.has_arity(call, arity) {
            return Type::Error;
        }
        let context = if builtin == Builtin::ToStr { Some(bytes) } else { None };
        let ty = self.value(call.args[0], context);
        let (accepted, wanted) = match builtin {
            Builtin::Len => (matches!(ty, Array(_) | Str), "an array or a `str`"),
            Builtin::Resize => (matches!(ty, Array(_)), "an array"),
            Builtin::ToInt => (ty.is_simple(), "an `int`, `float`, `bool` or `str`"),
            Builtin::ToFloat => (ty.is_simple() && ty != Bool, "an `int`, `float` or `str`"),
            Builtin::ToStr => {
                (ty.is_simple() || ty == bytes, "an `int`, `float`, `bool`, `str` or `[byte]`")
            }
            _ => (ty.is_number(), "an `int` or a `float`"),
        };
        self.accept(call, call.args[0], ty, accepted, wanted);
        let result = match builtin {
            Builtin::Len | Builtin::ToInt => Int,
            Builtin::ToFloat => Float,
            Builtin::ToStr => Str,
            _ if accepted => ty,
            _ => Type::Error,
        };
        if let Some(&second) = call.args.get(1) {
            self.expect(second, if builtin == Builtin::Resize { Int } else { result });
        }
        result
    }

    fn print(&mut self, call: Call) -> Type {
        for &arg in call.args {
            let ty = self.value(arg, None);
            let is_printable = self.program.types.innermost(ty).loaded().is_simple();
            let wanted = "an `int`, `float`, `bool` or `str`, or an array of them";
            self.accept(call, arg, ty, is_printable, wanted);
        }
        Type::Nothing
    }

    fn accept(&mut self, call: Call, arg: ExprId, found: Type, accepted: bool, wanted: &str) {
        if !accepted && found != Type::Error {
            let name = self.spelling_of(call.callee);
            self.error(
                self.span(arg),
                format!("`{name}` takes {wanted}, not {}", self.show(found)),
            );
        }
    }
}
