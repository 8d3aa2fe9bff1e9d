//! The data of a module: one block for its global variables, and its constants.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::machine::Code;
use super::symbol::{Part, Symbol};
use crate::ir::{GlobalId, Module, Operand, Storage};

const WORD_BYTES: i32 = 8;
/// The allocator's size classes, which mirror `runtime/allocator.mini`.
const SIZE_CLASS_COUNT: i32 = 90;
pub const SIZE_CLASS_BYTES: i32 = 32;
/// Two words in which a failed check leaves the values for its message.
pub const FAILED_VALUES: &str = "failed_values";

#[derive(Serialize, Deserialize)]
pub struct Datum {
    pub symbol: Symbol,
    pub bytes: Vec<u8>,
    pub is_writable: bool,
    /// Words that the linker fills with an address.
    pub pointers: Vec<(u32, Symbol)>,
}

impl Datum {
    pub fn constant(symbol: Symbol, bytes: Vec<u8>) -> Self {
        Self { symbol, bytes, is_writable: false, pointers: Vec::new() }
    }

    pub fn references(&self) -> impl Iterator<Item = &Symbol> {
        self.pointers.iter().map(|(_, target)| target)
    }

    pub fn string(symbol: Symbol, text: &[u8]) -> Self {
        Self::constant(symbol, [&(text.len() as u64).to_le_bytes(), text, &[0]].concat())
    }
}

/// The layout of the block of globals: numbers, then references, then the allocator's size
/// classes. One register reaches them all, and the collector scans just the middle.
pub struct Globals {
    offsets: SecondaryMap<GlobalId, i32>,
    pub references: i32,
    pub size_classes: i32,
}

impl Globals {
    pub fn new(module: &Module) -> Self {
        let mut offsets = SecondaryMap::new();
        let mut end = 0;
        let mut place_all = |references: bool| -> i32 {
            for (id, global) in &module.globals {
                if (global.storage == Storage::Ref) == references {
                    offsets[id] = end;
                    end += WORD_BYTES;
                }
            }
            end
        };
        let references = place_all(false);
        let size_classes = place_all(true);
        Self { offsets, references, size_classes }
    }

    pub fn offset(&self, global: GlobalId) -> i32 {
        self.offsets[global]
    }
}

/// The globals of a module, and the constants that they or its `code` refer to.
pub fn of_module(module: &Module, part: Part, code: &[Code]) -> Vec<Datum> {
    let globals = globals(module, part);
    let used: FxHashSet<&Symbol> =
        code.iter().flat_map(Code::references).chain(globals.references()).collect();
    let mut data = Vec::new();
    for (id, bytes) in &module.data {
        let symbol = part.constant(id);
        if used.contains(&symbol) {
            data.push(Datum::string(symbol, bytes));
        }
    }
    let failed_values = Symbol::generated(FAILED_VALUES);
    if used.contains(&failed_values) {
        let room = Datum::constant(failed_values, vec![0; 2 * WORD_BYTES as usize]);
        data.push(Datum { is_writable: true, ..room });
    }
    data.push(globals);
    data
}

fn globals(module: &Module, part: Part) -> Datum {
    let layout = Globals::new(module);
    let size_classes = if part == Part::Program { SIZE_CLASS_COUNT } else { 0 };
    let mut bytes = vec![0; (layout.size_classes + size_classes * SIZE_CLASS_BYTES) as usize];
    let mut pointers = Vec::new();
    for (id, global) in &module.globals {
        let offset = layout.offset(id) as u32;
        match global.initial {
            Operand::Func(id) => pointers.push((offset, part.function(&module.functions[id].name))),
            Operand::Data(id) => pointers.push((offset, part.constant(id))),
            number => {
                let word = number.bits().expect("a global starts as a constant").to_le_bytes();
                bytes[offset as usize..][..word.len()].copy_from_slice(&word);
            }
        }
    }
    Datum { symbol: part.globals(), bytes, is_writable: true, pointers }
}
