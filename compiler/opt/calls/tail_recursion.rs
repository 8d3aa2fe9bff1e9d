//! Turns a function's call of itself into a jump to its start, when nothing is left to do after
//! the call but to return its result.
//!
//! An accumulator extends this to `return x + f(y)`, and likewise to `*`, `&`, `|` and `^`: on
//! integers these are associative and commutative, so `x` can be combined before the call instead
//! of after it. Whatever else follows the call must be arithmetic that is safe anywhere.

use crate::ir::{
    BinaryOp, BlockId, Callee, Expr, Form, FuncId, Function, Inst, InstKind, Module, Operand, Phi,
    Terminator, Type,
};
use crate::opt::edit::split_block;
use crate::opt::pass::{Pass, Run};
use crate::opt::remark::Remarks;
use crate::opt::ssa::rebuild_ssa;

pub const PASS: Pass = Pass {
    name: "tail-recursion",
    summary: "turn tail and accumulator recursion into loops",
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

fn run(module: &mut Module, remarks: &mut Remarks) {
    for (id, function) in &mut module.functions {
        let mut calls: Vec<_> =
            function.block_ids().filter_map(|block| tail_call(function, id, block)).collect();
        let op = calls.iter().find_map(|call| call.op);
        calls.retain(|call| call.op.is_none() || call.op == op);
        // Recursion that cannot end is a mistake, and a stack overflow reports it better than a hang.
        if !calls.is_empty() && can_return_otherwise(function, &calls) {
            make_loop(function, &calls, op, remarks);
        }
    }
}

/// What is returned after `block`, if nothing else happens first.
fn returned_after(function: &Function, block: BlockId) -> Option<Option<Operand>> {
    match function.blocks[block].terminator {
        Terminator::Return(result) => Some(result),
        Terminator::Jump(next) if function.blocks[next].insts.is_empty() => {
            let Terminator::Return(result) = function.blocks[next].terminator else { return None };
            let phi = function.blocks[next].phis.iter().find(|phi| result == Some(phi.dest.into()));
            Some(phi.map(|phi| phi.arg_from(block)).or(result))
        }
        _ => None,
    }
}

fn tail_call(function: &Function, id: FuncId, block: BlockId) -> Option<TailCall> {
    use BinaryOp::*;
    let result = returned_after(function, block)?;
    let insts = &function.blocks[block].insts;
    let index = insts.iter().rposition(|inst| !matches!(inst.kind, InstKind::Assign { expr, .. } if expr.is_safe_anywhere() && !matches!(expr, Expr::Load(_))))?;
    let InstKind::Call { dest, callee, .. } = insts[index].kind else { return None };
    (callee == Callee::Mini(Operand::Func(id))).then_some(())?;
    // The call's result must pass along one chain of a single operation, and go nowhere else.
    let mut chain: Vec<Operand> = dest.into_iter().map(Operand::Var).collect();
    let mut op = None;
    for inst in &insts[index + 1..] {
        let mut uses = 0;
        inst.for_each_operand(|operand| uses += usize::from(chain.contains(&operand)));
        if uses == 0 {
            continue;
        }
        let InstKind::Assign { dest, expr: Expr::Binary(this, a, b) } = inst.kind else {
            return None;
        };
        let this = match this {
            Sub if Some(&a) == chain.last() => Add,
            Add | Mul | And | Or | Xor if [a, b].contains(chain.last()?) => this,
            _ => return None,
        };
        (uses == 1 && *op.get_or_insert(this) == this).then(|| chain.push(dest.into()))?;
    }
    (result.is_none() || result == chain.last().copied()).then_some(TailCall {
        block,
        index,
        result,
        op: op.filter(|_| result.is_some()),
    })
}

fn can_return_otherwise(function: &Function, calls: &[TailCall]) -> bool {
    let is_other = |block| calls.iter().all(|call| call.block != block);
    let successors = |block: BlockId| function.blocks[block].terminator.successors();
    let mut reached = function.block_ids().filter(|&block| is_other(block)).flat_map(successors);
    reached.any(|block| is_other(block) && successors(block).is_empty())
}

fn make_loop(
    function: &mut Function,
    calls: &[TailCall],
    op: Option<BinaryOp>,
    remarks: &mut Remarks,
) {
    let total = op.map(|_| function.add_var(Some("accumulator".into()), Type::Int));
    let start = function.add_block("recur", function.span);
    let mut phis: Vec<_> = function
        .params
        .iter()
        .map(|&dest| Phi { dest, args: vec![(BlockId::ENTRY, dest.into())] })
        .collect();
    for call in calls {
        let block = &mut function.blocks[call.block];
        let Inst { kind: InstKind::Call { dest, args, .. }, site } = block.insts.remove(call.index)
        else {
            unreachable!("a tail call is a call")
        };
        phis.iter_mut().zip(args).for_each(|(phi, arg)| phi.args.push((call.block, arg)));
        // With the total in place of the call's result, the rest of the block computes the new total.
        match (dest, total, call.result) {
            (Some(dest), Some(total), Some(result)) => {
                block.insts.insert(call.index, Inst::assign(dest, Expr::Move(total.into()), site));
                block.insts.push(Inst::assign(total, Expr::Move(result), site));
            }
            _ => block.insts.truncate(call.index),
        }
        block.terminator = Terminator::Jump(start);
        remarks.applied(site.span, |text| {
            format!("the recursive call {} became a loop", text.quote(site.span))
        });
    }
    // The entry's contents move to the loop's header, since no edge may lead to the entry.
    let body = split_block(function, BlockId::ENTRY, 0, "body");
    function.blocks[BlockId::ENTRY].terminator = Terminator::Jump(start);
    function.blocks[start].terminator = Terminator::Jump(body);
    function.blocks[start].phis = phis;
    if let Some((op, total)) = op.zip(total) {
        let identity = match op {
            BinaryOp::Mul => 1,
            BinaryOp::And => -1,
            _ => 0,
        };
        function.blocks[BlockId::ENTRY].insts.push(Inst::assign(
            total,
            Expr::Move(identity.into()),
            Default::default(),
        ));
        for block in function.blocks.values_mut() {
            if let Terminator::Return(Some(result)) = &mut block.terminator {
                block.insts.push(Inst::assign(
                    total,
                    Expr::binary(op, total, *result),
                    Default::default(),
                ));
                *result = total.into();
            }
        }
    }
    rebuild_ssa(function);
}
