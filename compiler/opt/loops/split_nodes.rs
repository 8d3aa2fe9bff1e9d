//! Node splitting: turns a cycle with several entries into a natural loop, which the other loop
//! passes can then work on.
//!
//! One entry is chosen as the header. The part of the cycle that the other entries reach before
//! they come to the header is copied, and the edges from outside go to the copy. Copying blocks is
//! always legal. It can take exponential space, so there is a budget, and the header chosen is the
//! one that needs the least copying (after Janssen and Corporaal, 1997).

use std::collections::BTreeSet;

use cranelift_entity::SecondaryMap;

use crate::analysis::{Dominators, Graph, is_reducible, rival_headers};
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

fn run(function: &mut Function, cx: &mut Context) {
    let full_budget = function.size().clamp(LEAST_BUDGET, MOST_BUDGET);
    let mut budget = full_budget;
    for round in 0..=MOST_ROUNDS {
        let graph = Graph::of(function);
        let dominators = Dominators::new(&graph);
        if is_reducible(&graph, &dominators) {
            break;
        }
        let budget_before = budget;
        let tangles = rival_headers(&graph, &dominators);
        if round < MOST_ROUNDS {
            let mut claimed = SecondaryMap::new();
            // Later cycles go first, so that copies of earlier ones inherit the redirected edges.
            for rivals in tangles.iter().rev().filter(|rivals| rivals.len() <= MOST_RIVALS) {
                if let Some(cycle) = Cycle::claim(rivals, &graph, &dominators, &mut claimed) {
                    cycle.split(function, &mut budget, cx);
                }
            }
        }
        if budget == budget_before {
            for rivals in tangles {
                cx.log.missed(Subject::cycle(&function.blocks[rivals[0]]), Miss::KeepsEntries);
            }
            break;
        }
        // The next round must not copy phi arguments whose edges have moved.
        remove_unreachable_blocks(function);
    }
    if budget < full_budget {
        rebuild_ssa(function);
    }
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

    /// Does nothing if the budget is too small.
    fn split(&self, function: &mut Function, budget: &mut usize, cx: &mut Context) {
        let choices = self.entries.iter().map(|&header| {
            let copied = self.blocks_before(header);
            (
                copied.iter().map(|&block| function.blocks[block].size()).sum::<usize>(),
                header,
                copied,
            )
        });
        let cheapest = choices.min_by_key(|&(cost, ..)| cost);
        let Some((cost, header, copied)) = cheapest.filter(|&(cost, ..)| cost <= *budget) else {
            return;
        };
        *budget -= cost;
        let copies = duplicate_blocks(function, &copied);
        for &entry in self.entries.iter().filter(|&&entry| entry != header) {
            for from in
                self.graph.reachable_predecessors(entry).filter(|from| !self.blocks.contains(from))
            {
                function.blocks[from].terminator.retarget(entry, copies[&entry]);
            }
        }
        let entries = self.entries.len();
        cx.log.changed(Subject::cycle(&function.blocks[header]), Change::SingleEntry { entries });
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
