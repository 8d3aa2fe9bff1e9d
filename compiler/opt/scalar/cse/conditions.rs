//! The checks and tests of value numbering: a condition is known below a check of it, and below
//! the edge that a branch on it took.
//!
//! ```text
//!     if p != null then yes else no           if p != null then yes else no
//! yes:                                =>  yes:
//!     check p != null                         x := 0
//!     x := p == null
//! ```
//!
//! In SSA form its operands cannot have changed since, so it would come out the same way again.

use rustc_hash::FxHashMap;

use crate::analysis::{Dominators, Graph};
use crate::ir::{BlockId, Condition, Expr, Function, Inst, InstKind, Operand, Terminator};
use crate::opt::edit::{remove_insts, remove_unreachable_blocks};
use crate::opt::remarks::{Log, Removal, Subject};
use crate::source::Span;

pub struct Conditions<'a> {
    graph: &'a Graph,
    dominators: &'a Dominators,
    /// An entry counts only where its block dominates.
    known: FxHashMap<Condition, Outcome>,
    decided: Decided,
}

#[derive(Clone, Copy)]
struct Outcome {
    holds: bool,
    block: BlockId,
    /// The check or test that tells.
    span: Span,
}

/// The checks that must pass, and the branches that must go one way.
#[derive(Default)]
pub struct Decided {
    checks: Vec<(BlockId, usize)>,
    jumps: Vec<(BlockId, BlockId)>,
}

impl<'a> Conditions<'a> {
    pub fn new(graph: &'a Graph, dominators: &'a Dominators) -> Self {
        Self { graph, dominators, known: FxHashMap::default(), decided: Decided::default() }
    }

    pub fn enter(&mut self, function: &Function, block: BlockId) {
        if let &[from] = self.graph.predecessors(block)
            && let Terminator::Branch { condition, then, otherwise } =
                function.blocks[from].terminator
            && then != otherwise
        {
            let span = function.blocks[from].terminator_site.span;
            self.learn(condition, Outcome { holds: block == then, block, span });
        }
    }

    /// Learns from a check, or turns a comparison or selection that is decided into a copy.
    pub fn visit_inst(&mut self, inst: &mut Inst, (block, index): (BlockId, usize), log: &mut Log) {
        let (dest, condition, if_true, if_false) = match inst.kind {
            InstKind::Check(check) => {
                match self.outcome(check.condition(), block) {
                    Some(Outcome { holds: true, span, .. }) => {
                        log.removed(&*inst, Removal::Implied(span));
                        self.decided.checks.push((block, index));
                    }
                    _ => {
                        let span = inst.site.span;
                        self.learn(check.condition(), Outcome { holds: true, block, span });
                    }
                }
                return;
            }
            InstKind::Assign { dest, expr: Expr::Compare(condition) } => {
                (dest, condition, Operand::Int(1), Operand::ZERO)
            }
            InstKind::Assign { dest, expr: Expr::Select(condition, a, b) } => {
                (dest, condition, a, b)
            }
            _ => return,
        };
        if let Some(Outcome { holds, span, .. }) = self.outcome(condition, block) {
            log.removed(&*inst, Removal::Implied(span));
            let value = if holds { if_true } else { if_false };
            *inst = Inst::assign(dest, Expr::Move(value), inst.site.made());
        }
    }

    pub fn visit_terminator(&mut self, function: &Function, id: BlockId, log: &mut Log) {
        let block = &function.blocks[id];
        if let Terminator::Branch { condition, then, otherwise } = block.terminator
            && let Some(Outcome { holds, span, .. }) = self.outcome(condition, id)
        {
            log.removed(Subject::test(block), Removal::Implied(span));
            self.decided.jumps.push((id, if holds { then } else { otherwise }));
        }
    }

    pub fn finish(self) -> Decided {
        self.decided
    }

    fn outcome(&self, condition: Condition, block: BlockId) -> Option<Outcome> {
        let outcome = self.known.get(&condition.canonical()).copied();
        outcome.filter(|outcome| self.dominators.dominates(outcome.block, block))
    }

    fn learn(&mut self, condition: Condition, outcome: Outcome) {
        // What a dominator has established must still be there when the walk leaves this block.
        if self.outcome(condition, outcome.block).is_none() {
            self.known.insert(condition.canonical(), outcome);
            if let Some(opposite) = condition.negated() {
                let outcome = Outcome { holds: !outcome.holds, ..outcome };
                self.known.insert(opposite.canonical(), outcome);
            }
        }
    }
}

impl Decided {
    pub fn remove_checks(&self, function: &mut Function) {
        remove_insts(function, self.checks.clone());
    }

    pub fn remove_branches(&self, function: &mut Function) {
        for &(block, target) in &self.jumps {
            function.blocks[block].terminator = Terminator::Jump(target);
        }
        if !self.jumps.is_empty() {
            remove_unreachable_blocks(function);
        }
    }
}
