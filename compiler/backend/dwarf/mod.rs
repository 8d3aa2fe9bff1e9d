//! DWARF debugging information: [`lines`], [`types`], and the [`functions`] and variables.

mod entries;
mod functions;
mod lines;
mod sections;
mod types;

use std::path::Path;

use gimli::write::{Address, AttributeValue, DwarfUnit, Expression, Range, RangeList};
use gimli::{Encoding, Format};
use rustc_hash::FxHashMap;

pub use lines::add_dead_end;

use super::Result;
use super::machine::Code;
use super::object_file::ObjectFile;
use super::symbol::Symbol;
use super::translate::Unit;
use crate::ir::Declared;
use entries::{Entries, text};
use functions::Functions;
use lines::Lines;

const ENCODING: Encoding = Encoding { format: Format::Dwarf32, version: 4, address_size: 8 };

/// Describes what `file` already holds. `code` is that of the unit's functions, in their order,
/// and then that of the ways in from C.
pub fn describe(file: &mut ObjectFile, unit: &Unit, code: &[Code]) -> Result<()> {
    let module = unit.module;
    let directory = std::env::current_dir().unwrap_or_else(|_| Path::new(".").into());
    let directory = directory.as_os_str().as_encoded_bytes();
    let globals = unit.part.globals();
    let mut symbols: Vec<&Symbol> = code.iter().map(|code| &code.symbol).collect();
    symbols.push(&globals);
    let address = |symbol: usize| Address::Symbol { symbol, addend: 0 };

    let mut dwarf = DwarfUnit::new(ENCODING);
    let mut lines = Lines::new(ENCODING, &module.source, directory, unit.is_x86());
    let mut entries = Entries::new(&mut dwarf.unit, &module.source, lines.file);
    types::describe(&mut entries, &module.declarations);
    describe_globals(&mut entries, unit, address(code.len()));

    let mut functions = Functions::new(&mut entries, module);
    let mut own_functions = module.functions.values();
    let mut ranges: Vec<Range> = Vec::new();
    for (index, code) in code.iter().enumerate() {
        if let Some(function) = own_functions.next() {
            functions.describe(function, code, index);
            lines.add_function(code, address(index));
        } else if code.symbol.as_c().is_some() {
            lines.add_way_in(code, address(index));
        } else {
            continue;
        }
        ranges.push(Range::StartLength { begin: address(index), length: code.bytes.len() as u64 });
    }
    dwarf.unit.line_program = lines.program;

    let ranges = dwarf.unit.ranges.add(RangeList(ranges));
    let root = dwarf.unit.get_mut(dwarf.unit.root());
    root.set(gimli::DW_AT_producer, text(concat!("minic ", env!("CARGO_PKG_VERSION"))));
    // DWARF has no number for Mini, and debuggers' C mode suits it.
    root.set(gimli::DW_AT_language, AttributeValue::Language(gimli::DW_LANG_C99));
    root.set(gimli::DW_AT_name, text(module.source.name()));
    root.set(gimli::DW_AT_comp_dir, AttributeValue::String(directory.into()));
    root.set(gimli::DW_AT_low_pc, AttributeValue::Address(Address::Constant(0)));
    root.set(gimli::DW_AT_ranges, AttributeValue::RangeListRef(ranges));
    sections::add(file, dwarf, &symbols)
}

fn describe_globals(entries: &mut Entries, unit: &Unit, block: Address) {
    let declared = unit.module.declarations.globals.iter();
    let by_name: FxHashMap<&str, &Declared> = declared.map(|it| (&*it.name, it)).collect();
    for (id, global) in &unit.module.globals {
        let Some(declared) = by_name.get(&*global.name) else { continue };
        // `dsymutil` keeps a variable only if it finds a symbol at exactly this address.
        let mut location = Expression::new();
        location.op_addr(block);
        location.op_plus_uconst(unit.globals.offset(id) as u64);
        let entry = entries.add_declared(entries.root(), gimli::DW_TAG_variable, declared);
        entries.set(entry, gimli::DW_AT_location, AttributeValue::Exprloc(location));
    }
}
