//! The machine code that a C toolchain would add: the entry point, and a stub for each import.

use object::elf;

use super::image::{Area, Image, Place, Referent, Relocation, Symbol};
use crate::backend::Result;
use crate::backend::target::Architecture;

pub const ENTRY_POINT: &str = "_start";
const CODE_ALIGNMENT: u64 = 16;
const WORD_BYTES: usize = 8;

/// Calls `__libc_start_main(main, argc, argv, null, null, loader's finalizer, stack)`.
const X86_START: [&[u8]; 12] = [
    &[0x31, 0xED],                   // xor ebp, ebp
    &[0x49, 0x89, 0xD1],             // mov r9, rdx
    &[0x5E],                         // pop rsi
    &[0x48, 0x89, 0xE2],             // mov rdx, rsp
    &[0x48, 0x83, 0xE4, 0xF0],       // and rsp, -16
    &[0x50],                         // push rax
    &[0x54],                         // push rsp
    &[0x45, 0x31, 0xC0],             // xor r8d, r8d
    &[0x31, 0xC9],                   // xor ecx, ecx
    &[0x48, 0x8D, 0x3D, 0, 0, 0, 0], // lea rdi, [main]
    &[0xE8, 0, 0, 0, 0],             // call __libc_start_main
    &[0xF4],                         // hlt
];
const ARM_START: [u32; 12] = [
    0xD280_001D, // mov x29, #0
    0xD280_001E, // mov x30, #0
    0xAA00_03E5, // mov x5, x0
    0xF940_03E1, // ldr x1, [sp]
    0x9100_23E2, // add x2, sp, #8
    0x9100_03E6, // mov x6, sp
    0xD280_0003, // mov x3, #0
    0xD280_0004, // mov x4, #0
    0x9000_0000, // adrp x0, main
    0x9100_0000, // add x0, x0, :lo12:main
    0x9400_0000, // bl __libc_start_main
    0xD420_0000, // brk #0
];

/// `jmp [slot]`, and padding.
const X86_STUB: [u8; 8] = [0xFF, 0x25, 0, 0, 0, 0, 0xCC, 0xCC];
const ARM_STUB: [u32; 3] = [
    0x9000_0010, // adrp x16, slot
    0xF940_0211, // ldr x17, [x16, :lo12:slot]
    0xD61F_0220, // br x17
];

pub fn add_start(image: &mut Image) -> Result<()> {
    let main = Referent::Place(image.find("main")?);
    let start_main = image.add_import("__libc_start_main");
    let (code, relocations) = match image.architecture {
        Architecture::X86_64 => {
            (X86_START.concat(), vec![x86_reference(23, main), x86_reference(28, start_main)])
        }
        Architecture::Aarch64 => {
            let relocations = vec![
                reference(32, elf::R_AARCH64_ADR_PREL_PG_HI21, main),
                reference(36, elf::R_AARCH64_ADD_ABS_LO12_NC, main),
                reference(40, elf::R_AARCH64_CALL26, start_main),
            ];
            (ARM_START.map(u32::to_le_bytes).concat(), relocations)
        }
    };
    let size = code.len() as u64;
    let section = image.add_section(".text.start", Area::Code, CODE_ALIGNMENT, code);
    image.sections[section].relocations = relocations;
    image.symbols.push(Symbol {
        name: ENTRY_POINT,
        place: Some(Place { section, offset: 0 }),
        size,
        binding: elf::STB_GLOBAL,
        kind: elf::STT_FUNC,
    });
    Ok(())
}

/// The loader may not change code. So code reaches an import by way of a stub, which jumps to the
/// address that the loader has put in a slot of the global offset table.
pub fn add_stubs(image: &mut Image) {
    let slots = vec![0; WORD_BYTES * image.imports.len()];
    let table = image.add_section(".got", Area::LoaderData, WORD_BYTES as u64, slots);
    let stubs = image.add_section(".plt", Area::Code, CODE_ALIGNMENT, Vec::new());
    let mut stub_of: Vec<Place> = Vec::new();
    for import in 0..image.imports.len() {
        let slot_offset = (WORD_BYTES * import) as u64;
        let slot = Referent::Place(Place { section: table, offset: slot_offset });
        let stub = &mut image.sections[stubs];
        let start = stub.bytes.len() as u64;
        let slot_kind = match image.architecture {
            Architecture::X86_64 => {
                stub.bytes.extend(X86_STUB);
                stub.relocations.push(x86_reference(start + 2, slot));
                elf::R_X86_64_GLOB_DAT
            }
            Architecture::Aarch64 => {
                stub.bytes.extend(ARM_STUB.map(u32::to_le_bytes).concat());
                stub.relocations.extend([
                    reference(start, elf::R_AARCH64_ADR_PREL_PG_HI21, slot),
                    reference(start + 4, elf::R_AARCH64_LDST64_ABS_LO12_NC, slot),
                ]);
                elf::R_AARCH64_GLOB_DAT
            }
        };
        let filling = reference(slot_offset, slot_kind, Referent::Import(import));
        image.sections[table].relocations.push(filling);
        stub_of.push(Place { section: stubs, offset: start });
    }
    for section in image.sections.iter_mut().filter(|section| section.area == Area::Code) {
        for relocation in &mut section.relocations {
            if let Referent::Import(import) = relocation.target {
                relocation.target = Referent::Place(stub_of[import]);
            }
        }
    }
}

fn reference(offset: u64, kind: u32, target: Referent) -> Relocation {
    Relocation { offset, kind, target, addend: 0 }
}

/// x86-64 counts from the end of the four bytes that are filled in.
fn x86_reference(offset: u64, target: Referent) -> Relocation {
    Relocation { offset, kind: elf::R_X86_64_PC32, target, addend: -4 }
}
