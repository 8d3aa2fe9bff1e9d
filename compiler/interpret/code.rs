//! The compact register code that the IR is decoded to before it runs.
//!
//! Every operand is a register of the current frame: a call copies the callee's constants into
//! its frame. Instructions are counted, and the step budget spent, a block at a time.

use cranelift_entity::{PrimaryMap, SecondaryMap};

use crate::ir::{
    BinaryOp, BlockId, Check, Comparison, FuncId, InstKind, Operand, Storage, Type, UnaryOp, Var,
};

/// The index of a word in a frame. A vector takes two words in a row.
pub type Register = u32;

/// The index of a [`Target`].
pub type TargetId = u32;

#[derive(Default)]
pub struct Code {
    pub ops: Vec<Op>,
    /// Where each op came from.
    pub origins: Vec<Origin>,
    pub targets: Vec<Target>,
    pub routines: PrimaryMap<FuncId, Routine>,
    pub calls: Vec<Call>,
    pub switches: Vec<Switch>,
    /// Instructions that are run as they stand, each operand renamed to the variable whose
    /// number is its [`register`].
    pub general: Vec<InstKind>,
}

/// A dispatch costs more than most operations, so the commonest have ops of their own and need
/// no second one. The explicit tag is cheaper to read than one packed into a field.
#[rustfmt::skip]
#[derive(Clone, Copy)]
#[repr(u8)]
pub enum Op {
    Move { dest: Register, source: Register },
    Add(Operands),
    Sub(Operands),
    Mul(Operands),
    FAdd(Operands),
    FSub(Operands),
    FMul(Operands),
    Binary(BinaryOp, Operands),
    Unary { op: UnaryOp, dest: Register, operand: Register },
    Compare { test: Test, dest: Register },
    Select { test: Test, dest: Register, arms: [Register; 2] },
    Length { dest: Register, array: Register },
    LoadWord { dest: Register, from: Place },
    StoreWord { to: Place, value: Register },
    Load { storage: Storage, dest: Register, from: Place },
    Store { storage: Storage, to: Place, value: Register },
    /// Fails as the [`Check`] in `general[check]` says, unless the test holds.
    Check { test: Test, check: u32 },
    Jump(TargetId),
    Branch { test: Test, then: TargetId, otherwise: TargetId },
    Switch { value: Register, table: u32 },
    Exit(Register),
    /// Leaves the inner loop, which holds on to the frame and may not allocate.
    Escape(Escape),
}

#[derive(Clone, Copy)]
pub enum Escape {
    Call(u32),
    Return(Register),
    General(u32),
}

#[derive(Clone, Copy)]
pub struct Operands {
    pub dest: Register,
    pub lhs: Register,
    pub rhs: Register,
}

/// An address, less the size of what is there.
#[derive(Clone, Copy)]
pub struct Place {
    pub base: Register,
    pub index: Register,
    pub offset: i32,
}

/// A comparison of two registers. One of integers is a truth table, to save a dispatch.
#[derive(Clone, Copy)]
pub struct Test {
    lhs: Register,
    rhs: Register,
    of_floats: Option<Comparison>,
    signed: bool,
    /// Bits 0, 1 and 2 are the answers for less, equal and greater.
    answers: u8,
}

impl Test {
    pub fn new(lhs: Register, cmp: Comparison, rhs: Register) -> Self {
        let [less, equal, greater] = [0, 1, 2].map(|lhs| u8::from(cmp.evaluate(lhs, 1)));
        Self {
            lhs,
            rhs,
            of_floats: (cmp.operand_type() == Type::Float).then_some(cmp),
            signed: cmp.evaluate(u64::MAX, 1) == cmp.evaluate(0, 1),
            answers: less | equal << 1 | greater << 2,
        }
    }

    #[inline(always)]
    pub fn holds(self, frame: &[u64]) -> bool {
        let (lhs, rhs) = (frame[self.lhs as usize], frame[self.rhs as usize]);
        if let Some(cmp) = self.of_floats {
            return cmp.evaluate(lhs, rhs);
        }
        // Flipping the sign bits turns the signed order into the unsigned one.
        let sign = (self.signed as u64) << 63;
        let (lhs, rhs) = (lhs ^ sign, rhs ^ sign);
        self.answers >> ((lhs >= rhs) as u8 + (lhs > rhs) as u8) & 1 != 0
    }
}

/// An instruction of the IR. `index` is past the last one for the terminator.
#[derive(Clone, Copy)]
pub struct Origin {
    pub function: FuncId,
    pub block: BlockId,
    pub index: u32,
}

/// Where a jump can go: to a block, or to the moves that stand for its phis on one edge.
#[derive(Clone, Copy, Default)]
pub struct Target {
    pub start: u32,
    /// The steps that entering it takes.
    pub cost: u32,
}

pub struct Routine {
    /// The function's blocks are the targets from this one on, in order.
    pub entry: TargetId,
    /// What a new frame holds: the parameters first, then variables and constants.
    pub frame: Box<[u64]>,
    /// The first register of each variable that is mentioned.
    pub variables: SecondaryMap<Var, Option<Register>>,
    pub params: Box<[Type]>,
    pub result: Option<Type>,
}

pub struct Call {
    pub callee: Callee,
    pub args: Box<[Register]>,
    pub dest: Option<Register>,
}

pub enum Callee {
    Direct(FuncId),
    /// With the signature that the call expects.
    Indirect {
        value: Register,
        params: Box<[Type]>,
        result: Option<Type>,
    },
}

pub struct Switch {
    /// Sorted.
    pub cases: Box<[(i64, TargetId)]>,
    pub default: TargetId,
}

impl Switch {
    pub fn target(&self, value: i64) -> TargetId {
        let found = self.cases.binary_search_by_key(&value, |&(case, _)| case);
        found.map_or(self.default, |at| self.cases[at].1)
    }
}

/// The register that an operand of a [general](Code::general) instruction stands for.
#[inline(always)]
pub fn register(operand: impl Into<Operand>) -> usize {
    match operand.into() {
        Operand::Var(var) => var.as_u32() as usize,
        _ => unreachable!("decoding puts constants in registers"),
    }
}

/// The runtime error of a check that failed.
pub fn failure(check: Check, frame: &[u64]) -> String {
    let int = |operand| frame[register(operand)] as i64;
    match check {
        Check::Bounds { index, length } => {
            format!("index {} is out of bounds for length {}", int(index), int(length))
        }
        Check::NotNull(_) => "null reference".into(),
        Check::NotZero(_) => "division by zero".into(),
        Check::NotNegative(length) => format!("negative array length {}", int(length)),
        Check::Assert(_) => "assertion failed".into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_test_agrees_with_the_evaluator() {
        use Comparison::*;
        let words = [0, 1, 2, u64::MAX, 1 << 63, u64::MAX >> 1, 1.5f64.to_bits()];
        for cmp in
            [Eq, Ne, Lt, Le, Gt, Ge, UnsignedLt, UnsignedLe, UnsignedGt, UnsignedGe, FNe, FLt]
        {
            for [a, b] in words.into_iter().flat_map(|a| words.map(|b| [a, b])) {
                assert_eq!(Test::new(0, cmp, 1).holds(&[a, b]), cmp.evaluate(a, b), "{cmp:?}");
            }
        }
    }
}
