//! Stack memory for variables, which rewritten IR reaches with ordinary loads and stores.

use crate::backend::builder::Debugged;
use crate::ir::{Address, AliasClass, Function, Storage, Type, Var};

/// A function addresses its frame through `base`, a parameter that is added to its own.
pub struct Frame {
    pub base: Var,
    pub bytes: i32,
    /// Set if it starts with the variables of the source.
    pub debugged: Option<Debugged>,
}

impl Frame {
    pub fn add_to(function: &mut Function) -> Self {
        let base = function.add_temporary(Type::Int);
        function.params.push(base);
        Self { base, bytes: 0, debugged: None }
    }

    pub fn add_slot(&mut self, ty: Type) -> Address {
        let slot = self.address(self.bytes, ty);
        self.bytes += slot.bytes() as i32;
        slot
    }

    /// No pass runs after the translation has begun, so the alias class says nothing.
    pub fn address(&self, offset: i32, ty: Type) -> Address {
        let (storage, vector) = match ty {
            Type::Int => (Storage::Int, false),
            Type::Float => (Storage::Float, false),
            Type::Vector(storage) => (storage, true),
        };
        Address {
            vector,
            ..Address::field(self.base.into(), offset, storage, AliasClass::Constant)
        }
    }
}
