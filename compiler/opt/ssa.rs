//! Builds pruned SSA form (Cytron, Ferrante, Rosen, Wegman and Zadeck): a phi goes wherever two
//! assignments of a live variable meet, and a walk of the dominator tree gives each assignment a
//! variable of its own. This is always legal. A use that no assignment reaches reads zero.
//!
//! The same code mends SSA. A pass may copy blocks without renaming anything, or assign a
//! variable as if it were mutable, and then call [`rebuild_ssa`].

use cranelift_entity::SecondaryMap;

use super::edit::remove_unreachable_blocks;
use super::pass::{Pass, Run};
use crate::analysis::{Dominators, Graph, PhiPlacement, Visit};
use crate::ir::{BlockId, Expr, Form, Function, Inst, Operand, Phi, Type, Var, VectorOp};

pub(super) const PASS: Pass = Pass {
    name: "ssa",
    summary: "build pruned SSA form",
    form: Form::Ssa,
    // Asking for the form is all it takes.
    run: Run::Function(|_, _| {}),
};

/// Converts the function, unless it is in SSA form already.
pub fn to_ssa(function: &mut Function) {
    if function.form == Form::Mutable {
        remove_unreachable_blocks(function);
        rename(function, &SecondaryMap::with_default(true));
        function.form = Form::Ssa;
    }
}

/// Restores SSA form after edits that left variables assigned more than once. A variable that is
/// still assigned once must still dominate its uses.
pub(super) fn rebuild_ssa(function: &mut Function) {
    remove_unreachable_blocks(function);
    let mut assigned = SecondaryMap::<Var, bool>::new();
    let mut reassigned = SecondaryMap::new();
    let definitions = function.blocks.values().flat_map(|block| block.definitions());
    for var in function.params.iter().copied().chain(definitions) {
        if std::mem::replace(&mut assigned[var], true) {
            reassigned[var] = true;
        }
    }
    if !reassigned.is_empty() {
        rename(function, &reassigned);
    }
}

fn rename(function: &mut Function, wanted: &SecondaryMap<Var, bool>) {
    let graph = Graph::of(function);
    let dominators = Dominators::new(&graph);
    let placement = PhiPlacement::for_variables(function, &graph, &dominators, |var| wanted[var]);
    for block in function.block_ids() {
        for &var in placement.variables_at(block) {
            let args = graph.predecessors(block).iter().map(|&from| (from, var.into())).collect();
            function.blocks[block].phis.push(Phi { dest: var, args });
        }
    }
    let mut renamer = Renamer {
        wanted,
        current: SecondaryMap::new(),
        name_taken: SecondaryMap::new(),
        shadowed: Vec::new(),
        zero_vectors: Vec::new(),
    };
    for param in function.params.clone() {
        renamer.define(function, param);
    }
    let slots = phi_slots(function, &graph);
    let mut scopes = Vec::new();
    for visit in dominators.walk() {
        match visit {
            Visit::Enter(block) => {
                scopes.push(renamer.shadowed.len());
                renamer.rename_block(function, block);
                for &(successor, slot) in &slots[block] {
                    renamer.rename_phi_args(function, successor, slot);
                }
            }
            Visit::Leave(_) => renamer.restore(scopes.pop().unwrap_or_default()),
        }
    }
    function.blocks[BlockId::ENTRY].insts.splice(0..0, renamer.zero_vectors);
}

/// Puts the arguments of each block's phis in one order, and lists for each block the phis it
/// feeds and its place among their arguments. Searching instead would be quadratic at wide joins.
fn phi_slots(
    function: &mut Function,
    graph: &Graph,
) -> SecondaryMap<BlockId, Vec<(BlockId, usize)>> {
    let mut slots = SecondaryMap::<_, Vec<_>>::new();
    for &block in graph.reverse_postorder() {
        let phis = &mut function.blocks[block].phis;
        phis.iter_mut().for_each(|phi| phi.args.sort_by_key(|&(from, _)| from));
        for (slot, &(from, _)) in phis.iter().take(1).flat_map(|phi| &phi.args).enumerate() {
            slots[from].push((block, slot));
        }
    }
    slots
}

struct Renamer<'a> {
    wanted: &'a SecondaryMap<Var, bool>,
    /// The version of each variable that reaches the current place.
    current: SecondaryMap<Var, Option<Var>>,
    /// The first assignment of a variable keeps the variable, so most names stay as they were.
    name_taken: SecondaryMap<Var, bool>,
    /// The versions that assignments in the blocks now open have hidden.
    shadowed: Vec<(Var, Option<Var>)>,
    /// Instructions for the entry block: zero vectors cannot be written as constants.
    zero_vectors: Vec<Inst>,
}

impl Renamer<'_> {
    fn rename_block(&mut self, function: &mut Function, block: BlockId) {
        for index in 0..function.blocks[block].phis.len() {
            let var = function.blocks[block].phis[index].dest;
            function.blocks[block].phis[index].dest = self.define(function, var);
        }
        let mut insts = std::mem::take(&mut function.blocks[block].insts);
        for inst in &mut insts {
            inst.for_each_operand_mut(|operand| *operand = self.read(function, *operand));
            if let Some(dest) = inst.dest_mut() {
                *dest = self.define(function, *dest);
            }
        }
        let mut terminator = function.blocks[block].terminator.clone();
        terminator.for_each_operand_mut(|operand| *operand = self.read(function, *operand));
        function.blocks[block].insts = insts;
        function.blocks[block].terminator = terminator;
    }

    fn rename_phi_args(&mut self, function: &mut Function, block: BlockId, slot: usize) {
        for index in 0..function.blocks[block].phis.len() {
            let arg = function.blocks[block].phis[index].args[slot].1;
            function.blocks[block].phis[index].args[slot].1 = self.read(function, arg);
        }
    }

    fn read(&mut self, function: &mut Function, operand: Operand) -> Operand {
        let Some(var) = operand.as_var().filter(|&var| self.wanted[var]) else { return operand };
        match (self.current[var], function.vars[var].ty) {
            (Some(version), _) => version.into(),
            (None, ty @ Type::Vector(lanes)) => {
                let dest = function.add_temporary(ty);
                let zero = Expr::Vector(lanes, VectorOp::Splat(Operand::zero_of(lanes.ty())));
                self.zero_vectors.push(Inst::assign(dest, zero, Default::default()));
                dest.into()
            }
            (None, ty) => Operand::zero_of(ty),
        }
    }

    fn define(&mut self, function: &mut Function, var: Var) -> Var {
        if !self.wanted[var] {
            return var;
        }
        let taken = std::mem::replace(&mut self.name_taken[var], true);
        let version = if taken { function.add_version(var) } else { var };
        self.shadowed.push((var, self.current[var].replace(version)));
        version
    }

    fn restore(&mut self, depth: usize) {
        for (var, version) in self.shadowed.drain(depth..).rev() {
            self.current[var] = version;
        }
    }
}
