//! The instructions inside a basic block.

use super::{
    Address, BinaryOp, Builtin, Comparison, Condition, ExternId, FuncId, MAX_LENGTH, Operand,
    Shape, Site, Storage, UnaryOp, Var,
};

#[derive(Clone, Debug, PartialEq)]
pub struct Inst {
    pub kind: InstKind,
    pub site: Site,
}

#[derive(Clone, Debug, PartialEq)]
pub enum InstKind {
    /// `dest := expr`
    Assign { dest: Var, expr: Expr },
    /// `*address := value`
    Store { address: Address, value: Operand },
    /// Stops the program with a runtime error unless the check holds.
    Check(Check),
    /// `dest := callee(args)`. A result may be dropped.
    Call { dest: Option<Var>, callee: Callee, args: Vec<Operand> },
    /// `dest := new shape`
    New { dest: Var, shape: Shape },
    /// Stores `value` in `count` elements from `to` on. `count` is not negative.
    Fill { to: Address, count: Operand, value: Operand },
    /// Copies `count` elements, which may overlap, as `memmove` does. `count` is not negative.
    Copy { to: Address, from: Address, count: Operand },
}

/// A computation without side effects. Equal expressions over unchanged variables (and, for a
/// load, unchanged memory) have equal values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Expr {
    Move(Operand),
    Unary(UnaryOp, Operand),
    Binary(BinaryOp, Operand, Operand),
    /// 1 if the condition holds, else 0.
    Compare(Condition),
    /// `condition ? first : second`, on scalars and without a branch.
    Select(Condition, Operand, Operand),
    /// The length of an array or `str`. Those are never null and never resized, so unlike other
    /// loads this one is safe anywhere and no store changes it.
    Length(Operand),
    /// Relies on earlier checks or branches that make the address valid.
    Load(Address),
    Vector(Storage, VectorOp),
}

