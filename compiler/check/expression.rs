//! The types of expressions.

use rustc_hash::FxHashMap;

use super::advice::Member;
use super::scope::suggest;
use super::{Binding, Checker, Operation, Type};
use crate::source::{Diagnostic, Span, did_you_mean};
use crate::syntax::{Binary, DeclId, ExprId, ExprKind, Ident, Prefix, StructId, with_stack};

/// How deep an expression may be. Brackets have a lower limit and a chain of binary operators has
/// none, so this is for runs of prefixes, suffixes and `?:`.
const MAX_DEPTH: usize = 20_000;

impl Checker<'_> {
    /// Checks an expression whose context requires the type `wanted`.
    pub(super) fn expect(&mut self, id: ExprId, wanted: Type) {
        let found = self.value(id, Some(wanted));
        if !found.fits(wanted) {
            let message = format!("expected {}, found {}", self.show(wanted), self.show(found));
            let error = Diagnostic::error(self.span(id), message);
            self.report(self.advise_conversion(error, id, wanted));
        }
    }

    /// The type of an expression that must give a value. `context` only guides array literals.
    pub(super) fn value(&mut self, id: ExprId, context: Option<Type>) -> Type {
        match self.expression(id, context) {
            Type::Nothing => self.error(self.span(id), "this call gives no value"),
            ty => ty,
        }
    }

    pub(super) fn expression(&mut self, id: ExprId, context: Option<Type>) -> Type {
        let ty = self.deeper(id, |this| this.infer(id, context));
        self.program.expr_types[id] = ty;
        ty
    }

    /// Runs `check` on the expression `id`, unless that lies too deep.
    pub(super) fn deeper(&mut self, id: ExprId, check: impl FnOnce(&mut Self) -> Type) -> Type {
        if self.depth >= MAX_DEPTH {
            let start = self.span(id).start;
            let message =
                format!("this expression is nested too deeply: the limit is {MAX_DEPTH} levels");
            // The parts that lie deepest are next to each other, and one message is enough.
            if self.errors.last().is_none_or(|last| last.message != message) {
                self.error(Span { start, end: start }, message);
            }
            return Type::Error;
        }
        self.depth += 1;
        let ty = with_stack(|| check(self));
        self.depth -= 1;
        ty
    }

    fn infer(&mut self, id: ExprId, context: Option<Type>) -> Type {
        let span = self.span(id);
        match self.tree.exprs[id].kind {
            ExprKind::Error => Type::Error,
            ExprKind::Int(_) => Type::Int,
            ExprKind::Float(_) => Type::Float,
            ExprKind::Bool(_) => Type::Bool,
            ExprKind::Str(_) => Type::Str,
            ExprKind::Null => Type::Null,
            ExprKind::Name(_) => self.name(id),
            ExprKind::Paren(inner) => self.value(inner, context),
            ExprKind::Unary(op, operand) => self.unary(op, operand, span),
            ExprKind::Binary(_) => {
                let (first, links) = self.tree.chain(id);
                let mut ty = self.value(first, None);
                for (link, binary) in links {
                    ty = self.binary(ty, binary);
                    self.program.expr_types[link] = ty;
                }
                ty
            }
            ExprKind::Conditional { condition, then, otherwise } => {
                self.expect(condition, Type::Bool);
                self.arms(then, otherwise, context)
            }
            ExprKind::Call { callee, ref args, .. } => self.call(callee, args, span),
            ExprKind::Index { base, index, .. } => {
                let element = self.element_of(base, "index");
                self.expect(index, Type::Int);
                element
            }
            ExprKind::Slice { base, start, end, .. } => self.slice(base, [start, end]),
            ExprKind::Field { base, name, .. } => {
                self.field(Member { base, name, args: None, span })
            }
            ExprKind::Repeat { value, length } => self.repeat(value, length, context, span),
            ExprKind::Array(ref elements) => self.array_literal(elements, context, span),
            ExprKind::NewRecord { name, ref fields } => self.new_record(name, fields),
            ExprKind::NewArray(ty) => self.new_array(ty),
        }
    }

    /// What `id` refers to, if it is a name that is defined.
    pub(super) fn bind(&mut self, id: ExprId) -> Option<Binding> {
        let ExprKind::Name(symbol) = self.tree.exprs[id].kind else { return None };
        self.program.bindings[id] = self.look_up(Ident { symbol, span: self.span(id) });
        self.program.bindings[id]
    }

    fn name(&mut self, id: ExprId) -> Type {
        let (what, help) = match self.bind(id) {
            None | Some(Binding::Ambiguous) => return Type::Error,
            Some(Binding::Local(decl) | Binding::Global(decl) | Binding::Constant(decl)) => {
                self.read.insert(decl);
                return self.program.decl_types[decl];
            }
            Some(Binding::Function(function)) if self.tree.functions[function].body.is_some() => {
                let signature = self.program.signatures.get(&function);
                return signature.map_or(Type::Error, |&id| self.program.types.function(id));
            }
            Some(Binding::Function(_)) => ("an `extern` function", WRAP_IT),
            Some(Binding::Builtin(_)) => ("a built-in function", WRAP_IT),
            Some(Binding::Struct(_)) => {
                ("a struct type", "make one with `new Name { field: value }`")
            }
        };
        let message = format!("`{}` is {what}, not a value", self.spelling_of(id));
        self.report(Diagnostic::error(self.span(id), message).with_help(help))
    }

    /// The spelling of an expression that is a name.
    pub(super) fn spelling_of(&self, id: ExprId) -> &str {
        match self.tree.exprs[id].kind {
            ExprKind::Name(symbol) => self.tree.spelling(symbol),
            _ => "this function",
        }
    }

    fn unary(&mut self, op: Prefix, operand: ExprId, span: Span) -> Type {
        let ty = self.value(operand, None);
        let (sign, applies) = match op {
            Prefix::Not => ('!', ty == Type::Bool),
            Prefix::Negate => ('-', Operation::prefix(op, ty).is_some()),
            Prefix::Complement => ('~', Operation::prefix(op, ty).is_some()),
        };
        if applies || ty == Type::Error {
            return ty;
        }
        let message = format!("cannot apply `{sign}` to {}", self.show(ty));
        let error = Diagnostic::error(span, message);
        if op != Prefix::Not {
            return self.report(error);
        }
        // The comparison that mends the operand would need parentheses here.
        let error = self.advise_conversion(error, operand, Type::Bool);
        self.report(Diagnostic { fix: Vec::new(), ..error })
    }

    /// Checks the right operand and the operator, given the type of the left operand.
    pub(super) fn binary(&mut self, lhs: Type, binary: Binary) -> Type {
        let Binary { op, op_span, .. } = binary;
        // After an error on the left, a `[]` on the right needs no type of its own.
        let rhs = self.value(binary.rhs, if lhs == Type::Error { Some(lhs) } else { None });
        if lhs == Type::Error || rhs == Type::Error {
            return Type::Error;
        }
        if Operation::between(lhs, op, rhs).is_some() {
            return if op.is_comparison() { Type::Bool } else { lhs };
        }
        let message = format!("cannot apply `{op}` to {} and {}", self.show(lhs), self.show(rhs));
        self.report(self.advise_on_operands(Diagnostic::error(op_span, message), binary))
    }

    fn arms(&mut self, then: ExprId, otherwise: ExprId, context: Option<Type>) -> Type {
        let (first, second) = (self.value(then, context), self.value(otherwise, context));
        match (first, second) {
            (Type::Error, _) | (_, Type::Error) => Type::Error,
            _ if second.fits(first) => first,
            _ if first.fits(second) => second,
            _ => {
                let (first, second) = (self.show(first), self.show(second));
                let message =
                    format!("the arms of `?:` have different types: {first} and {second}");
                let error = Diagnostic::error(self.span(otherwise), message);
                self.report(error.with_label(self.span(then), format!("this is {first}")))
            }
        }
    }

    pub(super) fn field(&mut self, member: Member) -> Type {
        let ty = self.value(member.base, None);
        let error = match ty {
            Type::Error => return Type::Error,
            Type::Struct(id) if self.program.fields.contains_key(&(id, member.name.symbol)) => {
                return self.field_type(id, member.name);
            }
            Type::Struct(id) => match self.unknown_field(id, member.name) {
                Some(error) => error,
                None => return Type::Error,
            },
            _ => {
                let (ty, field) = (self.show(ty), self.tree.spelling(member.name.symbol));
                let message = format!("{ty} has no field `{field}`: it is not a struct");
                Diagnostic::error(member.name.span, message)
            }
        };
        self.report(self.advise_on_member(error, member))
    }

    fn field_type(&mut self, id: StructId, name: Ident) -> Type {
        if let Some(&field) = self.program.fields.get(&(id, name.symbol)) {
            return self.program.decl_types[field].loaded();
        }
        self.unknown_field(id, name).map_or(Type::Error, |error| self.report(error))
    }

    /// `None` if a syntax error may have hidden the field, or the error would not be shown.
    fn unknown_field(&self, id: StructId, name: Ident) -> Option<Diagnostic> {
        let structure = &self.tree.structs[id];
        if self.tree.is_damaged(structure.span) || self.has_enough_errors() {
            return None;
        }
        let spelling = self.tree.spelling(name.symbol);
        let message = format!("{} has no field `{spelling}`", self.show(Type::Struct(id)));
        let name_of = |&field: &DeclId| self.tree.spelling(self.tree.decls[field].name.symbol);
        let similar = did_you_mean(spelling, structure.fields.iter().map(name_of));
        Some(suggest(Diagnostic::error(name.span, message), similar))
    }

    fn new_record(&mut self, name: Ident, fields: &[(Ident, ExprId)]) -> Type {
        let ty = self.struct_type(name);
        let mut given = FxHashMap::default();
        for &(field, value) in fields {
            if let Some(first) = given.insert(field.symbol, field.span) {
                let message =
                    format!("the field `{}` is given twice", self.tree.spelling(field.symbol));
                self.report(Diagnostic::error(field.span, message).with_label(first, "first here"));
            }
            let wanted = if let Type::Struct(id) = ty { self.field_type(id, field) } else { ty };
            self.expect(value, wanted);
        }
        ty
    }
}

const WRAP_IT: &str = "call it, or wrap it in a function of your own";
