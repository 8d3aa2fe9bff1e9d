//! Jump threading: when the edge that enters a block already decides the block's branch, that
//! edge gets its own copy of the block, which jumps straight on. Inlining a function that
//! returns `a && b` leaves many such blocks.
//!
//! The copy runs the same instructions as the original, so this is always legal. Loop headers are
//! left alone, since a second way into a loop would make it irreducible.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::sccp::{decided_target, fold};
use crate::analysis::{Definitions, Graph};
use crate::ir::{Block, BlockId, Expr, Form, Function, InstKind, Operand, Terminator, Var};
use crate::opt::edit::duplicate_blocks;
use crate::opt::pass::{Context, Pass, Run};
use crate::opt::ssa::rebuild_ssa;

pub const PASS: Pass = Pass {
    name: "jump-threading",
    summary: "send edges that decide a later branch straight to its target",
    form: Form::Ssa,
    run: Run::Function(run),
};

const MAX_COPIED_INSTS: usize = 4;
const MAX_PHI_ARGUMENTS: usize = 256;

fn run(function: &mut Function, cx: &mut Context) {
    let graph = Graph::of(function);
    let definitions = Definitions::of(function);
    // A block is not copied in the same run as a predecessor, whose copies it has not counted on.
    let mut follows_copy = SecondaryMap::<BlockId, bool>::new();
    let mut threads = Vec::new();
    for &id in graph.reverse_postorder() {
        let (block, predecessors) = (&function.blocks[id], graph.predecessors(id));
        let is_small = block.insts.len() <= MAX_COPIED_INSTS
            && block.phis.len() * predecessors.len() <= MAX_PHI_ARGUMENTS;
        let is_header = predecessors.iter().any(|&from| graph.is_retreating(from, id));
        let is_latch = graph.successors(id).iter().any(|&to| graph.is_retreating(id, to));
        if !is_small
            || is_header
            || is_latch
            || follows_copy[id]
            || predecessors.len() < 2
            || graph.successors(id).len() < 2
        {
            continue;
        }
        let before = threads.len();
        for &from in predecessors {
            let target = target_from(block, from);
            if target.is_some() || brings_comparison(function, &definitions, block, from) {
                threads.push((from, id, target));
            }
        }
        if threads.len() > before {
            graph.successors(id).iter().for_each(|&next| follows_copy[next] = true);
            let span = block.terminator_site.span;
            cx.remarks.applied(span, |text| {
                format!("the test {} is skipped on the paths that decide it", text.quote(span))
            });
        }
    }
    for &(from, block, target) in &threads {
        let copy = duplicate_blocks(function, &[block])[&block];
        function.blocks[from].terminator.retarget(block, copy);
        target
            .into_iter()
            .for_each(|target| function.blocks[copy].terminator = Terminator::Jump(target));
    }
    if !threads.is_empty() {
        rebuild_ssa(function);
    }
}

/// Where the block goes when it is entered from `from`, if constants decide that.
fn target_from(block: &Block, from: BlockId) -> Option<BlockId> {
    let arriving = block.phis.iter().map(|phi| (phi.dest, phi.arg_from(from)));
    let mut constants: FxHashMap<_, _> = arriving.filter(|(_, arg)| arg.is_constant()).collect();
    let substitute = |constants: &FxHashMap<Var, Operand>, operand: &mut Operand| {
        *operand = *operand.as_var().and_then(|var| constants.get(&var)).unwrap_or(operand);
    };
    for inst in &block.insts {
        if let InstKind::Assign { dest, mut expr } = inst.kind {
            expr.for_each_operand_mut(|operand| substitute(&constants, operand));
            constants.extend(fold(expr).map(|value| (dest, value)));
        }
    }
    let mut terminator = block.terminator.clone();
    terminator.for_each_operand_mut(|operand| substitute(&constants, operand));
    decided_target(&terminator)
}

/// Whether the block only tests a boolean that `from` has just computed. In a copy of its own,
/// the branch can test the comparison itself.
fn brings_comparison(
    function: &Function,
    definitions: &Definitions,
    block: &Block,
    from: BlockId,
) -> bool {
    let Terminator::Branch { condition, .. } = block.terminator else { return false };
    let tested = block
        .phis
        .iter()
        .find(|phi| condition.lhs == phi.dest.into() && condition.rhs == Operand::ZERO);
    let arriving = tested.and_then(|phi| definitions.expr(function, phi.arg_from(from)));
    block.insts.is_empty() && matches!(arriving, Some(Expr::Compare(_)))
}
