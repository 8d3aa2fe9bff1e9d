//! The types of the expressions that make arrays, and that take elements or parts of them.

use super::{Checker, Type};
use crate::source::{Diagnostic, Span};
use crate::syntax::{ExprId, ExprKind, TypeId};

impl Checker<'_> {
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

    pub(super) fn slice(&mut self, base: ExprId, ends: [Option<ExprId>; 2]) -> Type {
        let element = self.element_of(base, "slice");
        for end in ends.into_iter().flatten() {
            self.expect(end, Type::Int);
        }
        if element == Type::Error { element } else { self.program.expr_types[base] }
    }

    /// `context` gives the type if it is an array's. Otherwise the first element does.
    pub(super) fn array_literal(
        &mut self,
        elements: &[ExprId],
        context: Option<Type>,
        span: Span,
    ) -> Type {
        let (element, unchecked) = match (context, elements) {
            (Some(array @ Type::Array(_)), _) => (self.program.types.element(array), elements),
            (Some(Type::Error), _) => (context, elements),
            (_, [first, rest @ ..]) => (Some(self.value(*first, None)), rest),
            (_, []) => (None, elements),
        };
        let element = match element {
            None | Some(Type::Null) => {
                let error = Diagnostic::error(span, "cannot tell the element type of this array");
                self.report(error.with_help("declare it, as in `var a: [int] = [];`"))
            }
            Some(element) => element,
        };
        for &id in unchecked {
            self.expect(id, element.loaded());
        }
        self.array_of(element, span)
    }

    /// `[value; length]`
    pub(super) fn repeat(
        &mut self,
        value: ExprId,
        length: ExprId,
        context: Option<Type>,
        span: Span,
    ) -> Type {
        let ty = self.array_literal(&[value], context, span);
        self.expect(length, Type::Int);
        // Rust would copy the object. Whoever means to share it can give it a name first.
        let (object, help) = match &self.tree.exprs[self.tree.without_parens(value)].kind {
            ExprKind::Array(elements) if elements.is_empty() => return ty,
            ExprKind::Array(_) | ExprKind::Repeat { .. } | ExprKind::NewArray(_) => {
                ("array", "`new [[int; m]; n]` makes `n` separate rows")
            }
            ExprKind::NewRecord { .. } => ("record", "for separate ones, assign each in a loop"),
            _ => return ty,
        };
        let message = format!("all elements will share this one {object}");
        self.warn(Diagnostic::warning(self.span(value), message).with_help(help));
        ty
    }

    pub(super) fn new_array(&mut self, id: TypeId) -> Type {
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
