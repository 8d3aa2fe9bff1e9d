//! The loop that runs register code, with its call stack and step budget.

use std::time::Instant;

use rustc_hash::FxHashMap;

use super::Limits;
use super::code::{Call, Callee, Code, Escape, Op, Routine, TargetId, failure};
use super::heap::{Heap, displacement, function_of};
use super::input::Streams;
use super::outcome::{Ending, Step, Stop};
use crate::analysis::Liveness;
use crate::ir::{BinaryOp, FuncId, InstKind, Module, Storage};

const MAX_CALL_DEPTH: usize = 1 << 21;
const MAX_STACK_WORDS: usize = 1 << 27;
/// The steps between two looks at the clock.
const STEPS_PER_POLL: u64 = 1 << 16;
/// An instruction that touches this many bytes at once looks at the clock too.
const BYTES_PER_POLL: u64 = 1 << 12;

pub struct Machine<'a> {
    pub code: &'a Code,
    pub module: &'a Module,
    pub heap: Heap,
    pub streams: Streams<'a>,
    pub budget: Budget,
    /// The frames of all active calls.
    pub stack: Vec<u64>,
    /// Where the current frame starts.
    pub base: usize,
    /// The op after the one that is running, or 0 before the first op of a call.
    pub pc: usize,
    pub callers: Vec<Caller>,
    /// How often each target was entered.
    pub entries: Box<[u64]>,
    /// Of each function that a collection has found on the stack.
    pub liveness: FxHashMap<FuncId, Liveness>,
}

/// A call that has not returned yet.
pub struct Caller {
    pub pc: usize,
    pub base: usize,
    dest: Option<u32>,
}

/// Hands out the step budget in portions, and looks at the clock between them.
pub struct Budget {
    portion: i64,
    reserve: u64,
    deadline: Option<Instant>,
}

impl Budget {
    pub fn new(limits: &Limits) -> Self {
        Self { portion: 0, reserve: limits.steps.unwrap_or(u64::MAX), deadline: limits.deadline }
    }

    pub fn steps_left(&self) -> u64 {
        self.reserve.saturating_add_signed(self.portion)
    }

    /// Pays what the portion is overdrawn by, and hands out another.
    #[cold]
    fn refill(&mut self) -> Step {
        let debt = self.portion.unsigned_abs();
        let left = self.reserve.checked_sub(debt).ok_or(Ending::OutOfSteps)?;
        self.portion = left.min(STEPS_PER_POLL) as i64;
        self.reserve = left - self.portion as u64;
        self.poll()
    }

    fn poll(&self) -> Step {
        match self.deadline {
            Some(deadline) if Instant::now() >= deadline => Err(Ending::OutOfTime.into()),
            _ => Ok(()),
        }
    }

    /// Keeps a loop of large allocations or copies from running far past the deadline.
    pub fn touch(&self, bytes: u64) -> Step {
        if bytes < BYTES_PER_POLL { Ok(()) } else { self.poll() }
    }
}

impl<'a> Machine<'a> {
    /// Runs `function` to its end. Its arguments are on top of the stack.
    pub fn invoke(&mut self, function: FuncId) -> Step<u64> {
        let code = self.code;
        let routine = &code.routines[function];
        self.base = self.stack.len() - routine.params.len();
        self.stack.extend_from_slice(&routine.frame[routine.params.len()..]);
        let mut entering = Some(routine.entry);
        loop {
            match self.run_frame(entering.take())? {
                Escape::Call(call) => entering = Some(self.call(&code.calls[call as usize])?),
                Escape::General(inst) => self.execute(&code.general[inst as usize])?,
                Escape::Return(value) => {
                    let value = self.frame()[value as usize];
                    self.stack.truncate(self.base);
                    let Some(Caller { pc, base, dest }) = self.callers.pop() else {
                        return Ok(value);
                    };
                    (self.pc, self.base) = (pc, base);
                    if let Some(dest) = dest {
                        self.stack[base + dest as usize] = value;
                    }
                }
            }
        }
    }

    #[inline(always)]
    pub fn frame(&mut self) -> &mut [u64] {
        &mut self.stack[self.base..]
    }

    /// Pushes the callee's frame, and returns its entry.
    #[inline(always)]
    fn call(&mut self, call: &Call) -> Step<TargetId> {
        let routine = self.callee(&call.callee)?;
        let (caller, base) = (self.base, self.stack.len());
        if self.callers.len() == MAX_CALL_DEPTH
            || base > MAX_STACK_WORDS
            || self.stack.try_reserve(routine.frame.len()).is_err()
        {
            return Err(Stop::exhausted("stack overflow"));
        }
        self.stack.extend_from_slice(&routine.frame);
        let (below, frame) = self.stack.split_at_mut(base);
        for (param, &arg) in call.args.iter().enumerate() {
            frame[param] = below[caller + arg as usize];
        }
        self.callers.push(Caller { pc: self.pc, base: caller, dest: call.dest });
        (self.pc, self.base) = (0, base);
        Ok(routine.entry)
    }

