//! Finds the floats in code that does not say which they are.
//!
//! A variable has the type of what is assigned to it, but nothing is assigned to a free variable,
//! and `a[i]` does not say what `a` holds. Those are floats if they meet one. The operands and the
//! result of an operation have one type, so the floats are whatever is connected to a known one.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::text::inference::infer_types;
use crate::ir::{
    BlockId, Expr, Function, InstKind, Module, Operand, Shape, Storage, Terminator, Type, UnaryOp,
    Var,
};

/// An instruction, by its block and index.
pub type Position = (BlockId, usize);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Typed {
    Value(Operand),
    ElementsOf(Operand),
}

#[derive(Default)]
pub struct Floats {
    neighbours: FxHashMap<Typed, Vec<Typed>>,
    /// The known floats whose neighbours are still to be visited.
    pending: Vec<Typed>,
    found: FxHashSet<Typed>,
}

impl Floats {
    /// `elements` are the loads and stores that were written `a[i]`.
    pub fn find(
        module: &Module,
        function: &Function,
        declared: &[Var],
        elements: &[Position],
    ) -> Self {
        let mut floats = Self::default();
        let declared = declared.iter().map(|&var| (var, function.vars[var].ty));
        for (var, &ty) in infer_types(module, function, declared).iter() {
            if ty == Some(Type::Float) {
                floats.pending.push(Typed::Value(var.into()));
            }
        }
        for block in function.blocks.values() {
            for inst in &block.insts {
                if let InstKind::Assign { dest, expr } = inst.kind {
                    floats.connect_operands(dest.into(), expr);
                }
            }
            if let Terminator::Branch { condition, .. } = block.terminator {
                floats.connect(Typed::Value(condition.lhs), condition.rhs);
            }
        }
        for &(block, index) in elements {
            match function.blocks[block].insts[index].kind {
                InstKind::Assign { dest, expr: Expr::Load(address) } => {
                    floats.connect(Typed::ElementsOf(address.base), dest.into());
                }
                InstKind::Store { address, value } => {
                    floats.connect(Typed::ElementsOf(address.base), value);
                }
                _ => {}
            }
        }
        for (array, storage) in stated_elements(function) {
            if storage == Storage::Float {
                floats.pending.push(Typed::ElementsOf(array));
            }
        }
        while let Some(float) = floats.pending.pop() {
            if floats.found.insert(float) {
                floats.pending.extend(floats.neighbours.remove(&float).unwrap_or_default());
            }
        }
        floats
    }

    pub fn has(&self, operand: Operand) -> bool {
        matches!(operand, Operand::Float(_)) || self.found.contains(&Typed::Value(operand))
    }

    /// Gives each `a[i]` the storage of the `new` or the string that `a` is assigned, or else
    /// `float` if its elements meet one.
    pub fn type_elements(&self, function: &mut Function, elements: &[Position]) {
        let stated = stated_elements(function);
        for &(block, index) in elements {
            if let InstKind::Assign { expr: Expr::Load(address), .. }
            | InstKind::Store { address, .. } = &mut function.blocks[block].insts[index].kind
            {
                if let Some(&storage) = stated.get(&address.base) {
                    address.storage = storage;
                } else if self.found.contains(&Typed::ElementsOf(address.base)) {
                    address.storage = Storage::Float;
                }
            }
        }
    }

    fn connect_operands(&mut self, dest: Operand, expr: Expr) {
        match expr {
            Expr::Move(a) | Expr::Unary(UnaryOp::Neg | UnaryOp::Abs, a) => {
                self.connect(Typed::Value(dest), a);
            }
            Expr::Unary(op, a) if op.operand_type() == Type::Float => {
                self.pending.push(Typed::Value(a));
            }
            Expr::Binary(_, a, b) | Expr::Select(_, a, b) => {
                self.connect(Typed::Value(dest), a);
                self.connect(Typed::Value(dest), b);
            }
            Expr::Compare(condition) => self.connect(Typed::Value(condition.lhs), condition.rhs),
            _ => {}
        }
    }

    /// Notes that `a` and `b` have one type. Only a variable passes that on: two variables that
    /// are both set to 0 have nothing to do with each other.
    fn connect(&mut self, a: Typed, b: Operand) {
        for (from, to) in [(a, Typed::Value(b)), (Typed::Value(b), a)] {
            match from {
                Typed::Value(Operand::Float(_)) => self.pending.push(to),
                Typed::Value(Operand::Var(_)) | Typed::ElementsOf(_) => {
                    self.neighbours.entry(from).or_default().push(to);
                }
                Typed::Value(_) => {}
            }
        }
    }
}

/// A slide writes `s = 0` and `x * 2` whatever the type of `s` and `x`, so in a fragment an integer
/// literal becomes a float where only a float would fit. No variable is converted.
pub fn promote_literals(module: &Module, function: &mut Function, declared: &[Var]) {
    let declared = declared.iter().map(|&var| (var, function.vars[var].ty));
    let types = infer_types(module, function, declared);
    let is_float = |operand: Operand| match operand {
        Operand::Var(var) => types[var] == Some(Type::Float),
        _ => matches!(operand, Operand::Float(_)),
    };
    let promote = |operand: &mut Operand| {
        if let Operand::Int(value) = *operand {
            *operand = Operand::float(value as f64);
        }
    };
    let promote_pair = |a: &mut Operand, b: &mut Operand| {
        if is_float(*a) || is_float(*b) {
            promote(a);
            promote(b);
        }
    };
    for block in function.blocks.values_mut() {
        for inst in &mut block.insts {
            match &mut inst.kind {
                InstKind::Assign { dest, expr: Expr::Move(a) } if is_float((*dest).into()) => {
                    promote(a)
                }
                InstKind::Assign { expr: Expr::Binary(_, a, b), .. } => promote_pair(a, b),
                InstKind::Assign { expr: Expr::Compare(test), .. } => {
                    promote_pair(&mut test.lhs, &mut test.rhs)
                }
                InstKind::Store { address, value } if address.storage == Storage::Float => {
                    promote(value)
                }
                _ => {}
            }
        }
        if let Terminator::Branch { condition, .. } = &mut block.terminator {
            promote_pair(&mut condition.lhs, &mut condition.rhs);
        }
    }
}

/// What the arrays that the function makes, and their copies, hold.
fn stated_elements(function: &Function) -> FxHashMap<Operand, Storage> {
    let mut stated = FxHashMap::default();
    for inst in function.insts() {
        let (dest, storage) = match inst.kind {
            InstKind::New { dest, shape: Shape::Array { element, .. } } => (dest, element),
            InstKind::Assign { dest, expr: Expr::Move(Operand::Data(_)) } => (dest, Storage::Byte),
            InstKind::Assign { dest, expr: Expr::Move(array) } if stated.contains_key(&array) => {
                (dest, stated[&array])
            }
            _ => continue,
        };
        stated.insert(dest.into(), storage);
    }
    stated
}
