//! `.eh_frame`, by which `backtrace()`, debuggers and C++ exceptions find each frame's caller.
//!
//! The section is one common entry, and then an entry for each function. Those are encoded as the
//! functions are compiled, so that the runtime's can wait in its cache. What depends on their place
//! is filled in at the end.

use cranelift_codegen::CompiledCode;
use cranelift_codegen::isa::TargetIsa;
use cranelift_codegen::isa::unwind::UnwindInfo;
use gimli::LittleEndian;
use gimli::write::{Address, EhFrame, EndianVec, FrameDescriptionEntry, FrameTable};
use object::write::{self, Relocation, StandardSection, SymbolId};
use object::{
    BinaryFormat, Object as _, ObjectSection, RelocationEncoding, RelocationFlags, RelocationKind,
};

use super::{Error, Result};

/// A function's entry starts with two fields of this size, its length and its distance from the
/// common entry. Its distance to the function follows.
const FIELD_BYTES: usize = 4;

/// A function's entry, and where the function is: a section's symbol and an offset.
pub struct Placed<'a> {
    pub entry: &'a [u8],
    pub section: SymbolId,
    pub offset: u64,
}

/// The entry for one function.
pub fn entry(compiled: &CompiledCode, isa: &dyn TargetIsa) -> Result<Vec<u8>> {
    let Ok(Some(UnwindInfo::SystemV(info))) = compiled.create_unwind_info(isa) else {
        return Err(Error::Internal("Cranelift gave no unwind information".into()));
    };
    let (_, own) = encode(info.to_fde(Address::Constant(0)), isa)?;
    Ok(own)
}

/// The entry for a function of `size` bytes that leaves the stack and the saved registers alone.
pub fn frameless_entry(size: u32, isa: &dyn TargetIsa) -> Result<Vec<u8>> {
    let (_, own) = encode(FrameDescriptionEntry::new(Address::Constant(0), size), isa)?;
    Ok(own)
}

/// The common entry and the function's own.
fn encode(function: FrameDescriptionEntry, isa: &dyn TargetIsa) -> Result<(Vec<u8>, Vec<u8>)> {
    let mut common = isa.create_systemv_cie().expect("every target unwinds as System V does");
    // An absolute address would have to be relocated when the program is loaded.
    let is_apple = isa.triple().operating_system.is_like_darwin();
    let width = if is_apple { gimli::DW_EH_PE_absptr } else { gimli::DW_EH_PE_sdata4 };
    common.fde_address_encoding = gimli::DW_EH_PE_pcrel | width;
    let mut table = FrameTable::default();
    let common = table.add_cie(common);
    table.add_fde(common, function);
    let mut section = EhFrame(EndianVec::new(LittleEndian));
    table.write_eh_frame(&mut section).map_err(Error::internal)?;
    let mut bytes = section.0.into_vec();
    let length = u32::from_le_bytes(*bytes.first_chunk().expect("an entry starts with its length"));
    let own = bytes.split_off(FIELD_BYTES + length as usize);
    Ok((bytes, own))
}

/// Adds the section to `object`, and gives the finished file.
pub fn finish_object(
    mut object: write::Object,
    functions: &[Placed],
    isa: &dyn TargetIsa,
) -> Result<Vec<u8>> {
    let (mut bytes, _) = encode(FrameDescriptionEntry::new(Address::Constant(0), 0), isa)?;
    let mut address_fields: Vec<usize> = Vec::new();
    for function in functions {
        let back_field = bytes.len() + FIELD_BYTES;
        bytes.extend_from_slice(function.entry);
        overwrite(&mut bytes, back_field, &(back_field as u32).to_le_bytes());
        overwrite(&mut bytes, back_field + FIELD_BYTES, &[0; FIELD_BYTES]);
        address_fields.push(back_field + FIELD_BYTES);
    }
    let section = object.section_id(StandardSection::EhFrame);
    object.append_section_data(section, &bytes, 8);

    if object.format() == BinaryFormat::MachO {
        let mut file = object.write().map_err(Error::internal)?;
        fill_in_distances(&mut file, functions, &address_fields)?;
        return Ok(file);
    }
    let (kind, encoding) = (RelocationKind::Relative, RelocationEncoding::Generic);
    for (function, field) in functions.iter().zip(address_fields) {
        let relocation = Relocation {
            offset: field as u64,
            symbol: function.section,
            addend: function.offset as i64,
            flags: RelocationFlags::Generic { kind, encoding, size: 32 },
        };
        object.add_relocation(section, relocation).map_err(Error::internal)?;
    }
    object.write().map_err(Error::internal)
}

/// Apple's linker wants no relocations here. It reads the distances that hold within the object
/// file, as whole words. They are known only once the file is written.
fn fill_in_distances(file: &mut [u8], functions: &[Placed], fields: &[usize]) -> Result<()> {
    let parsed = object::File::parse(&*file).map_err(Error::internal)?;
    // A file without functions has no code section.
    let Some(text) = parsed.section_by_name("__text") else { return Ok(()) };
    let table = parsed.section_by_name("__eh_frame").expect("it has been added");
    let (start, _) = table.file_range().expect("it has contents");
    let to_text = text.address() as i64 - table.address() as i64;
    for (function, &field) in functions.iter().zip(fields) {
        let distance = to_text + function.offset as i64 - field as i64;
        overwrite(file, start as usize + field, &distance.to_le_bytes());
    }
    Ok(())
}

fn overwrite(bytes: &mut [u8], at: usize, value: &[u8]) {
    bytes[at..at + value.len()].copy_from_slice(value);
}
