//! Rewrites scalar instructions as vector ones.
//!
//! Mini computes in 64 bits, and a narrow lane keeps only the low ones. That is enough for
//! operations whose low bits depend on low bits alone, such as `+` and `&`. A comparison or a
//! right shift needs operands that are *exact*: known to fit in the lane.

use rustc_hash::FxHashMap;

use super::Refusal;
use super::reduction::Reduction;
use crate::analysis::Stride;
use crate::ir::{
    Address, BinaryOp, Block, Comparison, Condition, Expr, Inst, InstKind, Operand, Site, Storage,
    Type, UnaryOp, VectorOp,
};
use crate::opt::edit::Builder;
use crate::opt::loops::support::{Counted, Guards};
use crate::opt::remarks::Scalar;

/// How many nested selects the proof of exactness looks through.
const MAX_SELECT_DEPTH: u32 = 4;

pub(super) struct Widener<'a> {
    pub body: Builder<'a>,
    /// Instructions for the preheader, which spread invariants over the lanes.
    pub splats: Vec<Inst>,
    /// Invariants that were taken to be exact, which a test before the loop must confirm.
    pub must_fit: Vec<(Operand, Storage)>,
    counted: &'a Counted<'a>,
    original: &'a Block,
    /// 1 if the loop walks up its arrays. With -1, the first iteration is in the last lane.
    direction: i64,
    /// Which vector of the group is being written.
    vector: u32,
    widened: FxHashMap<(Operand, Storage), Operand>,
    /// The innermost operation that could not be widened.
    culprit: Option<Site>,
}

impl<'a> Widener<'a> {
    pub fn new(
        body: Builder<'a>,
        counted: &'a Counted,
        original: &'a Block,
        direction: i64,
    ) -> Self {
        Self {
            body,
            splats: Vec::new(),
            must_fit: Vec::new(),
            counted,
            original,
            direction,
            vector: 0,
            culprit: None,
            widened: FxHashMap::default(),
        }
    }

    /// Writes the loop's body for the iterations in one vector of the group. Loads and stores
    /// keep their order; arithmetic is written when something needs it.
    pub fn emit_iterations(
        &mut self,
        vector: u32,
        reductions: &[Reduction],
    ) -> Result<(), Refusal> {
        self.vector = vector;
        // The vectors of other values were those of the iterations before.
        self.widened.retain(|&(operand, _), _| self.counted.inductions.is_invariant(operand));
        for inst in &self.original.insts {
            self.body.site = inst.site.made();
            match inst.kind {
                InstKind::Assign { dest, .. }
                    if self.counted.inductions.is_invariant(dest.into()) => {}
                InstKind::Assign { dest, expr: Expr::Load(address) } => {
                    let load = Expr::Load(self.wide(address));
                    let value = self.body.value(Type::Vector(address.storage), load);
                    self.widened.insert((dest.into(), address.storage), value);
                }
                InstKind::Store { address, value } => {
                    let value = self.widen_for(inst, value, address.storage)?;
                    let store = InstKind::Store { address: self.wide(address), value };
                    self.body.insts.push(Inst::new(store, inst.site.made()));
                }
                _ => {
                    if let Some(sum) = reductions.iter().find(|sum| Some(sum.next) == inst.dest()) {
                        if sum.lanes != Storage::Int
                            && !self.is_exact(sum.term, sum.lanes, MAX_SELECT_DEPTH)
                        {
                            return Err(Refusal::Obstacle(inst.site, Scalar::NarrowLanes));
                        }
                        let term = self.widen_for(inst, sum.term, sum.lanes)?;
                        let next = VectorOp::Binary(sum.op, sum.partial.into(), term);
                        self.body.assign(sum.partial, Expr::Vector(sum.lanes, next));
                    }
                }
            }
        }
        Ok(())
    }

    /// Which iteration of the group is in lane 0 of the current vector.
    fn in_first_lane(&self, lanes: Storage) -> i64 {
        let before = i64::from(self.vector * lanes.lanes());
        if self.direction == 1 { before } else { before + i64::from(lanes.lanes()) - 1 }
    }

    fn wide(&self, address: Address) -> Address {
        let elements = self.direction * self.in_first_lane(address.storage);
        let offset = address.offset + elements as i32 * address.bytes() as i32;
        Address { vector: true, offset, ..address }
    }

    /// Widens an operand of `user`, or names the operation that prevents it.
    fn widen_for(
        &mut self,
        user: &Inst,
        operand: Operand,
        lanes: Storage,
    ) -> Result<Operand, Refusal> {
        let vector = self.widen(operand, lanes);
        vector.ok_or(Refusal::Obstacle(self.culprit.unwrap_or(user.site), Scalar::SlowOperation))
    }

    /// A vector with the low bits of `operand` in successive iterations.
    fn widen(&mut self, operand: Operand, lanes: Storage) -> Option<Operand> {
        if let Some(&vector) = self.widened.get(&(operand, lanes)) {
            return Some(vector);
        }
        if self.body.function.type_of(operand) != lanes.ty() {
            return None;
        }
        let inductions = &self.counted.inductions;
        let vector = if inductions.is_invariant(operand) {
            self.before_loop(lanes, VectorOp::Splat(operand))
        } else if let Some(Stride::Constant(stride @ (1 | -1))) = inductions.stride(operand) {
            self.ramp(operand, stride, lanes)?
        } else {
            let expr = inductions.expr(operand)?;
            let scalar = self.original.insts.iter().find(|inst| inst.dest() == operand.as_var())?;
            let outer = std::mem::replace(&mut self.body.site, scalar.site.made());
            let vector = self.widen_expr(expr, lanes);
            self.body.site = outer;
            if vector.is_none() {
                self.culprit.get_or_insert(scalar.site);
            }
            vector?
        };
        self.widened.insert((operand, lanes), vector);
        Some(vector)
    }

