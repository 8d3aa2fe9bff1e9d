//! Mark-and-sweep garbage collection of the interpreter's heap.
//!
//! Like the native collector, it takes any word of a frame that points into an object for a
//! reference, and looks inside only those objects that were allocated as holding references.

use fixedbitset::FixedBitSet;

use super::heap::{Heap, Object, SLOT_BITS, slot_of};

/// The least growth between two collections.
const MIN_GROWTH_BYTES: u64 = 4 << 20;
/// The same for a heap with a limit, whose footprint should stay close to what is live.
const MIN_LIMITED_GROWTH_BYTES: u64 = 1 << 10;

impl Heap {
    /// Makes room for an allocation of about `bytes`, if the heap has grown enough to bother.
    pub fn collect_if_due(&mut self, bytes: u64, roots: &[u64]) {
        if self.footprint.saturating_add(bytes) > self.threshold {
            let marked = self.mark(roots);
            self.sweep(&marked);
            // Growing by as much as one collection looks at keeps the total work linear.
            let work = self.footprint + (size_of_val(roots) + 8 * self.objects.len()) as u64;
            let least =
                if self.limit.is_some() { MIN_LIMITED_GROWTH_BYTES } else { MIN_GROWTH_BYTES };
            self.threshold = self.footprint + work.max(least);
        }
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
