//! The plain reasons why the four classic optimizations did nothing.
//!
//! A pass never stops to consider `a * b` in a loop that assigns `b`, but a reader does. These are
//! the places where someone would expect an optimization, and what stands in its way.

use rustc_hash::{FxHashMap, FxHashSet};

use super::decision::{Miss, Obstacle};
use super::log::{Operation, Subject};
use super::original::{Original, first_uses};
use super::survivors::Survivors;
use crate::analysis::{
    Components, Definitions, LoopId, Overlap, PostDominators, overlap, rival_headers, use_counts,
};
use crate::ir::{BlockId, Callee, Expr, Function, Inst, InstKind, Name, Operand, Var};
use crate::opt::Pass;
use crate::opt::loops::licm;
use crate::opt::loops::support::LoopNest;
use crate::opt::scalar::{cse, dce, sccp};
use crate::source::Span;

/// How many instructions are searched for the store between two equal loads.
const WINDOW: usize = 200;

/// A reason, and the pass that it speaks for.
pub type Answer = (Operation, Miss, &'static Pass);

pub fn answers(original: &Original, survivors: &Survivors) -> Vec<Answer> {
    let mut answers = Vec::new();
    for function in original.module.functions.values() {
        let (nest, definitions) = (LoopNest::of(function), Definitions::of(function));
        let mut inquiry = Inquiry { original, survivors, function, nest, definitions, answers };
        inquiry.merged_constants();
        inquiry.repeated_expressions();
        inquiry.unused_results();
        inquiry.assigned_operands();
        inquiry.several_entries();
        answers = inquiry.answers;
    }
    answers
}

struct Inquiry<'a> {
    original: &'a Original,
    survivors: &'a Survivors,
    function: &'a Function,
    nest: LoopNest,
    definitions: Definitions,
    answers: Vec<Answer>,
}

impl<'a> Inquiry<'a> {
    /// `var k = 8; if c { k = 9; } print(k);`
    fn merged_constants(&mut self) {
        let function = self.function;
        let first_uses = first_uses(function);
        let readers: FxHashMap<Span, Operation> =
            function.insts().filter_map(Operation::of).map(|it| (it.span, it)).collect();
        let joins =
            function.blocks.iter().filter(|&(id, _)| self.nest.loops.headed_by(id).is_none());
        for phi in joins.flat_map(|(_, block)| &block.phis) {
            let [(_, first), (_, second)] = phi.args[..] else { continue };
            let sources = [first, second].map(|arg| self.definitions.inst(function, arg));
            let [Some(a), Some(b)] = sources else { continue };
            let (early, late) = if a.site.span < b.site.span { (a, b) } else { (b, a) };
            if let InstKind::Assign { expr: Expr::Move(value), .. } = early.kind
                && value.is_constant()
                && let Some(operation) = Operation::of(early)
                && let Some(name) = self.name(phi.dest)
                && !uses(late).into_iter().any(|var| self.name(var) == Some(name))
                && let Some(&first_use) = first_uses.get(&phi.dest)
                && let Some(&reader) = readers.get(&first_use)
                && self.survivors.copies(reader).iter().any(|copy| copy.reads.contains(name))
            {
                let name = name.clone();
                let miss = Miss::NotPropagated { name, first_use, rival: late.site.span };
                self.answers.push((operation, miss, &sccp::PASS));
            }
        }
    }

    /// The same text twice, computed twice.
    fn repeated_expressions(&mut self) {
        let insts: Vec<(BlockId, &Inst)> = self.insts().collect();
        let post_dominators = PostDominators::new(&self.nest.graph);
        let mut latest = FxHashMap::<String, usize>::default();
        for (position, &(_, inst)) in insts.iter().enumerate() {
            let Some(operation) = Operation::of(inst).filter(|_| is_expression(inst)) else {
                continue;
            };
            let text = self.original.module.source.snippet(operation.span);
            // A longer expression is explained by its parts, and `x += 1` is never redundant.
            if text.len() > 80 || text.ends_with(';') {
                continue;
            }
            if let Some(before) = latest.insert(text.split_whitespace().collect(), position)
                && let Some(earlier) = Operation::of(insts[before].1).filter(|&it| it != operation)
                && !self.survivors.copies(operation).is_empty()
                && let Some(obstacle) = self.between(&insts[before..=position], &post_dominators)
            {
                self.answers.push((operation, Miss::Repeats(earlier.span, obstacle), &cse::PASS));
            }
        }
    }