/// An operation on every lane of a vector. A lane is read as a load would read it, goes through
/// the scalar operation, and is written as a store would write it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum VectorOp {
    /// The scalar in every lane.
    Splat(Operand),
    /// Each lane holds its own number: 0, 1, 2, …
    LaneNumbers,
    /// Two floats, for lanes 0 and 1.
    Pair(Operand, Operand),
    Unary(UnaryOp, Operand),
    /// The count of a shift is a scalar constant, less than the lane's width.
    Binary(BinaryOp, Operand, Operand),
    /// The condition compares two vectors, lane by lane.
    Select(Condition, Operand, Operand),
    /// One lane, as a scalar.
    Lane(Operand, u8),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Check {
    /// `0 <= index < length`, where `length` is not negative.
    Bounds {
        index: Operand,
        length: Operand,
    },
    NotNull(Operand),
    /// A divisor is not zero.
    NotZero(Operand),
    /// The length for a new array is not negative.
    NotNegative(Operand),
    Assert(Operand),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Callee {
    /// A function of the module: [`Operand::Func`], or a variable already checked for null.
    Mini(Operand),
    /// A C function, which may change any memory and call exported functions.
    Extern(ExternId),
    Builtin(Builtin),
}

impl Callee {
    /// The function of the module that a direct call goes to.
    pub fn direct(self) -> Option<FuncId> {
        if let Self::Mini(Operand::Func(function)) = self { Some(function) } else { None }
    }
}

impl Inst {
    pub fn new(kind: InstKind, site: Site) -> Self {
        Self { kind, site }
    }

    pub fn assign(dest: Var, expr: Expr, site: Site) -> Self {
        Self::new(InstKind::Assign { dest, expr }, site)
    }

    /// The variable that this instruction assigns.
    pub fn dest(&self) -> Option<Var> {
        match self.kind {
            InstKind::Assign { dest, .. } | InstKind::New { dest, .. } => Some(dest),
            InstKind::Call { dest, .. } => dest,
            _ => None,
        }
    }

    pub fn dest_mut(&mut self) -> Option<&mut Var> {
        match &mut self.kind {
            InstKind::Assign { dest, .. } | InstKind::New { dest, .. } => Some(dest),
            InstKind::Call { dest, .. } => dest.as_mut(),
            _ => None,
        }
    }

    /// The address of a load or a store.
    pub fn accessed_address(&self) -> Option<Address> {
        match self.kind {
            InstKind::Assign { expr: Expr::Load(address), .. }
            | InstKind::Store { address, .. } => Some(address),
            _ => None,
        }
    }

    /// The value that a store writes.
    pub fn stored_value(&self) -> Option<Operand> {
        if let InstKind::Store { value, .. } = self.kind { Some(value) } else { None }
    }

    /// Whether the instruction matters even if nothing reads its result.
    pub fn has_effect(&self) -> bool {
        match self.kind {
            // Range analysis relies on an impossible length ending the program.
            InstKind::New { shape: Shape::Array { length, .. }, .. } => {
                length.as_int().is_none_or(|length| length > MAX_LENGTH)
            }
            InstKind::Assign { .. } | InstKind::New { .. } => false,
            InstKind::Call { callee: Callee::Builtin(builtin), .. } => {
                builtin.does_io() || builtin.can_fail()
            }
            _ => true,
        }
    }

    /// Whether its machine code is a call, which few registers survive.
    pub fn compiles_to_call(&self) -> bool {
        match self.kind {
            InstKind::Assign { expr: Expr::Unary(op, _), .. } => op.is_library_call(),
            InstKind::Assign { expr: Expr::Binary(op, ..), .. } => op.is_library_call(),
            InstKind::New { shape, .. } => matches!(shape, Shape::Array { .. }),
            InstKind::Call { .. } | InstKind::Fill { .. } | InstKind::Copy { .. } => true,
            _ => false,
        }
    }

    pub fn for_each_operand_mut(&mut self, mut visit: impl FnMut(&mut Operand)) {
        match &mut self.kind {
            InstKind::Assign { expr, .. } => expr.for_each_operand_mut(visit),
            InstKind::Store { address, value } => {
                address.for_each_operand_mut(&mut visit);
                visit(value);
            }
            InstKind::Check(check) => check.for_each_operand_mut(visit),
            InstKind::Call { callee, args, .. } => {
                if let Callee::Mini(function) = callee {
                    visit(function);
                }
                for arg in args {
                    visit(arg);
                }
            }
            InstKind::New { shape: Shape::Array { length, .. }, .. } => visit(length),
            InstKind::New { shape: Shape::Record { .. }, .. } => {}
            InstKind::Fill { to, count, value } => {
                to.for_each_operand_mut(&mut visit);
                visit(count);
                visit(value);
            }
            InstKind::Copy { to, from, count } => {
                to.for_each_operand_mut(&mut visit);
                from.for_each_operand_mut(&mut visit);
                visit(count);
            }
        }
    }

    pub fn for_each_operand(&self, mut visit: impl FnMut(Operand)) {
        match self.kind {
            InstKind::Assign { expr, .. } => expr.for_each_operand(visit),
            _ => self.clone().for_each_operand_mut(|operand| visit(*operand)),
        }
    }

    pub fn for_each_address_mut(&mut self, mut visit: impl FnMut(&mut Address)) {
        match &mut self.kind {
            InstKind::Assign { expr: Expr::Load(address), .. }
            | InstKind::Store { address, .. }
            | InstKind::Fill { to: address, .. } => visit(address),
            InstKind::Copy { to, from, .. } => {
                visit(to);
                visit(from);
            }
            _ => {}
        }
    }

    /// Visits each variable that the instruction reads.
    pub fn for_each_use(&self, mut visit: impl FnMut(Var)) {
        self.for_each_operand(|operand| {
            if let Operand::Var(var) = operand {
                visit(var);
            }
        });
    }
}

impl Expr {
    pub fn binary(op: BinaryOp, lhs: impl Into<Operand>, rhs: impl Into<Operand>) -> Self {
        Self::Binary(op, lhs.into(), rhs.into())
    }

    pub fn for_each_operand_mut(&mut self, mut visit: impl FnMut(&mut Operand)) {
        use VectorOp as V;
        match self {
            Self::Move(a)
            | Self::Unary(_, a)
            | Self::Length(a)
            | Self::Vector(_, V::Splat(a) | V::Unary(_, a) | V::Lane(a, _)) => visit(a),
            Self::Binary(_, a, b) | Self::Vector(_, V::Binary(_, a, b) | V::Pair(a, b)) => {
                visit(a);
                visit(b);
            }
            Self::Compare(condition) => condition.for_each_operand_mut(visit),
            Self::Select(condition, a, b) | Self::Vector(_, V::Select(condition, a, b)) => {
                condition.for_each_operand_mut(&mut visit);
                visit(a);
                visit(b);
            }
            Self::Load(address) => address.for_each_operand_mut(visit),
            Self::Vector(_, V::LaneNumbers) => {}
        }
    }

    pub fn for_each_operand(mut self, mut visit: impl FnMut(Operand)) {
        self.for_each_operand_mut(|operand| visit(*operand));
    }
}

impl Check {
    /// What holds when the check passes.
    pub fn condition(self) -> Condition {
        match self {
            // A negative index is a huge unsigned one, so one comparison tests both ends.
            Self::Bounds { index, length } => Condition::new(index, Comparison::UnsignedLt, length),
            Self::NotNegative(length) => Condition::new(length, Comparison::Ge, 0),
            Self::NotNull(value) | Self::NotZero(value) | Self::Assert(value) => {
                Condition::is_true(value)
            }
        }
    }

    pub fn for_each_operand_mut(&mut self, mut visit: impl FnMut(&mut Operand)) {
        match self {
            Self::Bounds { index, length } => {
                visit(index);
                visit(length);
            }
            Self::NotNull(a) | Self::NotZero(a) | Self::NotNegative(a) | Self::Assert(a) => {
                visit(a);
            }
        }
    }
}
