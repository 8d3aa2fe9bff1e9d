//! Operands, and where constants are put into registers.
//!
//! A small integer is made at its use, where it becomes an immediate. Any other constant costs an
//! instruction or two, so it is made ahead of the loop that uses it. That does not pay in a loop
//! with calls, nor for more constants than there are registers to spare.

use cranelift_codegen::cursor::Cursor;
use cranelift_codegen::ir::immediates::Ieee64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use cranelift_entity::SecondaryMap;
use cranelift_entity::packed_option::PackedOption;
use rustc_hash::FxHashMap;

use super::Translator;
use crate::analysis::{Dominators, LoopId, Loops};
use crate::backend::builder::Origin;
use crate::ir::{BlockId, Expr, Frequency, Function, Inst, InstKind, Operand, Shape};

const MAX_HOISTED_INTS: u32 = 3;
const MAX_HOISTED_FLOATS: u32 = 10;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Constant {
    /// Any but a variable or a global.
    Operand(Operand),
    /// The address of the block of global variables.
    Globals,
}

pub struct Constants {
    /// For a loop without calls, the block before it.
    before: SecondaryMap<LoopId, PackedOption<BlockId>>,
    /// The block before the outermost loop without calls around it. Floats can go that far, as
    /// their registers are rarely short.
    before_nest: SecondaryMap<LoopId, PackedOption<BlockId>>,
    /// The Cranelift block that ends each translated block.
    ends: SecondaryMap<BlockId, PackedOption<Block>>,
    hoisted: FxHashMap<(BlockId, Constant), Value>,
    /// How many integers and floats have been put in each block.
    counts: SecondaryMap<BlockId, [u32; 2]>,
}

impl Constants {
    pub fn new(function: &Function, dominators: &Dominators, loops: &Loops) -> Self {
        let mut has_calls = SecondaryMap::<LoopId, bool>::new();
        for (id, block) in &function.blocks {
            if let Some(innermost) = loops.innermost(id) {
                has_calls[innermost] |=
                    block.frequency != Frequency::Cold && block.insts.iter().any(becomes_call);
            }
        }
        for id in loops.inner_first() {
            if let Some(parent) = loops[id].parent {
                has_calls[parent] |= has_calls[id];
            }
        }
        let mut before = SecondaryMap::<_, PackedOption<_>>::new();
        let mut before_nest = before.clone();
        for id in loops.inner_first().rev().filter(|&id| !has_calls[id]) {
            before[id] = dominators.idom(loops[id].header).into();
            let outer = loops[id].parent.and_then(|parent| before_nest[parent].expand());
            before_nest[id] = outer.or(before[id].expand()).into();
        }
        let (ends, hoisted, counts) = Default::default();
        Self { before, before_nest, ends, hoisted, counts }
    }

    pub fn block_ends_in(&mut self, block: BlockId, end: Block) {
        self.ends[block] = end.into();
    }
}

fn becomes_call(inst: &Inst) -> bool {
    match inst.kind {
        InstKind::Assign { expr: Expr::Unary(op, _), .. } => op.is_library_call(),
        InstKind::Assign { expr: Expr::Binary(op, ..), .. } => op.is_library_call(),
        InstKind::New { shape, .. } => matches!(shape, Shape::Array { .. }),
        InstKind::Call { .. } | InstKind::Fill { .. } | InstKind::Copy { .. } => true,
        _ => false,
    }
}

impl Translator<'_, '_> {
    pub(super) fn operand(&mut self, operand: Operand) -> Value {
        match operand {
            Operand::Int(value) if i32::try_from(value).is_ok() => self.builder.int(value),
            Operand::Var(_) | Operand::Global(_) => self.operand_here(operand),
            _ => self.constant(Constant::Operand(operand)),
        }
    }

    /// An operand for a use that copies it anyway, so that making it early would save nothing.
    pub(super) fn operand_here(&mut self, operand: Operand) -> Value {
        let (builder, unit) = (&mut self.builder, self.unit);
        match operand {
            Operand::Var(var) => self.values[var].expect("a definition dominates its uses"),
            Operand::Int(value) => builder.int(value),
            Operand::Float(bits) => builder.ins().f64const(Ieee64::with_bits(bits)),
            Operand::Func(function) => builder.address(unit.function_symbol(function)),
            Operand::Data(data) => builder.address(unit.part.constant(data)),
            Operand::Global(global) => {
                let globals = builder.address(unit.part.globals());
                builder.ins().iadd_imm_s(globals, i64::from(unit.globals.offset(global)))
            }
        }
    }

    pub(super) fn constant(&mut self, constant: Constant) -> Value {
        let is_float = matches!(constant, Constant::Operand(Operand::Float(_)));
        let homes = if is_float { &self.constants.before_nest } else { &self.constants.before };
        let home = (self.loops.innermost(self.block))
            .filter(|_| self.frequency(self.block) != Frequency::Cold)
            .and_then(|id| homes[id].expand());
        let Some(home) = home else { return self.constant_here(constant) };
        if let Some(&value) = self.constants.hoisted.get(&(home, constant)) {
            return value;
        }
        let count = &mut self.constants.counts[home][usize::from(is_float)];
        if *count == if is_float { MAX_HOISTED_FLOATS } else { MAX_HOISTED_INTS } {
            return self.constant_here(constant);
        }
        *count += 1;

        let (position, origin) = (self.builder.cursor.position(), self.builder.origin());
        let span = self.function.blocks[home].terminator_site.span;
        self.builder.set_origin(Origin { span, hot_loop: None });
        self.builder.cursor.goto_last_inst(self.constants.ends[home].unwrap());
        let value = self.constant_here(constant);
        self.builder.cursor.set_position(position);
        self.builder.set_origin(origin);
        self.constants.hoisted.insert((home, constant), value);
        value
    }

    fn constant_here(&mut self, constant: Constant) -> Value {
        match constant {
            Constant::Operand(operand) => self.operand_here(operand),
            Constant::Globals => self.builder.address(self.unit.part.globals()),
        }
    }
}