    #[inline(always)]
    fn callee(&mut self, callee: &Callee) -> Step<&'a Routine> {
        match *callee {
            Callee::Direct(function) => Ok(&self.code.routines[function]),
            Callee::Indirect { value, ref params, result } => {
                let routine = function_of(self.frame()[value as usize])
                    .and_then(|function| self.code.routines.get(function))
                    .ok_or_else(|| Stop::invalid("a call of a value that is not a function"))?;
                if routine.params != *params || result.is_some() && result != routine.result {
                    return Err(Stop::invalid("a call that does not fit the function's signature"));
                }
                Ok(routine)
            }
        }
    }

    /// Runs ops, from `entering` or else from `pc`, until one needs more than the frame and the
    /// objects that exist. Nearly all the time is spent here, in unoptimized builds too, so the
    /// loop works on plain slices and avoids `?` and iterators, which would be calls there.
    #[inline(always)]
    fn run_frame(&mut self, entering: Option<TargetId>) -> Step<Escape> {
        let Self { code, heap, budget, .. } = self;
        let (ops, targets) = (code.ops.as_slice(), code.targets.as_slice());
        let (frame, entries) = (&mut self.stack[self.base..], &mut *self.entries);
        let mut pc = self.pc;

        macro_rules! at {
            ($register:expr) => {
                frame[$register as usize]
            };
        }
        macro_rules! attempt {
            ($step:expr) => {
                match $step {
                    Ok(value) => value,
                    Err(stop) => {
                        self.pc = pc;
                        return Err(stop);
                    }
                }
            };
        }
        macro_rules! compute {
            ($op:expr, $operands:ident) => {
                at!($operands.dest) = attempt!(binary($op, at!($operands.lhs), at!($operands.rhs)))
            };
        }
        macro_rules! load {
            ($storage:expr, $from:ident) => {{
                let by = displacement($storage, at!($from.index), $from.offset);
                attempt!(heap.load(at!($from.base), by, $storage))
            }};
        }
        macro_rules! store {
            ($storage:expr, $to:ident, $value:expr) => {{
                let by = displacement($storage, at!($to.index), $to.offset);
                attempt!(heap.store(at!($to.base), by, $storage, $value))
            }};
        }
        macro_rules! enter {
            ($target:expr) => {{
                let target = $target as usize;
                budget.portion -= targets[target].cost as i64;
                if budget.portion < 0 {
                    attempt!(budget.refill());
                }
                entries[target] += 1;
                pc = targets[target].start as usize;
            }};
        }

        if let Some(entry) = entering {
            enter!(entry);
        }
        loop {
            pc += 1;
            match ops[pc - 1] {
                Op::Move { dest, source } => at!(dest) = at!(source),
                Op::Add(operands) => compute!(BinaryOp::Add, operands),
                Op::Sub(operands) => compute!(BinaryOp::Sub, operands),
                Op::Mul(operands) => compute!(BinaryOp::Mul, operands),
                Op::FAdd(operands) => compute!(BinaryOp::FAdd, operands),
                Op::FSub(operands) => compute!(BinaryOp::FSub, operands),
                Op::FMul(operands) => compute!(BinaryOp::FMul, operands),
                Op::Binary(op, operands) => compute!(op, operands),
                Op::Unary { op, dest, operand } => at!(dest) = op.evaluate(at!(operand)),
                Op::Compare { test, dest } => at!(dest) = test.holds(frame) as u64,
                Op::Select { test, dest, arms } => {
                    at!(dest) = at!(arms[!test.holds(frame) as usize])
                }
                Op::Length { dest, array } => at!(dest) = attempt!(heap.length(at!(array))),
                Op::LoadWord { dest, from } => at!(dest) = load!(Storage::Int, from),
                Op::StoreWord { to, value } => store!(Storage::Int, to, at!(value)),
                Op::Load { storage, dest, from } => at!(dest) = load!(storage, from),
                Op::Store { storage, to, value } => store!(storage, to, at!(value)),
                Op::Check { test, check } => {
                    if !test.holds(frame)
                        && let InstKind::Check(check) = code.general[check as usize]
                    {
                        attempt!(Err(Stop::error(failure(check, frame))));
                    }
                }
                Op::Jump(target) => enter!(target),
                Op::Branch { test, then, otherwise } => {
                    if test.holds(frame) {
                        enter!(then)
                    } else {
                        enter!(otherwise)
                    }
                }
                Op::Switch { value, table } => {
                    enter!(code.switches[table as usize].target(at!(value) as i64));
                }
                Op::Exit(status) => attempt!(Err(Ending::Exited(at!(status) as u8).into())),
                Op::Escape(escape) => {
                    self.pc = pc;
                    return Ok(escape);
                }
            }
        }
    }
}

#[inline(always)]
pub fn binary(op: BinaryOp, lhs: u64, rhs: u64) -> Step<u64> {
    match op.evaluate(lhs, rhs) {
        Some(result) => Ok(result),
        None => Err(Stop::invalid("a division by a zero that no check caught")),
    }
}
