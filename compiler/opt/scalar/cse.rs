//! Common-subexpression elimination by value numbering over the dominator tree.
//!
//! An expression, check or comparison is redundant when an equal one dominates it: in SSA form
//! equal operands mean equal values, and a check that passed once passes again. A load is equal
//! to an earlier load or store of its address only if nothing between them may write there. A
//! call is redundant only if its function reads no memory and has no effect.

use rustc_hash::FxHashMap;

use super::copy_prop::only_value;
use crate::analysis::{
    Definitions, Dominators, Graph, MemoryState, MemoryStates, Overlap, Visit, overlap,
};
use crate::ir::{
    Address, BinaryOp, BlockId, Callee, Check, Condition, Expr, Form, Function, Inst, InstKind,
    Operand, Storage, Terminator, UnaryOp,
};
use crate::opt::edit::{Substitution, remove_insts, remove_unreachable_blocks};
use crate::opt::pass::{Context, Pass, Run};
use crate::opt::remark::Text;
use crate::source::Span;

pub const PASS: Pass = Pass {
    name: "cse",
    summary: "value numbering: reuse earlier expressions, loads, stores, checks and tests",
    form: Form::Ssa,
    run: Run::Function(run),
};

/// How many stores to other places a load looks past.
const MAX_STORES_SKIPPED: usize = 16;

#[derive(PartialEq, Eq, Hash)]
enum Key {
    Expr(Expr),
    Load(Address, MemoryState),
    Call(Callee, Vec<Operand>),
    Phi(BlockId, Vec<(BlockId, Operand)>),
}

/// A value, and where it became known. A condition's value is that of `Expr::Compare`.
#[derive(Clone, Copy)]
struct Known {
    value: Operand,
    block: BlockId,
    span: Span,
}

fn run(function: &mut Function, cx: &mut Context) {
    let graph = Graph::of(function);
    let dominators = Dominators::new(&graph);
    let mut numbering = Numbering {
        memory: MemoryStates::new(function, &graph, &dominators, cx.effects),
        definitions: Definitions::of(function),
        dominators: &dominators,
        table: FxHashMap::default(),
        same: Substitution::default(),
        block: BlockId::ENTRY,
        redundant_checks: Vec::new(),
        lost_edges: false,
        cx,
    };
    for visit in dominators.walk() {
        match visit {
            Visit::Enter(block) => numbering.visit_block(function, &graph, block),
            Visit::Leave(_) => numbering.memory.leave(),
        }
    }
    // Nothing was removed during the walk, which kept `definitions` valid.
    let Numbering { same, redundant_checks, lost_edges, .. } = numbering;
    remove_insts(function, redundant_checks);
    for block in function.blocks.values_mut() {
        block.phis.retain(|phi| !same.contains(phi.dest));
        block.insts.retain(|inst| !inst.dest().is_some_and(|dest| same.contains(dest)));
    }
    same.apply_to_phis(function);
    if lost_edges {
        remove_unreachable_blocks(function);
    }
}

struct Numbering<'a, 'cx> {
    dominators: &'a Dominators,
    definitions: Definitions,
    memory: MemoryStates,
    /// An entry counts only where its block dominates. The walk never returns to a subtree it
    /// has left, so a newer entry can simply overwrite one that no longer counts.
    table: FxHashMap<Key, Known>,
    same: Substitution,
    block: BlockId,
    redundant_checks: Vec<(BlockId, usize)>,
    lost_edges: bool,
    cx: &'a mut Context<'cx>,
}

impl Numbering<'_, '_> {
    fn visit_block(&mut self, function: &mut Function, graph: &Graph, id: BlockId) {
        self.block = id;
        self.memory.enter(id);
        if let &[from] = graph.predecessors(id)
            && let Terminator::Branch { condition, then, otherwise } =
                function.blocks[from].terminator
            && then != otherwise
        {
            self.learn(condition, id == then, function.blocks[from].terminator_site.span);
        }
        for phi in &function.blocks[id].phis {
            let args = phi.args.iter().map(|&(from, arg)| (from, self.same.resolve(arg))).collect();
            let value = only_value(phi, &self.same).or_else(|| {
                Some(
                    self.find_or_insert(Key::Phi(id, args), phi.dest.into(), Span::default())?
                        .value,
                )
            });
            value.into_iter().for_each(|value| self.same.insert(phi.dest, value));
        }
        for index in 0..function.blocks[id].insts.len() {
            let inst = &mut function.blocks[id].insts[index];
            inst.for_each_operand_mut(|operand| *operand = self.same.resolve(*operand));
            self.forward_store(function, index);
            let inst = &function.blocks[id].insts[index];
            self.visit_inst(function, inst, index);
            self.memory.step(inst, self.cx.effects);
        }
        let block = &mut function.blocks[id];
        block.terminator.for_each_operand_mut(|operand| *operand = self.same.resolve(*operand));
        if let Terminator::Branch { condition, then, otherwise } = block.terminator
            && let Some(known) = self.outcome(condition)
        {
            block.terminator =
                Terminator::Jump(if known.value == Operand::ZERO { otherwise } else { then });
            self.lost_edges = true;
            let span = block.terminator_site.span;
            self.cx.remarks.removed(span, |text| decided("the test", span, known, text));
        }
    }

