//! DWARF debugging information: a line table, and the name and extent of each function.

use std::path::Path;

use gimli::write::{
    Address, AttributeValue, DwarfUnit, EndianVec, FileId, LineProgram, LineString, Range,
    RangeList, RelocateWriter, Relocation, RelocationTarget, Sections,
};
use gimli::{Encoding, Format, LineEncoding, LittleEndian, SectionId};
use object::write::StandardSegment;
use object::{BinaryFormat, SectionKind};
use rustc_hash::FxHashMap;

use super::machine::Code;
use super::object_file::ObjectFile;
use super::{Error, Result};
use crate::ir::Module;
use crate::source::Source;

const ENCODING: Encoding = Encoding { format: Format::Dwarf32, version: 4, address_size: 8 };

/// Adds the sections that describe `functions`, which `file` already holds.
pub fn describe(file: &mut ObjectFile, module: &Module, functions: &[Code]) -> Result<()> {
    let mut sections = Sections::new(Section::default());
    compilation_unit(&module.source, functions).write(&mut sections).map_err(Error::internal)?;

    let mut ids = FxHashMap::default();
    sections.for_each(|id, section| {
        if !section.bytes.slice().is_empty() {
            ids.insert(id, add_section(file, id, section.bytes.slice()));
        }
        Ok::<_, Error>(())
    })?;
    sections.for_each(|id, section| {
        for &Relocation { offset, size, target, addend, .. } in &section.relocations {
            let (symbol, start) = match target {
                // Apple's tools want addresses relative to a section, and others do not mind.
                RelocationTarget::Symbol(index) => file.locate(&functions[index].symbol),
                // Apple's linker leaves DWARF in the object file, where offsets stay as they are.
                RelocationTarget::Section(_) if file.is_mach_o() => {
                    let bytes = file.object.section_mut(ids[&id]).data_mut();
                    bytes[offset..][..size.into()]
                        .copy_from_slice(&addend.to_le_bytes()[..size.into()]);
                    continue;
                }
                RelocationTarget::Section(target) => (file.object.section_symbol(ids[&target]), 0),
            };
            let (offset, addend, flags) =
                (offset as u64, addend + start as i64, absolute(8 * size));
            let relocation = object::write::Relocation { offset, symbol, addend, flags };
            file.object.add_relocation(ids[&id], relocation).map_err(Error::internal)?;
        }
        Ok(())
    })
}

fn absolute(size: u8) -> object::RelocationFlags {
    let (kind, encoding) = (object::RelocationKind::Absolute, object::RelocationEncoding::Generic);
    object::RelocationFlags::Generic { kind, encoding, size }
}

fn add_section(file: &mut ObjectFile, id: SectionId, bytes: &[u8]) -> object::write::SectionId {
    let name = match file.object.format() {
        BinaryFormat::MachO => id.name().replace('.', "__"),
        _ => id.name().to_owned(),
    };
    let segment = file.object.segment_name(StandardSegment::Debug).to_vec();
    let section = file.object.add_section(segment, name.into_bytes(), SectionKind::Debug);
    file.object.append_section_data(section, bytes, 1);
    section
}

fn compilation_unit(source: &Source, functions: &[Code]) -> DwarfUnit {
    let directory = std::env::current_dir().unwrap_or_else(|_| Path::new(".").into());
    let directory = directory.as_os_str().as_encoded_bytes();
    let text = |bytes: &[u8]| LineString::String(bytes.to_vec());
    let name = source.name().as_bytes();
    let mut lines = LineProgram::new(
        ENCODING,
        LineEncoding::default(),
        text(directory),
        None,
        text(name),
        None,
    );
    let file = lines.add_file(text(name), lines.default_directory(), None);

    let mut dwarf = DwarfUnit::new(ENCODING);
    let root = dwarf.unit.root();
    let mut ranges = Vec::new();
    for (index, code) in functions.iter().enumerate().filter(|(_, code)| !code.spans.is_empty()) {
        let (begin, length) =
            (Address::Symbol { symbol: index, addend: 0 }, code.bytes.len() as u64);
        add_lines(&mut lines, file, source, code, begin);
        ranges.push(Range::StartLength { begin, length });
        let id = dwarf.unit.add(root, gimli::DW_TAG_subprogram);
        let entry = dwarf.unit.get_mut(id);
        entry.set(gimli::DW_AT_name, AttributeValue::String(code.symbol.to_string().into()));
        entry.set(gimli::DW_AT_decl_file, AttributeValue::FileIndex(Some(file)));
        entry.set(
            gimli::DW_AT_decl_line,
            AttributeValue::Udata(source.line(code.span.start).into()),
        );
        entry.set(gimli::DW_AT_low_pc, AttributeValue::Address(begin));
        entry.set(gimli::DW_AT_high_pc, AttributeValue::Udata(length));
    }
    dwarf.unit.line_program = lines;

    let ranges = dwarf.unit.ranges.add(RangeList(ranges));
    let entry = dwarf.unit.get_mut(root);
    let producer = concat!("minic ", env!("CARGO_PKG_VERSION"));
    entry.set(gimli::DW_AT_producer, AttributeValue::String(producer.into()));
    // DWARF has no number for Mini, and debuggers' C mode suits it.
    entry.set(gimli::DW_AT_language, AttributeValue::Language(gimli::DW_LANG_C99));
    entry.set(gimli::DW_AT_name, AttributeValue::String(name.into()));
    entry.set(gimli::DW_AT_comp_dir, AttributeValue::String(directory.into()));
    entry.set(gimli::DW_AT_low_pc, AttributeValue::Address(Address::Constant(0)));
    entry.set(gimli::DW_AT_ranges, AttributeValue::RangeListRef(ranges));
    dwarf
}

/// The prologue belongs to the function's first line. Debuggers stop at the row after it.
fn add_lines(lines: &mut LineProgram, file: FileId, source: &Source, code: &Code, begin: Address) {
    lines.begin_sequence(Some(begin));
    let mut rows: Vec<_> =
        code.spans.iter().map(|(range, span)| (range.start, source.line(span.start))).collect();
    rows.dedup_by_key(|&mut (_, line)| line);
    let prologue = (0, source.line(code.span.start));
    for (number, (offset, line)) in std::iter::once(prologue).chain(rows).enumerate() {
        let row = lines.row();
        (row.address_offset, row.file, row.line) = (offset.into(), file, line.into());
        row.prologue_end = number == 1;
        lines.generate_row();
    }
    lines.end_sequence(code.bytes.len() as u64);
}

/// The bytes of one DWARF section, and the places in them that the linker completes.
#[derive(Clone)]
struct Section {
    bytes: EndianVec<LittleEndian>,
    relocations: Vec<Relocation>,
}

impl Default for Section {
    fn default() -> Self {
        Self { bytes: EndianVec::new(LittleEndian), relocations: Vec::new() }
    }
}

impl RelocateWriter for Section {
    type Writer = EndianVec<LittleEndian>;

    fn writer(&self) -> &Self::Writer {
        &self.bytes
    }

    fn writer_mut(&mut self) -> &mut Self::Writer {
        &mut self.bytes
    }

    fn relocate(&mut self, relocation: Relocation) {
        self.relocations.push(relocation);
    }
}
