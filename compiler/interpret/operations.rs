//! The instructions that have no op of their own: allocation, bulk memory and vectors.

use smallvec::SmallVec;

use super::code::register;
use super::heap::displacement;
use super::machine::{Machine, binary};
use super::outcome::{Step, Stop};
use crate::ir::{
    Address, Callee, Expr, InstKind, Operand, Shape, Storage, VECTOR_BYTES, Var, VectorOp,
};

/// The two words of a vector, the lowest lanes first.
type Vector = [u64; 2];

impl Machine<'_> {
    pub fn execute(&mut self, inst: &InstKind) -> Step {
        match *inst {
            InstKind::New { dest, shape } => {
                let object = self.allocate(shape)?;
                self.set(dest, object);
            }
            InstKind::Call { dest, callee: Callee::Builtin(builtin), ref args } => {
                let args: SmallVec<[u64; 4]> = args.iter().map(|&arg| self.word(arg)).collect();
                let result = self.call_builtin(builtin, &args)?;
                if let Some(dest) = dest {
                    self.set(dest, result);
                }
            }
            InstKind::Call { callee: Callee::Extern(id), .. } => {
                return Err(Box::new(Stop::ExternCall(self.module.externs[id].name.clone())));
            }
            InstKind::Fill { to, count, value } => self.fill(to, count, self.word(value))?,
            InstKind::Copy { to, from, count } => self.copy(to, from, count)?,
            InstKind::Store { address, value } => {
                let ((base, by), [low, high]) = (self.place(address), self.vector(value));
                let (object, at) = self.heap.writable(base, by, VECTOR_BYTES.into())?;
                object.write(at, 8, low);
                object.write(at + 8, 8, high);
            }
            InstKind::Assign { dest, expr: Expr::Load(address) } => {
                let (base, by) = self.place(address);
                let (object, at) = self.heap.readable(base, by, VECTOR_BYTES.into())?;
                self.set_vector(dest, [object.read(at, 8), object.read(at + 8, 8)]);
            }
            InstKind::Assign { dest, expr: Expr::Vector(storage, op) } => {
                self.vector_op(dest, storage, op)?;
            }
            _ => unreachable!("every other instruction has an op"),
        }
        Ok(())
    }

    fn word(&self, operand: Operand) -> u64 {
        self.stack[self.base + register(operand)]
    }

    fn vector(&self, operand: Operand) -> Vector {
        let at = self.base + register(operand);
        [self.stack[at], self.stack[at + 1]]
    }

    fn set(&mut self, dest: Var, word: u64) {
        self.frame()[register(dest)] = word;
    }

    fn set_vector(&mut self, dest: Var, vector: Vector) {
        self.frame()[register(dest)..][..2].copy_from_slice(&vector);
    }

    /// The base of an address, and how far from it the address is.
    fn place(&self, Address { base, index, offset, storage, .. }: Address) -> (u64, u64) {
        (self.word(base), displacement(storage, self.word(index), offset))
    }

    fn allocate(&mut self, shape: Shape) -> Step<u64> {
        match shape {
            Shape::Record { bytes, holds_refs } => {
                self.prepare_to_allocate(bytes.into())?;
                self.heap.new_record(bytes.into(), holds_refs)
            }
            Shape::Array { element, length } => {
                self.prepare_to_allocate(self.extent(length, element)?)?;
                self.heap.new_array(element, self.word(length))
            }
        }
    }

    /// The bytes that `count` elements take.
    fn extent(&self, count: Operand, storage: Storage) -> Step<u64> {
        match self.word(count) {
            count if (count as i64) < 0 => Err(Stop::invalid("a negative number of elements")),
            count => Ok(count.saturating_mul(storage.bytes().into())),
        }
    }

    fn fill(&mut self, to: Address, count: Operand, value: u64) -> Step {
        let (extent, size) = (self.extent(count, to.storage)?, to.storage.bytes());
        if extent > 0 {
            let (base, by) = self.place(to);
            let (object, start) = self.heap.writable(base, by, extent)?;
            for at in (start..start + extent).step_by(size as usize) {
                object.write(at, size.into(), value);
            }
        }
        self.budget.touch(extent)
    }

    fn copy(&mut self, to: Address, from: Address, count: Operand) -> Step {
        let extent = self.extent(count, to.storage)?;
        if extent > 0 {
            let (base, by) = self.place(from);
            let (source, start) = self.heap.readable(base, by, extent)?;
            let bytes = source.read_bytes(start, extent);
            let (base, by) = self.place(to);
            let (target, start) = self.heap.writable(base, by, extent)?;
            target.write_bytes(start, &bytes);
        }
        self.budget.touch(extent)
    }

    fn vector_op(&mut self, dest: Var, storage: Storage, op: VectorOp) -> Step {
        let bits = 8 * storage.bytes();
        let place = |lane: u32| ((lane * bits / 64) as usize, lane * bits % 64);
        let read = |vector: Operand, lane: u32| {
            let (word, shift) = place(lane);
            storage.narrow(self.vector(vector)[word] >> shift)
        };
        let mut result = Vector::default();
        for lane in 0..storage.lanes() {
            let value = match op {
                VectorOp::Lane(vector, lane) => {
                    self.set(dest, read(vector, lane.into()));
                    return Ok(());
                }
                VectorOp::Splat(scalar) => self.word(scalar),
                VectorOp::LaneNumbers => lane.into(),
                VectorOp::Pair(a, b) => self.word(if lane == 0 { a } else { b }),
                VectorOp::Unary(op, a) => op.evaluate(read(a, lane)),
                VectorOp::Binary(op, a, count) if op.is_shift() => {
                    binary(op, read(a, lane), self.word(count))?
                }
                VectorOp::Binary(op, a, b) => binary(op, read(a, lane), read(b, lane))?,
                VectorOp::Select(test, a, b) => {
                    let holds = test.cmp.evaluate(read(test.lhs, lane), read(test.rhs, lane));
                    read(if holds { a } else { b }, lane)
                }
            };
            let (word, shift) = place(lane);
            result[word] |= (value & (u64::MAX >> (64 - bits))) << shift;
        }
        self.set_vector(dest, result);
        Ok(())
    }
}