    /// What keeps the last of `insts` from reusing the first.
    fn between(&self, insts: &[(BlockId, &Inst)], post: &PostDominators) -> Option<Obstacle> {
        let [(from, first), ref middle @ .., (to, last)] = *insts else { return None };
        let differing = uses(first).into_iter().zip(uses(last)).find(|(old, new)| old != new);
        if !self.nest.dominators.dominates(from, to) {
            let is_partly_redundant = differing.is_none() && post.post_dominates(to, from);
            return is_partly_redundant.then_some(Obstacle::Conditional);
        }
        if let Some((old, new)) = differing {
            let assignment = self.assignment(new, |var| var != old)?;
            let name = self.name(new).filter(|_| !assignment.site.is_made)?;
            return Some(Obstacle::Assigned(name.clone(), assignment.site.span));
        }
        let effects = &self.original.effects;
        let effect = effects.of_inst(last);
        if effect.unrepeatable || effect.writes.intersects(effect.reads) {
            return Some(Obstacle::HasEffect);
        }
        let &(_, writer) = middle.iter().rev().take(WINDOW).find(|&&(block, inst)| {
            let is_apart = match (&inst.kind, &last.kind) {
                (
                    InstKind::Store { address, .. },
                    InstKind::Assign { expr: Expr::Load(load), .. },
                ) => overlap(self.function, &self.definitions, address, load) == Overlap::Never,
                _ => false,
            };
            effects.of_inst(inst).writes.intersects(effect.reads)
                && !is_apart
                && self.nest.dominators.dominates(from, block)
                && post.post_dominates(to, block)
        })?;
        Some(Obstacle::Written(writer.site.span))
    }

    /// `var unused = f(x);`
    fn unused_results(&mut self) {
        let uses = use_counts(self.function);
        for inst in self.function.insts() {
            if let InstKind::Call { dest: Some(dest), .. } = inst.kind
                && uses[dest] == 0
                && self.name(dest).is_some()
                && let Some(operation) = Operation::of(inst)
                && !self.survivors.copies(operation).is_empty()
            {
                self.answers.push((operation, Miss::UnusedResult, &dce::PASS));
            }
        }
    }

    /// An expression in a loop that only one variable keeps from being invariant, and not the
    /// loop's counter or the variable that the expression itself updates.
    fn assigned_operands(&mut self) {
        let mut carried = FxHashMap::default();
        for (block, inst) in self.insts().filter(|(_, inst)| is_expression(inst)) {
            let Some(id) = self.nest.loops.innermost(block) else { continue };
            let varies =
                |var: Var| self.nest.loops.contains(id, self.definitions.block(var.into()));
            let (varying, fixed): (Vec<Var>, Vec<Var>) =
                uses(inst).into_iter().partition(|&var| varies(var));
            if let Some(&var) = varying.first()
                && varying.iter().all(|&other| other == var)
                && let Some(name) = self.name(var)
                && carried.entry(id).or_insert_with(|| self.carried_names(id)).contains(name)
                && inst.dest().is_some_and(|dest| self.name(dest) != Some(name))
                && let Some(assignment) = self.assignment(var, varies)
                && !assignment.site.is_made
                && !assignment.site.span.contains(inst.site.span)
                && let Some(home) = assignment.dest().map(|it| self.definitions.block(it.into()))
                && (!fixed.is_empty() || !self.nest.always_runs(id, home))
                && let Some(operation) = Operation::of(inst)
            {
                let the_loop = self.function.blocks[self.nest.loops[id].header].span;
                let obstacle = Obstacle::Assigned(name.clone(), assignment.site.span);
                let copies = self.survivors.copies(operation);
                if copies.iter().any(|copy| self.survivors.is_in_loop(copy, the_loop)) {
                    self.answers.push((operation, Miss::StaysIn(the_loop, obstacle), &licm::PASS));
                }
            }
        }
    }

