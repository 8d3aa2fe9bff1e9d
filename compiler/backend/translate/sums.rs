//! Computes `x := y + constant` as late as its block allows.
//!
//! A loop's counter then steps after the last use of its old value, so that both versions fit in
//! one register. This needs SSA form, where `y` cannot change in between. Moving the constant
//! into an address is not done here, but by the pass `addressing`.

use cranelift_codegen::ir::InstBuilder;
use cranelift_entity::SecondaryMap;

use super::Translator;
use crate::backend::builder::Origin;
use crate::ir::{BinaryOp, Expr, Operand, Var};

#[derive(Default)]
pub struct Sums {
    /// The operands of each sum that has no value yet, and where it came from.
    waiting: SecondaryMap<Var, Option<(Var, i32, Origin)>>,
    /// The sums of the current block, in order.
    in_block: Vec<Var>,
}

/// The variable and the constant that `expr` adds.
pub fn as_sum(expr: Expr) -> Option<(Var, i32)> {
    let (var, constant) = match expr {
        Expr::Binary(BinaryOp::Add, Operand::Var(var), Operand::Int(n)) => (var, n),
        Expr::Binary(BinaryOp::Sub, Operand::Var(var), Operand::Int(n)) => (var, n.wrapping_neg()),
        _ => return None,
    };
    Some((var, i32::try_from(constant).ok()?))
}

impl Translator<'_, '_> {
    pub(super) fn postpone_sum(&mut self, dest: Var, (var, constant): (Var, i32)) {
        // A chain of waiting sums would be computed by a recursion as deep as it is long.
        self.compute_if_postponed(var);
        self.sums.waiting[dest] = Some((var, constant, self.builder.origin()));
        self.sums.in_block.push(dest);
    }

    pub(super) fn compute_if_postponed(&mut self, var: Var) {
        if let Some((base, constant, origin)) = self.sums.waiting[var].take() {
            let base = self.variable(base);
            let reader = self.builder.origin();
            self.builder.set_origin(origin);
            let sum = self.builder.ins().iadd_imm_s(base, i64::from(constant));
            self.builder.set_origin(reader);
            self.define(var, sum);
        }
    }

    /// Ends a block. Cranelift drops the sums that nothing reads.
    pub(super) fn compute_postponed_sums(&mut self) {
        for var in std::mem::take(&mut self.sums.in_block) {
            self.compute_if_postponed(var);
        }
    }
}
