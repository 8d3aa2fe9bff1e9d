//! Tail-recursion elimination (Steele), with accumulators (Burstall and Darlington): a function's
//! call of itself becomes a jump to its start.
//!
//! ```text
//! fn factorial(n) {                       fn factorial(n) {
//!                                         recur:
//!                                             total := phi(start: 1, more: p)
//!                                             k := phi(start: n, more: m)
//!     if n < 2 then base else more            if k < 2 then base else more
//! more:                                   more:
//!     m := n - 1                    =>        m := k - 1
//!     r := factorial(m)                       p := k * total
//!     p := n * r                              jump recur
//!     return p                            base:
//! base:                                       result := total * 1
//!     return 1                                return result
//! ```
//!
//! It is legal when nothing is left to do after the call but to return its result, perhaps
//! combined with other values by one of `+`, `*`, `&`, `|` and `^`. On integers these are
//! associative and commutative, so the other values can be combined before the call instead of
//! after it. Whatever else follows the call must be arithmetic that is safe anywhere.

use rustc_hash::FxHashSet;

use super::splice::call_sites;
use crate::ir::{
    BinaryOp, BlockId, Expr, Form, FuncId, Function, Inst, InstKind, Module, Operand, Phi, Site,
    Terminator, Type, Var,
};
use crate::opt::edit::split_block;
use crate::opt::pass::{Pass, Purpose, Run};
use crate::opt::remarks::{Log, Removal};
use crate::opt::ssa::rebuild_ssa;

pub const PASS: Pass = Pass {
    name: "tail-recursion",
    summary: "turn tail and accumulator recursion into loops",
    purpose: Purpose::Optimize,
    form: Form::Ssa,
    run: Run::Module(run),
};

struct TailCall {
    block: BlockId,
    index: usize,
    /// What the function returns on this path.
    result: Option<Operand>,
    /// What combines the call's result with other values.
    op: Option<BinaryOp>,
}

fn run(module: &mut Module, log: &mut Log) {
    for (id, function) in &mut module.functions {
        let mut calls: Vec<TailCall> =
            function.block_ids().filter_map(|block| tail_call(function, id, block)).collect();
        // There is one accumulator, so calls that need another operation stay calls.
        let op = calls.iter().find_map(|call| call.op).filter(|_| accumulator_pays(function, id));
        calls.retain(|call| call.op.is_none() || call.op == op);
        // Endless recursion is a mistake, which a stack overflow reports better than a hang.
        if calls.is_empty() || !can_return_otherwise(function, &calls) {
            continue;
        }
        for call in &calls {
            let (tail, rest) = function.blocks[call.block].insts[call.index..]
                .split_first_mut()
                .expect("there is a call");
            log.removed(&*tail, Removal::TailCall);
            tail.site = tail.site.made();
            // What follows the call will compute the total instead.
            for inst in rest {
                log.removed(&*inst, Removal::Absorbed);
                inst.site = inst.site.made();
            }
        }
        make_loop(function, &calls, op);
    }
}

/// The accumulator takes a register that calls preserve, and every return must combine it. In a
/// function with many cases, such as the evaluator of a tree, few paths would repay that.
fn accumulator_pays(function: &Function, id: FuncId) -> bool {
    const MAX_RECURSIVE_CALLS: usize = 3;
    call_sites(function).iter().filter(|site| site.callee == id).count() <= MAX_RECURSIVE_CALLS
}

/// The call of the function `id` that `block` ends with, if it can become a jump.
fn tail_call(function: &Function, id: FuncId, block: BlockId) -> Option<TailCall> {
    let Terminator::Return(result) = final_terminator(function, block) else { return None };
    let insts = &function.blocks[block].insts;
    let index = insts.iter().rposition(|inst| !can_run_early(inst))?;
    let InstKind::Call { dest, callee, .. } = insts[index].kind else { return None };
    if callee.direct() != Some(id) {
        return None;
    }
    if result.is_none() {
        return Some(TailCall { block, index, result, op: None });
    }
    let (last, op) = follow_result(dest?, &insts[index + 1..])?;
    (result == Some(last)).then_some(TailCall { block, index, result, op })
}

/// The terminator of `block`, where a jump to a bare `return` counts as that `return`.
fn final_terminator(function: &Function, block: BlockId) -> Terminator {
    let terminator = &function.blocks[block].terminator;
    if let Terminator::Jump(next) = *terminator
        && function.blocks[next].insts.is_empty()
        && let Terminator::Return(result) = function.blocks[next].terminator
    {
        let phi = function.blocks[next].phis.iter().find(|phi| result == Some(phi.dest.into()));
        return Terminator::Return(phi.map(|phi| phi.arg_from(block)).or(result));
    }
    terminator.clone()
}

