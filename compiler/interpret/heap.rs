//! The program's memory, in which every access is checked against the object it is meant for.
//!
//! A reference is a word whose upper half, the tag, names an object, and whose lower half is a
//! byte offset in it. An access takes its object from the base alone, so no index, however
//! wild, reaches a neighbour. Part of the tag changes whenever a slot of the object table is
//! reused, so a dangling reference does not reach the next tenant either.

use cranelift_entity::{EntityRef, PrimaryMap};

use super::outcome::{Step, Stop};
use crate::ir::{DataId, ELEMENTS_OFFSET, FuncId, GlobalId, Module, Operand, Storage};

/// The length that an array or `str` starts with.
pub const HEADER_BYTES: u64 = ELEMENTS_OFFSET as u64;
/// Live objects may take this much in all, which also keeps each offset within 32 bits.
pub const MAX_HEAP_BYTES: u64 = u32::MAX as u64;
/// The bits of a tag that index the object table. Those above count the slot's tenants.
pub const SLOT_BITS: u32 = 26;
const OFFSET_MASK: u64 = u32::MAX as u64;
/// Slot 0 makes null and small integers point nowhere. Slot 1 holds function values, each at
/// the offset that is its id. Both are empty.
const FUNCTIONS: u64 = 1 << 32;

#[derive(Default)]
pub struct Object {
    pub tag: u32,
    pub holds_refs: bool,
    /// A `str` that `str.append` may extend into the bytes after its end.
    pub is_unshared: bool,
    pub bytes: u64,
    /// Bytes before this one cannot be stored to: an array's length, or all of a `str`.
    pub writable_from: u64,
    /// Little-endian, like every target.
    pub words: Box<[u64]>,
}

#[derive(Default)]
pub struct Heap {
    pub objects: Vec<Object>,
    pub free_slots: Vec<u32>,
    /// The slots below this one are never freed.
    pub permanent: usize,
    /// What the objects not yet freed take.
    pub footprint: u64,
    /// The footprint at which to collect garbage next.
    pub threshold: u64,
    /// The largest footprint so far, or that an allocation has asked for.
    pub peak: u64,
    /// A footprint to stay below. Such a small heap is also collected far more often.
    pub limit: Option<u64>,
    globals: PrimaryMap<GlobalId, u64>,
    data: PrimaryMap<DataId, u64>,
}

/// The slot of the object that `reference` may point into.
#[inline(always)]
pub fn slot_of(reference: u64) -> usize {
    (reference >> 32) as usize & ((1 << SLOT_BITS) - 1)
}

/// How far the element `index` is from a base, with the IR's wrapping arithmetic.
#[inline(always)]
pub fn displacement(storage: Storage, index: u64, offset: i32) -> u64 {
    index.wrapping_mul(storage.bytes() as u64).wrapping_add(offset as u64)
}

pub fn function_of(value: u64) -> Option<FuncId> {
    let id = value.checked_sub(FUNCTIONS).filter(|&id| id < OFFSET_MASK)?;
    Some(FuncId::new(id as usize))
}

impl Object {
    pub fn footprint(&self) -> u64 {
        size_of::<Self>() as u64 + self.bytes
    }

    /// The `size` bytes from `at`, which may straddle two words, with others above them.
    #[inline(always)]
    pub fn read(&self, at: u64, size: u64) -> u64 {
        let (word, shift) = ((at >> 3) as usize, (at & 7) << 3);
        let low = self.words[word] >> shift;
        if (at & 7) + size <= 8 { low } else { low | self.words[word + 1] << (64 - shift) }
    }

    #[inline(always)]
    pub fn write(&mut self, at: u64, size: u64, value: u64) {
        let (word, shift) = ((at >> 3) as usize, (at & 7) << 3);
        if size == 8 && shift == 0 {
            self.words[word] = value;
            return;
        }
        let mask = u64::MAX >> (64 - (size << 3));
        self.words[word] = self.words[word] & !(mask << shift) | (value & mask) << shift;
        if (at & 7) + size > 8 {
            let rest = 64 - shift;
            self.words[word + 1] = self.words[word + 1] & !(mask >> rest) | (value & mask) >> rest;
        }
    }

