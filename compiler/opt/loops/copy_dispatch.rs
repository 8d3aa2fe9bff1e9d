//! Copies an interpreter's dispatch to the end of each of its handlers (after Bell's threaded code,
//! 1973). That saves a jump, and each copy's branches learn what follows one handler.
//!
//! ```text
//! next:                                   push:
//!     op := code[pc]                          …
//!     switch op [0: push, …] else halt        op := code[pc]
//! push:                             =>        switch op [0: push, …] else halt
//!     …
//!     jump next
//! ```
//!
//! A copy runs the same instructions as the original, so this is always legal. It leaves cycles
//! with many entries, which no other pass can work on.

use super::support::{Budget, LoopNest};
use crate::analysis::LoopId;
use crate::ir::{BlockId, Form, Frequency, Function, Terminator};
use crate::opt::edit::duplicate_blocks;
use crate::opt::pass::{Context, Pass, Purpose, Run};
use crate::opt::remarks::{Change, Subject};
use crate::opt::ssa::rebuild_ssa;

pub const PASS: Pass = Pass {
    name: "copy-dispatch",
    summary: "give each handler of an interpreter's loop its own copy of the dispatch",
    purpose: Purpose::Optimize,
    form: Form::Ssa,
    run: Run::Function(run),
};

const MIN_HANDLERS: usize = 5;
/// Each copy has an edge to each handler, so the graph grows with the square of their number.
const MAX_HANDLERS: usize = 64;
const MAX_CASES: usize = 64;
const MAX_DISPATCH_SIZE: usize = 24;

fn run(function: &mut Function, cx: &mut Context) {
    if !function.blocks.values().any(|it| matches!(it.terminator, Terminator::Switch { .. })) {
        return;
    }
    let nest = LoopNest::of(function);
    let mut budget = Budget::for_function(function);
    let mut changed = false;
    for &switch in nest.graph.reverse_postorder() {
        let Some(id) = nest.loops.innermost(switch) else { continue };
        let Some(dispatch) = dispatch(function, &nest, id, switch) else { continue };
        let start = dispatch[0];
        let size: usize = dispatch.iter().map(|&block| function.blocks[block].size()).sum();
        let mut handlers = nest.graph.predecessors(start).to_vec();
        handlers.retain(|&it| {
            nest.loops.contains(id, it) && function.blocks[it].terminator == Terminator::Jump(start)
        });
        let subject = Subject::natural_loop(function, &nest.loops[id]);
        if (MIN_HANDLERS..=MAX_HANDLERS).contains(&handlers.len())
            && budget.spend(
                size * handlers.len(),
                subject,
                "given copies of its dispatch",
                &mut cx.log,
            )
        {
            // One keeps the original, so that the back end and the remarks still find a loop.
            for &handler in &handlers[1..] {
                let copies = duplicate_blocks(function, &dispatch);
                function.blocks[handler].terminator = Terminator::Jump(copies[&start]);
            }
            cx.log.changed(subject, Change::CopiedDispatch);
            changed = true;
        }
    }
    if changed {
        rebuild_ssa(function);
    }
}

/// The short path through the loop from the last join before `switch` up to that block.
fn dispatch(
    function: &Function,
    nest: &LoopNest,
    id: LoopId,
    switch: BlockId,
) -> Option<Vec<BlockId>> {
    let Terminator::Switch { ref cases, .. } = function.blocks[switch].terminator else {
        return None;
    };
    let (mut path, mut size) = (vec![switch], 0);
    loop {
        let block = &function.blocks[path[0]];
        size += block.insts.len() + 1;
        if size > MAX_DISPATCH_SIZE
            || cases.len() > MAX_CASES
            || block.frequency != Frequency::Normal
        {
            return None;
        }
        let mut ways_in =
            nest.graph.predecessors(path[0]).iter().filter(|&&from| nest.loops.contains(id, from));
        match (ways_in.next(), ways_in.next()) {
            (Some(&from), None) if !path.contains(&from) => path.insert(0, from),
            _ => return Some(path),
        }
    }
}
