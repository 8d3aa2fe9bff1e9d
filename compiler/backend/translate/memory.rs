//! Loads, stores, fills and copies.

use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value, types};

use super::{Translator, clif_type};
use crate::backend::symbol::Symbol;
use crate::ir::{Address, Operand, Storage};

/// Checks have made every access valid. Only vectors may be misaligned.
fn flags(address: Address) -> MemFlagsData {
    if address.vector { MemFlagsData::new().with_notrap() } else { MemFlagsData::trusted() }
}

/// The byte that every byte of `value` equals, when it is stored as `storage`.
fn repeated_byte(value: Operand, storage: Storage) -> Option<Operand> {
    if storage == Storage::Byte && !value.is_constant() {
        return Some(value);
    }
    let bytes = &value.bits()?.to_le_bytes()[..storage.bytes() as usize];
    if bytes.iter().all(|&byte| byte == bytes[0]) {
        Some(Operand::Int(bytes[0].into()))
    } else {
        None
    }
}

impl Translator<'_, '_> {
    pub(super) fn length(&mut self, array: Operand) -> Value {
        if let Operand::Data(data) = array {
            return self.builder.int(self.unit.module.data[data].len() as i64);
        }
        let array = self.operand(array);
        self.builder.ins().load(types::I64, MemFlagsData::trusted(), array, 0)
    }

    pub(super) fn load(&mut self, address: Address) -> Value {
        let (pointer, offset) = self.addressing_mode(address);
        let (ins, flags) = (self.builder.ins(), flags(address));
        match (address.storage, address.vector) {
            (Storage::Byte, false) => ins.uload8(types::I64, flags, pointer, offset),
            (Storage::Int32, false) => ins.sload32(flags, pointer, offset),
            // Cranelift would make the load an operand of its user, then find it unaligned and
            // copy the other operand instead. It does not look through a cast.
            (Storage::Float, true) => {
                let bits = ins.load(types::I64X2, flags, pointer, offset);
                self.builder.bitcast(types::F64X2, bits)
            }
            _ => ins.load(clif_type(address.ty()), flags, pointer, offset),
        }
    }

    pub(super) fn store(&mut self, address: Address, value: Operand) {
        let value = match (value.bits(), address.storage) {
            // A constant of the stored width becomes an immediate, and a float's bits need not
            // pass through a float register.
            (Some(bits), Storage::Byte) => {
                self.builder.ins().iconst(types::I8, i64::from(bits as u8))
            }
            (Some(bits), Storage::Int32) => {
                self.builder.ins().iconst(types::I32, i64::from(bits as u32))
            }
            (Some(bits), _) => self.operand(Operand::Int(bits as i64)),
            (None, _) => self.operand(value),
        };
        let is_word = self.builder.type_of(value) == types::I64;
        let (pointer, offset) = self.addressing_mode(address);
        let (ins, flags) = (self.builder.ins(), flags(address));
        match address.storage {
            Storage::Byte if is_word => ins.istore8(flags, value, pointer, offset),
            Storage::Int32 if is_word => ins.istore32(flags, value, pointer, offset),
            _ => ins.store(flags, value, pointer, offset),
        };
    }

    /// A pointer and an offset, as a tree that Cranelift folds into one addressing mode.
    pub(super) fn addressing_mode(&mut self, address: Address) -> (Value, i32) {
        if let Some((row, index)) = self.in_row(address) {
            let scaled = self.scaled(index, address.storage);
            return (self.builder.ins().iadd(row, scaled), address.offset);
        }
        let (base, base_offset) = match address.base {
            Operand::Global(global) => (self.globals(), self.unit.globals.offset(global)),
            base => (self.operand(base), 0),
        };
        let offset = address.offset.wrapping_add(base_offset);
        if let Operand::Int(index) = address.index
            && let Some(bytes) = index.checked_mul(address.storage.bytes().into())
            && let Ok(bytes) = i32::try_from(bytes)
            && let Some(offset) = offset.checked_add(bytes)
        {
            return (base, offset);
        }
        let scaled = self.scaled(address.index, address.storage);
        (self.builder.ins().iadd(base, scaled), offset)
    }

    /// The bytes that `count` elements take.
    pub(super) fn scaled(&mut self, count: Operand, storage: Storage) -> Value {
        let count = self.operand(count);
        match storage.bytes().ilog2() {
            0 => count,
            shift => self.builder.ins().ishl_imm_u(count, i64::from(shift)),
        }
    }

    fn pointer(&mut self, address: Address) -> Value {
        let (pointer, offset) = self.addressing_mode(address);
        self.builder.ins().iadd_imm_s(pointer, i64::from(offset))
    }

    pub(super) fn fill(&mut self, to: Address, count: Operand, value: Operand) {
        let (pointer, bytes) = (self.pointer(to), self.scaled(count, to.storage));
        if let Some(byte) = repeated_byte(value, to.storage) {
            let byte = self.operand(byte);
            self.builder.call(Symbol::c("memset"), &[pointer, byte, bytes], None);
        } else {
            let value = self.operand_here(value);
            let lanes = self.splat(to.storage, value);
            let words = self.builder.bitcast(types::I64X2, lanes);
            let pattern = self.builder.ins().extractlane(words, 0);
            self.builder.call_runtime("fill", &[pointer, bytes, pattern]);
        }
    }

    pub(super) fn copy(&mut self, to: Address, from: Address, count: Operand) {
        let args = [self.pointer(to), self.pointer(from), self.scaled(count, to.storage)];
        self.builder.call(Symbol::c("memmove"), &args, None);
    }
}
