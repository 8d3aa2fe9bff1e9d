//! 32-bit arithmetic, for values whose upper half nothing reads.
//!
//! The lower half of a sum, a product or a bitwise operation depends only on the lower halves of
//! its operands. So in `((a + b) & 0xffffffff) * c & 0xffffffff` only the last mask takes an
//! instruction. This needs SSA form, where a variable has one width all through the function.

use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value, types};
use cranelift_entity::EntitySet;

use super::Translator;
use crate::analysis::Graph;
use crate::ir::{BinaryOp, Expr, Form, Function, Inst, InstKind, Operand, Storage, UnaryOp, Var};

const MASK: Operand = Operand::Int(0xFFFF_FFFF);

/// The variables that are read, but only for their lower 32 bits, and can be computed from 32 bits.
pub fn narrow_variables(function: &Function, graph: &Graph) -> EntitySet<Var> {
    let mut narrow = EntitySet::new();
    let is_cut = |inst: &Inst| matches!(inst.kind, InstKind::Assign { expr, .. } if cuts(expr));
    if function.form != Form::Ssa || !function.insts().any(is_cut) {
        return narrow;
    }
    let mut read_whole = EntitySet::new();
    for block in function.blocks.values() {
        block.terminator.for_each_use(|var| _ = read_whole.insert(var));
        let args = block.phis.iter().flat_map(|phi| &phi.args);
        for var in args.filter_map(|(_, arg)| arg.as_var()) {
            read_whole.insert(var);
        }
    }
    // Backwards, so that the other uses of a variable come before its definition.
    for &block in graph.reverse_postorder().iter().rev() {
        for inst in function.blocks[block].insts.iter().rev() {
            match inst.kind {
                InstKind::Assign { dest, expr }
                    if !read_whole.contains(dest) && (cuts(expr) || carries_upwards(expr)) =>
                {
                    narrow.insert(dest);
                }
                InstKind::Assign { expr, .. } if cuts(expr) => {}
                InstKind::Assign { dest, expr: Expr::Load(address) }
                    if !read_whole.contains(dest)
                        && address.storage == Storage::Int
                        && !address.vector =>
                {
                    narrow.insert(dest);
                    inst.for_each_use(|var| _ = read_whole.insert(var));
                }
                _ => inst.for_each_use(|var| _ = read_whole.insert(var)),
            }
        }
    }
    narrow
}

/// Whether `expr` reads only 32 bits, and extends a result of 32 bits.
pub fn cuts(expr: Expr) -> bool {
    matches!(
        expr,
        Expr::Binary(BinaryOp::And, _, MASK)
            | Expr::Binary(BinaryOp::RotateLeft32, ..)
            | Expr::Unary(UnaryOp::ToInt32, _)
    )
}

/// Whether no bit of the result depends on a higher bit of an operand.
fn carries_upwards(expr: Expr) -> bool {
    use BinaryOp::*;
    matches!(
        expr,
        Expr::Binary(Add | Sub | And | Or | Xor, ..)
            | Expr::Binary(Mul, _, Operand::Var(_) | Operand::Int(10..))
            | Expr::Binary(Shl, _, Operand::Int(0..32))
            | Expr::Unary(UnaryOp::Not, _)
    )
}

impl Translator<'_, '_> {
    /// For a variable that is narrow, or whose expression cuts.
    pub(super) fn narrow_assignment(&mut self, dest: Var, expr: Expr) -> Value {
        let low = match expr {
            Expr::Binary(BinaryOp::And, a, MASK) | Expr::Unary(UnaryOp::ToInt32, a) => {
                self.low_half(a)
            }
            Expr::Binary(op, a, b) => {
                let (a, b) = (self.low_half(a), self.low_half(b));
                self.binary(
                    if op == BinaryOp::RotateLeft32 { BinaryOp::RotateLeft } else { op },
                    a,
                    b,
                )
            }
            Expr::Unary(op, a) => {
                let a = self.low_half(a);
                self.unary(op, a)
            }
            // Both targets put the lower half first.
            Expr::Load(address) => {
                let (pointer, offset) = self.addressing_mode(address);
                self.builder.ins().load(types::I32, MemFlagsData::trusted(), pointer, offset)
            }
            _ => unreachable!("no other expression is narrow"),
        };
        match expr {
            _ if self.narrow.contains(dest) => low,
            Expr::Unary(..) => self.builder.ins().sextend(types::I64, low),
            _ => self.builder.ins().uextend(types::I64, low),
        }
    }

    fn low_half(&mut self, operand: Operand) -> Value {
        match operand {
            Operand::Int(value) => self.builder.ins().iconst(types::I32, i64::from(value as u32)),
            Operand::Var(var) if self.narrow.contains(var) => self.variable(var),
            _ => {
                let whole = self.operand(operand);
                self.builder.ins().ireduce(types::I32, whole)
            }
        }
    }
}
