//! Where each section goes in the file and in memory, and the segments that tell the loader so.
//!
//! ```text
//! | headers, constants | code         | loader's data | data, zeros | debug information
//! | read               | read, run    | read, write                 | not loaded
//! ```

use object::elf;
use object::write::elf::{ProgramHeader, Writer};

use super::image::{Area, Image, Section};
use crate::backend::target::Architecture;

/// Segments start at multiples of this in the file, so that on most systems no data is mapped as
/// code.
const FILE_PAGE_BYTES: usize = 4 << 10;

/// The largest size of page that the architecture's kernels use.
fn page_bytes(architecture: Architecture) -> u64 {
    match architecture {
        Architecture::X86_64 => 4 << 10,
        Architecture::Aarch64 => 64 << 10,
    }
}

/// Gives an offset and an address to the sections, which are listed by area in `order`.
pub fn place(image: &mut Image, order: &[usize], writer: &mut Writer) {
    let page = page_bytes(image.architecture);
    // How far addresses are ahead of offsets. Each segment skips a page, and so shares none.
    let mut lead: u64 = 0;
    let mut end_in_memory: u64 = 0;
    let mut area = Area::Constants;
    for &index in order {
        let section = &mut image.sections[index];
        if section.area != area && matches!(section.area, Area::Code | Area::LoaderData) {
            writer.reserve(0, FILE_PAGE_BYTES);
            lead += page;
        } else if section.area != area && area == Area::LoaderData {
            // The loader protects whole pages.
            writer.reserve(0, page as usize);
        }
        area = section.area;
        let bytes_in_file = if area == Area::Zeros { 0 } else { section.bytes.len() };
        section.offset = writer.reserve(bytes_in_file, section.alignment as usize) as u64;
        section.address = match area {
            Area::Unloaded => 0,
            Area::Zeros => end_in_memory.max(section.offset + lead),
            _ => section.offset + lead,
        };
        section.address = section.address.next_multiple_of(section.alignment);
        end_in_memory = section.address + section.bytes.len() as u64;
    }
}

/// The three segments that are loaded, and the one that is then made read-only.
pub fn memory_segments(image: &Image) -> [ProgramHeader; 4] {
    let page = page_bytes(image.architecture);
    let load = |flags: u32, first: Area, last: Area| {
        let sections = image.sections.iter().filter(|it| (first..=last).contains(&it.area));
        ProgramHeader { p_align: page, ..segment(elf::PT_LOAD, flags, sections) }
    };
    let code = load(elf::PF_R | elf::PF_X, Area::Code, Area::Code);
    let data = load(elf::PF_R | elf::PF_W, Area::LoaderData, Area::Zeros);
    // The headers and the loader's tables come before the first of the image's constants.
    let constants = load(elf::PF_R, Area::Constants, Area::Constants);
    let end = constants.p_offset + constants.p_filesz;
    let constants = ProgramHeader { p_align: page, ..extent(elf::PT_LOAD, elf::PF_R, 0, 0, end) };

    let loader_data = load(elf::PF_R, Area::LoaderData, Area::LoaderData);
    let (offset, address) = (loader_data.p_offset, loader_data.p_vaddr);
    let size = (address + loader_data.p_memsz).next_multiple_of(page) - address;
    [constants, code, data, extent(elf::PT_GNU_RELRO, elf::PF_R, offset, address, size)]
}

/// The segment that covers `sections`.
pub fn segment<'s>(
    kind: u32,
    flags: u32,
    sections: impl IntoIterator<Item = &'s Section<'s>>,
) -> ProgramHeader {
    let (mut offset, mut address) = (u64::MAX, u64::MAX);
    let (mut end_in_file, mut end_in_memory, mut alignment) = (0, 0, 1);
    for section in sections {
        let size = section.bytes.len() as u64;
        let size_in_file = if section.area == Area::Zeros { 0 } else { size };
        offset = offset.min(section.offset);
        address = address.min(section.address);
        end_in_file = end_in_file.max(section.offset + size_in_file);
        end_in_memory = end_in_memory.max(section.address + size);
        alignment = alignment.max(section.alignment);
    }
    let in_file = extent(kind, flags, offset, address, end_in_file - offset);
    ProgramHeader { p_memsz: end_in_memory - address, p_align: alignment, ..in_file }
}

/// A segment that is as large in memory as in the file.
pub fn extent(kind: u32, flags: u32, offset: u64, address: u64, size: u64) -> ProgramHeader {
    ProgramHeader {
        p_type: kind,
        p_flags: flags,
        p_offset: offset,
        p_vaddr: address,
        p_paddr: address,
        p_filesz: size,
        p_memsz: size,
        p_align: 1,
    }
}
