//! What the views of one function need to know about all the others, gathered once.

use std::collections::BTreeSet;

use cranelift_entity::SecondaryMap;

use crate::analysis::{CallGraph, function_values};
use crate::ir::{Address, AliasClass, Expr, FuncId, Inst, InstKind, Module};

pub struct Survey {
    pub call_graph: CallGraph,
    pub callees: SecondaryMap<FuncId, BTreeSet<FuncId>>,
    pub callers: SecondaryMap<FuncId, BTreeSet<FuncId>>,
    pub used_as_values: BTreeSet<FuncId>,
    /// The classes that some instruction accesses.
    pub classes: BTreeSet<AliasClass>,
}

impl Survey {
    pub fn of(module: &Module) -> Self {
        let mut survey = Self {
            call_graph: CallGraph::of(module),
            callees: SecondaryMap::new(),
            callers: SecondaryMap::new(),
            used_as_values: function_values(module).into_iter().collect(),
            classes: BTreeSet::new(),
        };
        for (id, function) in &module.functions {
            for inst in function.insts() {
                survey.classes.extend(accesses(inst).iter().map(|(_, address)| address.class));
                if let InstKind::Call { callee, .. } = inst.kind
                    && let Some(callee) = callee.direct()
                {
                    survey.callees[id].insert(callee);
                    survey.callers[callee].insert(id);
                }
            }
        }
        survey
    }
}

/// The addresses that an instruction names, each after "read" or "write".
pub fn accesses(inst: &Inst) -> Vec<(&'static str, Address)> {
    match inst.kind {
        InstKind::Assign { expr: Expr::Load(from), .. } => vec![("read", from)],
        InstKind::Store { address: to, .. } | InstKind::Fill { to, .. } => vec![("write", to)],
        InstKind::Copy { to, from, .. } => vec![("read", from), ("write", to)],
        _ => Vec::new(),
    }
}
