//! Copy propagation: the uses of a copy read its source instead, and the copy goes.
//!
//! ```text
//!     x := y
//! loop:                              =>   loop:
//!     z := phi(start: x, loop: z)             w := y + 1
//!     w := z + 1
//! ```
//!
//! In SSA form this is always legal, because `y` never changes and its assignment dominates the
//! copy. A phi whose arguments are one value, apart from the phi itself, is a copy too: the
//! "trivial phi" of Braun et al., 2013.

use crate::analysis::Graph;
use crate::ir::{Expr, Form, Function, Inst, InstKind, Operand, Phi, Var};
use crate::opt::edit::Substitution;
use crate::opt::pass::{Pass, Purpose, Run};
use crate::opt::remarks::{Log, Removal, Topic};

pub const PASS: Pass = Pass {
    name: "copy-prop",
    summary: "replace copies and trivial phis by their sources",
    purpose: Purpose::Classic(Topic::Propagation),
    form: Form::Ssa,
    run: Run::Function(|function, cx| propagate_copies(function, &mut cx.log)),
};

/// A long ring of phis can lose one in each sweep. Those that remain do no harm.
const MAX_SWEEPS: usize = 32;

pub fn propagate_copies(function: &mut Function, log: &mut Log) {
    let graph = Graph::of(function);
    let mut copies = Substitution::default();
    for &block in graph.reverse_postorder() {
        for inst in function.blocks[block].insts.extract_if(.., |inst| as_copy(inst).is_some()) {
            if let Some((dest, source)) = as_copy(&inst) {
                copies.insert(dest, source);
                log.removed(&inst, Removal::Copy);
            }
        }
    }
    // Removing one phi can make another trivial, also one that comes earlier in a loop.
    for _ in 0..MAX_SWEEPS {
        let mut changed = false;
        for &block in graph.reverse_postorder() {
            changed |= remove_trivial_phis(&mut function.blocks[block].phis, &mut copies);
        }
        if !changed {
            break;
        }
    }
    copies.apply(function);
}

fn as_copy(inst: &Inst) -> Option<(Var, Operand)> {
    match inst.kind {
        InstKind::Assign { dest, expr: Expr::Move(source) } => Some((dest, source)),
        _ => None,
    }
}

/// Adds them to `copies`, and tells whether there were any.
pub fn remove_trivial_phis(phis: &mut Vec<Phi>, copies: &mut Substitution) -> bool {
    let count = phis.len();
    for phi in phis.iter() {
        if let Some(value) = only_value(phi, copies) {
            copies.insert(phi.dest, value);
        }
    }
    phis.retain(|phi| !copies.contains(phi.dest));
    phis.len() < count
}

/// The one value that the phi can have, if there is just one.
pub fn only_value(phi: &Phi, known: &Substitution) -> Option<Operand> {
    let values = phi.args.iter().map(|&(_, arg)| known.resolve(arg));
    let mut others = values.filter(|&value| value != phi.dest.into());
    let first = others.next()?;
    others.all(|value| value == first).then_some(first)
}
