//! What the forward problems have in common. A statement generates at most one fact, and kills
//! the facts about whatever it overwrites. This file numbers the facts, sums up each block for the
//! solver, and replays a block to give the facts at each statement.

use std::hash::Hash;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::{BitSet, Direction, Meet, Problem, Solution, Solved, Transfer};
use crate::analysis::Graph;
use crate::ir::{AliasClass, BlockId, Function, Inst, Place, Var};

/// Facts grow with the function and so do blocks, which makes the sets of a forward problem
/// quadratic. Its users decline functions with more instructions than this.
pub const MOST_INSTRUCTIONS: usize = 10_000;

/// Something that a statement can overwrite.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Location {
    Var(Var),
    Memory(AliasClass),
}

pub trait Fact: Copy + Eq + Hash {
    const MEET: Meet;

    /// Visits the locations that the fact is about. Overwriting any of them kills it.
    fn for_each_location(self, visit: impl FnMut(Location));
}

/// A phi or an instruction.
#[derive(Clone, Copy)]
pub struct Statement<'a> {
    pub place: Place,
    pub dest: Option<Var>,
    /// `None` for a phi.
    pub inst: Option<&'a Inst>,
}

/// A solved forward problem. It does not borrow the function, so a pass can rewrite as it replays.
pub struct Forward<F> {
    facts: Vec<F>,
    bits: FxHashMap<F, usize>,
    facts_about: FxHashMap<Location, BitSet>,
    steps: SecondaryMap<BlockId, Vec<Step>>,
    problem: Problem,
    solution: Solution,
}

/// What one statement does to the facts.
#[derive(Clone)]
struct Step {
    overwritten: Vec<Location>,
    generated: Option<usize>,
}

impl<F: Fact> Forward<F> {
    pub fn new(
        function: &Function,
        graph: &Graph,
        at_entry: impl IntoIterator<Item = F>,
        generated_by: impl Fn(Statement) -> Option<F>,
        overwrites: impl Fn(&Inst, AliasClass) -> bool,
    ) -> Self {
        let mut this = Self {
            facts: Vec::new(),
            bits: FxHashMap::default(),
            facts_about: FxHashMap::default(),
            steps: SecondaryMap::new(),
            problem: Problem::new(Direction::Forward, F::MEET),
            solution: Solution::new(),
        };
        this.problem.boundary = at_entry.into_iter().map(|fact| this.number(fact)).collect();
        for block in graph.reachable_blocks() {
            for statement in statements(function, block) {
                let generated = generated_by(statement).map(|fact| this.number(fact));
                let overwritten = statement.dest.map(Location::Var).into_iter().collect();
                this.steps[block].push(Step { overwritten, generated });
            }
        }
        // Only now that every fact is known can we tell which parts of memory matter.
        let classes = this.classes();
        for block in graph.reachable_blocks() {
            for (statement, step) in statements(function, block).zip(&mut this.steps[block]) {
                for &class in &classes {
                    if statement.inst.is_some_and(|inst| overwrites(inst, class)) {
                        step.overwritten.push(Location::Memory(class));
                    }
                }
            }
            this.problem.transfers[block] = this.transfer_of(&this.steps[block]);
        }
        this.solution = this.problem.solve(graph);
        this
    }

    fn number(&mut self, fact: F) -> usize {
        *self.bits.entry(fact).or_insert_with(|| {
            let bit = self.facts.len();
            self.facts.push(fact);
            fact.for_each_location(|location| {
                self.facts_about.entry(location).or_default().insert(bit)
            });
            bit
        })
    }

    /// The parts of memory that some fact is about.
    fn classes(&self) -> Vec<AliasClass> {
        let class = |location: &Location| match *location {
            Location::Memory(class) => Some(class),
            Location::Var(_) => None,
        };
        self.facts_about.keys().filter_map(class).collect()
    }

    /// The gen and kill of a run of statements. As in the textbooks, no fact is in both.
    fn transfer_of(&self, steps: &[Step]) -> Transfer {
        let (mut generated, mut killed) = (BitSet::default(), BitSet::default());
        for step in steps {
            self.apply(step, &mut generated);
            for facts in self.killed_by(step) {
                killed.union_with(facts);
            }
        }
        killed.subtract(&generated);
        Transfer { generated, killed }
    }

    fn killed_by(&self, step: &Step) -> impl Iterator<Item = &BitSet> {
        step.overwritten.iter().filter_map(|location| self.facts_about.get(location))
    }

    fn apply(&self, step: &Step, facts: &mut BitSet) {
        for killed in self.killed_by(step) {
            facts.subtract(killed);
        }
        facts.extend(step.generated);
    }

    /// The facts at the top of `block`, ready to be moved down it.
    pub fn replay(&self, block: BlockId) -> Replay<'_, F> {
        let holding = self.solution[block].on_entry.clone();
        Replay { forward: self, steps: self.steps[block].iter(), holding }
    }

    /// The fact that each bit stands for.
    pub fn facts(&self) -> &[F] {
        &self.facts
    }
}

impl<F: Fact> Solved for Forward<F> {
    fn problem(&self) -> &Problem {
        &self.problem
    }

    fn solution(&self) -> &Solution {
        &self.solution
    }

    fn transfer_at(&self, function: &Function, place: Place) -> Transfer {
        let index = match place {
            Place::Phi(_, index) => index,
            Place::Inst(block, index) => function.blocks[block].phis.len() + index,
            _ => return Transfer::default(),
        };
        self.transfer_of(&self.steps[place.block()][index..=index])
    }
}

/// The facts between two statements of a block.
pub struct Replay<'a, F> {
    forward: &'a Forward<F>,
    steps: std::slice::Iter<'a, Step>,
    holding: BitSet,
}

impl<F: Fact> Replay<'_, F> {
    /// Moves past the next phi or instruction, as it was when the problem was solved.
    pub fn advance(&mut self) {
        if let Some(step) = self.steps.next() {
            self.forward.apply(step, &mut self.holding);
        }
    }

    pub fn holds(&self, fact: F) -> bool {
        self.forward.bits.get(&fact).is_some_and(|&bit| self.holding.contains(bit))
    }

    pub fn facts(&self) -> impl Iterator<Item = F> {
        self.holding.iter().map(|bit| self.forward.facts[bit])
    }

    /// The facts that hold and are about `var`.
    pub fn about(&self, var: Var) -> Vec<F> {
        let mut bits =
            self.forward.facts_about.get(&Location::Var(var)).cloned().unwrap_or_default();
        bits.intersect_with(&self.holding);
        bits.iter().map(|bit| self.forward.facts[bit]).collect()
    }
}

fn statements(function: &Function, id: BlockId) -> impl Iterator<Item = Statement<'_>> {
    let block = &function.blocks[id];
    let phis = block.phis.iter().enumerate().map(move |(index, phi)| Statement {
        place: Place::Phi(id, index),
        dest: Some(phi.dest),
        inst: None,
    });
    phis.chain(block.insts.iter().enumerate().map(move |(index, inst)| Statement {
        place: Place::Inst(id, index),
        dest: inst.dest(),
        inst: Some(inst),
    }))
}
