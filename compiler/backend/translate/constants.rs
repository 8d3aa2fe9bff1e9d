//! Operands, and where constants are put into registers.
//!
//! A small integer is made at its use, where it becomes an immediate. Any other constant costs an
//! instruction or two, so it is made ahead of the loop that uses it. That does not pay in a loop
//! with calls, nor for more constants than there are registers to spare.

use cranelift_codegen::ir::immediates::Ieee64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use cranelift_entity::SecondaryMap;
use cranelift_entity::packed_option::PackedOption;
use rustc_hash::FxHashMap;

use super::Translator;
use crate::backend::builder::Origin;
use crate::ir::{BlockId, Frequency, Operand};

const MAX_HOISTED_INTS: u32 = 3;
const MAX_HOISTED_FLOATS: u32 = 10;

/// A value that is made in one block for the blocks that it dominates.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Reusable {
    Operand(Operand),
    /// The address of the block of global variables.
    Globals,
}

#[derive(Default)]
pub struct Hoisted {
    /// The Cranelift block that ends each translated block.
    ends: SecondaryMap<BlockId, PackedOption<Block>>,
    /// For each block, the address of the globals if it has been at hand since the last call.
    pub globals: SecondaryMap<BlockId, PackedOption<Value>>,
    values: FxHashMap<(BlockId, Reusable), Value>,
    /// How many integer and float constants have been put in each block.
    counts: SecondaryMap<BlockId, [u32; 2]>,
}

impl Hoisted {
    pub fn block_ends_in(&mut self, block: BlockId, end: Block) {
        self.ends[block] = end.into();
    }
}

impl Translator<'_, '_> {
    pub(super) fn operand(&mut self, operand: Operand) -> Value {
        match operand {
            Operand::Int(value) if i32::try_from(value).is_ok() => self.builder.int(value),
            Operand::Var(_) | Operand::Global(_) => self.operand_here(operand),
            _ => self.constant(Reusable::Operand(operand), |this| this.operand_here(operand)),
        }
    }

    /// An operand for a use that copies it anyway, so that making it early would save nothing.
    pub(super) fn operand_here(&mut self, operand: Operand) -> Value {
        let (builder, unit) = (&mut self.builder, self.unit);
        match operand {
            Operand::Var(var) => self.variable(var),
            Operand::Int(value) => builder.int(value),
            Operand::Float(bits) => builder.ins().f64const(Ieee64::with_bits(bits)),
            Operand::Func(function) => builder.address(unit.function_symbol(function)),
            Operand::Data(data) => builder.address(unit.part.constant(data)),
            Operand::Global(global) => {
                let globals = self.globals();
                self.builder.ins().iadd_imm_s(globals, i64::from(unit.globals.offset(global)))
            }
        }
    }

    pub(super) fn globals(&mut self) -> Value {
        if let Some(address) = self.hoisted.globals[self.block].expand() {
            return address;
        }
        let address =
            self.constant(Reusable::Globals, |this| this.builder.address(this.unit.part.globals()));
        if self.is_optimized {
            self.hoisted.globals[self.block] = address.into();
        }
        address
    }

    /// The value that `make` gives, with one instruction, here or before a loop around here.
    fn constant(&mut self, key: Reusable, make: impl FnOnce(&mut Self) -> Value) -> Value {
        // Floats can go before the whole nest, as their registers are rarely short.
        let is_float = matches!(key, Reusable::Operand(Operand::Float(_)));
        let around =
            if is_float { self.nests.around(self.block) } else { self.loops.innermost(self.block) };
        let Some(home) = around.and_then(|id| self.nests.before(id)) else { return make(self) };
        if self.frequency(self.block) == Frequency::Cold {
            return make(self);
        }
        if let Some(&value) = self.hoisted.values.get(&(home, key)) {
            return value;
        }
        let count = &mut self.hoisted.counts[home][usize::from(is_float)];
        if *count == if is_float { MAX_HOISTED_FLOATS } else { MAX_HOISTED_INTS } {
            return make(self);
        }
        *count += 1;
        let origin = self.builder.origin();
        self.builder.set_origin(Origin::default());
        let value = make(self);
        self.builder.move_to_end_of(self.hoisted.ends[home].unwrap(), value);
        self.builder.set_origin(origin);
        self.hoisted.values.insert((home, key), value);
        value
    }
}
