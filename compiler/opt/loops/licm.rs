//! Loop-invariant code motion (Allen and Cocke, 1971): what every iteration would compute alike is
//! computed once, in the loop's preheader.
//!
//! ```text
//! preheader:                          preheader:
//!     jump loop                           t := w * h
//! loop:                       =>          jump loop
//!     t := w * h                      loop:
//!     s.2 := s.1 + t                      s.2 := s.1 + t
//! ```
//!
//! An instruction is invariant if its operands are assigned outside the loop and the loop writes
//! no memory that it reads. Arithmetic can then always move. What may fail or relies on a check
//! (a check, a division, a load, a call) moves only if the first iteration is certain to reach it
//! before any output, exit or other possible failure. The error, if any, is then the same one.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;

use super::support::{LoopNest, insts_of};
use crate::analysis::{ClassSet, Effects, LoopId, NonNull};
use crate::ir::{BlockId, Callee, Check, Form, Function, Inst, InstKind, Shape, Var};
use crate::opt::pass::{Context, Pass, Purpose, Run};
use crate::opt::remarks::{Change, Log, Miss, Obstacle, Topic};
use crate::source::Span;

pub const PASS: Pass = Pass {
    name: "licm",
    summary: "hoist loop-invariant computations, loads and checks into preheaders",
    purpose: Purpose::Classic(Topic::Licm),
    form: Form::Ssa,
    run: Run::Function(run),
};

fn run(function: &mut Function, cx: &mut Context) {
    let nest = LoopNest::with_preheaders(function);
    if nest.loops.is_empty() {
        return;
    }
    let mut motion = Motion::new(function, &nest, cx.effects);
    // Inner loops first: what leaves one lands in the loop around it, and gets another chance
    // there.
    for id in nest.affordable_loops() {
        motion.hoist_from(function, id, &mut cx.log);
    }
}

enum Verdict {
    Varies,
    /// Its operands are invariant, but it cannot move.
    Stays(Obstacle),
    Moves,
}

struct Motion<'a> {
    nest: &'a LoopNest,
    effects: &'a Effects,
    /// The block that assigns each variable, kept current as instructions move.
    home: SecondaryMap<Var, BlockId>,
    non_null: NonNull,
}

impl<'a> Motion<'a> {
    /// Blocks come in reverse postorder, so an instruction is judged after those that it reads, and
    /// one pass over the loop finds whole chains of invariants.
    fn hoist_from(&mut self, function: &mut Function, id: LoopId, log: &mut Log) {
        let nest = self.nest;
        let header = &function.blocks[nest.loops[id].header];
        let (span, frequency) = (header.span, header.frequency);
        let writes = Writes::of(insts_of(function, &nest.loops[id]), self.effects);
        let mut first_trip = FirstTrip::new(nest, id);
        for &block in &nest.loops[id].blocks {
            first_trip.enter(block);
            // What is still in an inner loop could not leave that, so it cannot leave this one.
            // What is in a rare block would run more often outside than it does now.
            let is_open = nest.loops.innermost(block) == Some(id)
                && function.blocks[block].frequency >= frequency;
            let mut hoisted = Vec::new();
            for inst in std::mem::take(&mut function.blocks[block].insts) {
                let verdict = if is_open {
                    self.verdict(&inst, &writes, &first_trip)
                } else {
                    Verdict::Varies
                };
                match verdict {
                    Verdict::Varies => {}
                    Verdict::Stays(obstacle) => log.missed(&inst, Miss::StaysIn(span, obstacle)),
                    Verdict::Moves => {
                        log.changed(&inst, Change::Hoisted(span));
                        self.note_move(&inst, first_trip.preheader);
                        hoisted.push(inst);
                        continue;
                    }
                }
                first_trip.pass(&inst);
                function.blocks[block].insts.push(inst);
            }
            first_trip.leave(block);
            function.blocks[first_trip.preheader].insts.extend(hoisted);
        }
    }

