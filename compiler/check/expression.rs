//! The types of expressions.

use rustc_hash::FxHashMap;

use super::scope::suggest;
use super::{Binding, Checker, Operation, Type};
use crate::source::{Diagnostic, Span, did_you_mean};
use crate::syntax::{
    Binary, DeclId, ExprId, ExprKind, Ident, Operator, Prefix, StructId, TypeId, with_stack,
};

/// How deep an expression may be. Brackets have a lower limit and a chain of binary operators has
/// none, so this is for runs of prefixes, suffixes and `?:`.
const MAX_DEPTH: usize = 20_000;

impl Checker<'_> {
    /// Checks an expression whose context requires the type `wanted`.
    pub(super) fn expect(&mut self, id: ExprId, wanted: Type) {
        let found = self.value(id, Some(wanted));
        self.require(id, found, wanted);
    }

    pub(super) fn require(&mut self, id: ExprId, found: Type, wanted: Type) {
        if !found.fits(wanted) {
            let message = format!("expected {}, found {}", self.show(wanted), self.show(found));
            let help = conversion_help(found, wanted).map(str::to_owned);
            self.report(Diagnostic { help, ..Diagnostic::error(self.span(id), message) });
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
        let ty = with_stack(|| self.infer(id, context));
        self.depth -= 1;
        self.program.expr_types[id] = ty;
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
            ExprKind::Field { base, name, .. } => self.field(base, name),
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
        let help = conversion_help(ty, Type::Bool).filter(|_| op == Prefix::Not).map(str::to_owned);
        self.report(Diagnostic { help, ..Diagnostic::error(span, message) })
    }

    /// Checks the right operand and the operator, given the type of the left operand.
    pub(super) fn binary(&mut self, lhs: Type, binary: Binary) -> Type {
        let Binary { op, op_span, .. } = binary;
        let rhs = self.value(binary.rhs, (lhs == Type::Error).then_some(lhs));
        if lhs == Type::Error || rhs == Type::Error {
            return Type::Error;
        }
        if Operation::between(lhs, op, rhs).is_some() {
            return if op.is_comparison() { Type::Bool } else { lhs };
        }
        let message = format!("cannot apply `{op}` to {} and {}", self.show(lhs), self.show(rhs));
        let help = match (lhs, rhs) {
            (Type::Array(_), _) if op.is_comparison() => {
                Some("arrays do not compare, and are never null: look at `len` or the elements")
            }
            (Type::Function(_), Type::Function(_)) => Some("a function compares only with `null`"),
            _ if op.short_circuits() => {
                conversion_help(if lhs == Type::Bool { rhs } else { lhs }, Type::Bool)
            }
            (Type::Int, Type::Float) | (Type::Float, Type::Int) => {
                Some("nothing converts by itself: use `float(x)` or `int(x)`")
            }
            (Type::Str, other) | (other, Type::Str) if op == Operator::Add => {
                conversion_help(other, Type::Str)
            }
            (Type::Int, Type::Str) | (Type::Str, Type::Int) if op.is_comparison() => {
                Some("a character is an `int`, written in single quotes")
            }
            _ => None,
        };
        self.report(Diagnostic {
            help: help.map(str::to_owned),
            ..Diagnostic::error(op_span, message)
        })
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

    /// The type of an element loaded from `id`, which must be an array or `str`.
    pub(super) fn element_of(&mut self, id: ExprId, verb: &str) -> Type {
        let ty = self.value(id, None);
        match self.program.types.element(ty) {
            Some(element) => element.loaded(),
            None if ty == Type::Error => ty,
            None => {
                let message =
                    format!("cannot {verb} {}: it is not an array or a `str`", self.show(ty));
                self.error(self.span(id), message)
            }
        }
    }

    fn field(&mut self, base: ExprId, name: Ident) -> Type {
        match self.value(base, None) {
            Type::Error => Type::Error,
            Type::Struct(id) => self.field_type(id, name),
            ty => {
                let field = self.tree.spelling(name.symbol);
                let message =
                    format!("{} has no field `{field}`: it is not a struct", self.show(ty));
                let help =
                    matches!(field, "len" | "length" | "size").then(|| "write `len(x)`".into());
                self.report(Diagnostic { help, ..Diagnostic::error(name.span, message) })
            }
        }
    }

    fn field_type(&mut self, id: StructId, name: Ident) -> Type {
        if let Some(&field) = self.program.fields.get(&(id, name.symbol)) {
            return self.program.decl_types[field].loaded();
        }
        let structure = &self.tree.structs[id];
        if self.tree.is_damaged(structure.span) || self.has_enough_errors() {
            return Type::Error;
        }
        let spelling = self.tree.spelling(name.symbol);
        let message = format!("{} has no field `{spelling}`", self.show(Type::Struct(id)));
        let name_of = |&field: &DeclId| self.tree.spelling(self.tree.decls[field].name.symbol);
        let similar = did_you_mean(spelling, structure.fields.iter().map(name_of));
        self.report(suggest(Diagnostic::error(name.span, message), similar))
    }

    fn array_literal(&mut self, elements: &[ExprId], context: Option<Type>, span: Span) -> Type {
        let (element, rest) = match (context, elements) {
            (Some(array @ Type::Array(_)), _) => (self.program.types.element(array), elements),
            (Some(Type::Error), _) => (context, elements),
            (_, [first, rest @ ..]) => (Some(self.value(*first, None)), rest),
            (_, []) => (None, elements),
        };
        let element = element.filter(|&element| element != Type::Null).unwrap_or_else(|| {
            let error = Diagnostic::error(span, "cannot tell the element type of this array");
            self.report(error.with_help("declare it, as in `var a: [int] = [];`"))
        });
        rest.iter().for_each(|&id| self.expect(id, element.loaded()));
        self.array_of(element, span)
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

    fn new_array(&mut self, id: TypeId) -> Type {
        let span = self.tree.types[id].span;
        let (element, lengths) = self.tree.dimensions(id);
        if lengths.is_empty() {
            let error = Diagnostic::error(span, "a new array needs a length");
            return self.report(error.with_help("write it after a `;`, as in `new [int; 10]`"));
        }
        let mut ty = self.storage_type(element);
        for length in lengths {
            self.expect(length, Type::Int);
            ty = self.array_of(ty, span);
        }
        ty
    }
}

const WRAP_IT: &str = "call it, or wrap it in a function of your own";

fn conversion_help(found: Type, wanted: Type) -> Option<&'static str> {
    Some(match (found, wanted) {
        (Type::Int, Type::Float) => "convert with `float(x)`, or write a literal with a dot: `1.0`",
        (Type::Float | Type::Bool, Type::Int) => "convert with `int(x)`",
        (Type::Int | Type::Float | Type::Bool, Type::Str) => "convert with `str(x)`",
        (Type::Int, Type::Bool) => "compare it, as in `x != 0`",
        (Type::Struct(_) | Type::Function(_), Type::Bool) => "compare it, as in `x != null`",
        (Type::Null, Type::Array(_)) => "an array is never null: use the empty one, `[]`",
        _ => return None,
    })
}
