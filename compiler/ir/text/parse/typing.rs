//! Gives parsed variables their types, and then each `+` or `<` its integer, float or vector
//! meaning. What does not fit is left for the verifier to report.

use crate::ir::text::inference::infer_types;
use crate::ir::text::spelling::{BINARY, COMPARISONS, Table, UNARY};
use crate::ir::{
    BinaryOp, BlockId, Builtin, Callee, Comparison, Condition, Expr, Function, InstKind, Module,
    Operand, Terminator, Type, UnaryOp, Var, VectorOp,
};

pub fn assign_types(
    module: &Module,
    function: &mut Function,
    declared: Vec<Var>,
    printed: &[(BlockId, usize)],
) {
    let declared = declared.into_iter().map(|var| (var, function.vars[var].ty));
    let inferred = infer_types(module, function, declared);
    for (var, variable) in &mut function.vars {
        variable.ty = inferred[var].unwrap_or(Type::Int);
    }

    let mut blocks = std::mem::take(&mut function.blocks);
    let types = Types(function);
    for block in blocks.values_mut() {
        for inst in &mut block.insts {
            if let InstKind::Assign { expr, .. } = &mut inst.kind {
                *expr = types.expr(*expr);
            }
        }
        if let Terminator::Branch { condition, .. } = &mut block.terminator {
            *condition = types.condition(*condition);
        }
    }
    for &(block, index) in printed {
        if let InstKind::Call { callee, args, .. } = &mut blocks[block].insts[index].kind {
            *callee = Callee::Builtin(match (args[0], function.type_of(args[0])) {
                (Operand::Data(_), _) => Builtin::WriteStr,
                (_, Type::Float) => Builtin::WriteFloat,
                _ => Builtin::WriteInt,
            });
        }
    }
    function.blocks = blocks;
}

struct Types<'a>(&'a Function);

impl Types<'_> {
    /// The operation that is spelled like `op` and takes `operand`, or its lanes.
    fn overload<T>(&self, table: &Table<T>, op: T, takes: fn(T) -> Type, operand: Operand) -> T
    where
        T: Copy + PartialEq,
    {
        let scalar = match self.0.type_of(operand) {
            Type::Vector(storage) => storage.ty(),
            scalar => scalar,
        };
        table.meanings(table.spell(op)).find(|&op| takes(op) == scalar).unwrap_or(op)
    }

    fn condition(&self, test: Condition) -> Condition {
        let cmp = self.overload(&COMPARISONS, test.cmp, Comparison::operand_type, test.lhs);
        Condition { cmp, ..test }
    }

    fn expr(&self, expr: Expr) -> Expr {
        let (first, scalar, vector) = match expr {
            Expr::Unary(op, a) => {
                let op = self.overload(&UNARY, op, UnaryOp::operand_type, a);
                (a, Expr::Unary(op, a), VectorOp::Unary(op, a))
            }
            Expr::Binary(op, a, b) => {
                let op = self.overload(&BINARY, op, BinaryOp::ty, a);
                (a, Expr::Binary(op, a, b), VectorOp::Binary(op, a, b))
            }
            Expr::Select(test, a, b) => {
                let test = self.condition(test);
                (a, Expr::Select(test, a, b), VectorOp::Select(test, a, b))
            }
            Expr::Vector(_, lane @ VectorOp::Lane(a, _)) => (a, expr, lane),
            Expr::Compare(test) => return Expr::Compare(self.condition(test)),
            _ => return expr,
        };
        match self.0.type_of(first) {
            Type::Vector(storage) => Expr::Vector(storage, vector),
            _ => scalar,
        }
    }
}
