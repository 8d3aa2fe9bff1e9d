//! Top-level declarations. They are visible in the whole file, so they are checked in rounds:
//! names, then declared types, then initializers, then function bodies.

use cranelift_entity::EntitySet;

use super::types::Signature;
use super::{Binding, Checker, Type};
use crate::source::Diagnostic;
use crate::syntax::{
    DeclId, DeclKind, ExprId, ExprKind, Function, FunctionId, Item, StructId, TypeId,
};

enum InSignature {
    Parameter,
    Result,
}

impl Checker<'_> {
    pub(super) fn items(&mut self) {
        let tree = self.tree;
        for &item in &tree.items {
            match item {
                Item::Function(id) => self.define(tree.functions[id].name, Binding::Function(id)),
                Item::Struct(id) => self.define(tree.structs[id].name, Binding::Struct(id)),
                Item::Decl(id) if tree.decls[id].kind == DeclKind::Const => {
                    self.define(tree.decls[id].name, Binding::Constant(id));
                }
                Item::Decl(id) => self.define(tree.decls[id].name, Binding::Global(id)),
            }
        }
        for &item in &tree.items {
            match item {
                Item::Function(id) => self.signature(id),
                Item::Struct(id) => self.fields(id),
                Item::Decl(id) => self.declared_type(id),
            }
        }
        self.initializers();
        for (id, function) in &tree.functions {
            let Some(body) = &function.body else { continue };
            let signature = self.program.signatures.get(&id);
            self.result =
                signature.map_or(Type::Error, |&id| self.program.types.signature(id).result);
            self.block(&function.params, body);
            self.control_flow(function, body);
        }
    }

    fn fields(&mut self, id: StructId) {
        for &field in &self.tree.structs[id].fields {
            let decl = &self.tree.decls[field];
            self.program.decl_types[field] =
                decl.ty.map_or(Type::Error, |ty| self.storage_type(ty));
            if let Some(first) = self.program.fields.insert((id, decl.name.symbol), field) {
                let name = self.tree.spelling(decl.name.symbol);
                let error = Diagnostic::error(
                    decl.name.span,
                    format!("the field `{name}` is already defined"),
                );
                self.report(error.with_label(self.tree.decls[first].name.span, "first here"));
                self.program.decl_types[field] = Type::Error;
            }
        }
    }

    fn signature(&mut self, id: FunctionId) {
        let function = &self.tree.functions[id];
        if self.tree.is_damaged(function.header) {
            return;
        }
        let mut params = Vec::new();
        for &param in &function.params {
            let written = self.tree.decls[param].ty;
            let ty = written.map_or(Type::Error, |ty| {
                self.signature_type(function, ty, InSignature::Parameter)
            });
            self.program.decl_types[param] = ty;
            params.push(ty);
        }
        if function.body.is_none() {
            self.scopes.open();
            for &param in &function.params {
                self.define(self.tree.decls[param].name, Binding::Local(param));
            }
            self.scopes.close();
        }
        let result = function
            .result
            .map_or(Type::Nothing, |ty| self.signature_type(function, ty, InSignature::Result));
        let signature = self.program.types.intern(Signature { params, result });
        self.program.signatures.insert(id, signature);
    }

    /// A parameter's or result's type. Functions that meet the outside world allow fewer.
    fn signature_type(&mut self, function: &Function, id: TypeId, place: InSignature) -> Type {
        let is_extern = function.body.is_none();
        let ty = if is_extern { self.storage_type(id) } else { self.value_type(id) };
        let is_main = self.tree.spelling(function.name.symbol) == "main";
        let is_scalar = ty.is_number() || ty == Type::Bool;
        let (allowed, rule) = match place {
            InSignature::Result if is_extern => {
                (is_scalar, "an `extern` function returns a number, a `bool` or nothing")
            }
            InSignature::Parameter if is_extern => (
                is_scalar || self.program.types.element(ty).is_some_and(Type::is_number),
                "an `extern` function takes numbers, `bool`, `str` and arrays of numbers",
            ),
            InSignature::Result if is_main => {
                (ty == Type::Int, "`main` returns an `int` or nothing")
            }
            InSignature::Parameter if is_main => {
                (ty.is_simple(), "`main` takes `int`, `float`, `bool` and `str`")
            }
            _ if function.exported => {
                (is_scalar, "an `export` function uses `int`, `float` and `bool`")
            }
            _ => return ty,
        };
        if allowed || ty == Type::Error {
            return ty;
        }
        self.error(self.tree.types[id].span, format!("{rule}, not {}", self.show(ty)))
    }

    /// Checks each initializer after those it depends on, by a depth-first search.
    fn initializers(&mut self) {
        let (mut started, mut finished) = (EntitySet::new(), EntitySet::new());
        for &item in &self.tree.items {
            let Item::Decl(root) = item else { continue };
            let mut path = Vec::new();
            if started.insert(root) {
                path.push((root, self.dependencies(root)));
            }
            while let Some((id, dependencies)) = path.last_mut() {
                match dependencies.pop() {
                    Some((needed, _)) if started.insert(needed) => {
                        path.push((needed, self.dependencies(needed)));
                    }
                    // Marking it finished keeps a cycle from being reported twice.
                    Some((needed, mention)) if finished.insert(needed) => {
                        self.cycle(needed, mention)
                    }
                    Some(_) => {}
                    None => {
                        self.initializer(*id);
                        finished.insert(*id);
                        path.pop();
                    }
                }
            }
        }
    }

    /// The constants whose values, and the globals whose types, an initializer has to wait for.
    fn dependencies(&self, id: DeclId) -> Vec<(DeclId, ExprId)> {
        let tree = self.tree;
        let parts = tree.decls[id].value.into_iter().flat_map(|value| tree.subexpressions(value));
        let dependency = |part| {
            let ExprKind::Name(symbol) = tree.exprs[part].kind else { return None };
            match self.scopes.get(symbol)? {
                Binding::Constant(other) => Some((other, part)),
                Binding::Global(other) if tree.decls[other].ty.is_none() => Some((other, part)),
                _ => None,
            }
        };
        parts.filter_map(dependency).collect()
    }

    fn cycle(&mut self, id: DeclId, mention: ExprId) {
        let decl = &self.tree.decls[id];
        let name = self.tree.spelling(decl.name.symbol);
        let error = match decl.kind {
            DeclKind::Const => {
                let message = format!("the constant `{name}` depends on itself, in a cycle");
                Diagnostic::error(decl.name.span, message)
            }
            _ => {
                Diagnostic::error(decl.name.span, format!("the type of `{name}` depends on itself"))
                    .with_help(format!("declare it, as in `var {name}: int = …;`"))
            }
        };
        self.report(error.with_label(self.span(mention), "it is needed here"));
    }
}
