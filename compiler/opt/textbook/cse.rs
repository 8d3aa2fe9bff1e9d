//! Global common-subexpression elimination by available expressions (Cocke).
//!
//! ```text
//! x := a * b              t := a * b
//! …                =>     x := t
//! y := a * b              …
//!                         y := t
//! ```
//!
//! An expression need not be computed where it is available. It gets a temporary: the computations
//! that remain also leave their result there, and the redundant ones copy it. Expressions must be
//! spelled alike, so running copy propagation and then this again can find more.

use rustc_hash::FxHashMap;

use crate::analysis::Graph;
use crate::analysis::dataflow::available_expressions;
use crate::ir::{Expr, Form, Function, Inst, InstKind, Var};
use crate::opt::pass::{Context, Pass, Purpose, Run};
use crate::opt::remarks::{Removal, Topic};

pub const PASS: Pass = Pass {
    name: "textbook-cse",
    summary: "reuse the values of available expressions",
    purpose: Purpose::Classic(Topic::Cse),
    form: Form::Mutable,
    run: Run::Function(|function, cx| super::run_if_affordable(run, function, cx)),
};

fn run(function: &mut Function, graph: &Graph, cx: &mut Context) {
    let temporaries = reuse_available(function, graph, cx);
    save_results(function, &temporaries);
}

/// Makes each redundant computation a copy. Returns the temporary of each expression it copies.
fn reuse_available(
    function: &mut Function,
    graph: &Graph,
    cx: &mut Context,
) -> FxHashMap<Expr, Var> {
    let expressions = available_expressions(function, graph, cx.effects);
    let mut temporaries = FxHashMap::<Expr, Var>::default();
    for block in graph.reachable_blocks() {
        let mut available = expressions.replay(block);
        let mut insts = std::mem::take(&mut function.blocks[block].insts);
        for inst in &mut insts {
            if let InstKind::Assign { dest, expr } = inst.kind
                && available.holds(expr)
            {
                let ty = function.vars[dest].ty;
                let temporary =
                    *temporaries.entry(expr).or_insert_with(|| function.add_temporary(ty));
                cx.log.removed(&*inst, Removal::Available);
                *inst = Inst::assign(dest, Expr::Move(temporary.into()), inst.site.made());
            }
            available.advance();
        }
        function.blocks[block].insts = insts;
    }
    temporaries
}

fn save_results(function: &mut Function, temporaries: &FxHashMap<Expr, Var>) {
    for block in function.blocks.values_mut() {
        for inst in std::mem::take(&mut block.insts) {
            if let InstKind::Assign { dest, expr } = inst.kind
                && let Some(&temporary) = temporaries.get(&expr)
            {
                let copy = Inst::assign(dest, Expr::Move(temporary.into()), inst.site.made());
                block.insts.extend([Inst::assign(temporary, expr, inst.site), copy]);
            } else {
                block.insts.push(inst);
            }
        }
    }
}
