//! Terminators, and through them the order of blocks in memory.
//!
//! Cranelift lays blocks out in reverse postorder, which puts all that a branch's first target
//! leads to after all that its second does. So the first target is the one that should be far: a
//! cold block, or the way out of a loop. That keeps each loop in one piece.

use cranelift_codegen::ir::{Block, BlockArg, InstBuilder};
use cranelift_entity::EntitySet;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Translator;
use crate::analysis::{Edge, Graph, Loops};
use crate::ir::{BlockId, Comparison, Condition, Frequency, Function, Operand, Terminator};

/// What each edge gives to the phis at its end.
pub type PhiArgs = FxHashMap<Edge, SmallVec<[Operand; 2]>>;

pub fn phi_args(function: &Function) -> PhiArgs {
    let mut args = PhiArgs::default();
    for (to, block) in &function.blocks {
        for &(from, arg) in block.phis.iter().flat_map(|phi| &phi.args) {
            args.entry((from, to)).or_default().push(arg);
        }
    }
    args
}

/// The arms of `if` that probably run in under a third of the cases (after Ball and Larus): those
/// that end the program, those for a negative number or for two equal variables, and those that
/// clamp a value or note a new maximum.
pub fn rare_arms(
    function: &Function,
    graph: &Graph,
    loops: &Loops,
    phi_args: &PhiArgs,
) -> EntitySet<BlockId> {
    use Comparison::*;
    let mut arms = EntitySet::new();
    for (id, block) in &function.blocks {
        if id != BlockId::ENTRY && matches!(block.terminator, Terminator::Exit(_)) {
            arms.insert(id);
        }
        if let (&[from], &Terminator::Jump(join)) = (graph.predecessors(id), &block.terminator)
            && let Some(test) = function.blocks[from].terminator.condition_for(id)
            && matches!(test.cmp, Lt | Gt | FLt | FGt | Eq)
            // One that leads into a loop is its guard.
            && !graph.predecessors(join).iter().any(|&latch| graph.is_retreating(latch, join))
        {
            let passes_on = |operand| {
                phi_args.get(&(id, join)).is_some_and(|args| args.contains(&operand))
                    || block.insts.iter().any(|inst| inst.stored_value() == Some(operand))
            };
            let is_rare = match (test.cmp, test.rhs) {
                (Eq, other) => !other.is_constant() && loops.innermost(id) == loops.innermost(from),
                (Lt, Operand::ZERO) => true,
                _ => passes_on(test.lhs) != passes_on(test.rhs),
            };
            if is_rare {
                arms.insert(id);
            }
        }
    }
    arms
}

type Destination = (Block, SmallVec<[BlockArg; 4]>);

impl Translator<'_, '_> {
    pub(super) fn terminator(&mut self, terminator: &Terminator) {
        self.hoisted.block_ends_in(self.block, self.builder.current_block());
        match *terminator {
            Terminator::Jump(target) => self.jump(target),
            Terminator::Branch { condition, then, otherwise } => {
                self.branch(condition, then, otherwise)
            }
            Terminator::Switch { value, ref cases, default } => self.switch(value, cases, default),
            Terminator::Return(value) => {
                let value = value.map(|value| self.operand_here(value));
                self.builder.ins().return_(value.as_slice());
            }
            Terminator::Exit(status) => {
                let status = self.operand_here(status);
                self.builder.call_runtime("exit_program", &[status]);
                self.builder.unreachable();
            }
        }
        for (block, target) in std::mem::take(&mut self.unfilled_edges) {
            let is_cold =
                [self.block, target].map(|end| self.frequency(end)).contains(&Frequency::Cold);
            self.aside(block, is_cold, |this| this.jump(target));
        }
    }

    fn jump(&mut self, target: BlockId) {
        let (block, args) = self.destination(target);
        self.builder.ins().jump(block, &args);
    }

    fn branch(&mut self, condition: Condition, then: BlockId, otherwise: BlockId) {
        // Other things being equal, two values are taken to differ, as they mostly do.
        let is_equality = condition.cmp == Comparison::Eq && self.is_optimized;
        let then_is_far =
            (self.remoteness(then), is_equality) > (self.remoteness(otherwise), false);
        let (far, near) = if then_is_far { (then, otherwise) } else { (otherwise, then) };
        let [(far, far_args), (near, near_args)] = [far, near].map(|target| {
            // Cranelift would put the moves for an edge right here, even if that is in a hot loop.
            if self.frequency(target) == Frequency::Cold || self.leaves_loop(target) {
                (self.edge_block(target), SmallVec::new())
            } else {
                self.destination(target)
            }
        });
        let goes_far = self.condition(condition, then_is_far);
        self.builder.ins().brif(goes_far, far, &far_args, near, &near_args);
    }

    /// Greater for the target that the branch should jump to rather than fall into.
    fn remoteness(&self, target: BlockId) -> impl Ord + use<> {
        let frequency = self.frequency(target);
        (
            self.graph.is_retreating(self.block, target) && !self.leaves_loop(target),
            self.is_out_of_line(target),
            self.leaves_loop(target),
            frequency == Frequency::Remainder,
        )
    }

    /// Whether the block goes to the end of the function, out of the way of the others.
    pub(super) fn is_out_of_line(&self, block: BlockId) -> bool {
        self.frequency(block) == Frequency::Cold || self.rare_arms.contains(block)
    }

    fn leaves_loop(&self, target: BlockId) -> bool {
        self.loops.innermost(self.block).is_some_and(|id| !self.loops.contains(id, target))
    }

    fn destination(&mut self, target: BlockId) -> Destination {
        let args = self.phi_args.get(&(self.block, target)).cloned().unwrap_or_default();
        let args = args.into_iter().map(|arg| self.operand_here(arg).into()).collect();
        (self.blocks[target].unwrap(), args)
    }

    /// A block without parameters that leads to `target`. It is filled after the terminator, and
    /// vanishes if it needs no moves.
    pub(super) fn edge_block(&mut self, target: BlockId) -> Block {
        if self.graph.predecessors(target).len() == 1
            && self.function.blocks[target].phis.is_empty()
        {
            return self.blocks[target].unwrap();
        }
        let block = self.builder.new_block();
        self.unfilled_edges.push((block, target));
        block
    }
}
