//! Builds pruned SSA form (Cytron, Ferrante, Rosen, Wegman and Zadeck, 1991), in which each
//! variable is assigned once.
//!
//! ```text
//!     i := 0                              i := 0
//! loop:                               loop:
//!     i := i + 1              =>          i.1 := phi(start: i, loop: i.2)
//!     if i < n then loop else done        i.2 := i.1 + 1
//!                                         if i.2 < n then loop else done
//! ```
//!
//! 1. A variable gets a phi wherever two of its assignments meet and it is still live. Those blocks
//!    are the iterated dominance frontier of the blocks that assign it.
//! 2. Now each use is reached by one assignment: the nearest above it in the dominator tree. A walk
//!    down the tree gives each assignment a new version, and each use the current one.
//!
//! Every use reads the value that it read before, so this is always legal. One that no assignment
//! reaches reads zero, as it did.
//!
//! The same code mends SSA. A pass may copy blocks without renaming anything, or assign a
//! variable as if it were mutable, and then call [`rebuild_ssa`].

use cranelift_entity::{PrimaryMap, SecondaryMap};

use super::edit::remove_unreachable_blocks;
use super::pass::{Pass, Purpose, Run};
use crate::analysis::{Dominators, Graph, PhiPlacement, Visit};
use crate::ir::{
    Block, BlockId, Expr, Form, Function, Inst, Operand, Phi, Site, Type, Var, Variable, VectorOp,
};

pub(super) const PASS: Pass = Pass {
    name: "ssa",
    summary: "build pruned SSA form",
    purpose: Purpose::Reshape,
    form: Form::Ssa,
    // Asking for the form is all it takes: the pipeline calls `to_ssa`.
    run: Run::Function(|_, _| {}),
};

/// Converts the function, unless it is in SSA form already.
pub fn to_ssa(function: &mut Function) {
    if function.form == Form::Mutable {
        remove_unreachable_blocks(function);
        construct(function, &SecondaryMap::with_default(true));
        function.form = Form::Ssa;
    }
}

/// Puts the `wanted` variables in SSA form, and leaves the others alone.
fn construct(function: &mut Function, wanted: &SecondaryMap<Var, bool>) {
    let graph = Graph::of(function);
    let dominators = Dominators::new(&graph);
    insert_phis(function, &graph, &dominators, wanted);
    rename(function, &graph, &dominators, wanted);
}

/// Step 1: puts `x := phi(x, x, …)` at each place that needs one.
fn insert_phis(
    function: &mut Function,
    graph: &Graph,
    dominators: &Dominators,
    wanted: &SecondaryMap<Var, bool>,
) {
    let placement = PhiPlacement::for_variables(function, graph, dominators, |var| wanted[var]);
    for block in function.block_ids() {
        for &var in placement.variables_at(block) {
            let args = graph.predecessors(block).iter().map(|&from| (from, var.into())).collect();
            function.blocks[block].phis.push(Phi { dest: var, args });
        }
    }
}

/// Step 2: gives each assignment a version of its own, and each use the version that reaches it.
fn rename(
    function: &mut Function,
    graph: &Graph,
    dominators: &Dominators,
    wanted: &SecondaryMap<Var, bool>,
) {
    let slots = phi_slots(function, graph);
    let Function { blocks, vars, params, span, .. } = function;
    let mut versions = Versions::new(vars, wanted, Site::from(*span).made());
    for &param in params.iter() {
        versions.assign(param);
    }
    for visit in dominators.walk() {
        match visit {
            Visit::Enter(block) => {
                versions.open_scope();
                rename_block(&mut blocks[block], &mut versions);
                // A phi reads each argument at the end of the block that it comes from.
                for &(successor, slot) in &slots[block] {
                    for phi in &mut blocks[successor].phis {
                        versions.read(&mut phi.args[slot].1);
                    }
                }
            }
            Visit::Leave(_) => versions.close_scope(),
        }
    }
    blocks[BlockId::ENTRY].insts.splice(0..0, versions.zero_vectors);
}

fn rename_block(block: &mut Block, versions: &mut Versions) {
    for phi in &mut block.phis {
        phi.dest = versions.assign(phi.dest);
    }
    for inst in &mut block.insts {
        inst.for_each_operand_mut(|operand| versions.read(operand));
        if let Some(dest) = inst.dest_mut() {
            *dest = versions.assign(*dest);
        }
    }
    block.terminator.for_each_operand_mut(|operand| versions.read(operand));
}

