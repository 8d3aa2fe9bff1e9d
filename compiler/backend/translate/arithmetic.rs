//! Scalar expressions.

use cranelift_codegen::ir::condcodes::{CondCode, FloatCC, IntCC};
use cranelift_codegen::ir::{InstBuilder, Value, types};

use super::Translator;
use crate::backend::symbol::Symbol;
use crate::ir::{BinaryOp, Comparison, Condition, Expr, Operand, Type, UnaryOp};

const SIGN_BIT: u64 = 1 << 63;

/// A comparison in Cranelift's terms, where even a float ordering has an opposite.
#[derive(Clone, Copy)]
pub enum Test {
    Int(IntCC),
    Float(FloatCC),
}

impl From<Comparison> for Test {
    fn from(cmp: Comparison) -> Self {
        match cmp {
            Comparison::Eq => Self::Int(IntCC::Equal),
            Comparison::Ne => Self::Int(IntCC::NotEqual),
            Comparison::Lt => Self::Int(IntCC::SignedLessThan),
            Comparison::Le => Self::Int(IntCC::SignedLessThanOrEqual),
            Comparison::Gt => Self::Int(IntCC::SignedGreaterThan),
            Comparison::Ge => Self::Int(IntCC::SignedGreaterThanOrEqual),
            Comparison::UnsignedLt => Self::Int(IntCC::UnsignedLessThan),
            Comparison::UnsignedLe => Self::Int(IntCC::UnsignedLessThanOrEqual),
            Comparison::UnsignedGt => Self::Int(IntCC::UnsignedGreaterThan),
            Comparison::UnsignedGe => Self::Int(IntCC::UnsignedGreaterThanOrEqual),
            Comparison::FEq => Self::Float(FloatCC::Equal),
            Comparison::FNe => Self::Float(FloatCC::NotEqual),
            Comparison::FLt => Self::Float(FloatCC::LessThan),
            Comparison::FLe => Self::Float(FloatCC::LessThanOrEqual),
            Comparison::FGt => Self::Float(FloatCC::GreaterThan),
            Comparison::FGe => Self::Float(FloatCC::GreaterThanOrEqual),
        }
    }
}

/// Writes `a > b` on floats as `b < a`, the one spelling that Cranelift knows as a minimum or
/// maximum.
pub fn with_less_than(condition: Condition) -> Condition {
    if condition.cmp == Comparison::FGt { condition.swapped() } else { condition }
}

impl Translator<'_, '_> {
    pub(super) fn expression(&mut self, expr: Expr) -> Value {
        match expr {
            Expr::Move(Operand::Var(var)) if self.keeps_copies => self.separate_copy(var),
            Expr::Move(operand) => self.operand_here(operand),
            Expr::Unary(op, operand) => {
                let value = self.operand(operand);
                self.unary(op, value)
            }
            Expr::Binary(op, lhs, rhs) if self.prefers_swapped(op, lhs, rhs) => {
                self.binary_operands(op, rhs, lhs)
            }
            Expr::Binary(op, lhs, rhs) => self.binary_operands(op, lhs, rhs),
            Expr::Compare(condition) => {
                let holds = self.condition(condition, true);
                self.builder.ins().uextend(types::I64, holds)
            }
            Expr::Select(condition, first, second) => self.select(condition, first, second),
            Expr::Length(array) => self.length(array),
            Expr::Load(address) => self.load(address),
            Expr::Vector(storage, op) => self.vector(storage, op),
        }
    }

    /// A constant can be an immediate on the right. SSE overwrites its left operand, so a float
    /// that is needed again is better on the right too.
    pub(super) fn prefers_swapped(&self, op: BinaryOp, lhs: Operand, rhs: Operand) -> bool {
        let spares_copy = op.ty() == Type::Float && !self.is_last_use(lhs) && self.is_last_use(rhs);
        op.is_commutative() && (lhs.is_constant() || spares_copy)
    }

    /// A value that is not zero if `condition` comes out as `wanted`.
    pub(super) fn condition(&mut self, condition: Condition, wanted: bool) -> Value {
        let Condition { cmp, lhs, rhs } =
            if condition.lhs.is_constant() { condition.swapped() } else { condition };
        let (lhs, rhs) = (self.operand(lhs), self.operand(rhs));
        let test = match Test::from(cmp) {
            test if wanted => test,
            Test::Int(code) => Test::Int(code.complement()),
            Test::Float(code) => Test::Float(code.complement()),
        };
        self.compare(test, lhs, rhs)
    }

    pub(super) fn compare(&mut self, test: Test, lhs: Value, rhs: Value) -> Value {
        match test {
            Test::Int(code) => self.builder.ins().icmp(code, lhs, rhs),
            Test::Float(code) => self.builder.ins().fcmp(code, lhs, rhs),
        }
    }

