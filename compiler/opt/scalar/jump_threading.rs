//! Jump threading (Mueller and Whalley): when the edge that enters a block already decides the
//! block's branch, that edge gets its own copy of the block, which jumps straight on. Inlining a
//! function that returns `a && b` leaves many such blocks.
//!
//! ```text
//! low:                                    low:
//!     jump join                               jump no
//! join:                             =>    join:
//!     ok := phi(low: 0, high: t)              ok := phi(high: t)
//!     if ok != 0 then yes else no             if ok != 0 then yes else no
//! ```
//!
//! The copy runs the same instructions as the original, so this is always legal. Loop headers and
//! latches are left alone: a second way into a loop would make it irreducible, and the loop passes
//! need a single way round.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use crate::analysis::{Definitions, Graph};
use crate::ir::{
    Block, BlockId, Expr, Form, Function, InstKind, Operand, Terminator, Var, decided_target, fold,
};
use crate::opt::edit::duplicate_blocks;
use crate::opt::pass::{Context, Pass, Purpose, Run};
use crate::opt::remarks::{Change, Subject};
use crate::opt::ssa::rebuild_ssa;

pub const PASS: Pass = Pass {
    name: "jump-threading",
    summary: "send edges that decide a later branch straight to its target",
    purpose: Purpose::Optimize,
    form: Form::Ssa,
    run: Run::Function(run),
};

const MAX_ROUNDS: usize = 2;
/// Threading a row of tests makes two tracks that cross, and each variable assigned on the way
/// needs a phi at every crossing after it. That is quadratic, so a round stops at about this many.
const MAX_THREADS: usize = 64;
const MAX_COPIED_INSTS: usize = 4;
const MAX_PHI_ARGUMENTS: usize = 256;

/// The edge from `from` gets a copy of `block`, which jumps to `target` if that is known.
struct Thread {
    from: BlockId,
    block: BlockId,
    target: Option<BlockId>,
}

fn run(function: &mut Function, cx: &mut Context) {
    for _ in 0..MAX_ROUNDS {
        let threads = plan(function, cx);
        if threads.is_empty() {
            return;
        }
        thread(function, &threads);
    }
}

fn thread(function: &mut Function, threads: &[Thread]) {
    for &Thread { from, block, target } in threads {
        let copy = duplicate_blocks(function, &[block])[&block];
        function.blocks[from].terminator.retarget(block, copy);
        if let Some(target) = target {
            function.blocks[copy].terminator = Terminator::Jump(target);
        }
    }
    rebuild_ssa(function);
}

fn plan(function: &Function, cx: &mut Context) -> Vec<Thread> {
    let graph = Graph::of(function);
    let definitions = Definitions::of(function);
    // Copying a block gives its successors new edges that this plan lacks, so they must wait.
    let mut follows_copy = SecondaryMap::<BlockId, bool>::new();
    let mut threads = Vec::new();
    for &id in graph.reverse_postorder() {
        if threads.len() >= MAX_THREADS {
            break;
        }
        if follows_copy[id] || !is_candidate(function, &graph, id) {
            continue;
        }
        let block = &function.blocks[id];
        let before = threads.len();
        for &from in graph.predecessors(id) {
            let target = target_from(block, from).or_else(|| repeated_test(function, id, from));
            if target.is_some() || brings_comparison(function, &definitions, block, from) {
                threads.push(Thread { from, block: id, target });
            }
        }
        if threads.len() > before {
            for &next in graph.successors(id) {
                follows_copy[next] = true;
            }
            cx.log.changed(Subject::test(block), Change::Threaded);
        }
    }
    threads
}

/// Whether the block is small, has several ways in and out, and is no loop's header or latch.
fn is_candidate(function: &Function, graph: &Graph, id: BlockId) -> bool {
    let block = &function.blocks[id];
    let (predecessors, successors) = (graph.predecessors(id), graph.successors(id));
    predecessors.len() >= 2
        && successors.len() >= 2
        && block.insts.len() <= MAX_COPIED_INSTS
        && block.phis.len().max(1) * predecessors.len() <= MAX_PHI_ARGUMENTS
        && !predecessors.iter().any(|&from| graph.is_retreating(from, id))
        && !successors.iter().any(|&to| graph.is_retreating(id, to))
}

/// Where the block goes when it is entered from `from`, if constants decide that.
fn target_from(block: &Block, from: BlockId) -> Option<BlockId> {
    let arriving = block.phis.iter().map(|phi| (phi.dest, phi.arg_from(from)));
    let mut constants: FxHashMap<Var, Operand> =
        arriving.filter(|(_, arg)| arg.is_constant()).collect();
    for inst in &block.insts {
        if let InstKind::Assign { dest, mut expr } = inst.kind {
            expr.for_each_operand_mut(|operand| substitute(operand, &constants));
            if let Some(value) = fold(expr) {
                constants.insert(dest, value);
            }
        }
    }
    let mut terminator = block.terminator.clone();
    terminator.for_each_operand_mut(|operand| substitute(operand, &constants));
    decided_target(&terminator)
}

/// Where the block goes when it is entered from `from`, if that has just made the same test.
fn repeated_test(function: &Function, id: BlockId, from: BlockId) -> Option<BlockId> {
    let block = &function.blocks[id];
    let known = function.blocks[from].terminator.condition_for(id)?.canonical();
    let Terminator::Branch { mut condition, then, otherwise } = block.terminator else {
        return None;
    };
    condition.for_each_operand_mut(|operand| {
        if let Some(phi) = block.phis.iter().find(|phi| *operand == phi.dest.into()) {
            *operand = phi.arg_from(from);
        }
    });
    let outcomes = [(Some(condition), then), (condition.negated(), otherwise)];
    outcomes
        .into_iter()
        .find(|(test, _)| test.is_some_and(|it| it.canonical() == known))
        .map(|it| it.1)
}

fn substitute(operand: &mut Operand, constants: &FxHashMap<Var, Operand>) {
    if let Operand::Var(var) = operand
        && let Some(&value) = constants.get(var)
    {
        *operand = value;
    }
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
    let Some(tested) = block.phis.iter().find(|phi| condition.lhs == phi.dest.into()) else {
        return false;
    };
    block.insts.is_empty()
        && condition.rhs == Operand::ZERO
        && matches!(definitions.expr(function, tested.arg_from(from)), Some(Expr::Compare(_)))
}
