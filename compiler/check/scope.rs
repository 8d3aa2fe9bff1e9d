//! What names refer to, and what to say of those that refer to nothing or are never used.

use cranelift_entity::SecondaryMap;

use super::advice::counterpart;
use super::{Builtin, Checker, Type};
use crate::source::{Diagnostic, Edit, did_you_mean};
use crate::syntax::{DeclId, DeclKind, FunctionId, Ident, StructId, Symbol, usual_type};

#[derive(Clone, Copy, PartialEq)]
pub enum Binding {
    Local(DeclId),
    Global(DeclId),
    Constant(DeclId),
    Function(FunctionId),
    Struct(StructId),
    Builtin(Builtin),
    /// Defined twice in one scope.
    Ambiguous,
}

#[derive(Clone, Copy)]
struct Entry {
    binding: Binding,
    depth: usize,
}

/// The innermost meaning of each symbol, and a log from which outer ones are restored.
#[derive(Default)]
pub struct Scopes {
    visible: SecondaryMap<Symbol, Option<Entry>>,
    hidden: Vec<(Symbol, Option<Entry>)>,
    /// The length of the log when each open block began.
    blocks: Vec<usize>,
    /// The last local of each name whose block has ended, in the current function.
    expired: Vec<DeclId>,
}

impl Scopes {
    pub fn get(&self, symbol: Symbol) -> Option<Binding> {
        self.visible[symbol].map(|entry| entry.binding)
    }

    pub fn open(&mut self) {
        self.blocks.push(self.hidden.len());
    }

    pub fn close(&mut self) {
        let start = self.blocks.pop().expect("a scope is open");
        for (symbol, outer) in self.hidden.drain(start..).rev() {
            let inner = std::mem::replace(&mut self.visible[symbol], outer);
            if let Some(Entry { binding: Binding::Local(id) | Binding::Constant(id), .. }) = inner {
                self.expired.push(id);
            }
        }
        if self.blocks.is_empty() {
            self.expired.clear();
        }
    }
}

impl Checker<'_> {
    pub(super) fn define(&mut self, name: Ident, mut binding: Binding) {
        let spelling = self.tree.spelling(name.symbol);
        let depth = self.scopes.blocks.len();
        let outer = self.scopes.visible[name.symbol];
        if let Some(first) = outer.filter(|entry| entry.depth == depth) {
            let place = if depth == 0 { "" } else { " in this block" };
            let error =
                Diagnostic::error(name.span, format!("`{spelling}` is already defined{place}"));
            self.report(self.with_definition(error, first.binding));
            binding = Binding::Ambiguous;
        }
        self.scopes.hidden.push((name.symbol, outer));
        self.scopes.visible[name.symbol] = Some(Entry { binding, depth });
    }

    /// Built-in functions lie outside every scope, so any name may hide one.
    pub(super) fn look_up(&mut self, name: Ident) -> Option<Binding> {
        let builtin = || Builtin::named(self.tree.spelling(name.symbol)).map(Binding::Builtin);
        let binding = self.scopes.get(name.symbol).or_else(builtin);
        if binding.is_none() && !self.tree.may_be_lost(name.symbol) && !self.has_enough_errors() {
            self.report(self.unknown_name(name));
        }
        binding
    }

    pub(super) fn with_definition(&self, error: Diagnostic, binding: Binding) -> Diagnostic {
        let name = match binding {
            Binding::Local(id) | Binding::Global(id) | Binding::Constant(id) => {
                self.tree.decls[id].name
            }
            Binding::Function(id) => self.tree.functions[id].name,
            Binding::Struct(id) => self.tree.structs[id].name,
            Binding::Builtin(_) | Binding::Ambiguous => return error,
        };
        error
            .with_label(name.span, format!("`{}` is defined here", self.tree.spelling(name.symbol)))
    }

    /// Innermost first.
    fn visible_names(&self, wanted: impl Fn(Binding) -> bool) -> impl Iterator<Item = &str> {
        let symbols = self.scopes.hidden.iter().rev().map(|&(symbol, _)| symbol);
        let symbols = symbols.filter(move |&symbol| self.scopes.get(symbol).is_some_and(&wanted));
        symbols.map(|symbol| self.tree.spelling(symbol))
    }

    fn unknown_name(&self, name: Ident) -> Diagnostic {
        let spelling = self.tree.spelling(name.symbol);
        let error = Diagnostic::error(name.span, format!("unknown name `{spelling}`"));
        let mut expired = self.scopes.expired.iter().rev().map(|&id| self.tree.decls[id].name);
        if let Some(earlier) = expired.find(|earlier| earlier.symbol == name.symbol) {
            return error.with_label(earlier.span, "this one is visible only inside its block");
        }
        let usual = match spelling {
            "printf" | "println" | "puts" => Some("print"),
            "putchar" => Some("write_byte"),
            "getchar" => Some("read_byte"),
            "nil" | "None" | "nullptr" => Some("null"),
            "length" | "strlen" => Some("len"),
            _ => None,
        };
        let builtins = Builtin::NAMED.iter().map(|&(name, _)| name);
        let candidates =
            self.visible_names(|_| true).chain(builtins).chain(["true", "false", "null"]);
        match (did_you_mean(spelling, candidates).or(usual), counterpart(spelling)) {
            (None, Some(help)) => error.with_help(help),
            (Some(constant @ ("true" | "false" | "null")), _)
                if usual.is_some() || constant.eq_ignore_ascii_case(spelling) =>
            {
                suggest(error, Some(constant)).with_fix([Edit::replace(name.span, constant)])
            }
            (similar, _) => suggest(error, similar),
        }
    }

    pub(super) fn unknown_type(&mut self, name: Ident) -> Type {
        if self.tree.may_be_lost(name.symbol) || self.has_enough_errors() {
            return Type::Error;
        }
        let spelling = self.tree.spelling(name.symbol);
        let error = Diagnostic::error(name.span, format!("unknown type `{spelling}`"));
        if spelling == "void" {
            return self.report(error.with_help("leave out `->` if there is no result"));
        }
        let error = match usual_type(spelling) {
            Some(ty) => suggest(error, Some(ty)).with_fix([Edit::replace(name.span, ty)]),
            None => {
                let structs = self.visible_names(|binding| matches!(binding, Binding::Struct(_)));
                let candidates = structs.chain(["int", "float", "bool", "str", "byte", "int32"]);
                suggest(error, did_you_mean(spelling, candidates))
            }
        };
        self.report(error)
    }

    /// Parameters and loop variables are left alone: a signature or a count needs them anyway.
    pub(super) fn warn_of_unused_variables(&mut self) {
        for (id, decl) in self.tree.decls.iter() {
            let name = self.tree.spelling(decl.name.symbol);
            if decl.kind != DeclKind::Var || self.read.contains(id) || name.starts_with('_') {
                continue;
            }
            let message = if self.program.reassigned.contains(id) {
                format!("unused variable `{name}`: it is assigned but never read")
            } else {
                format!("unused variable `{name}`")
            };
            let help = format!("if that is meant, call it `_{name}`");
            self.warn(Diagnostic::warning(decl.name.span, message).with_help(help));
        }
    }
}

pub fn suggest(error: Diagnostic, name: Option<&str>) -> Diagnostic {
    Diagnostic { help: name.map(|name| format!("did you mean `{name}`?")), ..error }
}
