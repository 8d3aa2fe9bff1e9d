//! The back end's half of the pass `split-live-ranges`.
//!
//! The translation expects that pass to run late, and to leave `x := y` between two variables only
//! where it wants `x` in a register of its own: before a loop, after it, and after a call inside
//! it. Most other passes remove such copies. In return:
//!
//! - A copy stays a copy. Cranelift has no such instruction, so it is spelled as an operation that
//!   Cranelift does not see through, and the register allocator meets two live ranges. In the
//!   finished code, a move takes the place of that operation.
//! - A variable that is copied after a call is parked in the stack frame, and its copies are
//!   loads. Left to the register allocator, it would take a register from them.
//!
//! This pays only where registers are few, so it is done on x86-64 alone. Both rest on how
//! Cranelift behaves and not on what it promises, so tests/cli/codegen.rs watches the machine code.

use cranelift_codegen::ir::{InstBuilder, StackSlot, Value, types};
use rustc_hash::FxHashMap;

use super::{Translator, clif_type};
use crate::analysis::{Effects, harmless_leftovers};
use crate::backend::builder::Origin;
use crate::ir::{Expr, Function, InstKind, Operand, Type, Var};

/// The variables to park, and the slot of each once it is defined.
pub type Parked = FxHashMap<Var, Option<StackSlot>>;

pub fn variables_to_park(function: &Function, effects: &Effects) -> Parked {
    let mut parked = Parked::default();
    for block in function.blocks.values() {
        for inst in block.insts.iter().skip_while(|inst| !inst.compiles_to_call()) {
            if let InstKind::Assign { expr: Expr::Move(Operand::Var(source)), .. } = inst.kind
                && !matches!(function.vars[source].ty, Type::Vector(_))
            {
                parked.insert(source, None);
            }
        }
    }
    if !parked.is_empty() {
        let is_harmless = harmless_leftovers(function, effects);
        parked.retain(|&var, _| is_harmless[var]);
    }
    parked
}

impl Translator<'_, '_> {
    /// To be called where `var` has just been assigned.
    pub(super) fn park_if_wanted(&mut self, var: Var) {
        if self.parked.contains_key(&var) {
            let (value, slot) = (self.variable(var), self.builder.stack_slot(8));
            self.builder.ins().stack_store(types::I64, value, slot, 0);
            self.parked.insert(var, Some(slot));
        }
    }

    /// A new value that equals `var`. Cranelift would see through `x + 0`, but not `x * 1`.
    pub(super) fn separate_copy(&mut self, var: Var) -> Value {
        let ty = self.function.vars[var].ty;
        if let Some(&Some(slot)) = self.parked.get(&var) {
            return self.builder.ins().stack_load(types::I64, clif_type(ty), slot, 0);
        }
        let value = self.variable(var);
        match ty {
            Type::Int => {
                let origin = self.builder.origin();
                self.builder.set_origin(Origin { is_copy: true, ..origin });
                let copy = self.builder.ins().imul_imm_s(value, 1);
                self.builder.set_origin(origin);
                copy
            }
            Type::Float => {
                let bits = self.builder.bitcast(types::I64, value);
                self.builder.bitcast(types::F64, bits)
            }
            Type::Vector(_) => value,
        }
    }
}
