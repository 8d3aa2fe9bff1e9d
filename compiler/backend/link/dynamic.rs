//! The tables from which the loader learns what to find in the C library, and where to put it.
//!
//! They come first in the file, where an offset is also an address.

use object::elf;
use object::write::StringId;
use object::write::elf::{Rel, SectionHeader, SectionIndex, Sym, Vernaux, Verneed, Writer};

use super::image::Image;
use super::relocate;
use crate::backend::target::Architecture;
use crate::backend::{Error, Result};

const LIBC: &str = "libc.so.6";
const LIBM: &str = "libm.so.6";
/// What compiled code may need from `LIBM`. Other programs start sooner without it.
const MATHEMATICS: [&str; 9] = ["atan2", "ceil", "cos", "exp", "floor", "log", "pow", "sin", "tan"];
/// The lower numbers stand for local and for unversioned symbols.
const FIRST_VERSION_NUMBER: u16 = 2;
/// The size of a dynamic symbol, and of a relocation.
const ROW_BYTES: u64 = 24;
pub const ENTRY_BYTES: usize = 16;
/// Room for the entries of `.dynamic`. Those that are left over mark its end.
pub const ENTRY_COUNT: usize = 18;

/// An import that names no version gets glibc's oldest. For these that is a slower one, or one
/// that expects another `_start`.
fn wanted_version(name: &str, architecture: Architecture) -> Option<&'static str> {
    match name {
        "__libc_start_main" => Some("GLIBC_2.34"),
        "exp" | "log" | "pow" => Some("GLIBC_2.29"),
        "memcpy" if architecture == Architecture::X86_64 => Some("GLIBC_2.14"),
        _ => None,
    }
}

struct Import {
    name: StringId,
    binding: u8,
    version_number: u16,
}

struct Library {
    name: StringId,
    /// Each with the number by which imports refer to it.
    versions: Vec<(StringId, u16)>,
}

pub struct Tables {
    imports: Vec<Import>,
    libraries: Vec<Library>,
    relocations_name: StringId,
    relocation_count: usize,
    symbols_index: SectionIndex,
    pub strings_index: SectionIndex,
    /// The offsets of the tables.
    hash: u64,
    symbols: u64,
    strings: u64,
    versions: u64,
    needs: u64,
    relocations: u64,
}

impl Tables {
    pub fn reserve<'a>(image: &Image<'a>, writer: &mut Writer<'a>) -> Self {
        let (imports, libraries) = list_imports(image, writer);
        let mut relocation_count = 0;
        for section in &image.sections {
            let relocations = section.relocations.iter();
            relocation_count +=
                relocations.filter(|it| relocate::is_for_loader(section, it)).count();
        }
        let versioned = libraries.iter().filter(|library| !library.versions.is_empty());
        let version_count = versioned.clone().map(|library| library.versions.len()).sum();

