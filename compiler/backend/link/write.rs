//! Writes an image as a position-independent ELF executable.
//!
//! `object`'s writer works in two rounds: everything is reserved, and then written in that order.

use object::write::StringId;
use object::write::elf::{FileHeader, ProgramHeader, SectionHeader, SectionIndex, Sym, Writer};
use object::{Endianness, elf};

use super::dynamic::{self, Tables};
use super::frame_index::FrameIndex;
use super::image::{Area, Image, Section};
use super::{glue, layout, relocate};
use crate::backend::target::Architecture;
use crate::backend::{Error, Result};

const FILE_HEADER_BYTES: u64 = 64;
const PROGRAM_HEADER_BYTES: u64 = 56;
const SEGMENT_COUNT: u32 = 9;

/// The sections that have a segment to themselves.
struct Landmarks {
    loader: usize,
    dynamic: usize,
    frame_index: usize,
}

/// The writer's handles for the image's sections and symbols.
struct Names {
    sections: Vec<Option<(StringId, SectionIndex)>>,
    symbols: Vec<StringId>,
}

pub fn executable(mut image: Image, loader: &str) -> Result<Vec<u8>> {
    let frame_index = FrameIndex::add(&mut image);
    let loader = [loader.as_bytes(), &[0]].concat();
    let entries = vec![0; dynamic::ENTRY_COUNT * dynamic::ENTRY_BYTES];
    let landmarks = Landmarks {
        loader: image.add_section(".interp", Area::Constants, 1, loader),
        dynamic: image.add_section(".dynamic", Area::LoaderData, 8, entries),
        frame_index: frame_index.section,
    };
    image.sections[landmarks.dynamic].kind = elf::SHT_DYNAMIC;
    let mut order: Vec<usize> = (0..image.sections.len()).collect();
    order.sort_by_key(|&index| image.sections[index].area);

    let mut file = Vec::new();
    let mut writer = Writer::new(Endianness::Little, true, &mut file);
    writer.reserve_file_header();
    writer.reserve_program_headers(SEGMENT_COUNT);
    let tables = Tables::reserve(&image, &mut writer);
    layout::place(&mut image, &order, &mut writer);
    let names = reserve_names(&image, &order, &mut writer);
    writer.reserve_section_headers();

    let for_loader = relocate::apply_all(&mut image)?;
    frame_index.fill(&mut image);

    writer.write_file_header(&file_header(&image)?).map_err(Error::internal)?;
    for segment in segments(&image, &landmarks) {
        writer.write_program_header(&segment);
    }
    tables.write(&for_loader, &mut writer);
    for &index in &order {
        let section = &image.sections[index];
        writer.pad_until(section.offset as usize);
        if index == landmarks.dynamic {
            tables.write_entries(&mut writer)?;
        } else if section.area != Area::Zeros {
            writer.write(&section.bytes);
        }
    }
    write_names(&image, &names, &mut writer);

    writer.write_null_section_header();
    tables.write_section_headers(&mut writer);
    for &index in &order {
        let mut header = section_header(&image.sections[index]);
        header.name = names.sections[index].map(|(name, _)| name);
        if index == landmarks.dynamic {
            header.sh_link = tables.strings_index.0;
            header.sh_entsize = dynamic::ENTRY_BYTES as u64;
        }
        writer.write_section_header(&header);
    }
    let local_count = image.symbols.iter().filter(|it| it.binding == elf::STB_LOCAL).count();
    writer.write_symtab_section_header(local_count as u32 + 1);
    writer.write_strtab_section_header();
    writer.write_shstrtab_section_header();
    Ok(file)
}

fn file_header(image: &Image) -> Result<FileHeader> {
    Ok(FileHeader {
        os_abi: elf::ELFOSABI_NONE,
        abi_version: 0,
        e_type: elf::ET_DYN,
        e_machine: match image.architecture {
            Architecture::X86_64 => elf::EM_X86_64,
            Architecture::Aarch64 => elf::EM_AARCH64,
        },
        e_entry: image.address_of(image.find(glue::ENTRY_POINT)?),
        e_flags: 0,
    })
}

fn segments(image: &Image, landmarks: &Landmarks) -> [ProgramHeader; SEGMENT_COUNT as usize] {
    let (read, read_write) = (elf::PF_R, elf::PF_R | elf::PF_W);
    let only = |kind, flags, index: usize| layout::segment(kind, flags, [&image.sections[index]]);
    let header_bytes = u64::from(SEGMENT_COUNT) * PROGRAM_HEADER_BYTES;
    let [constants, code, data, read_only_later] = layout::memory_segments(image);
    [
        layout::extent(elf::PT_PHDR, read, FILE_HEADER_BYTES, FILE_HEADER_BYTES, header_bytes),
        only(elf::PT_INTERP, read, landmarks.loader),
        constants,
        code,
        data,
        only(elf::PT_DYNAMIC, read_write, landmarks.dynamic),
        only(elf::PT_GNU_EH_FRAME, read, landmarks.frame_index),
        // Without this one, the stack would be executable.
        layout::extent(elf::PT_GNU_STACK, read_write, 0, 0, 0),
        read_only_later,
    ]
}

fn section_header(section: &Section) -> SectionHeader {
    let flags = match section.area {
        Area::Constants => elf::SHF_ALLOC,
        Area::Code => elf::SHF_ALLOC | elf::SHF_EXECINSTR,
        Area::LoaderData | Area::Data | Area::Zeros => elf::SHF_ALLOC | elf::SHF_WRITE,
        Area::Unloaded => 0,
    };
    SectionHeader {
        name: None,
        sh_type: section.kind,
        sh_flags: flags.into(),
        sh_addr: section.address,
        sh_offset: section.offset,
        sh_size: section.bytes.len() as u64,
        sh_link: 0,
        sh_info: 0,
        sh_addralign: section.alignment,
        sh_entsize: 0,
    }
}

/// The symbol table and the names of sections, which debuggers and profilers read.
fn reserve_names<'a>(image: &Image<'a>, order: &[usize], writer: &mut Writer<'a>) -> Names {
    let mut names = Names { sections: vec![None; order.len()], symbols: Vec::new() };
    for &index in order {
        let name = writer.add_section_name(image.sections[index].name.as_bytes());
        names.sections[index] = Some((name, writer.reserve_section_index()));
    }
    for symbol in &image.symbols {
        names.symbols.push(writer.add_string(symbol.name.as_bytes()));
        writer.reserve_symbol_index(None);
    }
    writer.reserve_symtab_section_index();
    writer.reserve_strtab_section_index();
    writer.reserve_shstrtab_section_index();
    writer.reserve_symtab();
    writer.reserve_strtab();
    writer.reserve_shstrtab();
    names
}

fn write_names(image: &Image, names: &Names, writer: &mut Writer) {
    writer.write_null_symbol();
    for (symbol, &name) in image.symbols.iter().zip(&names.symbols) {
        let section = symbol.place.and_then(|place| names.sections[place.section]);
        writer.write_symbol(&Sym {
            name: Some(name),
            section: section.map(|(_, index)| index),
            st_info: symbol.binding << 4 | symbol.kind,
            st_other: elf::STV_DEFAULT,
            st_shndx: elf::SHN_ABS,
            st_value: symbol.place.map_or(0, |place| image.address_of(place)),
            st_size: symbol.size,
        });
    }
    writer.write_strtab();
    writer.write_shstrtab();
}