    pub fn read_bytes(&self, at: u64, size: u64) -> Vec<u8> {
        let (skipped, size) = (at as usize % 8, size as usize);
        let words = &self.words[at as usize / 8..][..(skipped + size).div_ceil(8)];
        let mut bytes = Vec::with_capacity(8 * words.len());
        for word in words {
            bytes.extend_from_slice(&word.to_le_bytes());
        }
        bytes.drain(..skipped);
        bytes.truncate(size);
        bytes
    }

    pub fn write_bytes(&mut self, at: u64, bytes: &[u8]) {
        let (words, tail) = bytes.as_chunks::<8>();
        let mut at = at;
        for &word in words {
            self.write(at, 8, u64::from_le_bytes(word));
            at += 8;
        }
        for (&byte, at) in tail.iter().zip(at..) {
            self.write(at, 1, byte.into());
        }
    }
}

impl Heap {
    /// A heap with the module's constant data and its globals at their initial values.
    pub fn new(module: &Module) -> Step<Self> {
        let mut heap = Self::default();
        heap.objects.extend([0, 1].map(|tag| Object { tag, ..Object::default() }));
        for bytes in module.data.values() {
            let reference = heap.new_str(bytes)?;
            heap.data.push(reference);
        }
        for global in module.globals.values() {
            let reference = heap.new_record(8, global.storage == Storage::Ref)?;
            heap.globals.push(reference);
        }
        for (id, global) in &module.globals {
            heap.store(heap.globals[id], 0, global.storage, heap.constant(global.initial))?;
        }
        heap.permanent = heap.objects.len();
        Ok(heap)
    }

    /// The word that an operand other than a variable stands for.
    pub fn constant(&self, operand: Operand) -> u64 {
        match operand {
            Operand::Func(id) => FUNCTIONS + u64::from(id.as_u32()),
            Operand::Global(id) => self.globals[id],
            Operand::Data(id) => self.data[id],
            _ => operand.bits().expect("a variable is not a constant"),
        }
    }

    pub fn new_record(&mut self, bytes: u64, holds_refs: bool) -> Step<u64> {
        let out_of_memory = || Stop::exhausted("out of memory");
        let slot = self.free_slots.last().map_or(self.objects.len(), |&slot| slot as usize);
        let wanted = self.footprint.saturating_add(bytes);
        self.peak = self.peak.max(wanted);
        if wanted > self.limit.unwrap_or(u64::MAX).min(MAX_HEAP_BYTES) || slot >> SLOT_BITS != 0 {
            return Err(out_of_memory());
        }
        let words = zeroed_words(bytes.div_ceil(8) as usize).ok_or_else(out_of_memory)?;
        if self.free_slots.pop().is_none() {
            self.objects.try_reserve(1).map_err(|_| out_of_memory())?;
            self.objects.push(Object { tag: slot as u32, ..Object::default() });
        }
        let object = &mut self.objects[slot];
        *object = Object { tag: object.tag, holds_refs, bytes, words, ..Object::default() };
        self.footprint += object.footprint();
        Ok(u64::from(object.tag) << 32)
    }

    pub fn new_array(&mut self, element: Storage, length: u64) -> Step<u64> {
        let bytes = length.saturating_mul(element.bytes().into()).saturating_add(HEADER_BYTES);
        let array = self.new_record(bytes, element == Storage::Ref)?;
        let object = &mut self.objects[slot_of(array)];
        object.words[0] = length;
        object.writable_from = HEADER_BYTES;
        Ok(array)
    }

    pub fn new_byte_array(&mut self, bytes: &[u8]) -> Step<u64> {
        let array = self.new_array(Storage::Byte, bytes.len() as u64)?;
        self.objects[slot_of(array)].write_bytes(HEADER_BYTES, bytes);
        Ok(array)
    }

    pub fn new_str(&mut self, bytes: &[u8]) -> Step<u64> {
        let text = self.new_array(Storage::Byte, bytes.len() as u64 + 1)?;
        let object = &mut self.objects[slot_of(text)];
        object.words[0] = bytes.len() as u64;
        object.write_bytes(HEADER_BYTES, bytes);
        object.writable_from = object.bytes;
        Ok(text)
    }

