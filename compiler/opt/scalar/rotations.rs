//! Turns two opposite shifts of one value into a rotation, which processors do in one step.
//!
//! ```text
//!     high := x << 7
//!     low := x >> 25              =>      y := rotate_left32(x, 7)
//!     both := high | low
//!     y := both & 0xffffffff
//! ```
//!
//! Mini has only 64-bit integers, so programs write 32-bit arithmetic with masks. That is a
//! rotation of 32 bits if `x` has no higher bit set, which the analysis of widths must show. The
//! 64-bit form, `x << n | x >>> 64 - n`, needs no proof.

use crate::analysis::{Definitions, Widths};
use crate::ir::{BinaryOp, Expr, Form, Function, Inst, InstKind, Module, Operand};
use crate::opt::pass::{Pass, Purpose, Run};
use crate::opt::remarks::{Log, Removal};

pub const PASS: Pass = Pass {
    name: "rotations",
    summary: "turn pairs of shifts into rotations of 32 or 64 bits",
    purpose: Purpose::Optimize,
    form: Form::Ssa,
    run: Run::Module(run),
};

const MASK: Operand = Operand::Int(0xFFFF_FFFF);
/// A count of this width is below 32.
const COUNT_WIDTH: u32 = 5;

/// `value` shifted left by `count`, joined with `value` shifted right by the rest of `bits`.
#[derive(Clone, Copy)]
struct Rotation {
    value: Operand,
    count: Operand,
    bits: i64,
}

fn run(module: &mut Module, log: &mut Log) {
    let mut found = Vec::new();
    for (id, function) in &module.functions {
        let shifts = Shifts { function, definitions: Definitions::of(function) };
        for (block, contents) in &function.blocks {
            for (index, inst) in contents.insts.iter().enumerate() {
                if let InstKind::Assign { dest, expr } = inst.kind
                    && let Some(rotation) = shifts.rotation(expr)
                {
                    found.push((id, block, index, dest, rotation));
                }
            }
        }
    }
    let widths = if found.is_empty() { None } else { Widths::of(module) };
    for (id, block, index, dest, Rotation { value, count, bits }) in found {
        let fits = |widths: &Widths| {
            widths.width(id, value) <= 32 && widths.width(id, count) <= COUNT_WIDTH
        };
        let op = match bits {
            64 => BinaryOp::RotateLeft,
            _ if widths.as_ref().is_some_and(fits) => BinaryOp::RotateLeft32,
            _ => continue,
        };
        let inst = &mut module.functions[id].blocks[block].insts[index];
        log.removed(&*inst, Removal::Rotation);
        *inst = Inst::assign(dest, Expr::Binary(op, value, count), inst.site.made());
    }
}

struct Shifts<'a> {
    function: &'a Function,
    definitions: Definitions,
}

impl Shifts<'_> {
    /// The mask may be around both shifts, or around the left one alone.
    fn rotation(&self, expr: Expr) -> Option<Rotation> {
        let (expr, is_masked) = self.unmasked(expr)?;
        let Expr::Binary(BinaryOp::Or, a, b) = expr else { return None };
        [(a, b), (b, a)].into_iter().find_map(|(high, low)| {
            let Expr::Binary(right, value, rest) = self.expr(low)? else { return None };
            let (Expr::Binary(BinaryOp::Shl, same, count), is_cut) =
                self.unmasked(self.expr(high)?)?
            else {
                return None;
            };
            let bits = self.sum(count, rest).filter(|_| same == value)?;
            let is_rotation = match (bits, right) {
                (32, BinaryOp::Shr | BinaryOp::UnsignedShr) => is_masked || is_cut,
                (64, BinaryOp::UnsignedShr) => !is_masked && !is_cut,
                _ => false,
            };
            is_rotation.then_some(Rotation { value, count, bits })
        })
    }

    /// `a + b`, if both are constants or one is a constant minus the other.
    fn sum(&self, a: Operand, b: Operand) -> Option<i64> {
        match (a.as_int().zip(b.as_int()), self.expr(a), self.expr(b)) {
            (Some((a, b)), ..) => a.checked_add(b),
            (_, Some(Expr::Binary(BinaryOp::Sub, total, other)), _) if other == b => total.as_int(),
            (_, _, Some(Expr::Binary(BinaryOp::Sub, total, other))) if other == a => total.as_int(),
            _ => None,
        }
    }

    /// What is inside the mask, and whether there was one.
    fn unmasked(&self, expr: Expr) -> Option<(Expr, bool)> {
        match expr {
            Expr::Binary(BinaryOp::And, inner, MASK) => Some((self.expr(inner)?, true)),
            _ => Some((expr, false)),
        }
    }

    fn expr(&self, operand: Operand) -> Option<Expr> {
        self.definitions.expr(self.function, operand)
    }
}
