//! Machine code: what Cranelift makes of a translated function.

use std::collections::BTreeMap;
use std::ops::Range;

use cranelift_codegen::binemit::Reloc;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::isa::TargetIsa;
use cranelift_codegen::{CompiledCode, Context, FinalizedRelocTarget};
use serde::{Deserialize, Serialize};

use super::builder::{Debugged, HotLoop, Origin, Translated};
use super::symbol::Symbol;
use super::{Error, Result, unwind};
use crate::ir::Site;
use crate::source::Span;

const CACHE_LINE_BYTES: u32 = 64;
const FUNCTION_ALIGNMENT: u32 = 16;
/// A return address and a saved frame pointer.
const LINKAGE_BYTES: u32 = 16;
const X86_CALL_OPCODE: u8 = 0xE8;

#[derive(Serialize, Deserialize)]
pub struct Code {
    pub symbol: Symbol,
    /// The function's name in the source.
    #[serde(skip)]
    pub span: Span,
    pub bytes: Vec<u8>,
    pub placement: Placement,
    pub relocations: Vec<Relocation>,
    /// The source of each stretch of `bytes` that has one, in order.
    #[serde(skip)]
    pub sites: Vec<(Range<u32>, Site)>,
    #[serde(skip)]
    pub locals: Option<Locals>,
    /// The stack that a call takes.
    pub frame_bytes: u32,
    /// Its entry for `.eh_frame`.
    pub unwind: Vec<u8>,
}

/// The variables of the source, one word each, in the stack frame.
#[derive(Clone, Copy)]
pub struct Locals {
    /// From the caller's stack pointer.
    pub offset: i64,
    pub has_entry_mark: bool,
}

/// The function starts `phase` bytes past a multiple of `alignment`.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Placement {
    pub alignment: u32,
    pub phase: u32,
}

/// A place in the code that the linker completes with the address of `target`.
#[derive(Serialize, Deserialize)]
pub struct Relocation {
    pub offset: u32,
    pub kind: RelocationKind,
    pub target: Symbol,
}

/// All are relative to the program counter.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum RelocationKind {
    X86Call,
    X86Address,
    ArmCall,
    ArmPage,
    ArmOffsetInPage,
}

impl Code {
    pub fn references(&self) -> impl Iterator<Item = &Symbol> {
        self.relocations.iter().map(|relocation| &relocation.target)
    }
}

pub fn compile(function: Translated, isa: &dyn TargetIsa) -> Result<Code> {
    let Translated { symbol, span, clif, origins, locals } = function;
    let mut context = Context::for_function(clif);
    let compiled = context.compile(isa, &mut ControlPlane::default()).map_err(|error| {
        Error::Internal(format!("Cranelift rejected `{symbol}`: {:?}", error.inner))
    })?;
    let located = compiled.buffer.get_srclocs_sorted().iter().filter(|at| !at.loc.is_default());
    let origins: Vec<_> =
        located.map(|at| (at.start..at.end, origins[at.loc.bits() as usize])).collect();
    let mut sites: Vec<(Range<u32>, Site)> = Vec::new();
    for (range, Origin { site, .. }) in &origins {
        if !site.span.is_empty() {
            sites.push((range.clone(), *site));
        }
    }
    let frame = compiled.buffer.frame_layout().expect("compiled code has a frame");
    let frame_bytes = frame.frame_to_fp_offset + LINKAGE_BYTES;
    let locals = locals.map(|(slot, Debugged { has_entry_mark })| {
        let offset = i64::from(frame.stackslots[slot].offset) - i64::from(frame_bytes);
        Locals { offset, has_entry_mark }
    });
    let mut bytes = compiled.code_buffer().to_vec();
    for (range, _) in origins.iter().filter(|(_, origin)| origin.is_copy) {
        turn_into_move(&mut bytes[range.start as usize..range.end as usize]);
    }
    Ok(Code {
        symbol,
        span,
        bytes,
        placement: placement(&origins, compiled.buffer.alignment),
        relocations: relocations(compiled),
        sites,
        locals,
        frame_bytes,
        unwind: unwind::entry(compiled, isa)?,
    })
}

/// `imul a, b, 1` takes three cycles and `mov a, b` none. A prefix without meaning makes them
/// equally long. `code` stays as it is if the register allocator has put something in front.
fn turn_into_move(code: &mut [u8]) {
    const IMUL_BY_BYTE: u8 = 0x6B;
    const IGNORED_PREFIX: u8 = 0x3E;
    const MOV: u8 = 0x8B;
    if let [rex @ 0x48..=0x4F, IMUL_BY_BYTE, registers @ 0xC0..=0xFF, 1, ..] = *code {
        code[..4].copy_from_slice(&[IGNORED_PREFIX, rex, MOV, registers]);
    }
}

fn relocations(compiled: &CompiledCode) -> Vec<Relocation> {
    let relocations = compiled.buffer.relocs().iter().map(|relocation| {
        let FinalizedRelocTarget::ExternalName(name) = &relocation.target else {
            unreachable!("the translation never takes the address of a block");
        };
        let offset = relocation.offset;
        let kind = match relocation.kind {
            // Cranelift has one kind for `call` and for `lea`.
            Reloc::X86CallPCRel4 => match compiled.code_buffer()[offset as usize - 1] {
                X86_CALL_OPCODE => RelocationKind::X86Call,
                _ => RelocationKind::X86Address,
            },
            Reloc::Arm64Call => RelocationKind::ArmCall,
            Reloc::Aarch64AdrPrelPgHi21 => RelocationKind::ArmPage,
            Reloc::Aarch64AddAbsLo12Nc => RelocationKind::ArmOffsetInPage,
            other => unreachable!("every symbol is near, so there is no {other}"),
        };
        Relocation { offset, kind, target: Symbol::from_clif(name) }
    });
    relocations.collect()
}

/// Cranelift cannot align a loop, but the function can start wherever its hot loops, the deepest
/// above all, cover the fewest cache lines.
fn placement(origins: &[(Range<u32>, Origin)], required_alignment: u32) -> Placement {
    let mut loops = BTreeMap::<HotLoop, Range<u32>>::new();
    for (range, origin) in origins {
        if let Some(hot_loop) = origin.hot_loop {
            loops.entry(hot_loop).or_insert(range.clone()).end = range.end;
        }
    }
    if loops.is_empty() {
        return Placement { alignment: required_alignment.max(FUNCTION_ALIGNMENT), phase: 0 };
    }
    let cost = |phase: u32| -> u64 {
        let mut total = 0;
        for (hot_loop, range) in &loops {
            let first_line = (range.start + phase) / CACHE_LINE_BYTES;
            let lines = (range.end + phase).div_ceil(CACHE_LINE_BYTES) - first_line;
            let fewest = (range.len() as u32).div_ceil(CACHE_LINE_BYTES).max(1);
            // Each level of nesting is taken to run eight times as often.
            let weight = 8u64.pow(hot_loop.depth.min(8) + 1);
            total += u64::from(lines.saturating_sub(fewest)) * weight / u64::from(fewest);
        }
        total
    };
    let phases = (0..CACHE_LINE_BYTES).step_by(required_alignment as usize);
    let best = phases.min_by_key(|&phase| (cost(phase), phase % FUNCTION_ALIGNMENT));
    Placement { alignment: CACHE_LINE_BYTES, phase: best.unwrap_or(0) }
}
