//! Constant propagation by reaching definitions (Aho, Lam, Sethi and Ullman).
//!
//! ```text
//! x := 3                  x := 3
//! x := x - 1       =>     x := 2
//! z := x + 2              z := 4
//! ```
//!
//! A use may become a constant if every definition that reaches it assigns that constant. An
//! operation on constants is then folded, which may make more uses constant. The definitions keep
//! their places, so they are solved once; and each round only turns variables into constants, so
//! the rounds end. Unlike SCCP, it counts definitions on branches that are never taken.

use crate::analysis::Graph;
use crate::analysis::dataflow::{Definition, Replay, reaching_definitions};
use crate::ir::{
    BlockId, Expr, Form, Function, Inst, InstKind, Operand, Place, Terminator, Type,
    decided_target, fold,
};
use crate::opt::pass::{Context, Pass, Purpose, Run};
use crate::opt::remarks::{Removal, Subject, Topic};

pub const PASS: Pass = Pass {
    name: "textbook-constants",
    summary: "propagate and fold constants, by reaching definitions",
    purpose: Purpose::Classic(Topic::Propagation),
    form: Form::Mutable,
    run: Run::Function(|function, cx| super::run_if_affordable(run, function, cx)),
};

fn run(function: &mut Function, graph: &Graph, cx: &mut Context) {
    let definitions = reaching_definitions(function, graph);
    let mut changed = true;
    while changed {
        changed = false;
        for &block in graph.reverse_postorder() {
            changed |= rewrite_block(function, block, definitions.replay(block), cx);
        }
    }
}

/// Tells whether an instruction changed.
fn rewrite_block(
    function: &mut Function,
    block: BlockId,
    mut reaching: Replay<Definition>,
    cx: &mut Context,
) -> bool {
    let mut changed = false;
    for index in 0..function.blocks[block].insts.len() {
        let mut inst = function.blocks[block].insts[index].clone();
        inst.for_each_operand_mut(|operand| propagate(operand, function, &reaching));
        if let InstKind::Assign { dest, expr } = inst.kind
            && let Some(value) = fold(expr).filter(|&value| expr != Expr::Move(value))
        {
            cx.log.folded(&inst, value);
            inst = Inst::assign(dest, Expr::Move(value), inst.site.made());
        }
        changed |= inst != function.blocks[block].insts[index];
        function.blocks[block].insts[index] = inst;
        reaching.advance();
    }
    let mut terminator = function.blocks[block].terminator.clone();
    terminator.for_each_operand_mut(|operand| propagate(operand, function, &reaching));
    if let Some(target) = decided_target(&terminator) {
        cx.log.removed(Subject::test(&function.blocks[block]), Removal::Decided);
        terminator = Terminator::Jump(target);
    }
    function.blocks[block].terminator = terminator;
    changed
}

fn propagate(operand: &mut Operand, function: &Function, reaching: &Replay<Definition>) {
    let Some(var) = operand.as_var() else { return };
    let mut values = reaching.about(var).into_iter().map(|d| assigned_constant(function, d));
    if let Some(Some(first)) = values.next()
        && values.all(|value| value == Some(first))
    {
        *operand = first;
    }
}

fn assigned_constant(
    function: &Function,
    Definition { var, place }: Definition,
) -> Option<Operand> {
    let Place::Inst(block, index) = place else {
        let ty = function.vars[var].ty;
        let starts_as_zero = !function.params.contains(&var) && !matches!(ty, Type::Vector(_));
        return starts_as_zero.then(|| Operand::zero_of(ty));
    };
    match function.blocks[block].insts[index].kind {
        InstKind::Assign { expr: Expr::Move(value), .. } if value.is_constant() => Some(value),
        _ => None,
    }
}
