//! The Cranelift value of each variable, arranged to suit the register allocator.

use cranelift_codegen::ir::{InstBuilder, StackSlot, Value, types};
use cranelift_entity::SecondaryMap;
use cranelift_entity::packed_option::PackedOption;
use rustc_hash::FxHashMap;

use super::{Translator, clif_type};
use crate::analysis::use_counts;
use crate::ir::{BinaryOp, BlockId, Expr, Function, InstKind, Operand, Type, Var};

#[derive(Default)]
pub struct Variables {
    uses: SecondaryMap<Var, u32>,
    /// The variables that are copied right after a call, and their places in the frame once they
    /// are defined. Left to the register allocator, they would take registers from their copies.
    parked: FxHashMap<Var, Option<StackSlot>>,
    values: SecondaryMap<Var, PackedOption<Value>>,
    homes: SecondaryMap<Var, PackedOption<BlockId>>,
    /// For the result of adding a constant: the other operand, and the constant.
    sums: SecondaryMap<Var, Option<(Var, i32)>>,
    /// The sums of the current block, which have no value until something needs one.
    postponed: Vec<Var>,
}

impl Variables {
    pub fn of(function: &Function, keeps_copies: bool) -> Self {
        let mut parked = FxHashMap::default();
        for block in function.blocks.values().filter(|_| keeps_copies) {
            for inst in block.insts.iter().skip_while(|inst| !inst.compiles_to_call()) {
                if let InstKind::Assign { expr: Expr::Move(Operand::Var(source)), .. } = inst.kind
                    && !matches!(function.vars[source].ty, Type::Vector(_))
                {
                    parked.insert(source, None);
                }
            }
        }
        Self { uses: use_counts(function), parked, ..Self::default() }
    }
}

impl Translator<'_, '_> {
    pub(super) fn define(&mut self, var: Var, value: Value) {
        self.variables.values[var] = value.into();
        self.variables.homes[var] = self.block.into();
    }

    /// Called once `var` has its value and the cursor is past its definition.
    pub(super) fn park_if_wanted(&mut self, var: Var) {
        if self.variables.parked.contains_key(&var) {
            let (value, slot) = (self.variable(var), self.builder.stack_slot(8));
            self.builder.ins().stack_store(types::I64, value, slot, 0);
            self.variables.parked.insert(var, Some(slot));
        }
    }

    /// Cranelift has no copy instruction, and sees through `x + 0`. These it leaves alone.
    pub(super) fn separate_copy(&mut self, var: Var) -> Value {
        let ty = self.function.vars[var].ty;
        if let Some(&Some(slot)) = self.variables.parked.get(&var) {
            return self.builder.ins().stack_load(types::I64, clif_type(ty), slot, 0);
        }
        let value = self.variable(var);
        match ty {
            Type::Int => self.builder.ins().imul_imm_s(value, 1),
            Type::Float => {
                let bits = self.builder.bitcast(types::I64, value);
                self.builder.bitcast(types::F64, bits)
            }
            Type::Vector(_) => value,
        }
    }

    /// Postpones `dest := x + constant`, and tells whether `expr` is that. An address can then
    /// absorb the constant, and a loop's counter steps after the last use of its old value, so
    /// that both versions fit in one register.
    pub(super) fn postpone_sum(&mut self, dest: Var, expr: Expr) -> bool {
        let (var, constant) = match expr {
            Expr::Binary(BinaryOp::Add, Operand::Var(var), Operand::Int(n)) => (var, n),
            Expr::Binary(BinaryOp::Sub, Operand::Var(var), Operand::Int(n)) => {
                (var, n.wrapping_neg())
            }
            _ => return false,
        };
        let Ok(constant) = i32::try_from(constant) else { return false };
        let earlier = self.variables.sums[var].filter(|_| self.is_local(var));
        let joined = earlier.and_then(|(base, first)| Some((base, first.checked_add(constant)?)));
        if joined.is_none() {
            // A chain of postponed sums would make `variable` recurse.
            self.variable(var);
        }
        self.variables.sums[dest] = joined.or(Some((var, constant)));
        self.variables.homes[dest] = self.block.into();
        self.variables.postponed.push(dest);
        true
    }

    /// Whether `var` is assigned in the innermost loop around the current block.
    fn is_local(&self, var: Var) -> bool {
        self.loops.innermost(self.home(var)) == self.loops.innermost(self.block)
    }

    /// Whether this is certainly the last time that `operand` is read.
    pub(super) fn is_last_use(&self, operand: Operand) -> bool {
        operand.as_var().is_some_and(|var| self.variables.uses[var] == 1 && self.is_local(var))
    }

    fn home(&self, var: Var) -> BlockId {
        self.variables.homes[var].expect("a definition dominates its uses")
    }

    /// The parts of a sum that has not been computed yet.
    pub(super) fn postponed_sum(&self, operand: Operand) -> Option<(Var, i32)> {
        let var = operand.as_var().filter(|&var| self.variables.values[var].is_none())?;
        self.variables.sums[var]
    }

    /// Ends a block. Cranelift drops the sums that nothing reads.
    pub(super) fn compute_postponed_sums(&mut self) {
        for var in std::mem::take(&mut self.variables.postponed) {
            self.variable(var);
        }
    }

    /// The value of `var`, computed now if it was postponed.
    pub(super) fn variable(&mut self, var: Var) -> Value {
        if let Some((base, constant)) = self.postponed_sum(var.into()) {
            let base = self.variable(base);
            let sum = self.builder.ins().iadd_imm_s(base, i64::from(constant));
            self.define(var, sum);
        }
        self.variables.values[var].expect("a definition dominates its uses")
    }
}
