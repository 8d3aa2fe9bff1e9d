//! Which functions call which, directly.

use cranelift_entity::{EntityRef, SecondaryMap};

use crate::analysis::{Components, Graph};
use crate::ir::{BlockId, FuncId, Function, InstKind, Module};

pub struct CallGraph {
    /// Callees come before their callers, except around cycles.
    pub bottom_up: Vec<FuncId>,
    /// Whether each function can call itself, perhaps through others.
    pub is_recursive: SecondaryMap<FuncId, bool>,
    /// How many direct calls of each function the program contains.
    pub call_sites: SecondaryMap<FuncId, u32>,
}

impl CallGraph {
    pub fn of(module: &Module) -> Self {
        // Node 0 is a root that calls every function, so the graph algorithms reach them all.
        let node = |function: FuncId| BlockId::new(function.index() + 1);
        let mut edges: Vec<_> =
            module.functions.keys().map(|id| (BlockId::ENTRY, node(id))).collect();
        let mut call_sites = SecondaryMap::new();
        for (id, function) in &module.functions {
            let mut callees: Vec<_> = direct_callees(function).collect();
            for &callee in &callees {
                call_sites[callee] += 1;
            }
            callees.sort_unstable();
            callees.dedup();
            edges.extend(callees.into_iter().map(|callee| (node(id), node(callee))));
        }
        let graph = Graph::from_edges(module.functions.len() + 1, edges);
        let components = Components::new(&graph);
        let mut is_recursive = SecondaryMap::new();
        for id in module.functions.keys() {
            let mut callees = graph.successors(node(id)).iter();
            is_recursive[id] =
                callees.any(|&callee| components.of(callee) == components.of(node(id)));
        }
        let postorder = graph.reverse_postorder()[1..].iter().rev();
        let bottom_up = postorder.map(|node| FuncId::new(node.index() - 1)).collect();
        Self { bottom_up, is_recursive, call_sites }
    }
}

/// The target of each direct call in the function, once for each call.
fn direct_callees(function: &Function) -> impl Iterator<Item = FuncId> {
    function.insts().filter_map(|inst| match inst.kind {
        InstKind::Call { callee, .. } => callee.direct(),
        _ => None,
    })
}
