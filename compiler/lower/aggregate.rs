//! New arrays and records, and copies of arrays.

use std::rc::Rc;

use super::Lowering;
use super::layout::{is_sequence, storage, zero};
use crate::check::{Binding, Type, Value};
use crate::ir::{
    self, Address, AliasClass, BinaryOp, Builtin, Check, Comparison, Condition, Expr, InstKind,
    Operand, Shape, Site, Var,
};
use crate::syntax::{ExprId, Ident, TypeId, with_stack};

/// A literal of at least this many constant numbers is copied from data, not stored one by one.
const SHORTEST_TABLE: usize = 16;

impl Lowering<'_, '_> {
    /// The variable to build an object in. It is assigned before the object is complete, so it
    /// cannot be one that the expression reads, as in `list = new Node { next: list }`.
    fn object_variable(&mut self, id: ExprId, dest: Option<Var>) -> Var {
        let reads_dest = |part| {
            matches!(self.program.bindings[part], Some(Binding::Local(decl))
                if self.variables.get(&decl) == dest.as_ref())
        };
        let dest = dest.filter(|_| !self.tree.subexpressions(id).any(reads_dest));
        self.destination(dest, ir::Type::Int)
    }

    pub(super) fn new_record(
        &mut self,
        id: ExprId,
        given: &[(Ident, ExprId)],
        dest: Option<Var>,
    ) -> Operand {
        let Type::Struct(structure) = self.program.expr_types[id] else {
            unreachable!("the checker saw a struct");
        };
        let mut values: Vec<_> = given
            .iter()
            .map(|&(name, value)| {
                (self.program.fields[&(structure, name.symbol)], self.value(value))
            })
            .collect();
        let given: rustc_hash::FxHashSet<_> = values.iter().map(|&(field, _)| field).collect();
        for &field in &self.tree.structs[structure].fields {
            let ty = self.program.decl_types[field];
            if is_sequence(ty) && !given.contains(&field) {
                values.push((field, zero(ty)));
            }
        }
        let (dest, site) = (self.object_variable(id, dest), self.site(id));
        self.builder.emit(InstKind::New { dest, shape: self.layout.shapes[&structure] }, site);
        for (field, value) in values {
            self.builder.store(self.layout.field(dest.into(), field), value, site.made());
        }
        dest.into()
    }

    fn allocate_array(&mut self, dest: Var, ty: Type, length: Operand, site: Site) {
        let element = storage(self.layout.element_type(ty));
        self.builder.emit(InstKind::New { dest, shape: Shape::Array { element, length } }, site);
    }

    /// Allocating first cannot be observed, and keeps a long literal's elements from all being
    /// live at once.
    pub(super) fn array_literal(
        &mut self,
        id: ExprId,
        elements: &[ExprId],
        dest: Option<Var>,
    ) -> Operand {
        let (ty, site) = (self.program.expr_types[id], self.site(id));
        if elements.is_empty() {
            return zero(ty);
        }
        let (dest, count) = (self.object_variable(id, dest), Operand::Int(elements.len() as i64));
        self.allocate_array(dest, ty, count, site);
        let first = self.layout.element(dest.into(), ty, Operand::ZERO);
        if let Some(table) = self.constant_table(elements, self.layout.element_type(ty)) {
            let from = Address { base: table, class: AliasClass::Constant, ..first };
            self.builder.emit(InstKind::Copy { to: first, from, count }, site);
        } else {
            for (index, &element) in (0..).zip(elements) {
                let value = self.value(element);
                self.builder.store(
                    Address { index: index.into(), ..first },
                    value,
                    self.site(element).made(),
                );
            }
        }
        dest.into()
    }

    fn constant_table(&mut self, elements: &[ExprId], ty: Type) -> Option<Operand> {
        if elements.len() < SHORTEST_TABLE {
            return None;
        }
        let mut bytes = Vec::new();
        for &element in elements {
            let Value::Word(word) = self.program.constant_value(element)? else { return None };
            bytes.extend(&word.to_le_bytes()[..storage(ty).bytes() as usize]);
        }
        Some(self.layout.data(Rc::new(bytes)))
    }

    pub(super) fn new_array(&mut self, id: ExprId, written: TypeId, dest: Option<Var>) -> Operand {
        let site = self.site(id);
        let (_, lengths) = self.tree.dimensions(written);
        let lengths: Vec<_> = lengths.into_iter().map(|length| self.value(length)).collect();
        for &length in &lengths {
            self.check_length(length, site);
        }
        // The lengths are integers, so none of them is `dest`.
        let dest = self.destination(dest, ir::Type::Int);
        self.fill_new_array(dest, self.program.expr_types[id], &lengths, site);
        dest.into()
    }

