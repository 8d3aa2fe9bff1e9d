//! Mark-and-sweep garbage collection of the interpreter's heap.
//!
//! The roots are the live variables of each frame. A frame has a register for every temporary, and
//! one that is never read again would hold on to its object, and to all that is later linked from
//! there. Like the native collector, this one takes any root that points into an object for a
//! reference, and looks inside only those objects that were allocated as holding references.

use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::code::{Origin, Register};
use super::heap::{Heap, Object, SLOT_BITS, slot_of};
use super::machine::Machine;
use super::outcome::Step;
use crate::analysis::{Graph, Liveness};
use crate::ir::{Type, Var};

/// The least growth between two collections.
const MIN_GROWTH_BYTES: u64 = 4 << 20;
/// The same for a heap with a limit, whose footprint should stay close to what is live.
const MIN_LIMITED_GROWTH_BYTES: u64 = 1 << 10;

impl Machine<'_> {
    /// Call before each allocation, while every live reference is in a frame or an object.
    pub fn prepare_to_allocate(&mut self, bytes: u64) -> Step {
        if self.heap.is_due(bytes) {
            let roots = self.roots();
            self.heap.collect(&roots, self.stack.len());
        }
        self.budget.touch(bytes)
    }

    fn roots(&mut self) -> Vec<u64> {
        // The arguments of `main` wait below the first frame, or make up the whole stack.
        if self.pc == 0 {
            return self.stack.clone();
        }
        let first_base = self.callers.first().map_or(self.base, |caller| caller.base);
        let mut roots = self.stack[..first_base].to_vec();

        let callers = self.callers.iter().map(|caller| (caller.pc, caller.base));
        let frames: Vec<(usize, usize)> = callers.chain([(self.pc, self.base)]).collect();
        let mut live_at: FxHashMap<usize, Vec<Register>> = FxHashMap::default();
        for (pc, base) in frames {
            let origin = self.code.origins[pc - 1];
            let live = live_at.entry(pc).or_insert_with(|| self.live_registers(origin));
            roots.extend(live.iter().map(|&register| self.stack[base + register as usize]));
        }
        roots
    }

    /// The registers that will still be read once the instruction at `origin` has finished.
    fn live_registers(&mut self, origin: Origin) -> Vec<Register> {
        let function = &self.module.functions[origin.function];
        let liveness = (self.liveness.entry(origin.function))
            .or_insert_with(|| Liveness::new(function, &Graph::of(function)));
        let block = &function.blocks[origin.block];
        let mut live: FxHashSet<Var> = liveness.live_out(origin.block).collect();
        block.terminator.for_each_use(|var| _ = live.insert(var));
        for (index, inst) in block.insts.iter().enumerate().skip(origin.index as usize).rev() {
            if let Some(dest) = inst.dest() {
                live.remove(&dest);
            }
            if index != origin.index as usize {
                inst.for_each_use(|var| _ = live.insert(var));
            }
        }

        let variables = &self.code.routines[origin.function].variables;
        let mut registers = Vec::new();
        for var in live {
            let first = variables[var].expect("a variable that is read has a register");
            registers.push(first);
            if let Type::Vector(_) = function.vars[var].ty {
                registers.push(first + 1);
            }
        }
        registers
    }
}

impl Heap {
    /// Whether the heap has grown enough to be collected before an allocation of about `bytes`.
    fn is_due(&self, bytes: u64) -> bool {
        self.footprint.saturating_add(bytes) > self.threshold.max(self.least_growth())
    }

    fn least_growth(&self) -> u64 {
        if self.limit.is_some() { MIN_LIMITED_GROWTH_BYTES } else { MIN_GROWTH_BYTES }
    }

    /// `roots` were picked from a stack of `stack_words`.
    pub fn collect(&mut self, roots: &[u64], stack_words: usize) {
        let marked = self.mark(roots);
        self.sweep(&marked);
        // Growing by as much as one collection looks at keeps the total work linear.
        let work = self.footprint + 8 * (stack_words + self.objects.len()) as u64;
        self.threshold = self.footprint + work.max(self.least_growth());
    }

    fn mark(&self, roots: &[u64]) -> FixedBitSet {
        let mut marked = FixedBitSet::with_capacity(self.objects.len());
        marked.insert_range(..self.permanent);
        let globals = self.objects[..self.permanent].iter().filter(|object| object.holds_refs);
        let mut pending: Vec<&[u64]> = globals.map(|global| &*global.words).collect();
        pending.push(roots);
        while let Some(words) = pending.pop() {
            for &word in words {
                if let Some(object) = self.objects.get(slot_of(word))
                    && u64::from(object.tag) == word >> 32
                    && !marked.put(slot_of(word))
                    && object.holds_refs
                {
                    pending.push(&object.words);
                }
            }
        }
        marked
    }

    fn sweep(&mut self, marked: &FixedBitSet) {
        for slot in marked.zeroes() {
            let object = &mut self.objects[slot];
            if object.bytes > 0 {
                self.footprint -= object.footprint();
                // The top bit stays clear, so that references are positive, as addresses are.
                let tag = (object.tag + (1 << SLOT_BITS)) & (u32::MAX >> 1);
                *object = Object { tag, ..Object::default() };
                self.free_slots.push(slot as u32);
            }
        }
    }
}
