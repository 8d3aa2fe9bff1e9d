//! Escape analysis (after Choi and others, 1999): which objects are out of reach once the call
//! that made them returns.
//!
//! A reference escapes if it is stored, returned, computed with, or given to code that is not
//! known. Then so does every variable whose value can flow into it, by a copy or as an argument.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::analysis::{CallGraph, function_values};
use crate::ir::{
    Callee, Check, Expr, Form, FuncId, Inst, InstKind, Module, Operand, Role, Terminator, Var,
};

type Node = (FuncId, Var);

pub struct Escapes {
    escaping: FxHashSet<Node>,
    /// The variables that a phi of their own function may carry into a later iteration.
    carried: FxHashSet<Node>,
    calls: CallGraph,
    /// Whether calls can go round a cycle that the call graph does not show.
    has_hidden_calls: bool,
}

/// For each variable, those whose values flow into it.
type Sources = FxHashMap<Node, Vec<Node>>;

impl Escapes {
    /// `None` unless the whole module is in SSA form.
    pub fn of(module: &Module) -> Option<Self> {
        if module.functions.values().any(|function| function.form != Form::Ssa) {
            return None;
        }
        let (mut sources, mut escaping, mut carried) = (Sources::default(), Vec::new(), Vec::new());
        for (id, function) in &module.functions {
            let node = |operand: Operand| Some((id, operand.as_var()?));
            for block in function.blocks.values() {
                for phi in &block.phis {
                    let args = phi.args.iter().filter_map(|&(_, arg)| node(arg));
                    sources.entry((id, phi.dest)).or_default().extend(args);
                    carried.push((id, phi.dest));
                }
                for inst in &block.insts {
                    follow(module, id, inst, |value, to| match to {
                        Some(to) => sources.entry(to).or_default().extend(node(value)),
                        None => escaping.extend(node(value)),
                    });
                }
                if let Terminator::Return(Some(value)) = block.terminator {
                    escaping.extend(node(value));
                }
            }
        }
        let has_exports = module.functions.values().any(|it| matches!(it.role, Role::Export(_)));
        let mut escapes = Self {
            escaping: with_sources(escaping, &sources),
            carried: FxHashSet::default(),
            calls: CallGraph::of(module),
            has_hidden_calls: has_exports || !function_values(module).is_empty(),
        };
        // A phi of the callee is gone when the call is over.
        for (id, function) in &module.functions {
            for &param in &function.params {
                sources.remove(&(id, param));
            }
        }
        escapes.carried = with_sources(carried, &sources);
        Some(escapes)
    }

    /// Whether the object that a `new` gives `var` is out of reach when its function returns, and
    /// when that `new` runs again in the same call.
    pub fn is_confined(&self, function: FuncId, var: Var) -> bool {
        !self.escaping.contains(&(function, var)) && !self.carried.contains(&(function, var))
    }

    pub fn may_recurse(&self, function: FuncId) -> bool {
        self.has_hidden_calls || self.calls.is_recursive[function]
    }
}

/// Tells `flows` of each value that `inst` hands on, and to which variable. With none, it escapes.
fn follow(module: &Module, id: FuncId, inst: &Inst, mut flows: impl FnMut(Operand, Option<Node>)) {
    match inst.kind {
        InstKind::Assign { dest, expr: Expr::Move(value) } => flows(value, Some((id, dest))),
        InstKind::Assign { dest, expr: Expr::Select(_, a, b) } => {
            flows(a, Some((id, dest)));
            flows(b, Some((id, dest)));
        }
        InstKind::Assign { expr: Expr::Load(address), .. } => flows(address.index, None),
        InstKind::Assign { expr: Expr::Length(_) | Expr::Compare(_), .. }
        | InstKind::Check(Check::NotNull(_)) => {}
        InstKind::Store { address: to, value } | InstKind::Fill { to, value, .. } => {
            flows(to.index, None);
            flows(value, None);
        }
        InstKind::Copy { to, from, .. } => {
            flows(to.index, None);
            flows(from.index, None);
        }
        InstKind::Call { callee: Callee::Mini(Operand::Func(callee)), ref args, .. } => {
            for (&arg, &param) in args.iter().zip(&module.functions[callee].params) {
                flows(arg, Some((callee, param)));
            }
        }
        _ => inst.for_each_operand(|operand| flows(operand, None)),
    }
}

/// `nodes`, and all that can flow into them.
fn with_sources(mut nodes: Vec<Node>, sources: &Sources) -> FxHashSet<Node> {
    let mut found = FxHashSet::default();
    while let Some(node) = nodes.pop() {
        if found.insert(node) {
            nodes.extend(sources.get(&node).into_iter().flatten());
        }
    }
    found
}
