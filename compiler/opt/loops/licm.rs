//! Loop-invariant code motion: what every iteration would compute alike is computed once, in the
//! loop's preheader.
//!
//! An instruction is invariant if its operands are assigned outside the loop and the loop writes
//! no memory that it reads. Arithmetic can then always move. What may fail or depends on a check
//! (a check, a division, a load, a call) moves only if the first iteration is certain to reach it
//! before any output, exit or other possible failure. The error, if any, is then the same one.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;

use super::support::{LoopNest, effect_of, insts_of};
use crate::analysis::{ClassSet, LoopId, NonNull};
use crate::ir::{BlockId, Check, Expr, Form, Frequency, Function, Inst, InstKind, Shape, Var};
use crate::opt::pass::{Context, Pass, Run};
use crate::opt::remark::Text;
use crate::source::Span;

pub const PASS: Pass = Pass {
    name: "licm",
    summary: "hoist loop-invariant computations, loads and checks into preheaders",
    form: Form::Ssa,
    run: Run::Function(run),
};

fn run(function: &mut Function, cx: &mut Context) {
    let nest = LoopNest::with_preheaders(function);
    if nest.loops.inner_first().next().is_none() {
        return;
    }
    let mut home = SecondaryMap::with_default(BlockId::ENTRY);
    for (id, block) in &function.blocks {
        block.definitions().for_each(|var| home[var] = id);
    }
    let non_null = NonNull::of(function, &nest.graph);
    let mut motion = Motion { nest: &nest, home, non_null, cx };
    // What leaves an inner loop lands in the outer one, and gets another chance there.
    nest.loops.inner_first().for_each(|id| motion.hoist_from(function, id));
}

struct Motion<'a, 'cx> {
    nest: &'a LoopNest,
    /// The block that assigns each variable, kept current as instructions move.
    home: SecondaryMap<Var, BlockId>,
    non_null: NonNull,
    cx: &'a mut Context<'cx>,
}

/// Why an instruction with invariant operands stays.
#[derive(Clone, Copy)]
enum Obstacle {
    /// The loop may write this memory, which the instruction reads.
    Written(ClassSet),
    /// The first iteration might not reach it.
    Conditional,
    /// This comes first, and its effect or failure must be seen first.
    After(Span),
}

impl Motion<'_, '_> {
    fn hoist_from(&mut self, function: &mut Function, id: LoopId) {
        let nest = self.nest;
        let the_loop = &nest.loops[id];
        let preheader = nest.preheader(id);
        let written = effect_of(function, the_loop, self.cx.effects).writes;
        let loop_span = function.blocks[the_loop.header].span;
        // Blocks are in reverse postorder, so this sums up all that can come before each one.
        let mut barrier = None;
        let mut seen = FxHashSet::default();
        let mut missed = Vec::new();
        for &block in &the_loop.blocks {
            let starts_cycle =
                nest.graph.predecessors(block).iter().any(|from| !seen.contains(from));
            if block != the_loop.header && starts_cycle {
                barrier.get_or_insert(Obstacle::Conditional);
            }
            seen.insert(block);
            let always_runs = nest.always_runs(id, block);
            let is_cold =
                function.blocks[block].frequency < function.blocks[the_loop.header].frequency;
            let mut hoisted = Vec::new();
            // An inner loop keeps only what could not leave it, and so cannot leave this one.
            let candidates = nest.loops.innermost(block) == Some(id) && !is_cold;
            function.blocks[block].insts.retain(|inst| {
                if candidates && self.is_candidate(inst, id) {
                    let uncertain = if always_runs { barrier } else { Some(Obstacle::Conditional) };
                    match self.obstacle(inst, written, uncertain, preheader) {
                        None => {
                            inst.dest().into_iter().for_each(|dest| self.home[dest] = preheader);
                            hoisted.push(inst.clone());
                            return false;
                        }
                        Some(obstacle) => missed.push((inst.clone(), obstacle)),
                    }
                }
                if is_observable(inst) {
                    barrier.get_or_insert(Obstacle::After(inst.site.span));
                }
                true
            });
            if nest.graph.successors(block).iter().any(|&next| !nest.loops.contains(id, next)) {
                barrier.get_or_insert(Obstacle::Conditional);
            }
            hoisted.iter().for_each(|inst| self.note_hoisted(inst, preheader, loop_span));
            function.blocks[preheader].insts.extend(hoisted);
        }
        // The checked and leftover copies of a loop are not what its reader wants to hear about.
        missed.retain(|_| function.blocks[the_loop.header].frequency == Frequency::Normal);
        for (inst, obstacle) in missed {
            let effects = self.cx.effects;
            let writer = |read| {
                let mut insts = insts_of(function, the_loop);
                insts.find(|inst| effects.of_inst(inst).writes.intersects(read))
            };
            self.cx.remarks.missed(inst.site.span, |text| {
                format!(
                    "{} stays in the loop: {}",
                    subject(&inst, text),
                    explain(obstacle, writer, text)
                )
            });
        }
    }

