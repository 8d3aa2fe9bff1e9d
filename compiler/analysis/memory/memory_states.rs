//! Names the state of each alias class at each point of a walk down the dominator tree, the way
//! SSA names the values of a variable. Two loads of one address in one state read one value.

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};

use crate::analysis::{ClassSet, Dominators, Effects, Graph};
use crate::ir::{Address, AliasClass, BlockId, Function, Inst, InstKind, Operand};
use crate::source::Span;

const MAX_STEPS_PER_BLOCK: usize = 100;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct MemoryState(u32);
entity_impl!(MemoryState, "memory");

/// A state that differs from `before` by one store.
#[derive(Clone, Copy)]
pub struct Update {
    pub before: MemoryState,
    pub address: Address,
    pub value: Operand,
    pub span: Span,
}

pub struct MemoryStates {
    /// What may be written on the way from each block's immediate dominator to the block.
    written_before: SecondaryMap<BlockId, ClassSet>,
    /// `None` for a state that nothing is known about.
    states: PrimaryMap<MemoryState, Option<Update>>,
    current: [MemoryState; ClassSet::SLOTS],
    /// The earlier contents of `current`, and where each open block's changes start.
    undo: Vec<(usize, MemoryState)>,
    scopes: Vec<usize>,
}

impl MemoryStates {
    const AT_ENTRY: MemoryState = MemoryState(0);

    pub fn new(
        function: &Function,
        graph: &Graph,
        dominators: &Dominators,
        effects: &Effects,
    ) -> Self {
        Self {
            written_before: written_before(function, graph, dominators, effects),
            states: [None].into_iter().collect(),
            current: [Self::AT_ENTRY; ClassSet::SLOTS],
            undo: Vec::new(),
            scopes: Vec::new(),
        }
    }

    pub fn enter(&mut self, block: BlockId) {
        self.scopes.push(self.undo.len());
        self.advance(self.written_before[block], None);
    }

    pub fn leave(&mut self) {
        let start = self.scopes.pop().unwrap_or_default();
        for (slot, state) in self.undo.drain(start..).rev() {
            self.current[slot] = state;
        }
    }

    /// Moves past an instruction.
    pub fn step(&mut self, inst: &Inst, effects: &Effects) {
        let update = match inst.kind {
            InstKind::Store { address, value } => Some(Update {
                before: self.state_of(address.class),
                address,
                value,
                span: inst.site.span,
            }),
            _ => None,
        };
        self.advance(effects.of_inst(inst).writes, update);
    }

    pub fn state_of(&self, class: AliasClass) -> MemoryState {
        ClassSet::slot(class).map_or(Self::AT_ENTRY, |slot| self.current[slot])
    }

    pub fn update(&self, state: MemoryState) -> Option<Update> {
        self.states[state]
    }

    fn advance(&mut self, written: ClassSet, update: Option<Update>) {
        if written != ClassSet::EMPTY {
            let state = self.states.push(update);
            for slot in written.slots() {
                self.undo.push((slot, std::mem::replace(&mut self.current[slot], state)));
            }
        }
    }
}

/// Every path from the immediate dominator to a join ends by running down the dominator tree to
/// one of the join's predecessors, so it is enough to climb back up from each of those.
///
/// Where thousands of joins share a far dominator, that is quadratic. After too many steps, each
/// join is taken to follow all that the function writes.
fn written_before(
    function: &Function,
    graph: &Graph,
    dominators: &Dominators,
    effects: &Effects,
) -> SecondaryMap<BlockId, ClassSet> {
    let mut written_in = SecondaryMap::<_, ClassSet>::new();
    for (id, block) in &function.blocks {
        written_in[id] = effects.of_block(block).writes;
    }
    let mut before = SecondaryMap::<_, ClassSet>::new();
    let mut steps = 0;
    let mut changed = true;
    while changed {
        changed = false;
        let mut climbed_for = SecondaryMap::<_, Option<BlockId>>::new();
        // Forward edges only need one sweep; inner loops, which come later, need another.
        for &join in graph.reverse_postorder() {
            let mut written = before[join];
            for &predecessor in graph.predecessors(join) {
                let path = std::iter::successors(Some(predecessor), |&b| dominators.idom(b));
                for block in path.take_while(|&block| Some(block) != dominators.idom(join)) {
                    if climbed_for[block].replace(join) == Some(join) {
                        break;
                    }
                    written |= written_in[block] | before[block];
                    steps += 1;
                }
            }
            if steps > MAX_STEPS_PER_BLOCK * function.blocks.len() {
                return all_writes_at_joins(graph, &written_in);
            }
            changed |= std::mem::replace(&mut before[join], written) != written;
        }
    }
    before
}

fn all_writes_at_joins(
    graph: &Graph,
    written_in: &SecondaryMap<BlockId, ClassSet>,
) -> SecondaryMap<BlockId, ClassSet> {
    let all = written_in.values().fold(ClassSet::EMPTY, |all, &written| all | written);
    let is_join = |&block: &BlockId| graph.predecessors(block).len() > 1;
    graph.reachable_blocks().filter(is_join).map(|join| (join, all)).collect()
}
