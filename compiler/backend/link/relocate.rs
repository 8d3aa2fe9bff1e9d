//! Completes each reference, or leaves it to the loader if it depends on where things are loaded.

use object::elf;
use object::write::elf::Rel;

use super::image::{Area, Image, Referent, Relocation, Section};
use crate::backend::target::Architecture;
use crate::backend::{Error, Result};

/// Whether `relocation` is a pointer in the running program, which only the loader can fill in.
pub fn is_for_loader(section: &Section, relocation: &Relocation) -> bool {
    let is_pointer = matches!(
        relocation.kind,
        elf::R_X86_64_64 | elf::R_X86_64_GLOB_DAT | elf::R_AARCH64_ABS64 | elf::R_AARCH64_GLOB_DAT
    );
    is_pointer && matches!(section.area, Area::LoaderData | Area::Data)
}

/// Returns the loader's share.
pub fn apply_all(image: &mut Image) -> Result<Vec<Rel>> {
    let relative = match image.architecture {
        Architecture::X86_64 => elf::R_X86_64_RELATIVE,
        Architecture::Aarch64 => elf::R_AARCH64_RELATIVE,
    };
    let mut for_loader = Vec::new();
    for index in 0..image.sections.len() {
        for relocation in std::mem::take(&mut image.sections[index].relocations) {
            let Relocation { offset, kind, target, addend } = relocation;
            let here = image.sections[index].address + offset;
            let place = match target {
                Referent::Place(place) => place,
                Referent::Import(import) => {
                    // The first dynamic symbol is the null one.
                    let r_sym = import as u32 + 1;
                    for_loader.push(Rel { r_offset: here, r_sym, r_type: kind, r_addend: addend });
                    continue;
                }
            };
            let there = image.address_of(place) as i64 + addend;
            let section = &mut image.sections[index];
            if is_for_loader(section, &relocation) {
                for_loader.push(Rel {
                    r_offset: here,
                    r_sym: 0,
                    r_type: relative,
                    r_addend: there,
                });
            }
            patch(&mut section.bytes[offset as usize..], kind, here as i64, there)?;
        }
    }
    Ok(for_loader)
}

/// Makes the start of `bytes`, whose address is `here`, refer to the address `there`.
fn patch(bytes: &mut [u8], kind: u32, here: i64, there: i64) -> Result<()> {
    // These bits are zero in the object file, and the instruction's other bits stay.
    let bits: u32 = match kind {
        elf::R_X86_64_64 | elf::R_AARCH64_ABS64 => {
            bytes[..8].copy_from_slice(&there.to_le_bytes());
            return Ok(());
        }
        elf::R_X86_64_32 | elf::R_AARCH64_ABS32 => signed_field(there, 32)?,
        elf::R_X86_64_PC32 | elf::R_X86_64_PLT32 | elf::R_AARCH64_PREL32 => {
            signed_field(there - here, 32)?
        }
        elf::R_AARCH64_CALL26 | elf::R_AARCH64_JUMP26 => signed_field((there - here) / 4, 26)?,
        elf::R_AARCH64_ADR_PREL_PG_HI21 => {
            let pages = signed_field((there >> 12) - (here >> 12), 21)?;
            (pages & 0b11) << 29 | (pages >> 2) << 5
        }
        elf::R_AARCH64_ADD_ABS_LO12_NC => (there as u32 & 0xFFF) << 10,
        elf::R_AARCH64_LDST64_ABS_LO12_NC => ((there as u32 & 0xFFF) / 8) << 10,
        _ => return Err(Error::Internal(format!("the linker does not know relocation {kind}"))),
    };
    for (byte, new_bits) in bytes.iter_mut().zip(bits.to_le_bytes()) {
        *byte |= new_bits;
    }
    Ok(())
}

/// `value` in two's complement of `width` bits.
fn signed_field(value: i64, width: u32) -> Result<u32> {
    let limit: i64 = 1 << (width - 1);
    if value < -limit || value >= limit {
        let advice = "the program is too large for minic's own linker; name one with `--linker`";
        return Err(Error::Link(advice.into()));
    }
    Ok((value & (2 * limit - 1)) as u32)
}
