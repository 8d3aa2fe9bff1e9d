//! Putting DWARF's sections into the object file, with the relocations that they need.

use gimli::write::{DwarfUnit, EndianVec, RelocateWriter, Relocation, RelocationTarget, Sections};
use gimli::{LittleEndian, SectionId};
use object::write::{self, StandardSegment};
use object::{RelocationEncoding, RelocationFlags, RelocationKind, SectionKind};
use rustc_hash::FxHashMap;

use crate::backend::object_file::ObjectFile;
use crate::backend::symbol::Symbol;
use crate::backend::{Error, Result};

/// An address in `dwarf` names its symbol by an index into `symbols`.
pub fn add(file: &mut ObjectFile, mut dwarf: DwarfUnit, symbols: &[&Symbol]) -> Result<()> {
    let mut sections = Sections::new(Section::default());
    dwarf.write(&mut sections).map_err(Error::internal)?;
    let mut added = FxHashMap::<SectionId, write::SectionId>::default();
    let mut relocations: Vec<(write::SectionId, Relocation)> = Vec::new();
    for id in SECTIONS {
        let section = sections.get(id).expect("gimli has all of these");
        let in_file = add_section(file, id, section.bytes.slice());
        added.insert(id, in_file);
        relocations.extend(section.relocations.iter().map(|&relocation| (in_file, relocation)));
    }
    for (section, Relocation { offset, size, target, addend, .. }) in relocations {
        let (symbol, start) = match target {
            RelocationTarget::Symbol(index) => file.locate(symbols[index]),
            // Apple's linker leaves DWARF in the object file, where offsets stay as they are.
            RelocationTarget::Section(_) if file.is_mach_o() => {
                let field = &mut file.object.section_mut(section).data_mut()[offset..];
                field[..size.into()].copy_from_slice(&addend.to_le_bytes()[..size.into()]);
                continue;
            }
            RelocationTarget::Section(target) => (file.object.section_symbol(added[&target]), 0),
        };
        let (kind, encoding) = (RelocationKind::Absolute, RelocationEncoding::Generic);
        let relocation = write::Relocation {
            offset: offset as u64,
            symbol,
            addend: addend + start as i64,
            flags: RelocationFlags::Generic { kind, encoding, size: 8 * size },
        };
        file.object.add_relocation(section, relocation).map_err(Error::internal)?;
    }
    Ok(())
}

/// Strings stand in the entries, and no variable moves, so there is no need for more.
const SECTIONS: [SectionId; 4] =
    [SectionId::DebugAbbrev, SectionId::DebugLine, SectionId::DebugRanges, SectionId::DebugInfo];

fn add_section(file: &mut ObjectFile, id: SectionId, bytes: &[u8]) -> write::SectionId {
    let name = if file.is_mach_o() { id.name().replace('.', "__") } else { id.name().to_owned() };
    let segment = file.object.segment_name(StandardSegment::Debug).to_vec();
    let section = file.object.add_section(segment, name.into_bytes(), SectionKind::Debug);
    file.object.append_section_data(section, bytes, 1);
    section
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
