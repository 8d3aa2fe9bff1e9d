//! The runtime's one function in machine code: a request to Valgrind.
//!
//! Valgrind watches for a run of rotations that add up to nothing, which no compiler would emit.
//! On a real processor they do nothing. The argument points to the request and its five operands.

use cranelift_codegen::isa::TargetIsa;

use crate::backend::machine::{Code, Placement};
use crate::backend::symbol::Symbol;
use crate::backend::target::Architecture;
use crate::backend::{Result, unwind};
use crate::source::Span;

const X86: [&[u8]; 7] = [
    &[0x48, 0x89, 0xF8],     // mov rax, rdi
    &[0x48, 0xC1, 0xC7, 3],  // rol rdi, 3
    &[0x48, 0xC1, 0xC7, 13], // rol rdi, 13
    &[0x48, 0xC1, 0xC7, 61], // rol rdi, 61
    &[0x48, 0xC1, 0xC7, 51], // rol rdi, 51
    &[0x48, 0x87, 0xDB],     // xchg rbx, rbx
    &[0xC3],                 // ret
];
const ARM: [u32; 7] = [
    0xAA00_03E4, // mov x4, x0
    0x93CC_0D8C, // ror x12, x12, #3
    0x93CC_358C, // ror x12, x12, #13
    0x93CC_CD8C, // ror x12, x12, #51
    0x93CC_F58C, // ror x12, x12, #61
    0xAA0A_014A, // orr x10, x10, x10
    0xD65F_03C0, // ret
];

pub fn request(architecture: Architecture, isa: &dyn TargetIsa) -> Result<Code> {
    let bytes = match architecture {
        Architecture::X86_64 => X86.concat(),
        Architecture::Aarch64 => ARM.map(u32::to_le_bytes).concat(),
    };
    Ok(Code {
        symbol: Symbol::runtime("valgrind_request"),
        span: Span::default(),
        placement: Placement { alignment: 4, phase: 0 },
        relocations: Vec::new(),
        sites: Vec::new(),
        locals: None,
        frame_bytes: 0,
        unwind: unwind::frameless_entry(bytes.len() as u32, isa)?,
        bytes,
    })
}
