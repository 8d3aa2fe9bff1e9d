//! Infers the types of variables from what is assigned to them.
//!
//! The parser uses this to spare its users declarations, and the printer to find the few that
//! it must write. A variable that nothing shows to be a float or a vector is an `int`.

use cranelift_entity::SecondaryMap;
use smallvec::SmallVec;

use crate::ir::{Callee, Expr, Function, InstKind, Module, Operand, Type, Var, VectorOp};

/// How the type of an assigned variable follows from that of an operand.
#[derive(Clone, Copy)]
enum Flow {
    Same,
    LaneOf,
}

#[derive(Default)]
struct Inference {
    types: SecondaryMap<Var, Option<Type>>,
    dependents: SecondaryMap<Var, SmallVec<[(Var, Flow); 2]>>,
    worklist: Vec<(Var, Type)>,
}

/// The types that the text of `function` implies, given those of the `declared` variables. Looks
/// only at what the text shows: not at `function.vars`, nor at which `+` is meant.
pub fn infer_types(
    module: &Module,
    function: &Function,
    declared: impl Iterator<Item = (Var, Type)>,
) -> SecondaryMap<Var, Option<Type>> {
    let mut inference = Inference::default();
    for (var, ty) in declared {
        inference.settle(var, ty);
    }
    for block in function.blocks.values() {
        for phi in &block.phis {
            for &(_, arg) in &phi.args {
                inference.follow(phi.dest, [arg]);
            }
        }
        for inst in &block.insts {
            match inst.kind {
                InstKind::Assign { dest, expr } => inference.assign(dest, expr),
                InstKind::Call { dest: Some(dest), callee, .. } => {
                    inference.suggest(dest, result_type(module, callee).unwrap_or(Type::Int));
                }
                _ => {}
            }
        }
    }
    inference.solve()
}

fn result_type(module: &Module, callee: Callee) -> Option<Type> {
    match callee {
        Callee::Mini(_) => module.functions[callee.direct()?].result,
        Callee::Extern(id) => Some(module.externs[id].signature.result?.ty()),
        Callee::Builtin(builtin) => builtin.signature().2,
    }
}

impl Inference {
    fn assign(&mut self, dest: Var, expr: Expr) {
        use VectorOp as V;
        match expr {
            Expr::Unary(op, _) if op.operand_type() != op.result_type() => {
                self.suggest(dest, op.result_type());
            }
            Expr::Move(a) | Expr::Unary(_, a) | Expr::Vector(_, V::Unary(_, a)) => {
                self.follow(dest, [a]);
            }
            Expr::Binary(_, a, b)
            | Expr::Select(_, a, b)
            | Expr::Vector(_, V::Binary(_, a, b) | V::Select(_, a, b)) => self.follow(dest, [a, b]),
            Expr::Load(address) => self.suggest(dest, address.ty()),
            Expr::Vector(storage, V::Splat(_) | V::LaneNumbers | V::Pair(..)) => {
                self.suggest(dest, Type::Vector(storage));
            }
            Expr::Vector(_, V::Lane(Operand::Var(vector), _)) => {
                self.dependents[vector].push((dest, Flow::LaneOf));
            }
            Expr::Compare(_) | Expr::Length(_) | Expr::Vector(_, V::Lane(..)) => {}
        }
    }

    fn follow<const N: usize>(&mut self, dest: Var, operands: [Operand; N]) {
        for operand in operands {
            match operand {
                Operand::Var(var) => self.dependents[var].push((dest, Flow::Same)),
                Operand::Float(_) => self.settle(dest, Type::Float),
                _ => {}
            }
        }
    }

    fn suggest(&mut self, var: Var, ty: Type) {
        if ty != Type::Int {
            self.settle(var, ty);
        }
    }

    /// The first type stands. The verifier reports any assignment that disagrees.
    fn settle(&mut self, var: Var, ty: Type) {
        if self.types[var].is_none() {
            self.types[var] = Some(ty);
            self.worklist.push((var, ty));
        }
    }

    fn solve(mut self) -> SecondaryMap<Var, Option<Type>> {
        while let Some((var, ty)) = self.worklist.pop() {
            for (dest, flow) in std::mem::take(&mut self.dependents[var]) {
                match (flow, ty) {
                    (Flow::Same, _) => self.suggest(dest, ty),
                    (Flow::LaneOf, Type::Vector(storage)) => self.suggest(dest, storage.ty()),
                    (Flow::LaneOf, _) => {}
                }
            }
        }
        self.types
    }
}
