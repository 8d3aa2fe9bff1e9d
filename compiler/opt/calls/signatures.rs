//! Keeps the IR valid when an indirect call becomes a direct one.
//!
//! Function values have no types in the IR, so `f(7, 8)` is valid whatever `f` holds, as long as
//! it never runs with a function that takes something else. Any pass that replaces variables can
//! turn it into `@one(7, 8)`, which the verifier rejects. Since such a call never runs, it may
//! call anything: it becomes a call of null, which no later pass changes again.

use cranelift_entity::SecondaryMap;

use crate::ir::{Callee, FuncId, Function, InstKind, Module, Operand, Type};

#[derive(Clone)]
struct Signature {
    params: Vec<Type>,
    result: Option<Type>,
}

/// The signatures of a module's functions. Functions added later have none.
pub struct Signatures(SecondaryMap<FuncId, Option<Signature>>);

impl Signatures {
    pub fn of(module: &Module) -> Self {
        let mut signatures = SecondaryMap::new();
        for (id, function) in &module.functions {
            let params = function.params.iter().map(|&param| function.vars[param].ty).collect();
            signatures[id] = Some(Signature { params, result: function.result });
        }
        Self(signatures)
    }

    /// Turns each direct call that does not fit its callee into a call of null.
    pub fn disarm_misfits(&self, function: &mut Function) {
        for block in function.block_ids() {
            for index in 0..function.blocks[block].insts.len() {
                if self.is_misfit(function, &function.blocks[block].insts[index].kind)
                    && let InstKind::Call { callee, .. } =
                        &mut function.blocks[block].insts[index].kind
                {
                    *callee = Callee::Mini(Operand::ZERO);
                }
            }
        }
    }

    pub fn is_misfit(&self, function: &Function, kind: &InstKind) -> bool {
        let InstKind::Call { dest, callee: Callee::Mini(Operand::Func(id)), args } = kind else {
            return false;
        };
        let Some(Signature { params, result }) = &self.0[*id] else { return false };
        let takes_args = args.iter().map(|&arg| function.type_of(arg)).eq(params.iter().copied());
        let gives_result = dest.is_none_or(|dest| *result == Some(function.vars[dest].ty));
        !(takes_args && gives_result)
    }
}

pub fn has_indirect_calls(function: &Function) -> bool {
    function.insts().any(|inst| {
        matches!(inst.kind, InstKind::Call { callee: Callee::Mini(Operand::Var(_)), .. })
    })
}
