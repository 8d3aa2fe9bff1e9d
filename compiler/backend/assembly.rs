//! The machine code as text, with names for symbols and labels for the targets of branches.

use std::collections::BTreeMap;

use capstone::prelude::*;

use super::machine::{Code, Relocation, RelocationKind};
use super::target::{Architecture, Target};
use super::{Error, Result};
use crate::source::{Source, Span};

/// The disassembly of a program's own functions. x86-64 is in Intel's syntax.
pub struct Assembly {
    pub functions: Vec<FunctionAssembly>,
}

pub struct FunctionAssembly {
    pub name: String,
    pub instructions: Vec<Instruction>,
}

pub struct Instruction {
    /// Set if a branch leads here.
    pub label: Option<String>,
    pub text: String,
    /// Empty for code that no source asked for, such as a prologue.
    pub span: Span,
}

impl Assembly {
    pub(super) fn new(functions: &[Code], target: Target) -> Result<Self> {
        let builder = Capstone::new();
        let capstone = match target.architecture {
            Architecture::X86_64 => builder.x86().mode(arch::x86::ArchMode::Mode64).build(),
            Architecture::Aarch64 => builder.arm64().mode(arch::arm64::ArchMode::Arm).build(),
        };
        let decoder = Decoder { capstone: capstone.map_err(Error::internal)? };
        let functions = functions.iter().map(|code| decoder.function(code));
        Ok(Self { functions: functions.collect::<Result<_>>()? })
    }

    /// The listing. Given the `source`, it shows each line before the instructions for it.
    pub fn listing(&self, source: Option<&Source>) -> String {
        let mut text = String::new();
        for function in &self.functions {
            if !text.is_empty() {
                text.push('\n');
            }
            text += &format!("{}:\n", function.name);
            let mut shown_line = 0;
            for instruction in &function.instructions {
                if let Some(label) = &instruction.label {
                    text += &format!("{label}:\n");
                }
                if let Some(source) = source
                    && !instruction.span.is_empty()
                    && source.line(instruction.span.start) != shown_line
                {
                    shown_line = source.line(instruction.span.start);
                    text += &format!("    // {shown_line}: {}\n", excerpt(source, shown_line));
                }
                text += &format!("    {}\n", instruction.text);
            }
        }
        text
    }
}

/// A line may be shown many times, so a long one is cut. Nothing in it can command a terminal.
fn excerpt(source: &Source, line: u32) -> String {
    const MAX_CHARACTERS: usize = 120;
    let mut characters = source.snippet(source.line_span(line)).trim().chars();
    let shown = characters.by_ref().take(MAX_CHARACTERS);
    let mut text: String = shown.map(|c| if c.is_control() { ' ' } else { c }).collect();
    if characters.next().is_some() {
        text.push('…');
    }
    text
}

struct Decoder {
    capstone: Capstone,
}

/// An instruction or a piece of data, before labels have numbers.
struct Decoded {
    offset: u32,
    mnemonic: String,
    operands: String,
    /// A place in the same function, for which `operands` has the [`HOLE`].
    target: Option<u32>,
}

const HOLE: &str = "{}";

impl Decoder {
    fn function(&self, code: &Code) -> Result<FunctionAssembly> {
        let decoded = self.decode(code)?;
        let mut labels: BTreeMap<_, _> =
            decoded.iter().filter_map(|item| Some((item.target?, String::new()))).collect();
        for (label, number) in labels.values_mut().zip(1..) {
            *label = format!(".L{number}");
        }
        let mut instructions = Vec::new();
        for Decoded { offset, mnemonic, mut operands, target } in decoded {
            if let Some(target) = target {
                operands = operands.replace(HOLE, &labels[&target]);
            }
            instructions.push(Instruction {
                label: labels.get(&offset).cloned(),
                text: format!("{mnemonic:7} {operands}").trim_end().to_owned(),
                span: span_at(code, offset),
            });
        }
        Ok(FunctionAssembly { name: code.symbol.to_string(), instructions })
    }

