//! The executable in the making: at first, just what the ELF object file holds.

use object::read::elf::{ElfFile64, Rela as _, SectionHeader as _, Sym as _};
use object::{LittleEndian as LE, Object as _, ObjectSection as _, ObjectSymbol as _, elf};

use crate::backend::target::Architecture;
use crate::backend::{Error, Result};

pub struct Image<'a> {
    pub architecture: Architecture,
    pub sections: Vec<Section<'a>>,
    /// The local ones come first, as ELF demands.
    pub symbols: Vec<Symbol<'a>>,
    /// The names that the loader is to find in the C library.
    pub imports: Vec<&'a str>,
}

#[derive(Default)]
pub struct Section<'a> {
    pub name: &'a str,
    /// An `SHT_` constant.
    pub kind: u32,
    pub area: Area,
    pub alignment: u64,
    pub bytes: Vec<u8>,
    pub relocations: Vec<Relocation>,
    /// Its places in the file and in memory, once it has been laid out.
    pub offset: u64,
    pub address: u64,
}

/// The parts of an executable, in their order.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Area {
    Constants,
    Code,
    /// Written by the loader, and read-only from then on.
    LoaderData,
    Data,
    /// Data that takes no room in the file.
    Zeros,
    /// For debuggers only.
    #[default]
    Unloaded,
}

/// The bytes at `offset` are to be completed with the address of `target`, plus `addend`.
#[derive(Clone, Copy)]
pub struct Relocation {
    pub offset: u64,
    /// An `R_` constant of the architecture.
    pub kind: u32,
    pub target: Referent,
    pub addend: i64,
}

#[derive(Clone, Copy)]
pub enum Referent {
    Place(Place),
    /// An index into the imports.
    Import(usize),
}

#[derive(Clone, Copy)]
pub struct Place {
    /// An index into the sections.
    pub section: usize,
    pub offset: u64,
}

pub struct Symbol<'a> {
    pub name: &'a str,
    /// The name of the source file has none.
    pub place: Option<Place>,
    pub size: u64,
    /// An `STB_` and an `STT_` constant.
    pub binding: u8,
    pub kind: u8,
}

impl<'a> Image<'a> {
    pub fn read(object: &'a [u8], architecture: Architecture) -> Result<Self> {
        let mut image =
            Self { architecture, sections: Vec::new(), symbols: Vec::new(), imports: Vec::new() };
        image.add_object(object).map_err(Error::internal)?;
        Ok(image)
    }

    fn add_object(&mut self, object: &'a [u8]) -> object::Result<()> {
        let file = ElfFile64::<LE>::parse(object)?;
        // What each of the object's sections and symbols has become, if it is kept.
        let mut sections: Vec<Option<usize>> = vec![None; file.elf_section_table().len()];
        let mut referents: Vec<Option<Referent>> = vec![None; file.elf_symbol_table().len()];

        for section in file.sections() {
            let (name, header) = (section.name()?, section.elf_section_header());
            let area = area_of(header);
            if area == Area::Unloaded && !name.starts_with(".debug") {
                continue;
            }
            let mut bytes = section.data()?.to_vec();
            bytes.resize(section.size() as usize, 0);
            let index = self.add_section(name, area, section.align(), bytes);
            sections[section.index().0] = Some(index);
        }
        for symbol in file.symbols() {
            let (name, entry) = (symbol.name()?, symbol.elf_symbol());
            if entry.is_undefined(LE) {
                referents[symbol.index().0] = Some(self.add_import(name));
                continue;
            }
            let section = symbol.section_index().and_then(|index| sections[index.0]);
            let place = section.map(|section| Place { section, offset: symbol.address() });
            referents[symbol.index().0] = place.map(Referent::Place);
            let (size, binding, kind) = (symbol.size(), entry.st_bind(), entry.st_type());
            if kind != elf::STT_SECTION {
                self.symbols.push(Symbol { name, place, size, binding, kind });
            }
        }
        for section in file.sections() {
            let Some(index) = sections[section.index().0] else { continue };
            for entry in section.elf_linked_rela()? {
                let target = referents[entry.r_sym(LE, false) as usize];
                self.sections[index].relocations.push(Relocation {
                    offset: entry.r_offset(LE),
                    kind: entry.r_type(LE, false),
                    target: target.expect("nothing refers to a section that is left out"),
                    addend: entry.r_addend(LE),
                });
            }
        }
        Ok(())
    }

    /// Returns its index.
    pub fn add_section(
        &mut self,
        name: &'a str,
        area: Area,
        alignment: u64,
        bytes: Vec<u8>,
    ) -> usize {
        let kind = if area == Area::Zeros { elf::SHT_NOBITS } else { elf::SHT_PROGBITS };
        let alignment = alignment.max(1);
        self.sections.push(Section { name, kind, area, alignment, bytes, ..Section::default() });
        self.sections.len() - 1
    }

    pub fn add_import(&mut self, name: &'a str) -> Referent {
        self.imports.push(name);
        Referent::Import(self.imports.len() - 1)
    }

    pub fn address_of(&self, place: Place) -> u64 {
        self.sections[place.section].address + place.offset
    }

    /// Where the global symbol `name` is.
    pub fn find(&self, name: &str) -> Result<Place> {
        let is_it = |symbol: &&Symbol| symbol.name == name && symbol.binding != elf::STB_LOCAL;
        let place = self.symbols.iter().rfind(is_it).and_then(|symbol| symbol.place);
        place.ok_or_else(|| Error::Link(format!("the program has no `{name}`")))
    }
}

fn area_of(header: &elf::SectionHeader64<LE>) -> Area {
    let has = |flag: u32| header.sh_flags(LE) & u64::from(flag) != 0;
    if !has(elf::SHF_ALLOC) {
        Area::Unloaded
    } else if has(elf::SHF_EXECINSTR) {
        Area::Code
    } else if !has(elf::SHF_WRITE) {
        Area::Constants
    } else if header.sh_type(LE) == elf::SHT_NOBITS {
        Area::Zeros
    } else {
        Area::Data
    }
}