    fn visit_inst(&mut self, function: &Function, inst: &Inst, index: usize) {
        let span = inst.site.span;
        let (dest, key) = match inst.kind {
            InstKind::Assign { dest, expr: Expr::Move(source) } => {
                return self.same.insert(dest, source);
            }
            InstKind::Assign { dest, expr: Expr::Load(address) } => {
                (dest, Key::Load(address, self.last_change(function, &address)))
            }
            InstKind::Assign { dest, expr } => {
                if let Expr::Select(condition, a, b) = expr
                    && let Some(known) = self.outcome(condition)
                {
                    return self
                        .same
                        .insert(dest, if known.value == Operand::ZERO { b } else { a });
                }
                (dest, Key::Expr(canonical(expr)))
            }
            InstKind::Call { dest: Some(dest), callee, ref args }
                if self.cx.effects.of_call(callee).is_pure() =>
            {
                (dest, Key::Call(callee, args.clone()))
            }
            InstKind::Check(check) => return self.visit_check(check, index, span),
            _ => return,
        };
        if let Some(known) = self.find_or_insert(key, dest.into(), span) {
            self.same.insert(dest, known.value);
            // The lengths in bounds checks and the step of a `for` are not the programmer's code.
            let is_length = matches!(inst.kind, InstKind::Assign { expr: Expr::Length(_), .. });
            if !is_length && span != function.blocks[self.block].span {
                self.cx.remarks.applied(span, |text| {
                    let line = text.line(known.span);
                    format!("{} reuses the value from line {line}", text.quote(span))
                });
            }
        }
    }

    fn visit_check(&mut self, check: Check, index: usize, span: Span) {
        match self.outcome(check.condition()) {
            Some(known) if known.value != Operand::ZERO => {
                self.redundant_checks.push((self.block, index));
                self.cx
                    .remarks
                    .applied(span, |text| decided(check.description(), span, known, text));
            }
            _ => self.learn(check.condition(), true, span),
        }
    }

    /// Turns a load of what was just stored into the stored value, narrowed as the store would.
    fn forward_store(&mut self, function: &mut Function, index: usize) {
        let Inst { kind: InstKind::Assign { dest, expr: Expr::Load(address) }, site } =
            function.blocks[self.block].insts[index]
        else {
            return;
        };
        let Some(store) = self.memory.update(self.last_change(function, &address)) else { return };
        if overlap(function, &self.definitions, &address, &store.address) == Overlap::Exactly {
            let expr = if address.vector {
                Expr::Move(store.value)
            } else {
                narrowed(address.storage, store.value)
            };
            function.blocks[self.block].insts[index] = Inst::assign(dest, expr, site);
            self.cx.remarks.applied(site.span, |text| {
                format!("{} is not loaded: it was just stored", text.quote(site.span))
            });
        }
    }

    /// The state of memory after the last write that may have touched `address`.
    fn last_change(&self, function: &Function, address: &Address) -> MemoryState {
        let mut state = self.memory.state_of(address.class);
        for _ in 0..MAX_STORES_SKIPPED {
            let Some(store) = self.memory.update(state) else { break };
            if overlap(function, &self.definitions, address, &store.address) != Overlap::Never {
                break;
            }
            state = store.before;
        }
        state
    }

    fn find(&self, key: &Key) -> Option<Known> {
        let known = self.table.get(key).copied();
        known.filter(|known| self.dominators.dominates(known.block, self.block))
    }

    fn find_or_insert(&mut self, key: Key, value: Operand, span: Span) -> Option<Known> {
        let found = self.find(&key);
        if found.is_none() {
            self.table.insert(key, Known { value, block: self.block, span });
        }
        found
    }

    /// The 1 or 0 of a condition that an earlier branch or check has decided.
    fn outcome(&self, condition: Condition) -> Option<Known> {
        self.find(&Key::Expr(canonical(Expr::Compare(condition))))
            .filter(|known| known.value.is_constant())
    }

    fn learn(&mut self, condition: Condition, holds: bool, span: Span) {
        let opposite = condition.negated().map(|negated| (negated, !holds));
        for (condition, holds) in [(condition, holds)].into_iter().chain(opposite) {
            // Knowledge from a dominator must outlive this block's subtree, so it is kept.
            if self.outcome(condition).is_none() {
                let known = Known { value: Operand::Int(holds.into()), block: self.block, span };
                self.table.insert(Key::Expr(canonical(Expr::Compare(condition))), known);
            }
        }
    }
}

fn decided(what: &str, span: Span, known: Known, text: &Text) -> String {
    format!("{what} {} removed: line {} has decided it", text.quote(span), text.line(known.span))
}

/// What a load gives after `value` was stored.
pub fn narrowed(storage: Storage, value: Operand) -> Expr {
    match storage {
        Storage::Byte => Expr::binary(BinaryOp::And, value, 0xFF),
        Storage::Int32 => Expr::Unary(UnaryOp::ToInt32, value),
        Storage::Int | Storage::Float | Storage::Ref => Expr::Move(value),
    }
}

/// One spelling for `a + b` and `b + a`, and for `a < b` and `b > a`.
fn canonical(expr: Expr) -> Expr {
    match expr {
        Expr::Binary(op, a, b) if op.is_commutative() && b < a => Expr::Binary(op, b, a),
        Expr::Compare(condition) if condition.rhs < condition.lhs => {
            Expr::Compare(condition.swapped())
        }
        _ => expr,
    }
}
