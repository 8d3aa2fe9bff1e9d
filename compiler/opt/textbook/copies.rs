//! Copy propagation by available copies (Aho, Lam, Sethi and Ullman).
//!
//! ```text
//! x := y                  x := y
//! a := x + 1       =>     a := y + 1
//! y := 0                  y := 0
//! b := x + 1              b := x + 1
//! ```
//!
//! A use of `x` may become a use of `y` where `x := y` is available: every path has made that copy
//! and has assigned neither variable since. The copy itself is left for dead-code elimination.

use crate::analysis::Graph;
use crate::analysis::dataflow::{Assignment, Replay, available_copies};
use crate::ir::{Form, Function, Operand};
use crate::opt::pass::{Context, Pass, Purpose, Run};
use crate::opt::remarks::{Change, Subject, Topic};

pub const PASS: Pass = Pass {
    name: "textbook-copies",
    summary: "read the original instead of its copy, by available copies",
    purpose: Purpose::Classic(Topic::Propagation),
    form: Form::Mutable,
    run: Run::Function(|function, cx| super::run_if_affordable(run, function, cx)),
};

fn run(function: &mut Function, graph: &Graph, cx: &mut Context) {
    let copies = available_copies(function, graph);
    let name = |operand: Operand| function.vars[operand.as_var()?].name.clone();
    let mut propagate = |operand: &mut Operand, available: &Replay<Assignment>, user: Subject| {
        let source = original_of(*operand, available);
        if let (Some(copy), Some(original)) = (name(*operand), name(source))
            && copy != original
        {
            cx.log.changed(user, Change::ReadsOriginal { copy, original });
        }
        *operand = source;
    };
    for id in graph.reachable_blocks() {
        let (block, mut available) = (&mut function.blocks[id], copies.replay(id));
        for inst in &mut block.insts {
            let user = Subject::from(&*inst);
            inst.for_each_operand_mut(|operand| propagate(operand, &available, user));
            available.advance();
        }
        let user = Subject::test(block);
        block.terminator.for_each_operand_mut(|operand| propagate(operand, &available, user));
    }
}

/// Follows a chain of copies. It has no cycle: making the last copy of one would kill the first.
fn original_of(mut operand: Operand, available: &Replay<Assignment>) -> Operand {
    while let Some(var) = operand.as_var()
        && let Some(copy) = available.about(var).iter().find(|copy| copy.dest == var)
    {
        operand = copy.source.into();
    }
    operand
}