        writer.reserve_hash_section_index();
        let symbols_index = writer.reserve_dynsym_section_index();
        let strings_index = writer.reserve_dynstr_section_index();
        writer.reserve_gnu_versym_section_index();
        writer.reserve_gnu_verneed_section_index();
        writer.reserve_section_index();
        Self {
            hash: writer.reserve_hash(1, imports.len() as u32 + 1) as u64,
            symbols: writer.reserve_dynsym() as u64,
            strings: writer.reserve_dynstr() as u64,
            versions: writer.reserve_gnu_versym() as u64,
            needs: writer.reserve_gnu_verneed(versioned.count(), version_count) as u64,
            relocations: writer.reserve_relocations(relocation_count, true) as u64,
            relocations_name: writer.add_section_name(b".rela.dyn"),
            imports,
            libraries,
            relocation_count,
            symbols_index,
            strings_index,
        }
    }

    fn versioned_libraries(&self) -> impl Iterator<Item = &Library> {
        self.libraries.iter().filter(|library| !library.versions.is_empty())
    }

    pub fn write(&self, relocations: &[Rel], writer: &mut Writer) {
        // Nothing is exported, but loaders expect a hash table all the same.
        writer.write_hash(1, self.imports.len() as u32 + 1, |_| None);
        writer.write_null_dynamic_symbol();
        for import in &self.imports {
            writer.write_dynamic_symbol(&Sym {
                name: Some(import.name),
                section: None,
                st_info: import.binding << 4 | elf::STT_NOTYPE,
                st_other: elf::STV_DEFAULT,
                st_shndx: elf::SHN_UNDEF,
                st_value: 0,
                st_size: 0,
            });
        }
        writer.write_dynstr();
        writer.write_null_gnu_versym();
        for import in &self.imports {
            writer.write_gnu_versym(import.version_number);
        }
        writer.write_align_gnu_verneed();
        for library in self.versioned_libraries() {
            let (version, aux_count) = (elf::VER_NEED_CURRENT, library.versions.len() as u16);
            writer.write_gnu_verneed(&Verneed { version, aux_count, file: library.name });
            for &(name, index) in &library.versions {
                writer.write_gnu_vernaux(&Vernaux { flags: 0, index, name });
            }
        }
        writer.write_align_relocation();
        for relocation in relocations {
            writer.write_relocation(true, relocation);
        }
    }

    /// The contents of `.dynamic`, which lead the loader to the tables.
    pub fn write_entries(&self, writer: &mut Writer) -> Result<()> {
        for library in &self.libraries {
            writer.write_dynamic_string(elf::DT_NEEDED, library.name).map_err(Error::internal)?;
        }
        let entries = [
            (elf::DT_HASH, self.hash),
            (elf::DT_SYMTAB, self.symbols),
            (elf::DT_SYMENT, ROW_BYTES),
            (elf::DT_STRTAB, self.strings),
            (elf::DT_STRSZ, writer.dynstr_len() as u64),
            (elf::DT_VERSYM, self.versions),
            (elf::DT_VERNEED, self.needs),
            (elf::DT_VERNEEDNUM, self.versioned_libraries().count() as u64),
            (elf::DT_RELA, self.relocations),
            (elf::DT_RELASZ, self.relocation_count as u64 * ROW_BYTES),
            (elf::DT_RELAENT, ROW_BYTES),
            // The loader tells debuggers about the libraries here.
            (elf::DT_DEBUG, 0),
            (elf::DT_FLAGS, elf::DF_BIND_NOW.into()),
            (elf::DT_FLAGS_1, (elf::DF_1_NOW | elf::DF_1_PIE).into()),
        ];
        for (tag, value) in entries {
            writer.write_dynamic(tag, value).map_err(Error::internal)?;
        }
        Ok(())
    }

    pub fn write_section_headers(&self, writer: &mut Writer) {
        writer.write_hash_section_header(self.hash);
        writer.write_dynsym_section_header(self.symbols, 1);
        writer.write_dynstr_section_header(self.strings);
        writer.write_gnu_versym_section_header(self.versions);
        writer.write_gnu_verneed_section_header(self.needs);
        writer.write_section_header(&SectionHeader {
            name: Some(self.relocations_name),
            sh_type: elf::SHT_RELA,
            sh_flags: elf::SHF_ALLOC.into(),
            sh_addr: self.relocations,
            sh_offset: self.relocations,
            sh_size: self.relocation_count as u64 * ROW_BYTES,
            sh_link: self.symbols_index.0,
            sh_info: 0,
            sh_addralign: 8,
            sh_entsize: ROW_BYTES,
        });
    }
}

/// The imports in their order, and the libraries that they come from.
fn list_imports<'a>(image: &Image<'a>, writer: &mut Writer<'a>) -> (Vec<Import>, Vec<Library>) {
    let mut imports = Vec::new();
    let mut libraries: Vec<Library> = Vec::new();
    let mut next_number = FIRST_VERSION_NUMBER;
    for &name in &image.imports {
        let file = if MATHEMATICS.contains(&name) { LIBM } else { LIBC };
        let file = writer.add_dynamic_string(file.as_bytes());
        let position = libraries.iter().position(|it| it.name == file).unwrap_or(libraries.len());
        if position == libraries.len() {
            libraries.push(Library { name: file, versions: Vec::new() });
        }
        let mut version_number = elf::VER_NDX_GLOBAL;
        if let Some(version) = wanted_version(name, image.architecture) {
            let version = writer.add_dynamic_string(version.as_bytes());
            let versions = &mut libraries[position].versions;
            if let Some(&(_, number)) = versions.iter().find(|(known, _)| *known == version) {
                version_number = number;
            } else {
                version_number = next_number;
                next_number += 1;
                versions.push((version, version_number));
            }
        }
        // glibc has `atexit` only in a static archive. The runtime calls it only under a C `main`.
        let binding = if name == "atexit" { elf::STB_WEAK } else { elf::STB_GLOBAL };
        let name = writer.add_dynamic_string(name.as_bytes());
        writer.reserve_dynamic_symbol_index();
        imports.push(Import { name, binding, version_number });
    }
    (imports, libraries)
}
