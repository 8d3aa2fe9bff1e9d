//! Replaces variables by the operands that they are known to equal.

use rustc_hash::FxHashMap;

use crate::ir::{Function, Operand, Var};

/// Replacements are gathered first and applied in one sweep, so the IR needs no lists of uses.
#[derive(Default)]
pub struct Substitution(FxHashMap<Var, Operand>);

impl Substitution {
    /// `value` may be replaced in its turn, but must not lead back to `var`.
    pub fn insert(&mut self, var: Var, value: Operand) {
        self.0.insert(var, self.resolve(value));
    }

    pub fn contains(&self, var: Var) -> bool {
        self.0.contains_key(&var)
    }

    pub fn resolve(&self, mut operand: Operand) -> Operand {
        while let Some(&value) = operand.as_var().and_then(|var| self.0.get(&var)) {
            operand = value;
        }
        operand
    }

    /// Rewrites every use. The replaced variables' own definitions are the caller's to remove.
    pub fn apply(&self, function: &mut Function) {
        if !self.0.is_empty() {
            function.for_each_operand_mut(|operand| *operand = self.resolve(*operand));
        }
    }
}
