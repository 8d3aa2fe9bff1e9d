//! Where references are known not to be null, in a function in SSA form.

use rustc_hash::FxHashMap;

use crate::analysis::{Dominators, Graph, Validity};
use crate::ir::{Address, BlockId, Check, Comparison, Expr, Function, InstKind, Module, Operand};

/// Only this many proofs are kept for one reference, so that a query stays cheap.
const MAX_PROOFS: usize = 32;

/// For each reference, blocks at whose end it cannot be null.
pub struct NonNull(FxHashMap<Operand, Vec<BlockId>>);

impl NonNull {
    pub fn of(function: &Function, module: &Module, graph: &Graph) -> Self {
        let mut known = Self(FxHashMap::default());
        for &id in graph.reverse_postorder() {
            for inst in &function.blocks[id].insts {
                match inst.kind {
                    InstKind::Check(Check::NotNull(reference)) => known.add(reference, id),
                    InstKind::New { dest, .. } => known.add(dest.into(), id),
                    // The check may be gone, but only because it could not fail.
                    InstKind::Assign { expr: Expr::Load(address), .. }
                    | InstKind::Store { address, .. }
                        if Validity::of(&address, module) == Validity::BaseNotNull =>
                    {
                        known.add(address.base, id);
                    }
                    _ => {}
                }
            }
            if let &[from] = graph.predecessors(id)
                && let Some(test) = function.blocks[from].terminator.condition_for(id)
                && (test.cmp, test.rhs) == (Comparison::Ne, Operand::ZERO)
            {
                known.add(test.lhs, id);
            }
        }
        known
    }

    pub fn add(&mut self, reference: Operand, block: BlockId) {
        let proofs = self.0.entry(reference).or_default();
        if proofs.len() < MAX_PROOFS && proofs.last() != Some(&block) {
            proofs.push(block);
        }
    }

    /// Whether `address` can be accessed at the end of `block` without a check.
    pub fn is_valid(
        &self,
        address: &Address,
        module: &Module,
        block: BlockId,
        dominators: &Dominators,
    ) -> bool {
        match Validity::of(address, module) {
            Validity::Always => true,
            Validity::BaseNotNull => {
                let mut proofs = self.0.get(&address.base).into_iter().flatten();
                proofs.any(|&proof| dominators.dominates(proof, block))
            }
            Validity::IndexInBounds | Validity::Unknown => false,
        }
    }
}
