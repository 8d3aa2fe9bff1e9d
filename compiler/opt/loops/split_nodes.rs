//! Node splitting: turns a cycle with several entries into a natural loop, which the other loop
//! passes can then work on.
//!
//! ```text
//!     if c then a else b              if c then a else b.1
//! a:  …                           b.1:
//! b:  x := x - 2            =>        x := x - 2
//!     if x > 9 then a else z          if x > 9 then a else z
//!                                 a:  …
//!                                 b:  x := x - 2
//!                                     if x > 9 then a else z
//! ```
//!
//! One entry is chosen as the header. The part of the cycle that the other entries reach before
//! they come to the header is copied, and the edges from outside go to the copy. Copying blocks is
//! always legal. It can take exponential space, so there is a budget, and the header chosen is the
//! one that needs the least copying (after Janssen and Corporaal, 1997).

use std::collections::BTreeSet;

use cranelift_entity::SecondaryMap;

use crate::analysis::{Dominators, Edge, Graph, is_reducible, rival_headers};
use crate::ir::{BlockId, Form, Function};
use crate::opt::edit::{duplicate_blocks, remove_unreachable_blocks};
use crate::opt::pass::{Context, Pass, Purpose, Run};
use crate::opt::remarks::{Change, Miss, Subject};
use crate::opt::ssa::rebuild_ssa;

pub const PASS: Pass = Pass {
    name: "split-nodes",
    summary: "copy blocks to give each loop a single entry",
    purpose: Purpose::Optimize,
    form: Form::Ssa,
    run: Run::Function(run),
};

/// A function may grow by its own size, but by no less and no more than these many instructions.
const LEAST_BUDGET: usize = 200;
const MOST_BUDGET: usize = 2_000;
/// A tangle of more rival headers than this is not attempted.
const MOST_RIVALS: usize = 32;
/// Each round looks at the whole function, and undoes one level of nested cycles.
const MOST_ROUNDS: usize = 12;

/// The blocks to copy for one cycle, and the edges from outside that go to the copies.
struct Split {
    header: BlockId,
    entries: usize,
    copied: Vec<BlockId>,
    cost: usize,
    redirected: Vec<Edge>,
}

fn run(function: &mut Function, cx: &mut Context) {
    let mut budget = function.size().clamp(LEAST_BUDGET, MOST_BUDGET);
    let mut changed = false;
    for round in 0..=MOST_ROUNDS {
        // With nothing to spend, the last round only notes the cycles that remain.
        if round == MOST_ROUNDS {
            budget = 0;
        }
        let splits = plan(function, &mut budget, cx);
        if splits.is_empty() {
            break;
        }
        for Split { header, entries, copied, redirected, .. } in splits {
            let copies = duplicate_blocks(function, &copied);
            for (from, entry) in redirected {
                function.blocks[from].terminator.retarget(entry, copies[&entry]);
            }
            let cycle = Subject::cycle(&function.blocks[header]);
            cx.log.changed(cycle, Change::SingleEntry { entries });
        }
        // The next round must not copy phi arguments whose edges have moved.
        remove_unreachable_blocks(function);
        changed = true;
    }
    if changed {
        rebuild_ssa(function);
    }
}

/// The splits of one round, which share no blocks. Later cycles come first, so that the copies of
/// earlier ones inherit the redirected edges.
fn plan(function: &Function, budget: &mut usize, cx: &mut Context) -> Vec<Split> {
    let graph = Graph::of(function);
    let dominators = Dominators::new(&graph);
    let mut splits = Vec::new();
    if is_reducible(&graph, &dominators) {
        return splits;
    }
    let tangles = rival_headers(&graph, &dominators);
    let mut claimed = SecondaryMap::new();
    for rivals in tangles.iter().rev().filter(|rivals| rivals.len() <= MOST_RIVALS) {
        if let Some(cycle) = Cycle::claim(rivals, &graph, &dominators, &mut claimed)
            && let Some(split) = cycle.cheapest_split(function)
            && split.cost <= *budget
        {
            *budget -= split.cost;
            splits.push(split);
        }
    }
    if splits.is_empty() {
        for rivals in tangles {
            cx.log.missed(Subject::cycle(&function.blocks[rivals[0]]), Miss::KeepsEntries);
        }
    }
    splits
}

/// A strongly connected set of blocks with several entries.
struct Cycle<'a> {
    graph: &'a Graph,
    blocks: BTreeSet<BlockId>,
    entries: Vec<BlockId>,
}

impl<'a> Cycle<'a> {
    /// Finds the cycle through `rivals`: what leads to them from among the blocks they dominate.
    /// If it overlaps one that this round has looked at, it waits for the next round.
    fn claim(
        rivals: &[BlockId],
        graph: &'a Graph,
        dominators: &Dominators,
        claimed: &mut SecondaryMap<BlockId, bool>,
    ) -> Option<Self> {
        let is_inside =
            |&block: &BlockId| rivals.iter().any(|&rival| dominators.dominates(rival, block));
        let mut blocks = BTreeSet::new();
        let mut pending = rivals.to_vec();
        while let Some(block) = pending.pop() {
            if blocks.insert(block) {
                if std::mem::replace(&mut claimed[block], true) {
                    return None;
                }
                pending.extend(graph.reachable_predecessors(block).filter(is_inside));
            }
        }
        let is_entry =
            |&rival: &BlockId| !graph.reachable_predecessors(rival).all(|from| is_inside(&from));
        Some(Self { graph, blocks, entries: rivals.iter().copied().filter(is_entry).collect() })
    }

    fn cheapest_split(&self, function: &Function) -> Option<Split> {
        let splits = self.entries.iter().map(|&header| self.split_for(header, function));
        splits.min_by_key(|split| split.cost)
    }

    fn split_for(&self, header: BlockId, function: &Function) -> Split {
        let copied = self.blocks_before(header);
        let cost = copied.iter().map(|&block| function.blocks[block].size()).sum();
        let mut redirected = Vec::new();
        for &entry in self.entries.iter().filter(|&&entry| entry != header) {
            for from in self.graph.reachable_predecessors(entry) {
                if !self.blocks.contains(&from) {
                    redirected.push((from, entry));
                }
            }
        }
        Split { header, entries: self.entries.len(), copied, cost, redirected }
    }

    /// The blocks that the other entries reach without passing through `header`.
    fn blocks_before(&self, header: BlockId) -> Vec<BlockId> {
        let mut reached = BTreeSet::new();
        let mut pending = self.entries.clone();
        while let Some(block) = pending.pop() {
            if block != header && self.blocks.contains(&block) && reached.insert(block) {
                pending.extend(self.graph.successors(block));
            }
        }
        reached.into_iter().collect()
    }
}
