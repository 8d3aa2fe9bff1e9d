//! Many short runs of one module, as the fuzzer needs them. The module is decoded only once, and
//! nothing is counted but steps and memory.

use std::cell::{Cell, OnceCell};
use std::io::{BufRead, Write};

use rustc_hash::FxHashMap;

use super::Limits;
use super::code::Code;
use super::decode::decode;
use super::heap::Heap;
use super::input::Streams;
use super::machine::Machine;
use super::outcome::Ending;
use crate::analysis::Liveness;
use crate::ir::{FuncId, Module};

pub struct Decoded<'a> {
    module: &'a Module,
    /// It holds the addresses of constants and globals, which are the same in every new heap.
    code: OnceCell<Code>,
    /// What the collector has found out in earlier runs.
    liveness: Cell<FxHashMap<FuncId, Liveness>>,
}

#[derive(Clone, Copy, Default)]
pub struct Usage {
    pub steps: u64,
    /// The most that the heap held, which is at most a few times what was live.
    pub heap_bytes: u64,
}

impl<'a> Decoded<'a> {
    pub fn new(module: &'a Module) -> Self {
        Self { module, code: OnceCell::new(), liveness: Cell::default() }
    }

    /// Like [`run`](super::run), but memory runs out at `heap_bytes`.
    pub fn run(
        &self,
        args: &[&[u8]],
        input: &mut dyn BufRead,
        output: &mut dyn Write,
        limits: &Limits,
        heap_bytes: u64,
    ) -> (Ending, Usage) {
        let mut heap = match Heap::new(self.module) {
            Ok(heap) => heap,
            Err(stop) => return (stop.at(None), Usage::default()),
        };
        heap.limit = Some(heap_bytes);
        let code = self.code.get_or_init(|| decode(self.module, &heap));
        let mut machine =
            Machine::new(self.module, code, heap, Streams::new(input, output), limits);
        let budget = machine.budget.steps_left();
        machine.liveness = self.liveness.take();
        let ending = machine.run_to_end(args);
        self.liveness.set(machine.liveness);
        (
            ending,
            Usage { steps: budget - machine.budget.steps_left(), heap_bytes: machine.heap.peak },
        )
    }
}
