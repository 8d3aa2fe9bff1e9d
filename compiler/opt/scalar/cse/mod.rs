//! Common-subexpression elimination by dominator-based value numbering (Briggs, Cooper and
//! Simpson, 1997).
//!
//! ```text
//!     x := a + b                      x := a + b
//!     y := b + a              =>      z := x * x
//!     z := x * y
//! ```
//!
//! In SSA form a variable never changes, so the first variable to hold a value can serve as that
//! value's number. Walking down the dominator tree, each operand is replaced by its number and the
//! expression is looked up in a table. If an equal one dominates it, it is redundant. A call counts
//! as an expression if its function reads no memory and has no effect.
//!
//! Two more kinds of knowledge ride on the same walk: [`memory`] tells when two loads are equal,
//! and [`conditions`] which checks and tests have been decided.

mod conditions;
mod memory;

use conditions::Conditions;
use memory::Memory;
use rustc_hash::FxHashMap;

use super::copy_prop::only_value;
use crate::analysis::{Dominators, Effects, Graph, MemoryState, Visit};
use crate::ir::{
    Address, BlockId, Callee, Expr, Form, Function, Inst, InstKind, Operand, Phi, Site, Var,
};
use crate::opt::edit::Substitution;
use crate::opt::pass::{Context, Pass, Purpose, Run};
use crate::opt::remarks::{Log, Removal, Topic};

pub const PASS: Pass = Pass {
    name: "cse",
    summary: "value numbering: reuse earlier expressions, loads, stores, checks and tests",
    purpose: Purpose::Classic(Topic::Cse),
    form: Form::Ssa,
    run: Run::Function(run),
};

fn run(function: &mut Function, cx: &mut Context) {
    let graph = Graph::of(function);
    let dominators = Dominators::new(&graph);
    let (table, numbers) = Default::default();
    let mut values = Values { dominators: &dominators, effects: cx.effects, table, numbers };
    let mut memory = Memory::new(function, &graph, &dominators, cx.effects);
    let mut conditions = Conditions::new(&graph, &dominators);
    for visit in dominators.walk() {
        let Visit::Enter(block) = visit else {
            memory.leave();
            continue;
        };
        memory.enter(block);
        conditions.enter(function, block);
        for phi in &function.blocks[block].phis {
            values.number_phi(phi, block);
        }
        for index in 0..function.blocks[block].insts.len() {
            let inst = &mut function.blocks[block].insts[index];
            inst.for_each_operand_mut(|operand| *operand = values.numbers.resolve(*operand));
            conditions.visit_inst(inst, (block, index), &mut cx.log);
            let state = memory.visit_inst(function, (block, index), &mut cx.log);
            values.number_inst(&function.blocks[block].insts[index], state, block, &mut cx.log);
        }
        let terminator = &mut function.blocks[block].terminator;
        terminator.for_each_operand_mut(|operand| *operand = values.numbers.resolve(*operand));
        conditions.visit_terminator(function, block, &mut cx.log);
    }
    // Nothing is removed during the walk, so that the indices of instructions hold throughout.
    let decided = conditions.finish();
    decided.remove_checks(function);
    remove_redundant(function, &values.numbers);
    decided.remove_branches(function);
}

/// Two computations with equal keys have equal values.
#[derive(PartialEq, Eq, Hash)]
enum Key {
    Expr(Expr),
    Load(Address, MemoryState),
    Call(Callee, Vec<Operand>),
    Phi(BlockId, Vec<(BlockId, Operand)>),
}

/// The first variable to hold a value, and where it is assigned.
#[derive(Clone, Copy)]
struct Leader {
    var: Var,
    block: BlockId,
    site: Site,
}

struct Values<'a> {
    dominators: &'a Dominators,
    effects: &'a Effects,
    /// An entry counts only where its block dominates. The walk never returns to a subtree that it
    /// has left, so a newer entry can simply overwrite one that no longer counts.
    table: FxHashMap<Key, Leader>,
    /// The number of each redundant variable. Every other variable is its own.
    numbers: Substitution,
}

impl Values<'_> {
    /// `state` is that of the memory which `inst` loads from, if it is a load.
    fn number_inst(
        &mut self,
        inst: &Inst,
        state: Option<MemoryState>,
        block: BlockId,
        log: &mut Log,
    ) {
        let (var, key) = match (&inst.kind, state) {
            (&InstKind::Assign { dest, expr: Expr::Move(source) }, _) => {
                self.numbers.insert(dest, source);
                return log.removed(inst, Removal::Copy);
            }
            (&InstKind::Assign { dest, expr: Expr::Load(address) }, Some(state)) => {
                (dest, Key::Load(address, state))
            }
            (&InstKind::Assign { dest, expr }, _) => (dest, Key::Expr(canonical(expr))),
            (&InstKind::Call { dest: Some(dest), callee, ref args }, _)
                if self.effects.of_call(callee).is_pure() =>
            {
                (dest, Key::Call(callee, args.clone()))
            }
            _ => return,
        };
        if let Some(leader) = self.find_or_add(key, Leader { var, block, site: inst.site }) {
            self.numbers.insert(var, leader.var.into());
            log.removed(inst, Removal::reusing(leader.site));
        }
    }

    /// A phi is redundant if its arguments are one value, or another phi here has the same ones.
    fn number_phi(&mut self, phi: &Phi, block: BlockId) {
        if let Some(value) = only_value(phi, &self.numbers) {
            return self.numbers.insert(phi.dest, value);
        }
        let args = phi.args.iter().map(|&(from, arg)| (from, self.numbers.resolve(arg))).collect();
        let this = Leader { var: phi.dest, block, site: Site::default() };
        if let Some(leader) = self.find_or_add(Key::Phi(block, args), this) {
            self.numbers.insert(phi.dest, leader.var.into());
        }
    }

    /// The dominating computation of `key`. If there is none, `this` becomes it.
    fn find_or_add(&mut self, key: Key, this: Leader) -> Option<Leader> {
        let leader = self.table.entry(key).or_insert(this);
        if !self.dominators.dominates(leader.block, this.block) {
            *leader = this;
        }
        (leader.var != this.var).then_some(*leader)
    }
}

/// One spelling for `a + b` and `b + a`, and for `a < b` and `b > a`.
fn canonical(expr: Expr) -> Expr {
    match expr {
        Expr::Binary(op, a, b) if op.is_commutative() && b < a => Expr::Binary(op, b, a),
        Expr::Compare(condition) => Expr::Compare(condition.canonical()),
        _ => expr,
    }
}

fn remove_redundant(function: &mut Function, numbers: &Substitution) {
    for block in function.blocks.values_mut() {
        block.phis.retain(|phi| !numbers.contains(phi.dest));
        block.insts.retain(|inst| !inst.dest().is_some_and(|dest| numbers.contains(dest)));
    }
    // The walk has replaced all other operands, but a phi can read a variable that it met later.
    numbers.apply_to_phis(function);
}