/// Whether an instruction after the call may run before it. The call could change what a load sees.
fn can_run_early(inst: &Inst) -> bool {
    match inst.kind {
        InstKind::Assign { expr: Expr::Load(_), .. } => false,
        InstKind::Assign { expr, .. } => expr.is_safe_anywhere(),
        _ => false,
    }
}

/// A call's `result` must pass along one chain of a single operation through `insts`, and go
/// nowhere else. Gives the end of the chain and its operation, which an empty chain lacks.
fn follow_result(result: Var, insts: &[Inst]) -> Option<(Operand, Option<BinaryOp>)> {
    use BinaryOp::*;
    let mut last = Operand::Var(result);
    let mut chain = FxHashSet::from_iter([last]);
    let mut chain_op = None;
    for inst in insts {
        let mut uses = 0;
        inst.for_each_operand(|operand| uses += usize::from(chain.contains(&operand)));
        if uses == 0 {
            continue;
        }
        let InstKind::Assign { dest, expr: Expr::Binary(op, a, b) } = inst.kind else {
            return None;
        };
        let op = match op {
            Sub if a == last => Add,
            Add | Mul | And | Or | Xor if a == last || b == last => op,
            _ => return None,
        };
        if uses > 1 || chain_op.is_some_and(|earlier| earlier != op) {
            return None;
        }
        (last, chain_op) = (dest.into(), Some(op));
        chain.insert(last);
    }
    Some((last, chain_op))
}

/// Whether some path returns or exits without making one of `calls` last.
fn can_return_otherwise(function: &Function, calls: &[TailCall]) -> bool {
    let calling: FxHashSet<BlockId> = calls.iter().map(|call| call.block).collect();
    let successors = |block: BlockId| function.blocks[block].terminator.successors();
    let others = function.block_ids().filter(|block| !calling.contains(block));
    others.flat_map(successors).any(|next| !calling.contains(&next) && successors(next).is_empty())
}

/// Assigns the parameters and the total as if they were mutable, and mends SSA form at the end.
fn make_loop(function: &mut Function, calls: &[TailCall], op: Option<BinaryOp>) {
    let total = op.map(|_| function.add_var(Some("accumulator".into()), Type::Int));
    let header = function.add_block("recur", function.span);
    let mut phis: Vec<Phi> = Vec::new();
    for &param in &function.params {
        phis.push(Phi { dest: param, args: vec![(BlockId::ENTRY, param.into())] });
    }
    for call in calls {
        let block = &mut function.blocks[call.block];
        let Inst { kind: InstKind::Call { dest, args, .. }, site } = block.insts.remove(call.index)
        else {
            unreachable!("a tail call is a call")
        };
        for (phi, arg) in phis.iter_mut().zip(args) {
            phi.args.push((call.block, arg));
        }
        if let (Some(dest), Some(total), Some(result)) = (dest, total, call.result) {
            // With the total in place of the call's result, the chain computes the new total.
            block.insts.insert(call.index, Inst::assign(dest, Expr::Move(total.into()), site));
            block.insts.push(Inst::assign(total, Expr::Move(result), site));
        } else {
            block.insts.truncate(call.index);
        }
        block.terminator = Terminator::Jump(header);
    }
    // The entry's contents move into the loop, since no edge may lead to the entry.
    let body = split_block(function, BlockId::ENTRY, 0, "body");
    function.blocks[BlockId::ENTRY].terminator = Terminator::Jump(header);
    function.blocks[header].terminator = Terminator::Jump(body);
    function.blocks[header].phis = phis;
    if let (Some(op), Some(total)) = (op, total) {
        start_and_finish_total(function, op, total);
    }
    rebuild_ssa(function);
}

/// The total starts as the value that changes nothing, and each `return` adds its own value.
fn start_and_finish_total(function: &mut Function, op: BinaryOp, total: Var) {
    let identity: i64 = match op {
        BinaryOp::Mul => 1,
        BinaryOp::And => -1,
        _ => 0,
    };
    let start = Inst::assign(total, Expr::Move(identity.into()), Site::from(function.span).made());
    function.blocks[BlockId::ENTRY].insts.push(start);
    for block in function.blocks.values_mut() {
        if let Terminator::Return(Some(result)) = &mut block.terminator {
            let combined = Expr::binary(op, total, *result);
            block.insts.push(Inst::assign(total, combined, block.terminator_site.made()));
            *result = total.into();
        }
    }
}
