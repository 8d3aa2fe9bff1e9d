//! Writing code and data as an ELF or Mach-O object file.

use object::write::{self, SectionId, StandardSection, SymbolId, SymbolSection};
use object::{
    BinaryFormat, Endianness, RelocationEncoding, RelocationFlags, SectionKind, SymbolFlags,
    SymbolKind, SymbolScope, elf, macho,
};
use rustc_hash::FxHashMap;

use super::data::Datum;
use super::machine::{CACHE_LINE_BYTES, Code, Placement, RelocationKind};
use super::symbol::Symbol;
use super::target::{Architecture, Target};
use super::{Error, Result};

const DATA_ALIGNMENT: u64 = 8;
const OLDEST_MACOS: u32 = 11 << 16;

pub struct ObjectFile {
    pub object: write::Object<'static>,
    target: Target,
    symbols: FxHashMap<Symbol, SymbolId>,
}

impl ObjectFile {
    pub fn new(target: Target) -> Self {
        let format = if target.is_apple() { BinaryFormat::MachO } else { BinaryFormat::Elf };
        let architecture = match target.architecture {
            Architecture::X86_64 => object::Architecture::X86_64,
            Architecture::Aarch64 => object::Architecture::Aarch64,
        };
        let mut object = write::Object::new(format, architecture, Endianness::Little);
        if target.is_apple() {
            let mut version = write::MachOBuildVersion::default();
            (version.platform, version.minos) = (macho::PLATFORM_MACOS, OLDEST_MACOS);
            object.set_macho_build_version(version);
        } else {
            // Without this, linkers make the stack executable, and warn about it.
            object.add_section(Vec::new(), b".note.GNU-stack".to_vec(), SectionKind::Other);
        }
        Self { object, target, symbols: FxHashMap::default() }
    }

    /// Adds everything at once, since any of it may refer to any other part.
    pub fn define<'a>(
        &mut self,
        code: Vec<&'a Code>,
        data: impl Iterator<Item = &'a Datum>,
    ) -> Result<()> {
        let text = self.object.section_id(StandardSection::Text);
        let code: Vec<_> = code.into_iter().map(|code| (code, self.add_code(text, code))).collect();
        let data: Vec<_> = data.map(|datum| (datum, self.add_datum(datum))).collect();
        for (code, start) in code {
            for relocation in &code.relocations {
                let (flags, addend) = self.encode(relocation.kind);
                let offset = start + u64::from(relocation.offset);
                self.relocate(text, offset, &relocation.target, addend, flags)?;
            }
        }
        for (datum, (section, start)) in data {
            for (offset, target) in &datum.pointers {
                self.relocate(section, start + u64::from(*offset), target, 0, absolute(64))?;
            }
        }
        Ok(())
    }

    pub fn finish(self) -> Result<Vec<u8>> {
        self.object.write().map_err(Error::internal)
    }

    /// The entry for a symbol that is defined, or that C can supply.
    pub fn symbol_id(&mut self, symbol: &Symbol) -> Result<SymbolId> {
        match self.symbols.get(symbol) {
            Some(&id) => Ok(id),
            None if symbol.as_c().is_some() => {
                Ok(self.add_symbol(symbol, SymbolKind::Text, SymbolSection::Undefined, 0, 0))
            }
            None => Err(Error::Internal(format!("nothing defines `{symbol}`"))),
        }
    }

    fn add_code(&mut self, text: SectionId, code: &Code) -> u64 {
        let Placement { alignment, phase } = code.placement;
        let end = self.object.section(text).data().len() as u32;
        let padding = phase.wrapping_sub(end) % alignment;
        // Bytes that trap, should a stray jump reach them.
        let filler = if self.target.architecture == Architecture::X86_64 { 0xCC } else { 0 };
        let section_alignment = if end == 0 { CACHE_LINE_BYTES.into() } else { 1 };
        self.object.append_section_data(text, &vec![filler; padding as usize], section_alignment);
        let start = self.object.append_section_data(text, &code.bytes, 1);
        let section = SymbolSection::Section(text);
        self.add_symbol(&code.symbol, SymbolKind::Text, section, start, code.bytes.len());
        start
    }

    fn add_datum(&mut self, datum: &Datum) -> (SectionId, u64) {
        let kind =
            if datum.is_writable { StandardSection::Data } else { StandardSection::ReadOnlyData };
        let id = self.object.section_id(kind);
        let start = self.object.append_section_data(id, &datum.bytes, DATA_ALIGNMENT);
        let section = SymbolSection::Section(id);
        self.add_symbol(&datum.symbol, SymbolKind::Data, section, start, datum.bytes.len());
        (id, start)
    }

    fn add_symbol(
        &mut self,
        symbol: &Symbol,
        kind: SymbolKind,
        section: SymbolSection,
        value: u64,
        size: usize,
    ) -> SymbolId {
        let is_c = symbol.as_c().is_some();
        let id = self.object.add_symbol(write::Symbol {
            name: symbol.to_string().into_bytes(),
            value,
            size: size as u64,
            kind,
            scope: if is_c { SymbolScope::Dynamic } else { SymbolScope::Compilation },
            weak: false,
            section,
            flags: SymbolFlags::None,
        });
        self.symbols.insert(symbol.clone(), id);
        id
    }

    fn relocate(
        &mut self,
        section: SectionId,
        offset: u64,
        target: &Symbol,
        addend: i64,
        flags: RelocationFlags,
    ) -> Result<()> {
        let relocation =
            write::Relocation { offset, symbol: self.symbol_id(target)?, addend, flags };
        self.object.add_relocation(section, relocation).map_err(Error::internal)
    }

    /// The flags and the addend. x86-64 counts from the end of the four bytes that are filled in.
    fn encode(&self, kind: RelocationKind) -> (RelocationFlags, i64) {
        let relative = |encoding, size| RelocationFlags::Generic {
            kind: object::RelocationKind::Relative,
            encoding,
            size,
        };
        let either = |elf_type, macho_type, r_pcrel| match self.target.is_apple() {
            true => RelocationFlags::MachO { r_type: macho_type, r_pcrel, r_length: 2 },
            false => RelocationFlags::Elf { r_type: elf_type },
        };
        match kind {
            RelocationKind::X86Call => (relative(RelocationEncoding::X86Branch, 32), -4),
            RelocationKind::X86Address => (relative(RelocationEncoding::X86RipRelative, 32), -4),
            RelocationKind::ArmCall => (relative(RelocationEncoding::AArch64Call, 26), 0),
            RelocationKind::ArmPage => {
                (either(elf::R_AARCH64_ADR_PREL_PG_HI21, macho::ARM64_RELOC_PAGE21, true), 0)
            }
            RelocationKind::ArmOffsetInPage => {
                (either(elf::R_AARCH64_ADD_ABS_LO12_NC, macho::ARM64_RELOC_PAGEOFF12, false), 0)
            }
        }
    }
}

/// A relocation that writes an address, or an offset into a section, in `size` bits.
pub fn absolute(size: u8) -> RelocationFlags {
    let (kind, encoding) = (object::RelocationKind::Absolute, RelocationEncoding::Generic);
    RelocationFlags::Generic { kind, encoding, size }
}
