//! Operations on 128-bit vectors.
//!
//! The IR defines a lane's operation on the 64-bit value that a load of the lane would give. Most
//! have an instruction that agrees with that on the narrow lane; the rest go lane by lane.

use cranelift_codegen::ir::{InstBuilder, Value, types};

use super::arithmetic::{Test, with_less_than};
use super::{Translator, clif_type};
use crate::ir::{BinaryOp, Condition, Operand, Storage, Type, UnaryOp, VectorOp};

impl Translator<'_, '_> {
    pub(super) fn vector(&mut self, storage: Storage, op: VectorOp) -> Value {
        match op {
            VectorOp::Splat(scalar) => match scalar.bits() {
                Some(bits) => self.vector_constant(storage, |_| bits),
                None => {
                    let scalar = self.operand(scalar);
                    self.splat(storage, scalar)
                }
            },
            VectorOp::LaneNumbers if storage == Storage::Float => {
                self.vector_constant(storage, |lane| f64::from(lane).to_bits())
            }
            VectorOp::LaneNumbers => self.vector_constant(storage, u64::from),
            VectorOp::Pair(first, second) => {
                let (first, second) = (self.operand(first), self.operand(second));
                let both = self.splat(storage, first);
                self.builder.ins().insertlane(both, second, 1)
            }
            VectorOp::Unary(op, operand) => self.vector_unary(storage, op, operand),
            VectorOp::Binary(op, lhs, rhs) if self.prefers_swapped(op, lhs, rhs) => {
                self.vector(storage, VectorOp::Binary(op, rhs, lhs))
            }
            VectorOp::Binary(op, lhs, rhs) => self.vector_binary(storage, op, lhs, rhs),
            VectorOp::Select(condition, a, b) => self.vector_select(condition, a, b),
            VectorOp::Lane(vector, lane) => {
                let vector = self.operand(vector);
                self.lane(vector, lane)
            }
        }
    }

    fn vector_constant(&mut self, storage: Storage, lane_bits: impl Fn(u32) -> u64) -> Value {
        let lane_bytes =
            |lane| lane_bits(lane).to_le_bytes().into_iter().take(storage.bytes() as usize);
        let bytes = (0..storage.lanes()).flat_map(lane_bytes).collect();
        let constant = self.builder.frontend.func.dfg.constants.insert(bytes);
        self.builder.ins().vconst(clif_type(Type::Vector(storage)), constant)
    }

    fn vector_unary(&mut self, storage: Storage, op: UnaryOp, operand: Operand) -> Value {
        use UnaryOp::*;
        let vector = self.operand(operand);
        match (op, storage) {
            (Abs, Storage::Byte) | (ToInt32, Storage::Byte | Storage::Int32) => vector,
            (Neg | Not | Abs | FNeg | FAbs | Sqrt | Floor | Ceil, _) => self.unary(op, vector),
            _ => self.lane_by_lane(storage, |this, lane| {
                let value = this.lane(vector, lane);
                this.unary(op, value)
            }),
        }
    }

    fn vector_binary(
        &mut self,
        storage: Storage,
        op: BinaryOp,
        lhs: Operand,
        rhs: Operand,
    ) -> Value {
        use BinaryOp::*;
        let (lhs, rhs) = (self.operand(lhs), self.operand(rhs));
        match (op, storage) {
            (Mul, Storage::Byte) if self.unit.is_x86() => self.multiply_bytes(lhs, rhs),
            // What a right shift brings into a narrow lane is its extension.
            (Shr, Storage::Byte) => self.binary(UnsignedShr, lhs, rhs),
            (UnsignedShr, Storage::Int32) => self.binary(Shr, lhs, rhs),
            (Add | Sub | Mul | And | Or | Xor | Shl | Shr | UnsignedShr, _)
            | (FAdd | FSub | FMul | FDiv, _) => self.binary(op, lhs, rhs),
            _ => self.lane_by_lane(storage, |this, lane| {
                let (lhs, rhs) = (this.lane(lhs, lane), this.lane(rhs, lane));
                this.binary(op, lhs, rhs)
            }),
        }
    }

    /// x86-64 multiplies nothing narrower than 16 bits, so even and odd bytes go separately.
    fn multiply_bytes(&mut self, lhs: Value, rhs: Value) -> Value {
        let builder = &mut self.builder;
        let [lhs, rhs] = [lhs, rhs].map(|vector| builder.bitcast(types::I16X8, vector));
        let [lhs_odd, rhs_odd] = [lhs, rhs].map(|pairs| builder.ins().ushr_imm_u(pairs, 8));
        let [even, odd] = [(lhs, rhs), (lhs_odd, rhs_odd)].map(|(a, b)| {
            let products = builder.ins().imul(a, b);
            builder.ins().ishl_imm_u(products, 8)
        });
        let even = builder.ins().ushr_imm_u(even, 8);
        let pairs = builder.ins().bor(even, odd);
        builder.bitcast(types::I8X16, pairs)
    }

    fn vector_select(&mut self, condition: Condition, first: Operand, second: Operand) -> Value {
        let Condition { cmp, lhs, rhs } = with_less_than(condition);
        let [lhs, rhs, first, second] =
            [lhs, rhs, first, second].map(|vector| self.operand(vector));
        let test = match Test::from(cmp) {
            Test::Int(code) if self.builder.type_of(lhs) == types::I8X16 => {
                Test::Int(code.unsigned())
            }
            test => test,
        };
        let mask = self.compare(test, lhs, rhs);
        let mask = self.builder.bitcast(self.builder.type_of(first), mask);
        self.builder.ins().bitselect(mask, first, second)
    }

    fn lane_by_lane(
        &mut self,
        storage: Storage,
        compute: impl Fn(&mut Self, u8) -> Value,
    ) -> Value {
        let first = compute(self, 0);
        let start = self.splat(storage, first);
        (1..storage.lanes() as u8).fold(start, |vector, lane| {
            let value = compute(self, lane);
            let value = self.narrow(storage, value);
            self.builder.ins().insertlane(vector, value, lane)
        })
    }

    pub(super) fn splat(&mut self, storage: Storage, scalar: Value) -> Value {
        let lane = self.narrow(storage, scalar);
        self.builder.ins().splat(clif_type(Type::Vector(storage)), lane)
    }

    fn narrow(&mut self, storage: Storage, scalar: Value) -> Value {
        match storage {
            Storage::Byte => self.builder.ins().ireduce(types::I8, scalar),
            Storage::Int32 => self.builder.ins().ireduce(types::I32, scalar),
            Storage::Int | Storage::Float | Storage::Ref => scalar,
        }
    }

    fn lane(&mut self, vector: Value, lane: u8) -> Value {
        let value = self.builder.ins().extractlane(vector, lane);
        match self.builder.type_of(value) {
            types::I8 => self.builder.ins().uextend(types::I64, value),
            types::I32 => self.builder.ins().sextend(types::I64, value),
            _ => value,
        }
    }
}
