//! `new`. A small object of known size is allocated inline, by moving a pointer, or lies in the
//! stack frame if it does not escape.
//!
//! The constants here mirror `runtime/allocator.mini`.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Signature, Value, types};
use cranelift_codegen::isa::{CallConv, TargetIsa};
use cranelift_entity::EntitySet;

use super::Translator;
use crate::analysis::Escapes;
use crate::backend::builder::{self, Translated};
use crate::backend::data::SIZE_CLASS_BYTES;
use crate::backend::symbol::Symbol;
use crate::ir::{ELEMENTS_OFFSET, FuncId, Function, InstKind, Operand, Shape, Storage, Var};
use crate::source::Span;

/// Up to this size, each multiple of eight bytes has size classes of its own.
const MAX_EXACT_BYTES: i64 = 128;
/// What the objects of one function may take of the stack. A recursion multiplies that.
const MAX_FRAME_BYTES: i64 = 4096;
const MAX_RECURSIVE_FRAME_BYTES: i64 = 96;
/// The offsets of a size class's `next` and `end`.
const NEXT: i32 = 0;
const END: i32 = 8;

const REFILL_THUNK: &str = "refill_preserving_registers";

fn refill_signature() -> Signature {
    builder::signature(CallConv::PreserveAll, [types::I64], None)
}

/// The slow path's way to the runtime's `refill`. It preserves every register, so that the fast
/// path need not keep its values out of the way of a call.
pub fn refill_thunk(isa: &dyn TargetIsa) -> Translated {
    let symbol = Symbol::runtime(REFILL_THUNK);
    builder::build(isa, symbol, Span::default(), refill_signature(), |builder, params| {
        builder.call_runtime("refill", &params);
        builder.ins().return_(&[]);
    })
}

/// The bytes of an object that holds no references, if they are known and few enough for a frame.
/// References would stay behind in the frame, and keep their objects alive.
fn bytes_in_frame(shape: Shape) -> Option<u32> {
    let bytes = match shape {
        Shape::Record { bytes, holds_refs: false } => bytes,
        Shape::Array { element, length: Operand::Int(length @ 0..=MAX_FRAME_BYTES) }
            if element != Storage::Ref =>
        {
            ELEMENTS_OFFSET as u32 + length as u32 * element.bytes()
        }
        _ => return None,
    };
    Some(bytes.next_multiple_of(8))
}

/// The `new`s of a function whose objects cannot outlive its frame, as far as that has room.
pub fn objects_in_frame(id: FuncId, function: &Function, escapes: &Escapes) -> EntitySet<Var> {
    let mut objects = EntitySet::new();
    let mut room =
        if escapes.may_recurse(id) { MAX_RECURSIVE_FRAME_BYTES } else { MAX_FRAME_BYTES };
    for inst in function.insts() {
        if let InstKind::New { dest, shape } = inst.kind
            && escapes.is_confined(id, dest)
            && let Some(bytes) = bytes_in_frame(shape).map(i64::from).filter(|&bytes| bytes <= room)
        {
            room -= bytes;
            objects.insert(dest);
        }
    }
    objects
}

impl Translator<'_, '_> {
    pub(super) fn allocate_in_frame(&mut self, shape: Shape) -> Value {
        let bytes = bytes_in_frame(shape).expect("it was chosen for its size");
        let (object, zero) = (self.builder.stack_memory(bytes), self.builder.int(0));
        if i64::from(bytes) > MAX_EXACT_BYTES {
            let count = self.builder.int(bytes.into());
            self.builder.call(Symbol::c("memset"), &[object, zero, count], None);
        } else {
            for offset in (0..bytes as i32).step_by(8) {
                self.builder.ins().store(MemFlagsData::trusted(), zero, object, offset);
            }
        }
        if let Shape::Array { length, .. } = shape {
            let length = self.operand(length);
            self.builder.ins().store(MemFlagsData::trusted(), length, object, 0);
        }
        object
    }

    pub(super) fn allocate(&mut self, shape: Shape) -> Value {
        match shape {
            Shape::Record { bytes, holds_refs } => self.allocate_bytes(bytes.into(), holds_refs),
            Shape::Array { element, length } => {
                let (holds_refs, element_bytes) = (element == Storage::Ref, element.bytes().into());
                let known = length.as_int().filter(|length| (0..MAX_EXACT_BYTES).contains(length));
                let length = self.operand_here(length);
                let Some(known) = known else {
                    let args = [
                        length,
                        self.builder.int(element_bytes),
                        self.builder.int(holds_refs.into()),
                    ];
                    return self.builder.call_for_value(
                        Symbol::runtime("new_array"),
                        &args,
                        types::I64,
                    );
                };
                // With the spare byte that `new_array` explains.
                let bytes = i64::from(ELEMENTS_OFFSET) + known * element_bytes + 1;
                let array = self.allocate_bytes(bytes, holds_refs);
                self.builder.ins().store(MemFlagsData::trusted(), length, array, 0);
                array
            }
        }
    }

    fn allocate_bytes(&mut self, bytes: i64, holds_refs: bool) -> Value {
        if bytes > MAX_EXACT_BYTES {
            let args = [bytes, holds_refs.into(), 0].map(|arg| self.builder.int(arg));
            return self.builder.call_for_value(Symbol::runtime("allocate"), &args, types::I64);
        }
        let words = (bytes + 7) / 8;
        let number = 2 * words + i64::from(holds_refs);
        let class = self.unit.globals.size_classes + number as i32 * SIZE_CLASS_BYTES;
        let globals = self.globals();
        let flags = MemFlagsData::trusted();
        let field = |this: &mut Self, offset: i32| {
            this.builder.ins().load(types::I64, flags, globals, class + offset)
        };

        let (refill, ready) = (self.builder.new_block(), self.builder.new_block());
        let (next, end) = (field(self, NEXT), field(self, END));
        let is_used_up = self.builder.ins().icmp(IntCC::Equal, next, end);
        self.builder.ins().brif(is_used_up, refill, &[], ready, &[next.into()]);
        self.aside(refill, true, |this| {
            let number = this.builder.int(number);
            this.builder.call_as(Symbol::runtime(REFILL_THUNK), refill_signature(), &[number]);
            let next = field(this, NEXT);
            this.builder.ins().jump(ready, &[next.into()]);
        });
        self.continue_in(ready);
        let object = self.builder.add_param(ready, types::I64);
        let next = self.builder.ins().iadd_imm_s(object, 8 * words);
        self.builder.ins().store(flags, next, globals, class + NEXT);
        object
    }
}