    pub(super) fn check_length(&mut self, length: Operand, site: Site) {
        if length.as_int().is_none_or(|length| length < 0) {
            self.builder.check(Check::NotNegative(length), site);
        }
    }

    /// `[value; length]`
    pub(super) fn repeat(
        &mut self,
        id: ExprId,
        value: ExprId,
        length: ExprId,
        dest: Option<Var>,
    ) -> Operand {
        let (ty, site) = (self.program.expr_types[id], self.site(id));
        let (value, count) = (self.value(value), self.value(length));
        self.check_length(count, site);
        let dest = self.object_variable(id, dest);
        self.allocate_array(dest, ty, count, site);
        // A new array holds zero bits already.
        if value.bits() != Some(0) {
            let to = self.layout.element(dest.into(), ty, Operand::ZERO);
            self.builder.emit(InstKind::Fill { to, count, value }, site);
        }
        dest.into()
    }

    /// `base[start..end]`
    pub(super) fn slice(
        &mut self,
        id: ExprId,
        base: ExprId,
        [start, end]: [Option<ExprId>; 2],
        dest: Option<Var>,
    ) -> Operand {
        let (ty, site) = (self.program.expr_types[id], self.site(id));
        let base = self.looked_at(base, id);
        let start = start.map_or(Operand::ZERO, |start| self.value(start));
        let length = |this: &mut Self| this.emit_helper(ir::Type::Int, Expr::Length(base), site);
        let written_end = end.map(|end| self.value(end));
        if ty == Type::Str {
            let end = written_end.unwrap_or_else(|| length(self));
            return self.runtime_value(Builtin::SliceStr, vec![base, start, end], dest, site);
        }
        let length = length(self);
        let end = written_end.unwrap_or(length);
        self.runtime_call(Builtin::CheckRange, vec![start, end, length], None, site);
        let count = self.emit_helper(ir::Type::Int, Expr::binary(BinaryOp::Sub, end, start), site);
        let dest = self.object_variable(id, dest);
        self.allocate_array(dest, ty, count, site);
        let to = self.layout.element(dest.into(), ty, Operand::ZERO);
        let from = self.layout.element(base, ty, start);
        self.builder.emit(InstKind::Copy { to, from, count }, site);
        dest.into()
    }

    /// `resize(array, length)`
    pub(super) fn resize(
        &mut self,
        id: ExprId,
        array: Operand,
        length: Operand,
        dest: Option<Var>,
    ) -> Operand {
        let (ty, site) = (self.program.expr_types[id], self.site(id));
        self.check_length(length, site);
        let old = self.emit_helper(ir::Type::Int, Expr::Length(array), site);
        let smaller = Expr::Select(Condition::new(length, Comparison::Lt, old), length, old);
        let kept = self.emit_helper(ir::Type::Int, smaller, site);
        let dest = self.object_variable(id, dest);
        self.allocate_array(dest, ty, length, site);
        let [to, from] = [dest.into(), array].map(|it| self.layout.element(it, ty, Operand::ZERO));
        self.builder.emit(InstKind::Copy { to, from, count: kept }, site);
        let element = self.layout.element_type(ty);
        if is_sequence(element) {
            let rest = Expr::binary(BinaryOp::Sub, length, kept);
            let count = self.emit_helper(ir::Type::Int, rest, site);
            let to = Address { index: kept, ..to };
            self.builder.emit(InstKind::Fill { to, count, value: zero(element) }, site);
        }
        dest.into()
    }

    /// `lengths` has the innermost dimension first.
    fn fill_new_array(&mut self, dest: Var, ty: Type, lengths: &[Operand], site: Site) {
        let (&length, inner) = lengths.split_last().expect("the checker saw a length");
        let element = self.layout.element_type(ty);
        self.allocate_array(dest, ty, length, site);
        if !inner.is_empty() {
            let [counter, row] = [(); 2].map(|()| self.builder.temporary(ir::Type::Int));
            self.index_loop(counter, length, site.span, |this, _| {
                with_stack(|| this.fill_new_array(row, element, inner, site.made()));
                let address = this.layout.element(dest.into(), ty, counter.into());
                this.builder.store(address, row.into(), site.made());
            });
        } else if is_sequence(element) {
            let to = self.layout.element(dest.into(), ty, Operand::ZERO);
            self.builder.emit(InstKind::Fill { to, count: length, value: zero(element) }, site);
        }
    }
}
