//! The compact register code that the IR is decoded to before it runs.
//!
//! Every operand is a register of the current frame: a call copies the callee's constants into
//! its frame. Instructions are counted, and the step budget spent, a block at a time.

use cranelift_entity::PrimaryMap;

use crate::ir::{
    BinaryOp, BlockId, Check, Comparison, FuncId, InstKind, Operand, Storage, Type, UnaryOp,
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

#[derive(Clone, Copy)]
pub enum Op {
    Move {
        dest: Register,
        source: Register,
    },
    /// The commonest operation skips the dispatch on `op`.
    Add {
        dest: Register,
        lhs: Register,
        rhs: Register,
    },
    Unary {
        op: UnaryOp,
        dest: Register,
        operand: Register,
    },
    Binary {
        op: BinaryOp,
        dest: Register,
        lhs: Register,
        rhs: Register,
    },
    Compare {
        cmp: Comparison,
        dest: Register,
        lhs: Register,
        rhs: Register,
    },
    Select {
        cmp: Comparison,
        dest: Register,
        lhs: Register,
        rhs: Register,
        arms: [Register; 2],
    },
    Length {
        dest: Register,
        array: Register,
    },
    Load {
        storage: Storage,
        dest: Register,
        base: Register,
        index: Register,
        offset: i32,
    },
    Store {
        storage: Storage,
        value: Register,
        base: Register,
        index: Register,
        offset: i32,
    },
    /// Fails as the [`Check`] in `general[check]` says, unless `lhs cmp rhs`.
    Check {
        cmp: Comparison,
        lhs: Register,
        rhs: Register,
        check: u32,
    },
    Jump(TargetId),
    Branch {
        cmp: Comparison,
        lhs: Register,
        rhs: Register,
        then: TargetId,
        otherwise: TargetId,
    },
    Switch {
        value: Register,
        table: u32,
    },
    /// Leaves the inner loop, which holds on to the frame and may not allocate.
    Escape(Escape),
}

#[derive(Clone, Copy)]
pub enum Escape {
    Call(u32),
    Return(Register),
    Exit(Register),
    General(u32),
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
