//! Marking the values of a loop that are the same on every trip.
//!
//! The optimizer's `licm` moves each one as it finds it. This plain version only marks them, and a
//! test holds the two equal on code that is safe to move.

use std::collections::BTreeSet;

use cranelift_entity::SecondaryMap;

use crate::analysis::{ClassSet, Loop, Loops};
use crate::ir::{BlockId, Inst, Place, Var};
use crate::tools::analyze::report::Cell;
use crate::tools::analyze::subject::Subject;
use crate::tools::analyze::trace::{Trace, Tracer, in_words};

pub const INVARIANTS: Tracer = Tracer {
    key: "trace",
    title: "marking loop invariants",
    rule: "A value is marked if each operand is a constant, comes from outside the loop or is\n\
           marked already, and the loop writes no memory that it reads. A phi is never marked.\n\
           Each loop, inner ones first, is gone over until a round marks nothing.",
    columns: &["statement", "invariant_in"],
    is_long: true,
    record,
};

/// What one look at an instruction found.
pub enum Finding {
    /// With the operands that were marked earlier.
    Invariant(Vec<Var>),
    ReadsUnmarked(Var),
    ReadsWrittenMemory,
    HasEffect,
}

/// The instructions of the loop that are invariant in it. Calls `observe` with the round and what
/// it found of each instruction that was not marked yet.
pub fn mark_invariants(
    s: &Subject,
    the_loop: &Loop,
    mut observe: impl FnMut(usize, Place, Var, Finding),
) -> Vec<(Place, Var)> {
    let mut assigned = BTreeSet::<Var>::new();
    let mut written = ClassSet::EMPTY;
    for &block in &the_loop.blocks {
        assigned.extend(s.function.blocks[block].definitions());
        written |= s.program.effects.of_block(&s.function.blocks[block]).writes;
    }
    let mut marked = BTreeSet::<Var>::new();
    let mut invariants = Vec::new();
    for round in 1.. {
        let marked_before = marked.len();
        for (place, var, inst) in values(s, &the_loop.blocks) {
            if marked.contains(&var) {
                continue;
            }
            let mut from_inside = Vec::new();
            inst.for_each_use(|used| from_inside.extend(assigned.get(&used).copied()));
            from_inside.dedup();
            let effect = s.program.effects.of_inst(inst);
            let finding = if effect.unrepeatable || effect.writes != ClassSet::EMPTY {
                Finding::HasEffect
            } else if let Some(&used) = from_inside.iter().find(|used| !marked.contains(used)) {
                Finding::ReadsUnmarked(used)
            } else if effect.reads.intersects(written) {
                Finding::ReadsWrittenMemory
            } else {
                marked.insert(var);
                invariants.push((place, var));
                Finding::Invariant(from_inside)
            };
            observe(round, place, var, finding);
        }
        if marked.len() == marked_before {
            break;
        }
    }
    invariants
}

/// The instructions of `blocks` that assign a variable.
fn values<'a>(s: &Subject<'a>, blocks: &[BlockId]) -> Vec<(Place, Var, &'a Inst)> {
    let mut values = Vec::new();
    for &block in blocks {
        for (index, inst) in s.function.blocks[block].insts.iter().enumerate() {
            values.extend(inst.dest().map(|var| (Place::Inst(block, index), var, inst)));
        }
    }
    values
}

fn record(s: &Subject, trace: &mut Trace) {
    trace.draw(|| s.listing().picture);
    let loops = Loops::new(&s.graph, &s.dominators);
    let in_loops: Vec<BlockId> = s.blocks().filter(|&b| loops.innermost(b).is_some()).collect();
    for (place, var, _) in values(s, &in_loops) {
        let cells = [s.statement(place).into(), Cell::List(Vec::new())];
        trace.step(0, s.printer.var(var), cells, "starts unmarked");
    }
    let mut invariant_in = SecondaryMap::<Var, Vec<BlockId>>::new();
    for id in loops.inner_first().take_while(|_| !s.is_over_budget()) {
        let header = loops[id].header;
        mark_invariants(s, &loops[id], |round, place, var, finding| {
            let is_marked = matches!(finding, Finding::Invariant(_));
            let why = match finding {
                Finding::Invariant(marked) if marked.is_empty() => {
                    "reads nothing that the loop changes".to_owned()
                }
                Finding::Invariant(marked) => {
                    let names = in_words(marked.iter().map(|&used| s.printer.var(used)));
                    format!("reads only {names} from the loop, marked already")
                }
                Finding::ReadsUnmarked(used) => {
                    format!("reads {}, which the loop assigns", s.printer.var(used))
                }
                Finding::ReadsWrittenMemory => "reads memory that the loop may write".to_owned(),
                Finding::HasEffect => "does more than compute a value".to_owned(),
            };
            if is_marked {
                invariant_in[var].push(header);
            }
            let (statement, headers) = (s.statement(place), s.names(&invariant_in[var]));
            let marked_line = format!("{statement}  [invariant in {}]", headers.text());
            let why = format!("in the loop at {}, it {why}", s.label(header));
            trace.step(round, s.printer.var(var), [statement.into(), headers], why);
            let (block, line) = s.position(place);
            trace.highlight([block], []);
            if is_marked {
                trace.write(block, line, marked_line);
            }
        });
    }
}
