//! Where references are known not to be null, in a function in SSA form.

use rustc_hash::FxHashMap;

use crate::analysis::{Dominators, Graph};
use crate::ir::{BlockId, Check, Comparison, Function, InstKind, Operand, Precondition};

/// Only this many proofs are kept for one reference, so that a query stays cheap.
const MAX_PROOFS: usize = 32;

/// For each reference, blocks at whose end it cannot be null.
pub struct NonNull(FxHashMap<Operand, Vec<BlockId>>);

impl NonNull {
    pub fn of(function: &Function, graph: &Graph) -> Self {
        let mut known = Self(FxHashMap::default());
        for &id in graph.reverse_postorder() {
            for inst in &function.blocks[id].insts {
                match inst.kind {
                    InstKind::Check(Check::NotNull(reference)) => known.add(reference, id),
                    InstKind::New { dest, .. } => known.add(dest.into(), id),
                    // The check may be gone, but only because it could not fail.
                    _ if let Some(address) = inst.accessed_address()
                        && address.is_field() =>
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

    /// Whether `precondition` is known to hold at the end of `block`.
    pub fn ensures(
        &self,
        precondition: Precondition,
        block: BlockId,
        dominators: &Dominators,
    ) -> bool {
        match precondition {
            Precondition::Nothing => true,
            Precondition::NotNull(record) => self.0.get(&record).is_some_and(|proofs| {
                proofs.iter().any(|&proof| dominators.dominates(proof, block))
            }),
            _ => false,
        }
    }
}
