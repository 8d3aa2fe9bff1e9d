//! Division by a value that a loop does not change: one real division before the loop gives a
//! reciprocal, and the loop multiplies by it (Barrett).
//!
//! ```text
//!                                 m := udiv(-1, d)
//! loop:                       loop:
//!     q := udiv(x, d)   =>        e := umul_high(x, m)
//!                                 left := x - e * d
//!                                 q := left >=u d ? e + 1 : e
//! ```
//!
//! With `m = (2^64 - 1) / d`, the upper half of `x * m` is `x / d` or one less, for every unsigned
//! `x`. One comparison mends that, so the result is exact. A signed division works on magnitudes
//! and puts the sign back. The check for zero stays where it is. `proofs/division.rs` checks the
//! results.

use rustc_hash::FxHashMap;

use super::support::LoopNest;
use crate::analysis::{Definitions, Inductions, LoopId};
use crate::ir::{
    BinaryOp, BlockId, Comparison, Condition, Expr, Form, Frequency, Function, Inst, InstKind,
    Operand, Type, UnaryOp, Var,
};
use crate::opt::edit::{Builder, expand_assignments};
use crate::opt::pass::{Context, Pass, Purpose, Run};
use crate::opt::remarks::Removal;

use BinaryOp::*;

pub const PASS: Pass = Pass {
    name: "reciprocals",
    summary: "divide by a loop invariant with a multiplication",
    purpose: Purpose::Optimize,
    form: Form::Ssa,
    run: Run::Function(run),
};

/// Out of how many loops a reciprocal moves.
const MAX_LEVELS: usize = 32;

/// `dest := dividend op divisor`, where the divisor is a variable.
#[derive(Clone, Copy)]
struct Division {
    dest: Var,
    op: BinaryOp,
    dividend: Operand,
    divisor: Operand,
}

/// The magnitude of a divisor, and its reciprocal.
#[derive(Clone, Copy)]
struct Reciprocal {
    magnitude: Operand,
    multiplier: Operand,
}

fn run(function: &mut Function, cx: &mut Context) {
    if !function.insts().any(|inst| Division::of(inst).is_some()) {
        return;
    }
    let nest = LoopNest::with_preheaders(function);
    let mut reciprocals = FxHashMap::<(BlockId, Operand, bool), Reciprocal>::default();
    let mut divisions = FxHashMap::<Var, (Division, Reciprocal)>::default();
    for (division, preheader) in plan(function, &nest, cx) {
        let known = reciprocals.entry((preheader, division.divisor, division.is_signed()));
        let reciprocal = *known.or_insert_with(|| prepare(function, preheader, division));
        divisions.insert(division.dest, (division, reciprocal));
    }
    expand_assignments(function, divisions, |builder, (division, reciprocal)| {
        divide(builder, division, reciprocal)
    });
}

/// The divisions to replace, each with the preheader that computes its reciprocal.
fn plan(function: &Function, nest: &LoopNest, cx: &mut Context) -> Vec<(Division, BlockId)> {
    let definitions = Definitions::of(function);
    let mut repays = FxHashMap::<LoopId, bool>::default();
    let mut found = Vec::new();
    for (block, contents) in &function.blocks {
        if contents.frequency == Frequency::Cold {
            continue;
        }
        for inst in &contents.insts {
            if let Some(division) = Division::of(inst)
                && let home = definitions.block(division.divisor)
                && let Some(id) = widest_loop_without(nest, block, home)
                && *repays.entry(id).or_insert_with(|| runs_long(function, nest, id))
            {
                found.push((division, nest.preheader(id)));
                cx.log.removed(inst, Removal::Reciprocal);
            }
        }
    }
    found
}

/// The outermost loop around `block` that does not contain `home`.
fn widest_loop_without(nest: &LoopNest, block: BlockId, home: BlockId) -> Option<LoopId> {
    let enclosing = std::iter::successors(nest.loops.innermost(block), |&id| nest.loops[id].parent);
    enclosing.take(MAX_LEVELS).take_while(|&id| !nest.loops.contains(id, home)).last()
}

/// Searches, such as a hash table's probes, mostly end too soon to repay the extra division.
fn runs_long(function: &Function, nest: &LoopNest, id: LoopId) -> bool {
    let the_loop = &nest.loops[id];
    !nest.loops.is_innermost(id)
        || nest.loops.exit_edges(id, &nest.graph).len() == 1 && the_loop.parent.is_none()
        || Inductions::of(function, the_loop).exit_test(function, the_loop).is_some()
}

fn prepare(function: &mut Function, preheader: BlockId, division: Division) -> Reciprocal {
    let site = function.blocks[preheader].terminator_site.made();
    let mut builder = Builder::new(function, site);
    let magnitude = division.magnitude_of(division.divisor, &mut builder);
    let nonzero = builder.nonzero(magnitude);
    let multiplier = builder.binary(UnsignedDiv, -1, nonzero);
    let insts = builder.insts;
    function.blocks[preheader].insts.extend(insts);
    Reciprocal { magnitude, multiplier }
}

fn divide(builder: &mut Builder, division: Division, reciprocal: Reciprocal) -> Operand {
    let Division { op, dividend, divisor, .. } = division;
    let Reciprocal { magnitude: d, multiplier } = reciprocal;
    let x = division.magnitude_of(dividend, builder);
    let estimate = builder.binary(UnsignedMulHigh, x, multiplier);
    let covered = builder.binary(Mul, estimate, d);
    let left = builder.binary(Sub, x, covered);
    let is_short = Condition::new(left, Comparison::UnsignedGe, d);
    let (mended, as_is) = match op {
        Div | UnsignedDiv => (builder.binary(Add, estimate, 1), estimate),
        _ => (builder.binary(Sub, left, d), left),
    };
    let result = builder.select(is_short, mended, as_is);
    // A quotient is negative if the signs differ, and a remainder if the dividend is.
    let sign = match op {
        Div => builder.binary(Xor, dividend, divisor),
        Rem => dividend,
        _ => return result,
    };
    let negated = builder.binary(Sub, 0, result);
    builder.select(Condition::new(sign, Comparison::Lt, 0), negated, result)
}

impl Division {
    fn of(inst: &Inst) -> Option<Self> {
        let InstKind::Assign { dest, expr: Expr::Binary(op, dividend, divisor) } = inst.kind else {
            return None;
        };
        let by_variable = op.is_integer_division() && !divisor.is_constant();
        by_variable.then_some(Self { dest, op, dividend, divisor })
    }

    fn is_signed(self) -> bool {
        matches!(self.op, Div | Rem)
    }

    /// `abs` leaves the smallest integer as it is, which read as unsigned is its magnitude.
    fn magnitude_of(self, operand: Operand, builder: &mut Builder) -> Operand {
        if self.is_signed() {
            builder.value(Type::Int, Expr::Unary(UnaryOp::Abs, operand))
        } else {
            operand
        }
    }
}
