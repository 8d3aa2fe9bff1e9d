//! Scalar replacement of aggregates (Muchnick), after a simple escape analysis: an object that
//! never escapes is not allocated, and its fields or elements become variables.
//!
//! ```text
//! p := new record(16)             x := 0
//!                                 y := 0
//! *(p + 0) := a            =>     x := a
//! b := *(p + 0)                   b := x
//! c := *(p + 8)                   c := y
//! ```
//!
//! It is legal when the reference is used only as the base of loads and stores at constant
//! places. Nothing else can then see the object, and since no phi carries the reference, each
//! `new` ends the life of the one before.

use std::collections::BTreeMap;
use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::analysis::use_counts;
use crate::ir::{
    Address, AliasClass, ELEMENTS_OFFSET, Expr, Form, Function, Inst, InstKind, Operand, Shape,
    Storage, Var,
};
use crate::opt::pass::{Context, Pass, Purpose, Run};
use crate::opt::remarks::Removal;
use crate::opt::ssa::rebuild_ssa;

pub const PASS: Pass = Pass {
    name: "scalar-replacement",
    summary: "keep the fields of objects that do not escape in variables",
    purpose: Purpose::Optimize,
    form: Form::Ssa,
    run: Run::Function(run),
};

/// The cells of a larger object would not fit in registers anyway.
pub const MAX_OBJECT_BYTES: i64 = 256;

/// A distance in bytes from the start of an object.
type Position = i64;

struct Object {
    /// Where its fields or elements lie.
    extent: Range<Position>,
    /// The places that are accessed. No two overlap.
    cells: BTreeMap<Position, (Storage, AliasClass)>,
    accesses: u32,
}

/// Assigns the new variables as if they were mutable, and mends SSA form at the end.
fn run(function: &mut Function, cx: &mut Context) {
    let objects = private_objects(function);
    if objects.is_empty() {
        return;
    }
    let mut variables = FxHashMap::<(Var, Position), Var>::default();
    for (&reference, object) in &objects {
        for (&position, &(storage, _)) in &object.cells {
            let name = function.vars[reference].name.clone();
            variables.insert((reference, position), function.add_var(name, storage.ty()));
        }
    }
    let variable_at =
        |address: &Address| variables.get(&(address.base.as_var()?, position(address)?)).copied();
    for block in function.blocks.values_mut() {
        for inst in std::mem::take(&mut block.insts) {
            let mut assign =
                |dest, expr| block.insts.push(Inst::assign(dest, expr, inst.site.made()));
            match inst.kind {
                InstKind::Assign { dest, expr: Expr::Load(address) }
                    if let Some(variable) = variable_at(&address) =>
                {
                    assign(dest, Expr::Move(variable.into()));
                    cx.log.removed(&inst, Removal::Absorbed);
                }
                InstKind::Store { address, value }
                    if let Some(variable) = variable_at(&address) =>
                {
                    assign(variable, address.storage.narrowed(value));
                }
                InstKind::New { dest, .. } if let Some(object) = objects.get(&dest) => {
                    for (&position, (storage, _)) in &object.cells {
                        let zero = Operand::zero_of(storage.ty());
                        assign(variables[&(dest, position)], Expr::Move(zero));
                    }
                    cx.log.removed(&inst, Removal::NotAllocated);
                }
                _ => block.insts.push(inst),
            }
        }
    }
    rebuild_ssa(function);
}

/// The objects whose every use is an access to one of their cells.
fn private_objects(function: &Function) -> BTreeMap<Var, Object> {
    let mut objects = BTreeMap::new();
    for inst in function.insts() {
        if let InstKind::New { dest, shape } = inst.kind
            && let Some(object) = Object::new(shape)
        {
            objects.insert(dest, object);
        }
    }
    if objects.is_empty() {
        return objects;
    }
    for inst in function.insts() {
        if let Some(address) = inst.accessed_address()
            && let Operand::Var(reference) = address.base
            && let Some(object) = objects.get_mut(&reference)
        {
            object.count_access(&address);
        }
    }
    let uses = use_counts(function);
    objects.retain(|&reference, object| object.accesses == uses[reference]);
    objects
}

impl Object {
    /// `None` unless its size is known and small.
    fn new(shape: Shape) -> Option<Self> {
        let extent = match shape {
            Shape::Record { bytes, .. } => 0..bytes.into(),
            Shape::Array { element, length } => {
                let start = Position::from(ELEMENTS_OFFSET);
                let length = length.as_int()?.clamp(0, MAX_OBJECT_BYTES);
                start..start + length * i64::from(element.bytes())
            }
        };
        let is_small = extent.end <= MAX_OBJECT_BYTES;
        is_small.then_some(Self { extent, cells: BTreeMap::new(), accesses: 0 })
    }

    /// Counts the access if it is to a whole cell of the object, which no other cell overlaps.
    fn count_access(&mut self, address: &Address) {
        let Some(start) = position(address) else { return };
        if address.vector || !self.extent.contains(&start) {
            return;
        }
        let end = start + i64::from(address.bytes());
        let cell = (address.storage, address.class);
        // Cells do not overlap, so only the last one that starts before `end` can reach this one.
        let clashes = self.cells.range(..end).next_back().is_some_and(|(&at, &other)| {
            at + i64::from(other.0.bytes()) > start && (at, other) != (start, cell)
        });
        if end <= self.extent.end && !clashes {
            self.cells.insert(start, cell);
            self.accesses += 1;
        }
    }
}

/// `None` unless the index is a constant.
fn position(address: &Address) -> Option<Position> {
    let scaled = address.index.as_int()?.checked_mul(address.storage.bytes().into())?;
    scaled.checked_add(address.offset.into())
}