    pub(super) fn unary(&mut self, op: UnaryOp, value: Value) -> Value {
        // For these Cranelift would build the mask anew each time.
        let wants_mask = self.unit.is_x86() && self.builder.type_of(value) == types::F64;
        let builder = &mut self.builder;
        match op {
            UnaryOp::FNeg if wants_mask => {
                let sign = self.operand(Operand::Float(SIGN_BIT));
                self.builder.ins().bxor(value, sign)
            }
            UnaryOp::FAbs if wants_mask => {
                let magnitude = self.operand(Operand::Float(!SIGN_BIT));
                self.builder.ins().band(value, magnitude)
            }
            UnaryOp::Neg => builder.ins().ineg(value),
            UnaryOp::Not => builder.ins().bnot(value),
            UnaryOp::Abs => builder.ins().iabs(value),
            UnaryOp::ToInt32 => {
                let low = builder.ins().ireduce(types::I32, value);
                builder.ins().sextend(types::I64, low)
            }
            UnaryOp::CountOnes => builder.ins().popcnt(value),
            UnaryOp::LeadingZeros => builder.ins().clz(value),
            UnaryOp::TrailingZeros => builder.ins().ctz(value),
            UnaryOp::FloatToInt => builder.ins().fcvt_to_sint_sat(types::I64, value),
            UnaryOp::FloatToBits => builder.bitcast(types::I64, value),
            UnaryOp::IntToFloat => builder.ins().fcvt_from_sint(types::F64, value),
            UnaryOp::BitsToFloat => builder.bitcast(types::F64, value),
            UnaryOp::FNeg => builder.ins().fneg(value),
            UnaryOp::FAbs => builder.ins().fabs(value),
            UnaryOp::Sqrt => builder.ins().sqrt(value),
            UnaryOp::Floor => builder.ins().floor(value),
            UnaryOp::Ceil => builder.ins().ceil(value),
            UnaryOp::Sin => self.library_call("sin", &[value]),
            UnaryOp::Cos => self.library_call("cos", &[value]),
            UnaryOp::Tan => self.library_call("tan", &[value]),
            UnaryOp::Exp => self.library_call("exp", &[value]),
            UnaryOp::Log => self.library_call("log", &[value]),
        }
    }

    /// Picks cheaper instructions for some constants on the right.
    fn binary_operands(&mut self, op: BinaryOp, lhs: Operand, rhs: Operand) -> Value {
        let value = self.operand(lhs);
        let builder = &mut self.builder;
        match (op, rhs.as_int()) {
            // An addition can become `lea`, which leaves its operand intact.
            (BinaryOp::Sub, Some(n)) if i32::try_from(n.wrapping_neg()).is_ok() => {
                builder.ins().iadd_imm_s(value, -n)
            }
            (BinaryOp::Mul, Some(n)) if n.count_ones() == 1 => {
                builder.ins().ishl_imm_u(value, i64::from(n.trailing_zeros()))
            }
            (BinaryOp::Mul, Some(n @ (3 | 5 | 9))) => {
                let shifted = builder.ins().ishl_imm_u(value, i64::from(n.ilog2()));
                builder.ins().iadd(value, shifted)
            }
            (BinaryOp::Div, Some(n)) if n != -1 => {
                let divisor = self.operand(rhs);
                self.builder.ins().sdiv(value, divisor)
            }
            (_, None)
                if op.is_integer_division()
                    && !lhs.is_constant()
                    && self.unit.is_x86()
                    && self.is_optimized =>
            {
                let divisor = self.operand(rhs);
                self.divide_narrowly_if_possible(op, value, divisor)
            }
            _ => {
                let rhs = self.operand(rhs);
                self.binary(op, value, rhs)
            }
        }
    }

    pub(super) fn binary(&mut self, op: BinaryOp, lhs: Value, rhs: Value) -> Value {
        let ins = self.builder.ins();
        match op {
            BinaryOp::Add => ins.iadd(lhs, rhs),
            BinaryOp::Sub => ins.isub(lhs, rhs),
            BinaryOp::Mul => ins.imul(lhs, rhs),
            BinaryOp::Div => self.divide(lhs, rhs),
            BinaryOp::Rem => ins.srem(lhs, rhs),
            BinaryOp::UnsignedDiv => ins.udiv(lhs, rhs),
            BinaryOp::UnsignedRem => ins.urem(lhs, rhs),
            BinaryOp::MulHigh => ins.smulhi(lhs, rhs),
            BinaryOp::UnsignedMulHigh => ins.umulhi(lhs, rhs),
            BinaryOp::And => ins.band(lhs, rhs),
            BinaryOp::Or => ins.bor(lhs, rhs),
            BinaryOp::Xor => ins.bxor(lhs, rhs),
            BinaryOp::Shl => ins.ishl(lhs, rhs),
            BinaryOp::Shr => ins.sshr(lhs, rhs),
            BinaryOp::UnsignedShr => ins.ushr(lhs, rhs),
            BinaryOp::RotateLeft => ins.rotl(lhs, rhs),
            BinaryOp::RotateLeft32 => {
                let low = ins.ireduce(types::I32, lhs);
                let rotated = self.builder.ins().rotl(low, rhs);
                self.builder.ins().uextend(types::I64, rotated)
            }
            BinaryOp::FAdd => ins.fadd(lhs, rhs),
            BinaryOp::FSub => ins.fsub(lhs, rhs),
            BinaryOp::FMul => ins.fmul(lhs, rhs),
            BinaryOp::FDiv => ins.fdiv(lhs, rhs),
            BinaryOp::Pow => self.library_call("pow", &[lhs, rhs]),
            BinaryOp::Atan2 => self.library_call("atan2", &[lhs, rhs]),
        }
    }

