//! Range analysis: bounds on the integers of a function in SSA form, at every instruction.
//!
//! A walk down the dominator tree gathers facts from assignments, checks and branches. Loops are
//! handled by induction, in the style of Flanagan and Leino's Houdini: guess invariants for each
//! header, walk the function believing them, drop those that some edge into their header does
//! not uphold, and walk again until none is dropped.

mod facts;
mod guesses;
mod interval;
mod transfer;

use cranelift_entity::SecondaryMap;

pub use facts::Facts;
use guesses::Guesser;
pub use interval::Interval;

use super::{Definitions, Dominators, Graph, Loops, Visit};
use crate::ir::{BlockId, Condition, Function, Var};

/// After this many walks the remaining guesses are given up.
const MAX_ROUNDS: usize = 8;
/// Nothing is learnt about the phis of a wider join.
const MAX_PREDECESSORS: usize = 64;

/// Shows `visit` the facts that hold just before each instruction, given by its block and index.
/// The index after a block's last instruction stands for its terminator.
pub fn visit_ranges(function: &Function, visit: impl FnMut(BlockId, usize, &Facts)) {
    let graph = Graph::of(function);
    let dominators = Dominators::new(&graph);
    let loops = Loops::new(&graph, &dominators);
    let mut walker = Walker {
        function,
        graph: &graph,
        dominators: &dominators,
        invariants: SecondaryMap::new(),
        arriving: SecondaryMap::new(),
        facts: Facts::default(),
    };
    let guesser =
        Guesser { function, dominators: &dominators, definitions: Definitions::of(function) };
    for (block, guess) in guesser.guesses(&loops) {
        if !walker.is_wide(block) && !walker.invariants[block].contains(&guess) {
            walker.invariants[block].push(guess);
        }
    }
    if !walker.invariants.is_empty() {
        walker.settle_guesses();
    }
    walker.walk(visit);
}

struct Walker<'a> {
    function: &'a Function,
    graph: &'a Graph,
    dominators: &'a Dominators,
    /// The guesses still standing at each loop header or join.
    invariants: SecondaryMap<BlockId, Vec<Condition>>,
    /// For each phi, an interval around the arguments met in this walk, and how many those are.
    arriving: SecondaryMap<Var, Option<(Interval, usize)>>,
    facts: Facts,
}

impl Walker<'_> {
    /// Leaves only guesses that have been proved.
    fn settle_guesses(&mut self) {
        for _ in 0..MAX_ROUNDS {
            if self.walk(|_, _, _| {}) {
                return;
            }
        }
        self.invariants.clear();
    }

    /// Returns whether every guess that the walk believed was upheld.
    fn walk(&mut self, mut visit: impl FnMut(BlockId, usize, &Facts)) -> bool {
        self.arriving.clear();
        let mut upheld = true;
        let mut marks = Vec::new();
        let mut entered = SecondaryMap::<BlockId, bool>::new();
        for step in self.dominators.walk() {
            let Visit::Enter(id) = step else {
                self.facts.forget_since(marks.pop().expect("a block is entered before it is left"));
                continue;
            };
            marks.push(self.facts.mark());
            entered[id] = true;
            self.enter(id);
            let insts = &self.function.blocks[id].insts;
            for (index, inst) in insts.iter().enumerate() {
                visit(id, index, &self.facts);
                self.facts.step(inst);
            }
            visit(id, insts.len(), &self.facts);
            for &next in self.graph.successors(id) {
                let all_hold = self.leave(id, next);
                // A guess dropped before its header is entered has not been believed yet.
                upheld &= all_hold || !entered[next];
            }
        }
        upheld
    }

    fn enter(&mut self, id: BlockId) {
        if let &[from] = self.graph.predecessors(id) {
            self.assume_edge(from, id);
        }
        for phi in &self.function.blocks[id].phis {
            if let Some((interval, count)) = self.arriving[phi.dest]
                && count == phi.args.len()
            {
                self.facts.narrow(phi.dest.into(), interval);
            }
        }
        for &invariant in &self.invariants[id] {
            self.facts.assume(invariant);
        }
    }

    /// Passes intervals to the phis of `to`, and drops the guesses there that this edge does not
    /// uphold. Returns whether it upholds them all.
    fn leave(&mut self, from: BlockId, to: BlockId) -> bool {
        let phis = &self.function.blocks[to].phis;
        if self.is_wide(to) || phis.is_empty() && self.invariants[to].is_empty() {
            return true;
        }
        let mark = self.facts.mark();
        self.assume_edge(from, to);
        for phi in phis {
            let interval = self.facts.interval(phi.arg_from(from));
            let (so_far, count) = self.arriving[phi.dest].unwrap_or((interval, 0));
            self.arriving[phi.dest] = Some((so_far.union(interval), count + 1));
        }
        let guesses = self.invariants[to].len();
        self.invariants[to].retain(|&(mut guess)| {
            // A guess is about the phis, so on this edge it is about their arguments.
            guess.for_each_operand_mut(|operand| {
                if let Some(phi) = phis.iter().find(|phi| *operand == phi.dest.into()) {
                    *operand = phi.arg_from(from);
                }
            });
            self.facts.proves(guess)
        });
        self.facts.forget_since(mark);
        self.invariants[to].len() == guesses
    }

    fn assume_edge(&mut self, from: BlockId, to: BlockId) {
        if let Some(condition) = self.function.blocks[from].terminator.condition_for(to) {
            self.facts.assume(condition);
        }
    }

    fn is_wide(&self, block: BlockId) -> bool {
        self.graph.predecessors(block).len() > MAX_PREDECESSORS
    }
}
