//! Copy propagation: uses of `x` after `x := y` read `y` instead, and the copy goes.
//!
//! In SSA form this is always legal, because `y` never changes and its assignment dominates the
//! copy. A phi whose arguments are one value, apart from the phi itself, is a copy too.

use crate::analysis::Graph;
use crate::ir::{Expr, Form, Function, InstKind, Operand, Phi};
use crate::opt::edit::Substitution;
use crate::opt::pass::{Pass, Run};

pub const PASS: Pass = Pass {
    name: "copy-prop",
    summary: "replace copies and trivial phis by their sources",
    form: Form::Ssa,
    run: Run::Function(|function, _| propagate_copies(function)),
};

pub fn propagate_copies(function: &mut Function) {
    let graph = Graph::of(function);
    let mut copies = Substitution::default();
    for &block in graph.reverse_postorder() {
        function.blocks[block].insts.retain(|inst| {
            let InstKind::Assign { dest, expr: Expr::Move(source) } = inst.kind else {
                return true;
            };
            copies.insert(dest, source);
            false
        });
    }
    // Removing one phi can make another trivial, also one that comes earlier in a loop.
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for &block in graph.reverse_postorder() {
            function.blocks[block].phis.retain(|phi| {
                let Some(value) = only_value(phi, &copies) else { return true };
                copies.insert(phi.dest, value);
                changed = true;
                false
            });
        }
    }
    copies.apply(function);
}

/// The one value that the phi can have, if there is just one.
pub fn only_value(phi: &Phi, known: &Substitution) -> Option<Operand> {
    let values = phi.args.iter().map(|&(_, arg)| known.resolve(arg));
    let mut others = values.filter(|&value| value != phi.dest.into());
    let first = others.next()?;
    others.all(|value| value == first).then_some(first)
}
