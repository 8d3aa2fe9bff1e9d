//! Replaces variables by the operands that they are known to equal.

use cranelift_entity::SecondaryMap;

use crate::ir::{Function, Operand, Var};

/// Replacements are gathered first and applied in one sweep, so the IR needs no lists of uses.
#[derive(Default)]
pub struct Substitution(SecondaryMap<Var, Option<Operand>>);

impl Substitution {
    /// `value` may be replaced in its turn, but must not lead back to `var`.
    pub fn insert(&mut self, var: Var, value: Operand) {
        self.0[var] = Some(self.resolve(value));
    }

    pub fn contains(&self, var: Var) -> bool {
        self.0[var].is_some()
    }

    pub fn resolve(&self, mut operand: Operand) -> Operand {
        while let Some(value) = operand.as_var().and_then(|var| self.0[var]) {
            operand = value;
        }
        operand
    }

    /// For a pass that has resolved the other operands itself, in an order that visits definitions
    /// before their uses. Only a phi can read a variable that comes later.
    pub fn apply_to_phis(&self, function: &mut Function) {
        let phis = function.blocks.values_mut().flat_map(|block| &mut block.phis);
        for (_, arg) in phis.flat_map(|phi| &mut phi.args) {
            *arg = self.resolve(*arg);
        }
    }

    /// Rewrites every use. The replaced variables' own definitions are the caller's to remove.
    pub fn apply(&self, function: &mut Function) {
        if !self.0.is_empty() {
            function.for_each_operand_mut(|operand| *operand = self.resolve(*operand));
        }
    }
}