/// The version of each variable that reaches the current place of the walk.
///
/// Cytron keeps a stack for each variable. Here `current` has the top of each, and one list holds
/// all that the tops hide, which saves an allocation for every variable.
struct Versions<'a> {
    vars: &'a mut PrimaryMap<Var, Variable>,
    wanted: &'a SecondaryMap<Var, bool>,
    current: SecondaryMap<Var, Option<Var>>,
    hidden: Vec<(Var, Option<Var>)>,
    /// How long `hidden` was when each open block was entered.
    scopes: Vec<usize>,
    /// The first version of a variable is the variable itself, so most names stay as they were.
    has_version: SecondaryMap<Var, bool>,
    /// Instructions for the entry block, since no constant stands for a vector of zeros.
    zero_vectors: Vec<Inst>,
    entry_site: Site,
}

impl<'a> Versions<'a> {
    /// Makes a new version of `var`, which is current until its block's scope closes.
    fn assign(&mut self, var: Var) -> Var {
        if !self.wanted[var] {
            return var;
        }
        let version =
            if self.has_version[var] { self.vars.push(self.vars[var].clone()) } else { var };
        self.has_version[var] = true;
        self.hidden.push((var, self.current[var]));
        self.current[var] = Some(version);
        version
    }

    fn read(&mut self, operand: &mut Operand) {
        if let Operand::Var(var) = *operand
            && self.wanted[var]
        {
            *operand = match self.current[var] {
                Some(version) => version.into(),
                None => self.zero(self.vars[var].ty),
            };
        }
    }

    fn open_scope(&mut self) {
        self.scopes.push(self.hidden.len());
    }

    fn close_scope(&mut self) {
        let start = self.scopes.pop().expect("a scope is open");
        for (var, version) in self.hidden.drain(start..).rev() {
            self.current[var] = version;
        }
    }

    fn zero(&mut self, ty: Type) -> Operand {
        let Type::Vector(lanes) = ty else { return Operand::zero_of(ty) };
        let dest = self.vars.push(Variable { name: None, ty });
        let zero = Expr::Vector(lanes, VectorOp::Splat(Operand::zero_of(lanes.ty())));
        self.zero_vectors.push(Inst::assign(dest, zero, self.entry_site));
        dest.into()
    }

    fn new(
        vars: &'a mut PrimaryMap<Var, Variable>,
        wanted: &'a SecondaryMap<Var, bool>,
        entry_site: Site,
    ) -> Self {
        let (current, hidden, scopes, has_version, zero_vectors) = Default::default();
        Self { vars, wanted, current, hidden, scopes, has_version, zero_vectors, entry_site }
    }
}

/// Puts the arguments of each block's phis in one order, and lists for each block the successors
/// with phis and its place among their arguments. Searching instead is quadratic at wide joins.
fn phi_slots(
    function: &mut Function,
    graph: &Graph,
) -> SecondaryMap<BlockId, Vec<(BlockId, usize)>> {
    let mut slots = SecondaryMap::<BlockId, Vec<(BlockId, usize)>>::new();
    for &block in graph.reverse_postorder() {
        let phis = &mut function.blocks[block].phis;
        for phi in phis.iter_mut() {
            phi.args.sort_by_key(|&(from, _)| from);
        }
        let Some(first) = phis.first() else { continue };
        for (slot, &(from, _)) in first.args.iter().enumerate() {
            slots[from].push((block, slot));
        }
    }
    slots
}

/// Restores SSA form after edits that left variables assigned more than once. A variable that is
/// still assigned once must still dominate its uses.
pub(super) fn rebuild_ssa(function: &mut Function) {
    remove_unreachable_blocks(function);
    let mut assigned = SecondaryMap::<Var, bool>::new();
    let mut reassigned = SecondaryMap::new();
    let definitions = function.blocks.values().flat_map(Block::definitions);
    for var in function.params.iter().copied().chain(definitions) {
        if assigned[var] {
            reassigned[var] = true;
        }
        assigned[var] = true;
    }
    if !reassigned.is_empty() {
        construct(function, &reassigned);
    }
}
