//! Types, and how the ones written in a program resolve to them.

use std::rc::Rc;

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;

use super::{Binding, Checker};
use crate::source::{Diagnostic, Span};
use crate::syntax::{Ident, MAX_NESTING, StructId, Tree, TypeId, TypeKind, with_stack};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ArrayId(u32);
entity_impl!(ArrayId);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SignatureId(u32);
entity_impl!(SignatureId);

/// Compound types are interned in [`Types`], so equal types are `==`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Type {
    /// Of something whose error has been reported.
    #[default]
    Error,
    /// Of a call that gives no value.
    Nothing,
    /// Of `null`, which fits any struct or function type.
    Null,
    Int,
    Float,
    Bool,
    Str,
    Byte,
    Int32,
    Array(ArrayId),
    Struct(StructId),
    Function(SignatureId),
}

impl Type {
    /// The type of a value loaded from a place of this type.
    pub fn loaded(self) -> Self {
        if matches!(self, Self::Byte | Self::Int32) { Self::Int } else { self }
    }

    pub fn is_number(self) -> bool {
        matches!(self.loaded(), Self::Int | Self::Float)
    }

    /// The types that constants have, and that `main` gets.
    pub fn is_simple(self) -> bool {
        matches!(self, Self::Int | Self::Float | Self::Bool | Self::Str)
    }

    /// Whether a value of this type may go where `wanted` is required.
    pub fn fits(self, wanted: Self) -> bool {
        match (self, wanted) {
            (Self::Error, _) | (_, Self::Error) => true,
            (Self::Null, Self::Struct(_) | Self::Function(_)) => true,
            _ => self == wanted,
        }
    }
}

#[derive(PartialEq, Eq, Hash)]
pub struct Signature {
    pub params: Vec<Type>,
    pub result: Type,
}

#[derive(Default)]
pub struct Types {
    /// Each array type's element, and its number of dimensions.
    arrays: PrimaryMap<ArrayId, (Type, usize)>,
    array_ids: FxHashMap<Type, ArrayId>,
    signatures: PrimaryMap<SignatureId, Rc<Signature>>,
    signature_ids: FxHashMap<Rc<Signature>, SignatureId>,
}

impl Types {
    pub(super) fn array_of(&mut self, element: Type) -> Type {
        if element == Type::Error {
            return Type::Error;
        }
        let array = (element, self.dimensions(element) + 1);
        Type::Array(*self.array_ids.entry(element).or_insert_with(|| self.arrays.push(array)))
    }

    fn dimensions(&self, ty: Type) -> usize {
        if let Type::Array(id) = ty { self.arrays[id].1 } else { 0 }
    }

    /// How the elements of an array or `str` are stored.
    pub fn element(&self, ty: Type) -> Option<Type> {
        match ty {
            Type::Array(id) => Some(self.arrays[id].0),
            Type::Str => Some(Type::Byte),
            _ => None,
        }
    }

    /// What is left of a type when all levels of array are taken off.
    pub(super) fn innermost(&self, mut ty: Type) -> Type {
        while let Type::Array(id) = ty {
            ty = self.arrays[id].0;
        }
        ty
    }

    pub(super) fn intern(&mut self, signature: Signature) -> SignatureId {
        let entry = self.signature_ids.entry(Rc::new(signature));
        *entry.or_insert_with_key(|signature| self.signatures.push(signature.clone()))
    }

    pub fn signature(&self, id: SignatureId) -> Rc<Signature> {
        self.signatures[id].clone()
    }

    /// The type of a function as a value.
    pub(super) fn function(&self, id: SignatureId) -> Type {
        let Signature { params, result } = &*self.signatures[id];
        let is_known = !params.contains(&Type::Error) && *result != Type::Error;
        if is_known { Type::Function(id) } else { Type::Error }
    }

    /// The type as a program would write it.
    pub fn name(&self, ty: Type, tree: &Tree) -> String {
        let name = |ty| with_stack(|| self.name(ty, tree));
        match ty {
            Type::Error => "_".into(),
            Type::Nothing => "nothing".into(),
            Type::Null => "null".into(),
            Type::Int => "int".into(),
            Type::Float => "float".into(),
            Type::Bool => "bool".into(),
            Type::Str => "str".into(),
            Type::Byte => "byte".into(),
            Type::Int32 => "int32".into(),
            Type::Array(id) => format!("[{}]", name(self.arrays[id].0)),
            Type::Struct(id) => tree.spelling(tree.structs[id].name.symbol).into(),
            Type::Function(id) => {
                let Signature { params, result } = &*self.signatures[id];
                let params = params.iter().copied().map(name).collect::<Vec<_>>().join(", ");
                match *result {
                    Type::Nothing => format!("fn({params})"),
                    result => format!("fn({params}) -> {}", name(result)),
                }
            }
        }
    }
}

impl Checker<'_> {
    /// The type of a variable, parameter or result.
    pub(super) fn value_type(&mut self, id: TypeId) -> Type {
        let ty = self.storage_type(id);
        if ty.loaded() == ty {
            return ty;
        }
        let message = format!("{} is a storage type, which cannot be used here", self.show(ty));
        let help = "it is for array elements, struct fields and `extern` functions; use `int`";
        self.report(Diagnostic::error(self.tree.types[id].span, message).with_help(help))
    }

    /// The type of an element or a field, which may also be `byte` or `int32`.
    pub(super) fn storage_type(&mut self, id: TypeId) -> Type {
        let span = self.tree.types[id].span;
        with_stack(|| match self.tree.types[id].kind {
            _ if self.tree.is_damaged(span) => Type::Error,
            TypeKind::Error => Type::Error,
            TypeKind::Int => Type::Int,
            TypeKind::Float => Type::Float,
            TypeKind::Bool => Type::Bool,
            TypeKind::Str => Type::Str,
            TypeKind::Byte => Type::Byte,
            TypeKind::Int32 => Type::Int32,
            TypeKind::Named(symbol) => self.struct_type(Ident { symbol, span }),
            TypeKind::Array { element, length } => {
                if let Some(length) = length {
                    let error = Diagnostic::error(self.span(length), "an array type has no length");
                    self.report(error.with_help("write `[int]`; make one with `new [int; n]`"));
                }
                let element = self.storage_type(element);
                self.array_of(element, span)
            }
            TypeKind::Function { ref params, result } => {
                let params = params.iter().map(|&param| self.value_type(param)).collect();
                let result = result.map_or(Type::Nothing, |result| self.value_type(result));
                let id = self.program.types.intern(Signature { params, result });
                self.program.types.function(id)
            }
        })
    }

    /// Literals can wrap each other's variables, so inferred types need the limit too.
    pub(super) fn array_of(&mut self, element: Type, span: Span) -> Type {
        if self.program.types.dimensions(element) >= MAX_NESTING {
            let message =
                format!("this array is nested too deeply: the limit is {MAX_NESTING} levels");
            return self.error(span, message);
        }
        self.program.types.array_of(element)
    }

    pub(super) fn struct_type(&mut self, name: Ident) -> Type {
        let spelling = self.tree.spelling(name.symbol);
        match self.scopes.get(name.symbol) {
            Some(Binding::Struct(id)) => Type::Struct(id),
            Some(Binding::Ambiguous) => Type::Error,
            Some(other) => {
                let error = Diagnostic::error(name.span, format!("`{spelling}` is not a type"));
                self.report(self.with_definition(error, other))
            }
            None => self.unknown_type(name),
        }
    }
}