    /// The variables that go from one iteration to the next, but for those that end the loop.
    fn carried_names(&self, id: LoopId) -> FxHashSet<&'a Name> {
        let blocks = &self.function.blocks;
        let phis = blocks[self.nest.loops[id].header].phis.iter();
        let mut names: FxHashSet<&Name> = phis.filter_map(|phi| self.name(phi.dest)).collect();
        for (from, _) in self.nest.loops.exit_edges(id, &self.nest.graph) {
            blocks[from].terminator.for_each_use(|var| {
                if let Some(name) = self.name(var) {
                    names.remove(name);
                }
            });
        }
        names
    }

    /// A cycle that is not a natural loop has no preheader to move anything to.
    fn several_entries(&mut self) {
        let LoopNest { graph, dominators, loops } = &self.nest;
        let components = Components::new(graph);
        let mut tangles = FxHashMap::default();
        for rivals in rival_headers(graph, dominators) {
            let cycles = rivals.iter().map(|&rival| Subject::cycle(&self.function.blocks[rival]));
            let mut cycles = cycles.filter_map(Subject::operation);
            if let Some(cycle) = cycles.find(|&it| !self.survivors.copies(it).is_empty()) {
                let miss = Miss::StaysIn(cycle.span, Obstacle::SeveralEntries(rivals.len()));
                tangles.insert(components.of(rivals[0]), miss);
            }
        }
        for (block, inst) in self.insts().filter(|(_, inst)| is_expression(inst)) {
            let home = |var: Var| components.of(self.definitions.block(var.into()));
            if let Some(miss) = tangles.get(&components.of(block))
                && loops.innermost(block).is_none()
                && uses(inst).into_iter().all(|var| home(var) != components.of(block))
                && let Some(operation) = Operation::of(inst)
                && !self.survivors.copies(operation).is_empty()
            {
                self.answers.push((operation, miss.clone(), &licm::PASS));
            }
        }
    }

    /// An instruction whose value reaches `var` through phis, among the variables that `counts`.
    fn assignment(&self, var: Var, counts: impl Fn(Var) -> bool) -> Option<&'a Inst> {
        let (mut pending, mut seen) = (vec![var], FxHashSet::default());
        while let Some(var) = pending.pop().filter(|_| seen.len() < WINDOW) {
            if !counts(var) || !seen.insert(var) {
                continue;
            }
            if let Some(inst) = self.definitions.inst(self.function, var.into()) {
                return Some(inst);
            }
            if let Some(phi) = self.definitions.phi(self.function, var.into()) {
                pending.extend(phi.args.iter().filter_map(|(_, arg)| arg.as_var()));
            }
        }
        None
    }

    /// In the order of the source, with their blocks.
    fn insts(&self) -> impl Iterator<Item = (BlockId, &'a Inst)> + use<'a> {
        let blocks = self.function.blocks.iter();
        blocks.flat_map(|(id, block)| block.insts.iter().map(move |inst| (id, inst)))
    }

    fn name(&self, var: Var) -> Option<&'a Name> {
        self.function.vars[var].name.as_ref()
    }
}

/// Whether a reader sees work in it: a copy or the name of a global looks like none.
fn is_expression(inst: &Inst) -> bool {
    match inst.kind {
        InstKind::Assign { expr: Expr::Move(_), .. } => false,
        InstKind::Assign { expr: Expr::Load(address), .. } => {
            !matches!(address.base, Operand::Global(_))
        }
        InstKind::Assign { .. } => true,
        InstKind::Call { dest, callee, .. } => dest.is_some() && matches!(callee, Callee::Mini(_)),
        _ => false,
    }
}

fn uses(inst: &Inst) -> Vec<Var> {
    let mut vars = Vec::new();
    inst.for_each_use(|var| vars.push(var));
    vars
}
