//! Live variables: those that some path reads before it assigns them. Backward, by union.
//!
//! In SSA form a phi reads each argument at the end of the predecessor it comes from, and assigns
//! at the top of its own block. So an argument is live out of that predecessor, and neither the
//! argument nor the result is thereby live into the phi's block.

use cranelift_entity::SecondaryMap;
use cranelift_entity::packed_option::PackedOption;

use super::{BitSet, Direction, Meet, Problem, Solution, Solved, Transfer};
use crate::analysis::{Graph, Multimap};
use crate::ir::{BlockId, Function, Place, Var};

pub struct Liveness {
    bits: Numbering,
    problem: Problem,
    solution: Solution,
}

impl Liveness {
    pub fn new(function: &Function, graph: &Graph) -> Self {
        Self::for_variables(function, graph, |_| true)
    }

    /// Leaves out the variables that are not `wanted`, as if nothing read them.
    pub fn for_variables(function: &Function, graph: &Graph, wanted: impl Fn(Var) -> bool) -> Self {
        let phi_uses = phi_uses(function, &wanted);
        let mut bits = Numbering::default();
        let mut problem = Problem::new(Direction::Backward, Meet::Union);

        // Variables that cross blocks are numbered first. The many temporaries that do not are
        // only ever in kill sets, and leave the other sets dense.
        let mut last_assigned_in = SecondaryMap::<Var, PackedOption<BlockId>>::new();
        for id in graph.reachable_blocks() {
            let block = &function.blocks[id];
            let generated = &mut problem.transfers[id].generated;
            let mut read = |var, assigned_in: PackedOption<BlockId>| {
                if assigned_in != id.into() && wanted(var) {
                    generated.insert(bits.number(var));
                }
            };
            for phi in &block.phis {
                last_assigned_in[phi.dest] = id.into();
            }
            for inst in &block.insts {
                inst.for_each_use(|var| read(var, last_assigned_in[var]));
                if let Some(dest) = inst.dest() {
                    last_assigned_in[dest] = id.into();
                }
            }
            block.terminator.for_each_use(|var| read(var, last_assigned_in[var]));
            for &var in &phi_uses[id] {
                read(var, last_assigned_in[var]);
            }
        }
        for id in graph.reachable_blocks() {
            let assigned = function.blocks[id].definitions().filter(|&var| wanted(var));
            problem.transfers[id].killed = assigned.map(|var| bits.number(var)).collect();
        }

        let mut solution = problem.solve(graph);
        for id in graph.reachable_blocks() {
            solution[id].on_exit.extend(phi_uses[id].iter().map(|&var| bits.number(var)));
        }
        Self { bits, problem, solution }
    }

    pub fn is_live_in(&self, block: BlockId, var: Var) -> bool {
        self.bits.is_in(&self.solution[block].on_entry, var)
    }

    pub fn is_live_out(&self, block: BlockId, var: Var) -> bool {
        self.bits.is_in(&self.solution[block].on_exit, var)
    }

    pub fn live_in(&self, block: BlockId) -> impl Iterator<Item = Var> {
        self.solution[block].on_entry.iter().map(|bit| self.variables()[bit])
    }

    pub fn live_out(&self, block: BlockId) -> impl Iterator<Item = Var> {
        self.solution[block].on_exit.iter().map(|bit| self.variables()[bit])
    }

    /// The variable that each bit stands for.
    pub fn variables(&self) -> &[Var] {
        &self.bits.variables
    }
}

impl Solved for Liveness {
    fn problem(&self) -> &Problem {
        &self.problem
    }

    fn solution(&self) -> &Solution {
        &self.solution
    }

    fn transfer_at(&self, function: &Function, place: Place) -> Transfer {
        let block = &function.blocks[place.block()];
        let mut read: Vec<Var> = Vec::new();
        let mut assigned = None;
        match place {
            Place::Phi(_, index) => assigned = Some(block.phis[index].dest),
            Place::Inst(_, index) => {
                block.insts[index].for_each_use(|var| read.push(var));
                assigned = block.insts[index].dest();
            }
            Place::Terminator(id) => {
                block.terminator.for_each_use(|var| read.push(var));
                for next in block.terminator.successors() {
                    let phis = function.blocks[next].phis.iter();
                    read.extend(phis.filter_map(|phi| phi.arg_from(id).as_var()));
                }
            }
            Place::Signature | Place::Label(_) => {}
        }
        Transfer { generated: self.bits.set_of(read), killed: self.bits.set_of(assigned) }
    }
}

/// The variables that phis read at the end of each block.
fn phi_uses(function: &Function, wanted: &impl Fn(Var) -> bool) -> Multimap<BlockId, Var> {
    let args = function.blocks.values().flat_map(|block| &block.phis).flat_map(|phi| &phi.args);
    let uses = args.filter_map(|&(from, arg)| Some((from, arg.as_var()?)));
    let uses: Vec<_> = uses.filter(|&(_, var)| wanted(var)).collect();
    Multimap::new(function.blocks.len(), uses.iter().copied())
}

/// Gives bits to variables in the order they are asked for.
#[derive(Default)]
struct Numbering {
    variables: Vec<Var>,
    bits: SecondaryMap<Var, Option<u32>>,
}

impl Numbering {
    fn number(&mut self, var: Var) -> usize {
        *self.bits[var].get_or_insert_with(|| {
            self.variables.push(var);
            self.variables.len() as u32 - 1
        }) as usize
    }

    fn set_of(&self, vars: impl IntoIterator<Item = Var>) -> BitSet {
        vars.into_iter().filter_map(|var| self.bits[var]).map(|bit| bit as usize).collect()
    }

    fn is_in(&self, set: &BitSet, var: Var) -> bool {
        self.bits[var].is_some_and(|bit| set.contains(bit as usize))
    }
}
