//! The program dependence graph (Ferrante, Ottenstein and Warren, 1987), and slices of it.
//!
//! A statement depends on the branches that decide whether it runs, on the assignments that reach
//! the variables it reads, and on the stores and calls that may have written the memory it reads.
//! The order of input and output, and of checks, is not a dependence.

use std::collections::{BTreeMap, BTreeSet};

use super::{Definition, Fact, Forward, Location, Meet, Replay, Statement, reaching_definitions};
use crate::analysis::{ClassSet, ControlDependence, Effects, Graph, PostDominators};
use crate::ir::{AliasClass, Function, Inst, InstKind, Place, Var};

/// A node of the graph: a statement, or the signature for the function's entry.
type Node = Place;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Dependence {
    Control,
    Data(Var),
    Memory,
}

pub struct DependenceGraph {
    /// What each statement of a reachable block depends on, and how.
    pub edges: BTreeMap<Node, Vec<(Node, Dependence)>>,
}

impl DependenceGraph {
    pub fn new(function: &Function, graph: &Graph, effects: &Effects) -> Self {
        let post_dominators = PostDominators::new(graph);
        let control = ControlDependence::new(graph, &post_dominators);
        let definitions = reaching_definitions(function, graph);
        let writes = reaching_writes(function, graph, effects);

        let mut edges = BTreeMap::new();
        for id in graph.reachable_blocks() {
            let block = &function.blocks[id];
            let branches = control
                .controllers(id)
                .into_iter()
                .map(|block| (Place::Terminator(block), Dependence::Control));
            let branches: Vec<_> = branches.collect();
            let mut add = |node, mut sources: Vec<_>| {
                sources.extend(&branches);
                sources.sort_unstable();
                sources.dedup();
                edges.insert(node, sources);
            };
            let (mut defined, mut written) = (definitions.replay(id), writes.replay(id));
            for (index, phi) in block.phis.iter().enumerate() {
                // Which argument a phi takes depends on the way that control came.
                let mut sources = Vec::new();
                for &(from, arg) in &phi.args {
                    sources.push((Place::Terminator(from), Dependence::Control));
                    if let Some(var) = arg.as_var() {
                        sources.extend(data(&definitions.replay(id), var));
                    }
                }
                add(Place::Phi(id, index), sources);
                defined.advance();
                written.advance();
            }
            for (index, inst) in block.insts.iter().enumerate() {
                let mut sources = memory(&written, effects.of_inst(inst).reads);
                inst.for_each_use(|var| sources.extend(data(&defined, var)));
                add(Place::Inst(id, index), sources);
                defined.advance();
                written.advance();
            }
            let mut sources = Vec::new();
            block.terminator.for_each_use(|var| sources.extend(data(&defined, var)));
            add(Place::Terminator(id), sources);
        }
        Self { edges }
    }

    /// The backward slice: `criterion`, and all that it depends on, directly or not.
    pub fn slice(&self, mut criterion: Vec<Node>) -> BTreeSet<Node> {
        let mut slice = BTreeSet::new();
        while let Some(node) = criterion.pop() {
            if slice.insert(node) {
                criterion.extend(self.edges.get(&node).into_iter().flatten().map(|&(on, _)| on));
            }
        }
        slice
    }
}

fn data(defined: &Replay<Definition>, var: Var) -> Vec<(Node, Dependence)> {
    defined.about(var).iter().map(|definition| (definition.place, Dependence::Data(var))).collect()
}

fn memory(written: &Replay<Write>, reads: ClassSet) -> Vec<(Node, Dependence)> {
    if reads == ClassSet::EMPTY {
        return Vec::new();
    }
    let writes = written.facts().filter(|write| write.classes.intersects(reads));
    writes.map(|write| (write.place, Dependence::Memory)).collect()
}

/// A store or a call that may be the last to have written some memory.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Write {
    place: Place,
    classes: ClassSet,
    /// Only a global variable is a single cell, so that one store surely hides another.
    global: Option<AliasClass>,
}

impl Fact for Write {
    const MEET: Meet = Meet::Union;

    fn for_each_location(self, mut visit: impl FnMut(Location)) {
        if let Some(class) = self.global {
            visit(Location::Memory(class));
        }
    }
}

fn reaching_writes(function: &Function, graph: &Graph, effects: &Effects) -> Forward<Write> {
    let stored_global = |inst: &Inst| match inst.kind {
        InstKind::Store { address, .. } if matches!(address.class, AliasClass::Global(_)) => {
            Some(address.class)
        }
        _ => None,
    };
    let written_by = |Statement { place, inst, .. }: Statement| {
        let inst = inst?;
        let write =
            Write { place, classes: effects.of_inst(inst).writes, global: stored_global(inst) };
        if write.classes == ClassSet::EMPTY { None } else { Some(write) }
    };
    Forward::new(function, graph, [], written_by, |inst, class| stored_global(inst) == Some(class))
}