    fn is_candidate(&self, inst: &Inst, id: LoopId) -> bool {
        let effect = self.cx.effects.of_inst(inst);
        let mut invariant = effect.writes == ClassSet::EMPTY && !effect.unrepeatable;
        inst.for_each_use(|var| invariant &= !self.nest.loops.contains(id, self.home[var]));
        invariant
    }

    /// `uncertain` says why the first iteration may not get as far as `inst`, if it may not.
    fn obstacle(
        &self,
        inst: &Inst,
        written: ClassSet,
        uncertain: Option<Obstacle>,
        preheader: BlockId,
    ) -> Option<Obstacle> {
        let read = self.cx.effects.of_inst(inst).reads;
        if written.intersects(read) {
            return Some(Obstacle::Written(read));
        }
        let safe_anyway = match inst.kind {
            InstKind::Assign { expr, .. } => {
                self.non_null.ensures(expr.precondition(), preheader, &self.nest.dominators)
            }
            _ => false,
        };
        uncertain.filter(|_| !safe_anyway)
    }

    fn note_hoisted(&mut self, inst: &Inst, preheader: BlockId, loop_span: Span) {
        match inst.kind {
            InstKind::Check(Check::NotNull(reference)) => self.non_null.add(reference, preheader),
            InstKind::Assign {
                expr: Expr::Length(_) | Expr::Move(_) | Expr::Vector(..), ..
            } => return,
            _ => {}
        }
        self.cx.remarks.applied(inst.site.span, |text| {
            format!(
                "{} hoisted out of the loop at line {}",
                subject(inst, text),
                text.line(loop_span)
            )
        });
    }
}

/// Whether the outside can tell if this ran before a failure. It cannot for a store: a failure
/// ends the program, memory and all.
fn is_observable(inst: &Inst) -> bool {
    matches!(
        inst.kind,
        InstKind::Check(_)
            | InstKind::Call { .. }
            | InstKind::New { shape: Shape::Array { .. }, .. }
    )
}

fn subject(inst: &Inst, text: &Text) -> String {
    match inst.kind {
        InstKind::Check(check) => format!("{} {}", check.description(), text.quote(inst.site.span)),
        _ => text.quote(inst.site.span),
    }
}

fn explain<'f>(
    obstacle: Obstacle,
    writer: impl Fn(ClassSet) -> Option<&'f Inst>,
    text: &Text,
) -> String {
    match obstacle {
        Obstacle::Written(read) => match writer(read) {
            Some(Inst { kind, site }) => {
                let what = if matches!(kind, InstKind::Call { .. }) { "call" } else { "store" };
                format!("the {what} at line {} may change it", text.line(site.span))
            }
            None => "the loop may change it".into(),
        },
        Obstacle::Conditional => {
            "it is not safe everywhere, and the loop may never reach it".into()
        }
        Obstacle::After(span) => {
            format!("{} at line {} may fail or print first", text.quote(span), text.line(span))
        }
    }
}
