//! The copies of each operation that are left when the last pass has run.

use cranelift_entity::packed_option::PackedOption;
use rustc_hash::FxHashMap;

use super::log::{Operation, Subject};
use crate::analysis::LoopId;
use crate::ir::{Frequency, InlinedCallId, Module, Name};
use crate::opt::loops::support::LoopNest;
use crate::source::Span;

pub struct Survivor {
    pub inlined: PackedOption<InlinedCallId>,
    pub frequency: Frequency,
    /// The named variables that it reads.
    pub reads: Vec<Name>,
    /// The innermost loop around it, as an index into `Survivors::loops`.
    innermost: Option<usize>,
}

#[derive(Default)]
pub struct Survivors {
    copies: FxHashMap<Operation, Vec<Survivor>>,
    /// The span and the parent of every loop in the module.
    loops: Vec<(Span, Option<usize>)>,
}

impl Survivors {
    pub fn of(module: &Module) -> Self {
        let mut survivors = Self::default();
        for function in module.functions.values() {
            let LoopNest { graph, loops, .. } = LoopNest::of(function);
            let first_loop = survivors.loops.len();
            let index = |id: LoopId| first_loop + id.as_u32() as usize;
            for id in loops.inner_first() {
                let span = function.blocks[loops[id].header].span;
                survivors.loops.push((span, loops[id].parent.map(index)));
            }
            for id in graph.reachable_blocks() {
                let block = &function.blocks[id];
                let (frequency, innermost) = (block.frequency, loops.innermost(id).map(index));
                let mut add = |subject: Subject, reads: Vec<Name>| {
                    if let Some(operation) = subject.operation() {
                        let inlined = subject.site.inlined;
                        let survivor = Survivor { inlined, frequency, reads, innermost };
                        survivors.copies.entry(operation).or_default().push(survivor);
                    }
                };
                for inst in &block.insts {
                    let mut reads = Vec::new();
                    inst.for_each_use(|var| reads.extend(function.vars[var].name.clone()));
                    add(inst.into(), reads);
                }
                add(Subject::test(block), Vec::new());
                if let Some(id) = loops.headed_by(id) {
                    add(Subject::natural_loop(function, &loops[id]), Vec::new());
                } else if graph.reachable_predecessors(id).any(|from| graph.is_retreating(from, id))
                {
                    add(Subject::cycle(block), Vec::new());
                }
            }
        }
        survivors
    }

    pub fn copies(&self, operation: Operation) -> &[Survivor] {
        self.copies.get(&operation).map_or(&[], Vec::as_slice)
    }

    /// Whether `survivor` stands in some copy of the loop at `span`.
    pub fn is_in_loop(&self, survivor: &Survivor, span: Span) -> bool {
        let mut around = std::iter::successors(survivor.innermost, |&index| self.loops[index].1);
        around.any(|index| self.loops[index].0 == span)
    }
}
