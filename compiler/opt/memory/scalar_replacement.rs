//! Scalar replacement: an object that never escapes is not allocated, and its fields or elements
//! become variables.
//!
//! It is legal when the reference is used only as the base of loads and stores at constant
//! places. Nothing else can then see the object, and since no phi carries the reference, each
//! `new` ends the life of the one before.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::analysis::use_counts;
use crate::ir::{
    Address, AliasClass, ELEMENTS_OFFSET, Expr, Form, Function, Inst, InstKind, Operand, Shape,
    Storage, Var,
};
use crate::opt::pass::{Context, Pass, Run};
use crate::opt::scalar::cse::narrowed;
use crate::opt::ssa::rebuild_ssa;

pub const PASS: Pass = Pass {
    name: "scalar-replacement",
    summary: "keep the fields of objects that do not escape in variables",
    form: Form::Ssa,
    run: Run::Function(run),
};

const MAX_BYTES: i64 = 256;

/// The places of one object that are accessed, by their distance from its start.
struct Object {
    bytes: std::ops::Range<i64>,
    cells: BTreeMap<i64, (Storage, AliasClass)>,
    accesses: u32,
}

impl Object {
    fn new(shape: Shape) -> Option<Self> {
        let bytes = match shape {
            Shape::Record { bytes, .. } => 0..bytes.into(),
            Shape::Array { element, length } => {
                let start = i64::from(ELEMENTS_OFFSET);
                start..start + length.as_int()?.clamp(0, MAX_BYTES) * i64::from(element.bytes())
            }
        };
        (bytes.end <= MAX_BYTES).then_some(Self { bytes, cells: BTreeMap::new(), accesses: 0 })
    }

    /// Counts the access if it is to a whole cell of the object, which no other cell overlaps.
    fn record(&mut self, address: &Address) -> Option<()> {
        let start = position(address).filter(|start| self.bytes.contains(start))?;
        let (end, cell) = (start + i64::from(address.bytes()), (address.storage, address.class));
        let clashes = self.cells.range(..end).next_back().is_some_and(|(&at, &other)| {
            at + i64::from(other.0.bytes()) > start && (at, other) != (start, cell)
        });
        (end <= self.bytes.end && !address.vector && !clashes).then(|| {
            self.cells.insert(start, cell);
            self.accesses += 1;
        })
    }
}

fn position(address: &Address) -> Option<i64> {
    address
        .index
        .as_int()?
        .checked_mul(address.storage.bytes().into())?
        .checked_add(address.offset.into())
}

fn accessed(inst: &Inst) -> Option<(Var, Address)> {
    let (InstKind::Store { address, .. } | InstKind::Assign { expr: Expr::Load(address), .. }) =
        inst.kind
    else {
        return None;
    };
    Some((address.base.as_var()?, address))
}

fn run(function: &mut Function, cx: &mut Context) {
    let objects = private_objects(function);
    if objects.is_empty() {
        return;
    }
    let mut cells = FxHashMap::default();
    for (&reference, object) in &objects {
        for (&position, &(storage, _)) in &object.cells {
            let name = function.vars[reference].name.clone();
            cells.insert((reference, position), function.add_var(name, storage.ty()));
        }
    }
    for block in function.blocks.values_mut() {
        for inst in std::mem::take(&mut block.insts) {
            let cell = accessed(&inst)
                .and_then(|(reference, address)| cells.get(&(reference, position(&address)?)));
            let mut assign = |dest, expr| block.insts.push(Inst::assign(dest, expr, inst.site));
            match (&inst.kind, cell) {
                (&InstKind::Assign { dest, .. }, Some(&cell)) => {
                    assign(dest, Expr::Move(cell.into()))
                }
                (&InstKind::Store { address, value }, Some(&cell)) => {
                    assign(cell, narrowed(address.storage, value))
                }
                (InstKind::New { dest, .. }, _) if objects.contains_key(dest) => {
                    for (&position, (storage, _)) in &objects[dest].cells {
                        assign(
                            cells[&(*dest, position)],
                            Expr::Move(Operand::zero_of(storage.ty())),
                        );
                    }
                    let span = inst.site.span;
                    cx.remarks.applied(span, |text| {
                        format!("{} is not allocated: it does not escape", text.quote(span))
                    });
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
        if let InstKind::New { dest, shape } = inst.kind {
            objects.extend(Object::new(shape).map(|object| (dest, object)));
        }
    }
    if !objects.is_empty() {
        for (reference, address) in function.insts().filter_map(accessed) {
            objects.get_mut(&reference).and_then(|object| object.record(&address));
        }
        let uses = use_counts(function);
        objects.retain(|&reference, object| object.accesses == uses[reference]);
    }
    objects
}