    fn verdict(&self, inst: &Inst, writes: &Writes, first_trip: &FirstTrip) -> Verdict {
        let mut varies = false;
        inst.for_each_use(|var| varies |= self.nest.loops.contains(first_trip.id, self.home[var]));
        if varies {
            return Verdict::Varies;
        }
        let effect = self.effects.of_inst(inst);
        if effect.writes != ClassSet::EMPTY || effect.unrepeatable {
            return match inst.kind {
                InstKind::Call { dest: Some(_), callee: Callee::Mini(_), .. } => {
                    Verdict::Stays(Obstacle::HasEffect)
                }
                _ => Verdict::Varies,
            };
        }
        if let Some(writer) = writes.first_of(effect.reads) {
            return Verdict::Stays(Obstacle::Written(writer));
        }
        let (preheader, dominators) = (first_trip.preheader, &self.nest.dominators);
        let is_safe_in_preheader = matches!(inst.kind, InstKind::Assign { expr, .. }
            if self.non_null.ensures(expr.precondition(), preheader, dominators));
        match first_trip.doubt() {
            Some(obstacle) if !is_safe_in_preheader => Verdict::Stays(obstacle),
            _ => Verdict::Moves,
        }
    }

    fn note_move(&mut self, inst: &Inst, preheader: BlockId) {
        if let Some(dest) = inst.dest() {
            self.home[dest] = preheader;
        }
        if let InstKind::Check(Check::NotNull(record)) = inst.kind {
            self.non_null.add(record, preheader);
        }
    }

    fn new(function: &Function, nest: &'a LoopNest, effects: &'a Effects) -> Self {
        let mut home = SecondaryMap::with_default(BlockId::ENTRY);
        for (id, block) in &function.blocks {
            for var in block.definitions() {
                home[var] = id;
            }
        }
        Self { nest, effects, home, non_null: NonNull::of(function, &nest.graph) }
    }
}

/// Follows the first iteration through the loop, to tell whether it is certain to get to the
/// current instruction with nothing seen from outside.
struct FirstTrip<'a> {
    nest: &'a LoopNest,
    id: LoopId,
    preheader: BlockId,
    visited: FxHashSet<BlockId>,
    /// Whether every iteration that goes round again runs the current block.
    always_runs: bool,
    /// The first thing met that may stop or divert the iteration. In reverse postorder, whatever
    /// can run before a block is visited before it, so this holds for all that follows.
    barrier: Option<Obstacle>,
}

impl<'a> FirstTrip<'a> {
    fn new(nest: &'a LoopNest, id: LoopId) -> Self {
        let (preheader, visited) = (nest.preheader(id), FxHashSet::default());
        Self { nest, id, preheader, visited, always_runs: true, barrier: None }
    }

    /// Why the iteration may not get here, if it may not.
    fn doubt(&self) -> Option<Obstacle> {
        if self.always_runs { self.barrier.clone() } else { Some(Obstacle::Conditional) }
    }

    fn enter(&mut self, block: BlockId) {
        // An edge from a later block closes an inner cycle, which may never end.
        let mut predecessors = self.nest.graph.predecessors(block).iter();
        if !self.visited.is_empty() && predecessors.any(|from| !self.visited.contains(from)) {
            self.barrier.get_or_insert(Obstacle::Conditional);
        }
        self.visited.insert(block);
        self.always_runs = self.nest.always_runs(self.id, block);
    }

    /// A store is no barrier: a failure ends the program, and nothing can look at its memory.
    fn pass(&mut self, inst: &Inst) {
        if let InstKind::Check(_)
        | InstKind::Call { .. }
        | InstKind::New { shape: Shape::Array { .. }, .. } = inst.kind
        {
            self.barrier.get_or_insert(Obstacle::After(inst.site.span));
        }
    }

    fn leave(&mut self, block: BlockId) {
        if self.nest.leaves(self.id, block) {
            self.barrier.get_or_insert(Obstacle::Conditional);
        }
    }
}

/// The alias classes that a loop writes, each with the first instruction that does.
struct Writes(Vec<(ClassSet, Span)>);

impl Writes {
    fn of<'f>(insts: impl Iterator<Item = &'f Inst>, effects: &Effects) -> Self {
        let (mut all, mut writers) = (ClassSet::EMPTY, Vec::new());
        for inst in insts {
            let written = effects.of_inst(inst).writes;
            if all | written != all {
                all |= written;
                writers.push((written, inst.site.span));
            }
        }
        Self(writers)
    }

    fn first_of(&self, classes: ClassSet) -> Option<Span> {
        self.0.iter().find(|(written, _)| written.intersects(classes)).map(|&(_, span)| span)
    }
}
