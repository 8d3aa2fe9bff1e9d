//! Leaves SSA form (Briggs, Cooper, Harvey and Simpson, 1998): phis become copies.
//!
//! ```text
//! yes:                                yes:
//!     x.1 := a + 1                        x := a + 1
//!     jump join                           jump join
//! no:                         =>      no:
//!     jump join                           x := 0
//! join:                                   jump join
//!     x := phi(yes: x.1, no: 0)       join:
//! ```
//!
//! Versions of a variable that a phi joins become one variable again if they do not interfere.
//! What is left of the phis becomes copies on the incoming edges. That is always legal, if it
//! avoids two known traps:
//!
//! - The lost copy: at the end of a block that can also go elsewhere, a copy overwrites a value
//!   that the other way still needs. Such an edge gets a block of its own.
//! - The swap: phis read all their arguments before any assigns. The copies of an edge are put in
//!   an order that does the same, with a temporary to break each cycle.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::edit::split_edge;
use super::pass::{Pass, Purpose, Run};
use super::phi_webs;
use crate::ir::{BlockId, Expr, Form, Function, Inst, InstKind, Operand, Terminator, Var};

pub(super) const PASS: Pass = Pass {
    name: "leave-ssa",
    summary: "replace phis by copies between mutable variables",
    purpose: Purpose::Reshape,
    form: Form::Mutable,
    // Asking for the form is all it takes.
    run: Run::Function(|_, _| {}),
};

/// `dest := source`
type Move = (Var, Operand);

/// Converts the function, unless its variables are mutable already.
pub fn to_mutable(function: &mut Function) {
    if function.form == Form::Mutable {
        return;
    }
    coalesce(function);
    for block in function.block_ids() {
        let mut moves = BTreeMap::<BlockId, Vec<Move>>::new();
        for phi in std::mem::take(&mut function.blocks[block].phis) {
            for (from, arg) in phi.args.into_iter().filter(|&(_, arg)| arg != phi.dest.into()) {
                moves.entry(from).or_default().push((phi.dest, arg));
            }
        }
        for (mut from, moves) in moves {
            if !matches!(function.blocks[from].terminator, Terminator::Jump(_)) {
                from = split_edge(function, from, block);
            }
            let site = function.blocks[from].terminator_site.made();
            let copy = |(dest, source)| Inst::assign(dest, Expr::Move(source), site);
            let copies = sequence(function, moves).into_iter().map(copy);
            function.blocks[from].insts.extend(copies);
        }
    }
    function.form = Form::Mutable;
}

/// Orders moves that happen at once, so that none overwrites what a later one reads.
fn sequence(function: &mut Function, moves: Vec<Move>) -> Vec<Move> {
    let mut readers = FxHashMap::<Operand, usize>::default();
    for &(_, source) in &moves {
        *readers.entry(source).or_default() += 1;
    }
    let mut waiting = BTreeMap::from_iter(moves);
    // A move is ready once no waiting move reads its destination.
    let mut ready: Vec<Var> = waiting.keys().rev().copied().collect();
    ready.retain(|&dest| !readers.contains_key(&dest.into()));
    let mut saved = FxHashMap::<Operand, Operand>::default();
    let mut ordered = Vec::new();
    while let Some(&first) = waiting.keys().next() {
        if ready.is_empty() {
            // Only cycles are left. Saving one of their variables frees it.
            let temporary = function.add_temporary(function.vars[first].ty);
            ordered.push((temporary, first.into()));
            saved.insert(first.into(), temporary.into());
            ready.push(first);
        }
        let dest = ready.pop().expect("a move is ready");
        let source = waiting.remove(&dest).expect("a move becomes ready once");
        ordered.push((dest, *saved.get(&source).unwrap_or(&source)));
        let unread = readers.get_mut(&source).expect("every source was counted");
        *unread -= 1;
        if *unread == 0 {
            ready.extend(source.as_var().filter(|var| waiting.contains_key(var)));
        }
    }
    ordered
}

/// Renames the result and the arguments of each phi to one variable, where that is safe.
fn coalesce(function: &mut Function) {
    let phis = function.blocks.values().flat_map(|block| &block.phis);
    let pairs = phis
        .flat_map(|phi| phi.args.iter().filter_map(|&(_, arg)| Some([phi.dest, arg.as_var()?])));
    let pairs: Vec<_> = pairs.filter(|&[a, b]| stem(function, a) == stem(function, b)).collect();
    if pairs.is_empty() {
        return;
    }
    let name_of = phi_webs::coalesce(function, &pairs);
    rename(function, |var| name_of[var].unwrap_or(var));
}

/// The name that versions of a variable share, also in IR text, where they are `i.1`, `i.2`, ….
fn stem(function: &Function, var: Var) -> Option<&str> {
    function.vars[var].name.as_deref()?.split('.').next()
}

fn rename(function: &mut Function, new_name: impl Fn(Var) -> Var) {
    function.for_each_operand_mut(|operand| {
        *operand = operand.as_var().map_or(*operand, |var| new_name(var).into());
    });
    for block in function.blocks.values_mut() {
        let phi_dests = block.phis.iter_mut().map(|phi| &mut phi.dest);
        let dests = phi_dests.chain(block.insts.iter_mut().filter_map(Inst::dest_mut));
        for dest in dests {
            *dest = new_name(*dest);
        }
        block.insts.retain(|inst| match inst.kind {
            InstKind::Assign { dest, expr } => expr != Expr::Move(dest.into()),
            _ => true,
        });
    }
}
