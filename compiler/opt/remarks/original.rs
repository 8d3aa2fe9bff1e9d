//! What only the program as it was written can tell.
//!
//! That `dce` removed an instruction does not show that the source could do without it: an earlier
//! pass may have computed its value in another way. So this asks the question of the source itself.

use rustc_hash::{FxHashMap, FxHashSet};

use super::decision::{Decision, Removal};
use super::log::{Log, Operation};
use crate::analysis::{Definitions, Effects};
use crate::ir::{Expr, Function, InstKind, Module, Var};
use crate::opt::loops::support::LoopNest;
use crate::opt::memory::dead_stores;
use crate::opt::pass::{Context, Run};
use crate::opt::scalar::{copy_prop, dce, sccp};
use crate::opt::ssa::to_ssa;
use crate::source::Span;

pub struct Original {
    /// In SSA form.
    pub module: Module,
    pub effects: Effects,
    /// The values that no effect and no test depends on, and the stores that nothing reads.
    pub dead: FxHashMap<Operation, Removal>,
    /// The assignments of a constant or a variable, each with how it would be propagated. That is
    /// `None` if its value reaches no use before it meets another.
    pub copies: FxHashMap<Operation, Option<Removal>>,
    /// The spans that a loop of the programmer's can have: those of the joins in the source.
    pub loops: FxHashSet<Span>,
    /// The innermost loop around each operation.
    pub loop_around: FxHashMap<Operation, Span>,
}

impl Original {
    pub fn of(module: Module) -> Self {
        let (dead, copies, loops, loop_around) = Default::default();
        let effects = Effects::of(&module);
        let mut original = Self { module, effects, dead, copies, loops, loop_around };
        let mut functions = std::mem::take(&mut original.module.functions);
        for function in functions.values_mut() {
            to_ssa(function);
            original.find_dead(function);
            original.find_copies(function);
            original.find_loops(function);
        }
        original.module.functions = functions;
        original
    }

    /// The passes that remove dead code run on a copy, with nothing before them that computes a
    /// value in another way. Constant propagation only removes the uses that can never run.
    fn find_dead(&mut self, function: &Function) {
        let mut function = function.clone();
        let (module, effects) = (&self.module, &self.effects);
        let mut cx = Context { module, effects, log: Log::recording(), verify: false };
        for pass in [dce::PASS, sccp::PASS, copy_prop::PASS, dce::PASS, dead_stores::PASS] {
            if let Run::Function(run) = pass.run {
                run(&mut function, &mut cx);
            }
        }
        for record in cx.log.records.unwrap_or_default() {
            if let Decision::Removed(how @ (Removal::Dead | Removal::Overwritten(_))) =
                record.decision
            {
                self.dead.insert(record.operation, how);
            }
        }
    }

    fn find_copies(&mut self, function: &Function) {
        let first_uses = first_uses(function);
        let definitions = Definitions::of(function);
        for inst in function.insts() {
            if let InstKind::Assign { dest, expr: Expr::Move(source) } = inst.kind
                && let Some(operation) = Operation::of(inst)
            {
                let original = source.as_var().and_then(|var| function.vars[var].name.clone());
                // A temporary is only a step on the way to `dest`.
                let is_step = original.is_none() && definitions.inst(function, source).is_some();
                let first_use = first_uses.get(&dest).copied().filter(|_| !is_step);
                let removal =
                    first_use.map(|first_use| Removal::Propagated { original, first_use });
                self.copies.insert(operation, removal);
            }
        }
    }

    fn find_loops(&mut self, function: &Function) {
        // A loop that an expression lowers to, such as `new [[int; m]; n]`, has that span.
        let expressions: FxHashSet<Span> =
            function.insts().filter_map(Operation::of).map(|operation| operation.span).collect();
        let LoopNest { graph, loops, .. } = LoopNest::of(function);
        for (id, block) in &function.blocks {
            if graph.predecessors(id).len() > 1 && !expressions.contains(&block.span) {
                self.loops.insert(block.span);
            }
            if let Some(around) = loops.innermost(id) {
                let span = function.blocks[loops[around].header].span;
                let operations = block.insts.iter().filter_map(Operation::of);
                self.loop_around.extend(operations.map(|operation| (operation, span)));
            }
        }
    }
}

/// Where each variable is first read by anything but a phi.
pub fn first_uses(function: &Function) -> FxHashMap<Var, Span> {
    let mut uses = FxHashMap::<Var, Span>::default();
    let mut add = |var: Var, span: Span| {
        let first = uses.entry(var).or_insert(span);
        *first = span.min(*first);
    };
    for block in function.blocks.values() {
        for inst in &block.insts {
            inst.for_each_use(|var| add(var, inst.site.span));
        }
        block.terminator.for_each_use(|var| add(var, block.terminator_site.span));
    }
    uses
}
