//! Tests what remarks claim against what the program does.
//!
//! The claims are written into the unoptimized program: a check that "cannot fail" and a value that
//! is "not needed" are deleted, and a value that is "folded" is asserted. If they are true, the
//! program still does what it did.

use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Claim, Operation, Remark, Role};
use crate::ir::{
    BlockId, Check, Comparison, Condition, Expr, FuncId, Function, Inst, InstKind, Module, Operand,
    Type, UnaryOp,
};
use crate::opt::edit::Builder;
use crate::opt::loops::support::LoopNest;
use crate::opt::remarks::Log;
use crate::opt::scalar::dce;
use crate::opt::ssa::to_ssa;
use crate::source::Span;

/// How often a run entered each block of each function.
type BlockCounts = PrimaryMap<FuncId, SecondaryMap<BlockId, u64>>;

/// The unoptimized program, with the claims of some remarks written into it.
pub struct ClaimedProgram {
    pub module: Module,
    /// Each hoisted operation, with its function and the preheader of the loop that it left.
    hoisted: FxHashMap<Operation, (FuncId, BlockId)>,
}

impl ClaimedProgram {
    pub fn new(original: &Module, remarks: &[Remark]) -> Self {
        let claims: FxHashMap<Operation, Claim> =
            remarks.iter().filter_map(|remark| Some((remark.operation, remark.claim?))).collect();
        let (mut module, mut hoisted) = (original.clone(), FxHashMap::default());
        for (id, function) in &mut module.functions {
            for block in function.block_ids() {
                write_claims(function, block, &claims);
            }
            // What read a deleted value must be dead too. If it is not, it now reads another one.
            to_ssa(function);
            let nest = LoopNest::with_preheaders(function);
            for (block, contents) in &function.blocks {
                for operation in contents.insts.iter().filter_map(Operation::of) {
                    if let Some(&Claim::OncePerEntry(span)) = claims.get(&operation)
                        && let Some(preheader) = preheader_around(function, &nest, block, span)
                    {
                        hoisted.insert(operation, (id, preheader));
                    }
                }
            }
            dce::remove_dead_code(function, &mut Log::default());
        }
        Self { module, hoisted }
    }

    pub fn has_hoisted(&self) -> bool {
        !self.hoisted.is_empty()
    }

    /// A hoisted operation of which some copy in `optimized` ran more often than its loop was
    /// entered in `self.module`, on the same input.
    ///
    /// Each call of its function may add one run. A block counts whole though the program stops in
    /// it, and an operation may go on past a test, out of the loop that replaces a tail call. An
    /// inlined copy may even go on out of its caller's loops, so those copies are not counted.
    pub fn overworked(
        &self,
        own_counts: &BlockCounts,
        optimized: &Module,
        optimized_counts: &BlockCounts,
    ) -> Option<Operation> {
        for (id, function) in &optimized.functions {
            for (block, contents) in &function.blocks {
                let own_insts = contents.insts.iter().filter(|inst| inst.site.inlined.is_none());
                for operation in own_insts.filter_map(Operation::of) {
                    if let Some(&(home, preheader)) = self.hoisted.get(&operation)
                        && let calls = own_counts[home][BlockId::ENTRY]
                        && optimized_counts[id][block] > own_counts[home][preheader] + calls
                    {
                        return Some(operation);
                    }
                }
            }
        }
        None
    }
}

/// A remark on an operation that has one already. Only a loop may have more, from different passes.
pub fn second_verdict(remarks: &[Remark]) -> Option<&Remark> {
    let mut seen = FxHashSet::default();
    let aspect =
        |remark: &Remark| if remark.operation.role == Role::Loop { remark.pass } else { "" };
    remarks.iter().find(|remark| !seen.insert((remark.operation, aspect(remark))))
}

fn write_claims(function: &mut Function, block: BlockId, claims: &FxHashMap<Operation, Claim>) {
    let insts = std::mem::take(&mut function.blocks[block].insts);
    let mut builder = Builder::new(function, Default::default());
    for inst in insts {
        let claim = Operation::of(&inst).and_then(|operation| claims.get(&operation));
        if matches!(claim, Some(Claim::NeverFails | Claim::NotNeeded)) {
            continue;
        }
        builder.site = inst.site.made();
        let dest = inst.dest();
        builder.insts.push(inst);
        if let (Some(&Claim::Always(value)), Some(dest)) = (claim, dest) {
            assert_equal(&mut builder, dest.into(), value);
        }
    }
    function.blocks[block].insts = builder.insts;
}

fn assert_equal(builder: &mut Builder, mut actual: Operand, mut claimed: Operand) {
    if let Operand::Float(bits) = claimed {
        // A program cannot tell one NaN from another.
        if f64::from_bits(bits).is_nan() {
            return;
        }
        actual = builder.value(Type::Int, Expr::Unary(UnaryOp::FloatToBits, actual));
        claimed = Operand::Int(bits as i64);
    }
    let is_equal = Expr::Compare(Condition::new(actual, Comparison::Eq, claimed));
    let check = InstKind::Check(Check::Assert(builder.value(Type::Int, is_equal)));
    builder.insts.push(Inst::new(check, builder.site));
}

fn preheader_around(
    function: &Function,
    nest: &LoopNest,
    block: BlockId,
    span: Span,
) -> Option<BlockId> {
    let mut around =
        std::iter::successors(nest.loops.innermost(block), |&id| nest.loops[id].parent);
    let id = around.find(|&id| function.blocks[nest.loops[id].header].span == span)?;
    Some(nest.preheader(id))
}