    /// Jump tables and constants lie among the instructions. Each comes after an instruction that
    /// takes its address, and ends where a branch leads or the next one starts.
    fn decode(&self, code: &Code) -> Result<Vec<Decoded>> {
        let mut decoded: Vec<Decoded> = Vec::new();
        let mut targets = BTreeMap::<u32, Content>::new();
        let mut relocations = code.relocations.iter().peekable();
        let (mut offset, mut content) = (0, Content::Code);
        while let Some(bytes @ [_, ..]) = code.bytes.get(offset as usize..) {
            content = targets.get(&offset).copied().unwrap_or(content);
            let bytes = match targets.range(offset + 1..).next() {
                Some((&next, _)) => &bytes[..bytes.len().min((next - offset) as usize)],
                None => bytes,
            };
            let case = match content {
                Content::Table(start) => table_entry(bytes, offset, start, code),
                _ => None,
            };
            if case.is_none() && content != Content::Constant {
                content = Content::Code;
            }
            let is_padding = bytes.iter().all(|&byte| byte == 0);
            let (length, mut item) = match case {
                Some(case) => case,
                None if content == Content::Constant || is_padding => raw(bytes, offset),
                None => self.instruction(bytes, offset)?,
            };
            let end = offset + length;
            if let Some(relocation) = relocations.next_if(|relocation| relocation.offset < end) {
                item.name_symbol(relocation);
            } else if content == Content::Code {
                targets.extend(item.find_target(end));
            } else if let Some(target) = item.target {
                targets.insert(target, Content::Code);
            }
            decoded.push(item);
            offset = end;
        }
        Ok(decoded)
    }

    fn instruction(&self, bytes: &[u8], offset: u32) -> Result<(u32, Decoded)> {
        let found = self.capstone.disasm_count(bytes, offset.into(), 1).map_err(Error::internal)?;
        let Some(found) = found.first() else { return Ok(raw(bytes, offset)) };
        let [mnemonic, operands] =
            [found.mnemonic(), found.op_str()].map(|text| text.unwrap_or_default().to_owned());
        Ok((found.len() as u32, Decoded { offset, mnemonic, operands, target: None }))
    }
}

fn span_at(code: &Code, offset: u32) -> Span {
    let index = code.sites.partition_point(|(range, _)| range.end <= offset);
    match code.sites.get(index) {
        Some((range, site)) if range.contains(&offset) => site.span,
        _ => Span::default(),
    }
}

/// What the bytes at a label are.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Content {
    Code,
    /// Offsets of code from the start of the table.
    Table(u32),
    Constant,
}

/// `None` if the table that began at `start` has ended.
fn table_entry(bytes: &[u8], offset: u32, start: u32, code: &Code) -> Option<(u32, Decoded)> {
    let target = start.wrapping_add(u32::from_le_bytes(*bytes.first_chunk()?));
    if target as usize >= code.bytes.len() {
        return None;
    }
    let (mnemonic, operands) = (".case".into(), HOLE.into());
    Some((4, Decoded { offset, mnemonic, operands, target: Some(target) }))
}

fn raw(bytes: &[u8], offset: u32) -> (u32, Decoded) {
    let shown: Vec<_> = bytes.iter().take(4).map(|byte| format!("{byte:#04x}")).collect();
    let operands = shown.join(", ");
    (shown.len() as u32, Decoded { offset, mnemonic: ".byte".into(), operands, target: None })
}

impl Decoded {
    /// Replaces the zeros that the linker will fill in.
    fn name_symbol(&mut self, Relocation { kind, target, .. }: &Relocation) {
        let last_operand = self.operands.rfind(", ").map_or(0, |comma| comma + 2);
        let name = match kind {
            RelocationKind::ArmOffsetInPage => format!(":lo12:{target}"),
            RelocationKind::X86Address => format!("[rip + {target}]"),
            _ => target.to_string(),
        };
        self.operands.replace_range(last_operand.., &name);
    }

    /// Replaces an address in the function with the [`HOLE`]. `end` is the next instruction.
    fn find_target(&mut self, end: u32) -> Option<(u32, Content)> {
        let mnemonic = self.mnemonic.as_str();
        let (digits, base) = if let Some(at) = self.operands.find("rip + ") {
            (at + "rip + ".len()..self.operands.find(']')?, end)
        } else if is_branch(mnemonic) || matches!(mnemonic, "adr" | "ldr") {
            (self.operands.rfind(' ').map_or(0, |space| space + 1)..self.operands.len(), 0)
        } else {
            return None;
        };
        let number = self.operands[digits.clone()].trim_start_matches('#');
        let target = base + u32::from_str_radix(number.trim_start_matches("0x"), 16).ok()?;
        // A load that moves its base register also ends in a number.
        if mnemonic == "ldr" && self.operands.contains('[') {
            return None;
        }
        self.operands.replace_range(digits, HOLE);
        self.target = Some(target);
        let content = match mnemonic {
            "lea" | "adr" => Content::Table(target),
            _ if is_branch(mnemonic) => Content::Code,
            _ => Content::Constant,
        };
        Some((target, content))
    }
}

fn is_branch(mnemonic: &str) -> bool {
    mnemonic.starts_with('j')
        || mnemonic.starts_with("b.")
        || matches!(mnemonic, "b" | "cbz" | "cbnz" | "tbz" | "tbnz")
}
