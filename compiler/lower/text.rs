//! Joining strings, and appending to one in amortized constant time.
//!
//! `s += t` calls `str.append`, which leaves room in its result and later extends that result in
//! place. That is invisible only while `s` holds the one reference to it. So every other read of a
//! variable or field that is ever appended to goes through `str.share`, after which the string
//! never changes again. Reads that just look at the string, such as `len(s)`, can do without.

use cranelift_entity::EntitySet;

use super::Lowering;
use crate::check::{Binding, Program, Type};
use crate::ir::{self, Builtin, Expr, Operand, Site, Var};
use crate::source::Span;
use crate::syntax::{DeclId, ExprId, ExprKind, StmtKind};

/// The most strings that one call joins, since all of them must be kept until then.
const MAX_PARTS: usize = 12;

/// The variables and fields that some statement appends to.
pub fn appended_places(program: &Program) -> EntitySet<DeclId> {
    let mut places = EntitySet::new();
    for stmt in program.tree.stmts.values() {
        if let StmtKind::Assign { place, op, value } = stmt.kind
            && let Some(decl) = str_place(program, place)
            && (op.is_some() || starts_with(program, value, place))
        {
            places.insert(decl);
        }
    }
    places
}

/// The declaration of the variable or field that `id` names, if that is a `str`.
fn str_place(program: &Program, id: ExprId) -> Option<DeclId> {
    if program.expr_types[id] != Type::Str {
        return None;
    }
    match (&program.tree.exprs[id].kind, program.bindings[id]) {
        (ExprKind::Name(_), Some(Binding::Local(decl) | Binding::Global(decl))) => Some(decl),
        (&ExprKind::Field { base, name, .. }, _) => match program.expr_types[base] {
            Type::Struct(structure) => Some(program.fields[&(structure, name.symbol)]),
            _ => None,
        },
        _ => None,
    }
}

/// Whether `value` is `place + …`, so that assigning it to `place` is an append.
fn starts_with(program: &Program, value: ExprId, place: ExprId) -> bool {
    let (first, links) = program.tree.chain(value);
    let is_call = |id| matches!(program.tree.exprs[id].kind, ExprKind::Call { .. });
    !links.is_empty()
        && program.tree.text_of(first) == program.tree.text_of(place)
        && !program.tree.subexpressions(place).any(is_call)
}

impl Lowering<'_, '_> {
    pub(super) fn is_appended(&self, id: ExprId) -> bool {
        str_place(self.program, id).is_some_and(|decl| self.layout.appended.contains(decl))
    }

    /// The value of a place that is appended to, for keeps.
    pub(super) fn shared(&mut self, id: ExprId, dest: Option<Var>) -> Operand {
        let text = self.unshared(id);
        self.runtime_value(Builtin::ShareStr, vec![text], dest, self.site(id).made())
    }

    fn unshared(&mut self, id: ExprId) -> Operand {
        match self.program.bindings[id] {
            Some(Binding::Local(decl)) => self.variables[&decl].into(),
            _ => self.load(id, None),
        }
    }

    /// The value of `id`, which nothing keeps once the expression `user` has been evaluated.
    pub(super) fn looked_at(&mut self, id: ExprId, user: ExprId) -> Operand {
        self.borrow(id, self.may_append(&[id], user))
    }

    pub(super) fn all_looked_at(&mut self, ids: &[ExprId], user: ExprId) -> Vec<Operand> {
        let may_append = self.may_append(ids, user);
        ids.iter().map(|&id| self.borrow(id, may_append)).collect()
    }

    /// A function that runs before the value is used may append to a global or a field.
    fn borrow(&mut self, id: ExprId, may_append: bool) -> Operand {
        let is_local = matches!(self.program.bindings[id], Some(Binding::Local(_)));
        if self.is_appended(id) && (is_local || !may_append) {
            self.unshared(id)
        } else {
            self.value(id)
        }
    }

    /// Whether evaluating `user` may append to one of the places `ids`.
    fn may_append(&self, ids: &[ExprId], user: ExprId) -> bool {
        ids.iter().any(|&id| self.is_appended(id)) && self.runs_code(user)
    }

    fn runs_code(&self, id: ExprId) -> bool {
        self.tree.subexpressions(id).any(|part| match self.tree.exprs[part].kind {
            ExprKind::Call { callee, .. } => {
                !matches!(self.program.bindings[callee], Some(Binding::Builtin(_)))
            }
            _ => false,
        })
    }

    /// `a + b + c` on strings, in one allocation.
    pub(super) fn join(&mut self, id: ExprId, dest: Option<Var>) -> Operand {
        let (first, links) = self.tree.chain(id);
        let parts: Vec<ExprId> =
            [first].into_iter().chain(links.iter().map(|it| it.1.rhs)).collect();
        self.join_parts(&parts, id, dest, self.site(id))
    }

    fn join_parts(
        &mut self,
        parts: &[ExprId],
        user: ExprId,
        dest: Option<Var>,
        site: Site,
    ) -> Operand {
        let may_append = self.may_append(parts, user);
        let mut values = Vec::new();
        for &part in parts {
            if values.len() == MAX_PARTS {
                values = vec![self.runtime_value(Builtin::Concat, values, None, site.made())];
            }
            values.push(self.borrow(part, may_append));
        }
        match values[..] {
            [only] => only,
            _ => self.runtime_value(Builtin::Concat, values, dest, site),
        }
    }

    /// Whether the assignment is `place += value` or `place = place + …`, to a place that allows
    /// it.
    pub(super) fn is_append(&self, place: ExprId, is_update: bool, value: ExprId) -> bool {
        self.is_appended(place) && (is_update || starts_with(self.program, value, place))
    }

    /// The new value of an append. For `+=`, `old` is the value of the place.
    pub(super) fn append(
        &mut self,
        old: Option<Operand>,
        value: ExprId,
        dest: Option<Var>,
        span: Span,
    ) -> Operand {
        let site = Site::from(span).made();
        let (old, parts) = match old {
            Some(old) => (old, vec![value]),
            None => {
                let (first, links) = self.tree.chain(value);
                (self.unshared(first), links.iter().map(|it| it.1.rhs).collect())
            }
        };
        // Evaluating the rest may extend `old`, so its length is taken first.
        let length = self.emit_helper(ir::Type::Int, Expr::Length(old), site);
        let rest = self.join_parts(&parts, value, None, site);
        self.runtime_value(Builtin::AppendStr, vec![old, length, rest], dest, site)
    }
}
