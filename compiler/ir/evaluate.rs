//! The meaning of every operation, on 64-bit words.
//!
//! Constant expressions, the constant folder and the interpreter all evaluate with these
//! functions, so they cannot disagree.

use super::{BinaryOp, Comparison, Storage, UnaryOp};

impl UnaryOp {
    #[inline(always)]
    pub fn evaluate(self, word: u64) -> u64 {
        let (int, float) = (word as i64, f64::from_bits(word));
        match self {
            Self::Neg => word.wrapping_neg(),
            Self::Not => !word,
            Self::Abs => int.wrapping_abs() as u64,
            Self::ToInt32 => Storage::Int32.narrow(word),
            Self::CountOnes => word.count_ones().into(),
            Self::LeadingZeros => word.leading_zeros().into(),
            Self::TrailingZeros => word.trailing_zeros().into(),
            Self::FloatToInt => float as i64 as u64,
            Self::FloatToBits | Self::BitsToFloat => word,
            Self::IntToFloat => (int as f64).to_bits(),
            Self::FNeg => (-float).to_bits(),
            Self::FAbs => float.abs().to_bits(),
            Self::Sqrt => float.sqrt().to_bits(),
            Self::Floor => float.floor().to_bits(),
            Self::Ceil => float.ceil().to_bits(),
            Self::Sin => float.sin().to_bits(),
            Self::Cos => float.cos().to_bits(),
            Self::Tan => float.tan().to_bits(),
            Self::Exp => float.exp().to_bits(),
            Self::Log => float.ln().to_bits(),
        }
    }
}

impl BinaryOp {
    /// `None` for an integer division by zero.
    #[inline(always)]
    pub fn evaluate(self, lhs: u64, rhs: u64) -> Option<u64> {
        if self.is_integer_division() && rhs == 0 {
            return None;
        }
        let (a, b) = (lhs as i64, rhs as i64);
        let (x, y) = (f64::from_bits(lhs), f64::from_bits(rhs));
        Some(match self {
            Self::Add => lhs.wrapping_add(rhs),
            Self::Sub => lhs.wrapping_sub(rhs),
            Self::Mul => lhs.wrapping_mul(rhs),
            Self::Div => a.wrapping_div(b) as u64,
            Self::Rem => a.wrapping_rem(b) as u64,
            Self::UnsignedDiv => lhs / rhs,
            Self::UnsignedRem => lhs % rhs,
            Self::MulHigh => ((i128::from(a) * i128::from(b)) >> 64) as u64,
            Self::UnsignedMulHigh => ((u128::from(lhs) * u128::from(rhs)) >> 64) as u64,
            Self::And => lhs & rhs,
            Self::Or => lhs | rhs,
            Self::Xor => lhs ^ rhs,
            Self::Shl => lhs.wrapping_shl(rhs as u32),
            Self::Shr => a.wrapping_shr(rhs as u32) as u64,
            Self::UnsignedShr => lhs.wrapping_shr(rhs as u32),
            Self::RotateLeft => lhs.rotate_left(rhs as u32),
            Self::RotateLeft32 => (lhs as u32).rotate_left(rhs as u32).into(),
            Self::FAdd => (x + y).to_bits(),
            Self::FSub => (x - y).to_bits(),
            Self::FMul => (x * y).to_bits(),
            Self::FDiv => (x / y).to_bits(),
            Self::Pow => x.powf(y).to_bits(),
            Self::Atan2 => x.atan2(y).to_bits(),
        })
    }
}

impl Comparison {
    #[inline(always)]
    pub fn evaluate(self, lhs: u64, rhs: u64) -> bool {
        let (a, b) = (lhs as i64, rhs as i64);
        let (x, y) = (f64::from_bits(lhs), f64::from_bits(rhs));
        match self {
            Self::Eq => a == b,
            Self::Ne => a != b,
            Self::Lt => a < b,
            Self::Le => a <= b,
            Self::Gt => a > b,
            Self::Ge => a >= b,
            Self::UnsignedLt => lhs < rhs,
            Self::UnsignedLe => lhs <= rhs,
            Self::UnsignedGt => lhs > rhs,
            Self::UnsignedGe => lhs >= rhs,
            Self::FEq => x == y,
            Self::FNe => x != y,
            Self::FLt => x < y,
            Self::FLe => x <= y,
            Self::FGt => x > y,
            Self::FGe => x >= y,
        }
    }
}

impl Storage {
    /// What a load gives back after `word` was stored.
    #[inline(always)]
    pub fn narrow(self, word: u64) -> u64 {
        match self {
            Self::Byte => u64::from(word as u8),
            Self::Int32 => word as i32 as u64,
            Self::Int | Self::Float | Self::Ref => word,
        }
    }
}