    fn library_call(&mut self, name: &str, args: &[Value]) -> Value {
        self.builder.call_for_value(Symbol::c(name), args, types::F64)
    }

    /// Many x86-64 processors divide 32 bits several times quicker than 64, and most numbers are
    /// small.
    fn divide_narrowly_if_possible(
        &mut self,
        op: BinaryOp,
        dividend: Value,
        divisor: Value,
    ) -> Value {
        let [wide, narrow, done] = [(); 3].map(|()| self.builder.new_block());
        let either = self.builder.ins().bor(dividend, divisor);
        let high_bits = self.builder.ins().ushr_imm_u(either, 32);
        self.builder.ins().brif(high_bits, wide, &[], narrow, &[]);
        self.aside(wide, true, |this| {
            let result = this.binary(op, dividend, divisor);
            this.builder.ins().jump(done, &[result.into()]);
        });
        self.continue_in(narrow);
        let [a, b] = [dividend, divisor].map(|value| self.builder.ins().ireduce(types::I32, value));
        let result = match op {
            BinaryOp::Div | BinaryOp::UnsignedDiv => self.builder.ins().udiv(a, b),
            _ => self.builder.ins().urem(a, b),
        };
        let result = self.builder.ins().uextend(types::I64, result);
        self.builder.ins().jump(done, &[result.into()]);
        self.continue_in(done);
        self.builder.add_param(done, types::I64)
    }

    /// Cranelift's division traps on the smallest `int` over -1, so -1 takes a detour.
    fn divide(&mut self, dividend: Value, divisor: Value) -> Value {
        let [negate, divide, done] = [(); 3].map(|()| self.builder.new_block());
        let is_minus_one = self.builder.ins().icmp_imm_s(IntCC::Equal, divisor, -1);
        self.builder.ins().brif(is_minus_one, negate, &[], divide, &[]);
        self.aside(negate, true, |this| {
            let negated = this.builder.ins().ineg(dividend);
            this.builder.ins().jump(done, &[negated.into()]);
        });
        self.continue_in(divide);
        let quotient = self.builder.ins().sdiv(dividend, divisor);
        self.builder.ins().jump(done, &[quotient.into()]);
        self.continue_in(done);
        self.builder.add_param(done, types::I64)
    }

    fn select(&mut self, condition: Condition, first: Operand, second: Operand) -> Value {
        let condition = with_less_than(condition);
        let (a, b) = (self.operand(first), self.operand(second));
        let compared = [condition.lhs, condition.rhs];
        if condition.cmp == Comparison::FLt && compared == [first, second] {
            let is_less = self.builder.ins().fcmp(FloatCC::LessThan, a, b);
            return self.builder.ins().select(is_less, a, b);
        }
        if condition.cmp == Comparison::FLt && compared == [second, first] {
            let is_less = self.builder.ins().fcmp(FloatCC::LessThan, b, a);
            return self.builder.ins().select(is_less, a, b);
        }
        if self.unit.is_x86() && self.function.type_of(first) == Type::Float {
            return self.select_by_mask(condition, a, b);
        }
        let holds = self.condition(condition, true);
        self.builder.ins().select(holds, a, b)
    }

    /// x86-64 has no conditional move for floats, and Cranelift would branch.
    fn select_by_mask(&mut self, condition: Condition, first: Value, second: Value) -> Value {
        let mask = if condition.cmp.operand_type() == Type::Float {
            let [lhs, rhs] = [condition.lhs, condition.rhs].map(|operand| {
                let value = self.operand(operand);
                self.builder.ins().splat(types::F64X2, value)
            });
            let masks = self.compare(condition.cmp.into(), lhs, rhs);
            let masks = self.builder.bitcast(types::F64X2, masks);
            self.builder.ins().extractlane(masks, 0)
        } else {
            let holds = self.condition(condition, true);
            let one = self.builder.ins().uextend(types::I64, holds);
            let mask = self.builder.ins().ineg(one);
            self.builder.bitcast(types::F64, mask)
        };
        self.builder.ins().bitselect(mask, first, second)
    }
}