    /// Whether the `str` is unshared, still of this length, and can take `more` bytes where it is.
    pub fn has_room(&self, text: u64, length: u64, more: u64) -> Step<bool> {
        let is_as_long = self.length(text)? == length;
        let object = &self.objects[slot_of(text)];
        Ok(is_as_long && object.is_unshared && HEADER_BYTES + length + more < object.bytes)
    }

    /// Puts `rest` after the first `length` bytes of a `str` that has room for it.
    pub fn extend(&mut self, text: u64, length: u64, rest: &[u8]) {
        let object = &mut self.objects[slot_of(text)];
        object.write_bytes(HEADER_BYTES + length, rest);
        object.words[0] = length + rest.len() as u64;
        object.is_unshared = true;
    }

    pub fn share(&mut self, text: u64) -> Step {
        self.length(text)?;
        self.objects[slot_of(text)].is_unshared = false;
        Ok(())
    }

    /// The object that `base` points into and the offset there of `size` bytes at `base + by`.
    #[inline(always)]
    pub fn readable(&self, base: u64, by: u64, size: u64) -> Step<(&Object, u64)> {
        let (objects, slot) = (self.objects.as_slice(), slot_of(base));
        let at = (base & OFFSET_MASK).wrapping_add(by);
        if slot < objects.len() {
            let object = &objects[slot];
            if object.tag as u64 == base >> 32 && size <= object.bytes && at <= object.bytes - size
            {
                return Ok((object, at));
            }
        }
        Err(self.bad_access(base, at, size))
    }

    #[inline(always)]
    pub fn writable(&mut self, base: u64, by: u64, size: u64) -> Step<(&mut Object, u64)> {
        let (object, at) = self.readable(base, by, size)?;
        if at < object.writable_from {
            return Err(Stop::invalid("a store to a `str`, or to the length of an array"));
        }
        Ok((&mut self.objects.as_mut_slice()[slot_of(base)], at))
    }

    #[cold]
    fn bad_access(&self, base: u64, at: u64, size: u64) -> Box<Stop> {
        Stop::invalid(match self.objects.get(slot_of(base)) {
            _ if base == 0 => "an access through a null reference".into(),
            Some(object) if u64::from(object.tag) == base >> 32 && object.bytes > 0 => {
                let (at, bytes) = (at as i64, object.bytes);
                format!("an access of size {size} at offset {at} of an object of {bytes} bytes")
            }
            _ => "an access through a value that is not a reference to a live object".into(),
        })
    }

    #[inline(always)]
    pub fn load(&self, base: u64, by: u64, storage: Storage) -> Step<u64> {
        let size = storage.bytes() as u64;
        match self.readable(base, by, size) {
            Ok((object, at)) => Ok(storage.narrow(object.read(at, size))),
            Err(stop) => Err(stop),
        }
    }

    #[inline(always)]
    pub fn store(&mut self, base: u64, by: u64, storage: Storage, value: u64) -> Step {
        let size = storage.bytes() as u64;
        self.writable(base, by, size).map(|(object, at)| object.write(at, size, value))
    }

    #[inline(always)]
    pub fn length(&self, array: u64) -> Step<u64> {
        match self.readable(array, 0, HEADER_BYTES) {
            Ok((object, 0)) if object.writable_from != 0 => Ok(object.words[0]),
            _ => Err(Stop::invalid("a value is used as an array or `str`, but is neither")),
        }
    }

    /// The contents of a `str` or an array of bytes.
    pub fn bytes(&self, array: u64) -> Step<Vec<u8>> {
        let length = self.length(array)?;
        let (object, at) = self.readable(array, HEADER_BYTES, length)?;
        Ok(object.read_bytes(at, length))
    }
}

/// `vec!` gets untouched pages from the system, but aborts if there are none: so ask first.
fn zeroed_words(count: usize) -> Option<Box<[u64]>> {
    const LARGE: usize = 1 << 20;
    let available = count < LARGE || Vec::<u64>::new().try_reserve_exact(count).is_ok();
    available.then(|| vec![0; count].into())
}
