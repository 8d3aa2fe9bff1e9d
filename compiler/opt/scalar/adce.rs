//! Aggressive dead-code elimination (Cytron et al., 1991): removes branches and whole loops too.
//!
//! ```text
//!     if a < 0 then negate else done
//! negate:
//!     b := 0 - a                       =>     jump done
//! done:                                   done:
//!     return a                                return a
//! ```
//!
//! Nothing is needed until it is shown to be. Effects are needed, and so are the assignments that
//! needed code reads and the branches that it is control dependent on. Any other branch decides
//! nothing, and becomes a jump to its immediate post-dominator.
//!
//! That is legal only if the program would have got there: never ending is an effect. So the way
//! round each cycle is needed too, unless it is a loop that counts to a limit that it cannot miss.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::dce::sweep;
use crate::analysis::{ControlDependence, Definitions, Graph, Inductions, Loop, PostDominators};
use crate::ir::{BlockId, Form, Function, Place, Terminator, Var};
use crate::opt::edit::remove_unreachable_blocks;
use crate::opt::loops::support::LoopNest;
use crate::opt::pass::{Context, Pass, Purpose, Run};
use crate::opt::remarks::{Change, Miss, Removal, Subject, Topic};

pub const PASS: Pass = Pass {
    name: "adce",
    summary: "remove branches and counted loops that no effect depends on",
    purpose: Purpose::Classic(Topic::Dce),
    form: Form::Ssa,
    run: Run::Function(run),
};

struct Plan {
    /// Whether each variable is needed.
    values: SecondaryMap<Var, bool>,
    /// The blocks whose terminators are not needed, each with its immediate post-dominator.
    jumps: Vec<(BlockId, BlockId)>,
}

fn run(function: &mut Function, cx: &mut Context) {
    let Plan { values, jumps } = plan(function, cx);
    sweep(function, &values, &mut cx.log);
    for (block, join) in jumps {
        let block = &mut function.blocks[block];
        if block.terminator.successors().len() > 1 {
            cx.log.removed(Subject::test(block), Removal::NeedlessBranch);
        }
        // No phi there needs mending: one that was needed would have made this branch needed.
        block.terminator = Terminator::Jump(join);
    }
    remove_unreachable_blocks(function);
}

fn plan(function: &Function, cx: &mut Context) -> Plan {
    let graph = Graph::of(function);
    let post_dominators = PostDominators::new(&graph);
    let mut marker = Marker::new(function, ControlDependence::new(&graph, &post_dominators));
    for (id, block) in &function.blocks {
        for inst in block.insts.iter().filter(|inst| inst.has_effect()) {
            marker.pending.push(Need::Block(id));
            inst.for_each_use(|var| marker.pending.push(Need::Value(var)));
        }
        // Returns, exits, and branches whose ways never meet again.
        if post_dominators.ipdom(id).is_none() {
            marker.pending.push(Need::Terminator(id));
        }
    }
    marker.propagate();
    keep_cycles_that_may_not_end(&mut marker, &graph, cx);

    let Marker { values, blocks, terminators, .. } = marker;
    for (from, to) in graph.edges() {
        if graph.is_retreating(from, to) && !blocks[to] {
            cx.log.changed(Subject::cycle(&function.blocks[to]), Change::LoopRemoved);
        }
    }
    let needless = function.block_ids().filter(|&id| !terminators[id]);
    let jumps = needless.filter_map(|id| Some((id, post_dominators.ipdom(id)?))).collect();
    Plan { values, jumps }
}

/// Every cycle has a retreating edge. Inner ones go first, since keeping them keeps outer ones.
fn keep_cycles_that_may_not_end(marker: &mut Marker, graph: &Graph, cx: &mut Context) {
    let mut edges: Vec<_> =
        graph.edges().filter(|&(from, to)| graph.is_retreating(from, to)).collect();
    edges.retain(|&(from, _)| !marker.blocks[from]);
    if edges.is_empty() {
        return;
    }
    edges.sort_by_key(|&(_, to)| std::cmp::Reverse(graph.position(to)));
    let nest = LoopNest::of(marker.function);
    let loops = nest.affordable_loops().into_iter().map(|id| &nest.loops[id]);
    let headed_by: FxHashMap<BlockId, &Loop> = loops.map(|each| (each.header, each)).collect();
    for (from, to) in edges {
        let ends =
            |the_loop: &Loop| the_loop.latches == [from] && is_counted(marker.function, the_loop);
        if marker.blocks[from] || headed_by.get(&to).copied().is_some_and(ends) {
            continue;
        }
        if !marker.blocks[to] {
            cx.log.missed(Subject::cycle(&marker.function.blocks[to]), Miss::MayNeverEnd);
        }
        marker.pending.push(Need::Block(from));
        marker.propagate();
    }
}

/// The test is in the header, or once the loop is rotated, in the latch.
fn is_counted(function: &Function, the_loop: &Loop) -> bool {
    let inductions = Inductions::of(function, the_loop);
    [the_loop.header, the_loop.latches[0]].into_iter().any(|block| {
        inductions.exit_test_at(function, the_loop, block).is_some_and(|test| test.always_ends())
    })
}

#[derive(Clone, Copy)]
enum Need {
    Value(Var),
    /// The block must run just when it did before.
    Block(BlockId),
    Terminator(BlockId),
}

struct Marker<'a> {
    function: &'a Function,
    definitions: Definitions,
    control: ControlDependence<'a>,
    values: SecondaryMap<Var, bool>,
    blocks: SecondaryMap<BlockId, bool>,
    terminators: SecondaryMap<BlockId, bool>,
    pending: Vec<Need>,
}

impl<'a> Marker<'a> {
    fn new(function: &'a Function, control: ControlDependence<'a>) -> Self {
        let (values, blocks, terminators, pending) = Default::default();
        let definitions = Definitions::of(function);
        Self { function, definitions, control, values, blocks, terminators, pending }
    }

    fn propagate(&mut self) {
        while let Some(need) = self.pending.pop() {
            let mark = match need {
                Need::Value(var) => &mut self.values[var],
                Need::Block(block) => &mut self.blocks[block],
                Need::Terminator(block) => &mut self.terminators[block],
            };
            if !std::mem::replace(mark, true) {
                self.add_needs_of(need);
            }
        }
    }

    fn add_needs_of(&mut self, need: Need) {
        let (blocks, pending) = (&self.function.blocks, &mut self.pending);
        match need {
            Need::Block(block) => {
                pending.extend(self.control.take_controllers(block).map(Need::Terminator))
            }
            Need::Terminator(block) => {
                pending.push(Need::Block(block));
                blocks[block].terminator.for_each_use(|var| pending.push(Need::Value(var)));
            }
            Need::Value(var) => match self.definitions.place(var) {
                Place::Signature | Place::Label(_) | Place::Terminator(_) => {}
                Place::Inst(block, index) => {
                    pending.push(Need::Block(block));
                    blocks[block].insts[index].for_each_use(|var| pending.push(Need::Value(var)));
                }
                // A phi's value depends on the edge that control arrives by.
                Place::Phi(block, index) => {
                    pending.push(Need::Block(block));
                    for &(from, arg) in &blocks[block].phis[index].args {
                        pending.push(Need::Block(from));
                        pending.extend(arg.as_var().map(Need::Value));
                    }
                }
            },
        }
    }
}
