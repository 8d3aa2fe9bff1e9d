//! Starts a program, and sums up its run.

use std::io::{self, BufRead, Write};

use super::Limits;
use super::code::{Code, Origin};
use super::decode::decode;
use super::heap::Heap;
use super::input::Streams;
use super::machine::{Budget, Machine};
use super::numbers::{read_float, read_int};
use super::outcome::{Counts, Ending, Outcome, Step, Stop};
use crate::ir::{ForeignType, FuncId, Module, Role};

pub fn run(
    module: &Module,
    args: &[&[u8]],
    input: &mut dyn BufRead,
    output: &mut dyn Write,
    limits: &Limits,
) -> Outcome {
    let heap = match Heap::new(module) {
        Ok(heap) => heap,
        Err(stop) => return Outcome { ending: stop.at(None), counts: Counts::default() },
    };
    let code = &decode(module, &heap);
    let mut machine = Machine::new(module, code, heap, Streams::new(input, output), limits);
    let ending = machine.run_to_end(args);
    Outcome { ending, counts: machine.counts() }
}

impl Stop {
    pub(super) fn at(self, position: Option<String>) -> Ending {
        match self {
            Self::Error(message) => Ending::RuntimeError { message, position },
            Self::Invalid(message) => Ending::InvalidIr { message, position },
            Self::ExternCall(name) => {
                Ending::ExternCall { name, position: position.unwrap_or_default() }
            }
            Self::End(ending) => ending,
        }
    }
}

impl<'a> Machine<'a> {
    pub(super) fn new(
        module: &'a Module,
        code: &'a Code,
        heap: Heap,
        streams: Streams<'a>,
        limits: &Limits,
    ) -> Self {
        Self {
            code,
            module,
            heap,
            streams,
            budget: Budget::new(limits),
            stack: Vec::new(),
            base: 0,
            pc: 0,
            callers: Vec::new(),
            entries: vec![0; code.targets.len()].into(),
            liveness: Default::default(),
        }
    }

    pub(super) fn run_to_end(&mut self, args: &[&[u8]]) -> Ending {
        let ending = match self.run_program(args) {
            Ok(status) => Ending::Exited(status),
            Err(stop) => stop.at(self.position()),
        };
        match (self.streams.output.flush(), ending) {
            (Err(error), Ending::Exited(_)) => Ending::OutputFailed(error),
            (_, ending) => ending,
        }
    }

    fn run_program(&mut self, args: &[&[u8]]) -> Step<u8> {
        let main = self.module.main().ok_or_else(|| Stop::invalid("there is no `main`"))?;
        self.push_arguments(main, args)?;
        if let Some(initializer) = self.module.initializer() {
            self.invoke(initializer)?;
        }
        Ok(self.invoke(main)? as u8)
    }

    fn push_arguments(&mut self, main: FuncId, args: &[&[u8]]) -> Step {
        let (module, main) = (self.module, &self.module.functions[main]);
        let Role::Main(signature) = &main.role else { unreachable!("this is `main`") };
        let usage = || Ending::Usage(format!("usage: {}{}", module.source.name(), module.usage()));
        if args.len() != signature.params.len() {
            return Err(usage().into());
        }
        for (&arg, &ty) in args.iter().zip(&signature.params) {
            let word = match ty {
                ForeignType::Str => self.new_str(arg)?,
                _ => parse_argument(arg, ty)?.ok_or_else(usage)?,
            };
            self.stack.push(word);
        }
        Ok(())
    }

    /// The instruction that was running when the op before `pc` was.
    pub(super) fn origin_before(&self, pc: usize) -> Option<Origin> {
        Some(self.code.origins[pc.checked_sub(1)?])
    }

    fn position(&self) -> Option<String> {
        let Origin { function, block, index } = self.origin_before(self.pc)?;
        let block = &self.module.functions[function].blocks[block];
        let site = block.insts.get(index as usize).map_or(block.terminator_site, |inst| inst.site);
        let (source, at) = (&self.module.source, self.module.source.position(site.point));
        Some(format!("{}:{}:{}", source.name(), at.line, at.column))
    }
}

/// Numbers are spelled as `read_int` and `read_float` take them, with nothing before or after.
fn parse_argument(mut text: &[u8], ty: ForeignType) -> io::Result<Option<u64>> {
    let mut sink = io::sink();
    let word = match (ty, text) {
        (ForeignType::Bool, b"true") => return Ok(Some(1)),
        (ForeignType::Bool, b"false") => return Ok(Some(0)),
        (ForeignType::Float, _) => {
            read_float(&mut Streams::new(&mut text, &mut sink))?.map(f64::to_bits)
        }
        (ForeignType::Int, _) => {
            read_int(&mut Streams::new(&mut text, &mut sink))?.map(|value| value as u64)
        }
        _ => None,
    };
    Ok(word.filter(|_| text.is_empty()))
}