    /// The vector of a value that goes up or down by one: its first value plus or minus 0, 1, 2, …
    fn ramp(&mut self, operand: Operand, stride: i64, lanes: Storage) -> Option<Operand> {
        if lanes == Storage::Ref {
            return None;
        }
        let first = self.body.binary(BinaryOp::Add, operand, stride * self.in_first_lane(lanes));
        let spread = self.emit(lanes, VectorOp::Splat(first));
        let numbers = self.before_loop(lanes, VectorOp::LaneNumbers);
        let op = if stride == self.direction { BinaryOp::Add } else { BinaryOp::Sub };
        Some(self.emit(lanes, VectorOp::Binary(op, spread, numbers)))
    }

    /// Allows only what both SSE2 and NEON do in a few instructions.
    fn widen_expr(&mut self, expr: Expr, lanes: Storage) -> Option<Operand> {
        use BinaryOp::*;
        use Storage::{Byte, Float, Int, Int32};
        use UnaryOp::*;
        let bits = i64::from(lanes.bytes() * 8);
        let op = match (expr, lanes) {
            (Expr::Unary(ToInt32, a), Int32 | Byte) => return self.widen(a, lanes),
            (Expr::Unary(op @ (FNeg | FAbs | Sqrt), a), Float)
            | (Expr::Unary(op @ (Neg | Not), a), Int | Int32 | Byte) => {
                VectorOp::Unary(op, self.widen(a, lanes)?)
            }
            (Expr::Binary(Mul, a, Operand::Int(k @ 1..)), Int | Int32) if k.count_ones() == 1 => {
                return self.widen_expr(Expr::binary(Shl, a, i64::from(k.trailing_zeros())), lanes);
            }
            (Expr::Binary(op @ (FAdd | FSub | FMul | FDiv), a, b), Float)
            | (Expr::Binary(op @ (Add | Sub | And | Or | Xor), a, b), Int | Int32 | Byte)
            | (Expr::Binary(op @ Mul, a, b), Int32) => {
                VectorOp::Binary(op, self.widen(a, lanes)?, self.widen(b, lanes)?)
            }
            (Expr::Binary(op @ Shl, a, Operand::Int(count)), Int | Int32 | Byte)
            | (Expr::Binary(op @ UnsignedShr, a, Operand::Int(count)), Int)
                if (0..bits).contains(&count) =>
            {
                VectorOp::Binary(op, self.widen(a, lanes)?, count.into())
            }
            (Expr::Binary(op @ Shr, a, Operand::Int(count)), Int32 | Byte)
                if (0..bits).contains(&count) =>
            {
                VectorOp::Binary(op, self.widen_exact(a, lanes)?, count.into())
            }
            (Expr::Select(Condition { cmp, lhs, rhs }, a, b), Float | Int32 | Byte)
                if is_lanewise(cmp) =>
            {
                let condition = Condition::new(
                    self.widen_exact(lhs, lanes)?,
                    cmp,
                    self.widen_exact(rhs, lanes)?,
                );
                VectorOp::Select(condition, self.widen(a, lanes)?, self.widen(b, lanes)?)
            }
            _ => return None,
        };
        Some(self.emit(lanes, op))
    }

    fn widen_exact(&mut self, operand: Operand, lanes: Storage) -> Option<Operand> {
        let is_exact = self.is_exact(operand, lanes, MAX_SELECT_DEPTH);
        if is_exact { self.widen(operand, lanes) } else { None }
    }

    /// An invariant counts as exact, and is added to those that a test must confirm.
    fn is_exact(&mut self, operand: Operand, lanes: Storage, depth: u32) -> bool {
        let fits = |value: i64| lanes.narrow(value as u64) == value as u64;
        match (operand, self.counted.inductions.expr(operand)) {
            _ if lanes == Storage::Float => true,
            (Operand::Int(value), _) => fits(value),
            _ if self.counted.inductions.is_invariant(operand) => {
                self.must_fit.push((operand, lanes));
                true
            }
            (_, Some(Expr::Load(address))) => address.storage == lanes,
            (_, Some(Expr::Binary(BinaryOp::And, _, Operand::Int(mask @ 0..)))) => fits(mask),
            (_, Some(Expr::Unary(UnaryOp::ToInt32, _))) => lanes == Storage::Int32,
            (_, Some(Expr::Select(_, a, b))) if depth > 0 => {
                [a, b].into_iter().all(|arm| self.is_exact(arm, lanes, depth - 1))
            }
            _ => false,
        }
    }

    fn emit(&mut self, lanes: Storage, op: VectorOp) -> Operand {
        self.body.value(Type::Vector(lanes), Expr::Vector(lanes, op))
    }

    /// Like `emit`, but the instruction goes to the preheader.
    fn before_loop(&mut self, lanes: Storage, op: VectorOp) -> Operand {
        let vector = self.emit(lanes, op);
        self.splats.extend(self.body.insts.pop());
        vector
    }
}

/// SSE2 has no unsigned comparisons.
fn is_lanewise(cmp: Comparison) -> bool {
    use Comparison::*;
    !matches!(cmp, UnsignedLt | UnsignedLe | UnsignedGt | UnsignedGe)
}

/// Adds the test that a lane holds `value` exactly.
pub(super) fn require_fit(
    value: Operand,
    lanes: Storage,
    guards: &mut Guards,
    builder: &mut Builder,
) {
    let narrow = builder.value(Type::Int, lanes.narrowed(value));
    guards.require(builder, Condition::new(narrow, Comparison::Eq, value));
}
