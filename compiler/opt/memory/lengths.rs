//! Finds the lengths of arrays from where they are made, across calls and through fields.
//!
//! ```text
//!     row := *(grid + 8*i + 8){[[int]]}           row := *(grid + 8*i + 8){[[int]]}
//!     n := len(row)                       =>      first := *(grid + 8){[[int]]}
//!                                                 n := len(first)
//! ```
//!
//! If all the arrays that a variable can refer to are made with one constant length, that is its
//! length. And an array from `new [[T; m]; n]` stays rectangular if nothing but its own rows is
//! ever stored in it. Each row then has the length of the first, which a loop need not load again.

use rustc_hash::FxHashMap;

use crate::analysis::{Definitions, Dominators, Graph, PointsTo, SetId};
use crate::ir::{
    Address, BinaryOp, BlockId, Expr, Form, FuncId, Function, Inst, InstKind, Module, Operand,
    Shape, Storage, Type, Var,
};
use crate::opt::edit::expand_assignments;
use crate::opt::pass::{Pass, Purpose, Run};
use crate::opt::remarks::{Log, Removal};

pub const PASS: Pass = Pass {
    name: "lengths",
    summary: "take the lengths of arrays and of their rows from where they are made",
    purpose: Purpose::Optimize,
    form: Form::Ssa,
    run: Run::Module(run),
};

/// What holds for all the arrays in one points-to set.
#[derive(Default)]
struct Facts {
    /// `None` if they have no one constant length.
    lengths: FxHashMap<SetId, Option<i64>>,
    is_rectangular: FxHashMap<SetId, bool>,
    /// The length of the rows of the array that each `new` makes.
    widths: FxHashMap<(FuncId, Var), Operand>,
}

enum Length {
    Known(Operand),
    OfArrayAt(Address),
}

fn run(module: &mut Module, log: &mut Log) {
    let Some(mut points_to) = PointsTo::of(module) else { return };
    let mut facts = Facts::default();
    for (id, function) in &module.functions {
        facts.gather(id, function, &mut points_to);
    }
    for (id, function) in &mut module.functions {
        let definitions = Definitions::of(function);
        let mut plans = FxHashMap::default();
        for inst in function.insts() {
            if let InstKind::Assign { dest, expr: Expr::Length(array) } = inst.kind
                && let source = definitions.expr(function, array)
                && let Some(length) = facts.length(id, array, source, &mut points_to)
            {
                match length {
                    Length::Known(value) if value.is_constant() => log.folded(inst, value),
                    _ => log.removed(inst, Removal::RowLength),
                }
                plans.insert(dest, length);
            }
        }
        expand_assignments(function, plans, |builder, length| match length {
            Length::Known(value) => value,
            Length::OfArrayAt(address) => {
                let first = builder.value(Type::Int, Expr::Load(address));
                builder.value(Type::Int, Expr::Length(first))
            }
        });
    }
}

impl Facts {
    /// `source` is the expression that `array` is assigned.
    fn length(
        &self,
        id: FuncId,
        array: Operand,
        source: Option<Expr>,
        points_to: &mut PointsTo,
    ) -> Option<Length> {
        let set = points_to.set_of(id, array)?;
        if let Some(&Some(length)) = self.lengths.get(&set).filter(|_| points_to.is_closed(set)) {
            return Some(Length::Known(length.into()));
        }
        let Some(Expr::Load(row)) = source else { return None };
        if !row.is_element()
            || self.is_rectangular.get(&points_to.set_of(id, row.base)?) != Some(&true)
        {
            return None;
        }
        match self.widths.get(&(id, row.base.as_var()?)) {
            Some(&width) => Some(Length::Known(width)),
            None if row.index == Operand::ZERO => None,
            None => Some(Length::OfArrayAt(Address { index: Operand::ZERO, ..row })),
        }
    }

    fn gather(&mut self, id: FuncId, function: &Function, points_to: &mut PointsTo) {
        let definitions = Definitions::of(function);
        let dominators = std::cell::LazyCell::new(|| Dominators::new(&Graph::of(function)));
        for (block, contents) in &function.blocks {
            for inst in &contents.insts {
                let (array, keeps_shape) = match inst.kind {
                    InstKind::New { dest, shape } => {
                        let length = array_length(shape).and_then(Operand::as_int);
                        let set = points_to.set_of(id, dest.into()).expect("a variable has a set");
                        let common = self.lengths.entry(set).or_insert(length);
                        *common = length.filter(|_| *common == length);
                        continue;
                    }
                    InstKind::Store { address, value }
                        if address.storage == Storage::Ref && address.is_element() =>
                    {
                        let row =
                            Row { function, definitions: &definitions, block, address, value };
                        let keeps_shape = row.is_own()
                            || row.new_width(&dominators).is_some_and(|(array, width)| {
                                *self.widths.entry((id, array)).or_insert(width) == width
                            });
                        (address.base, keeps_shape)
                    }
                    InstKind::Store { address: to, .. }
                    | InstKind::Fill { to, .. }
                    | InstKind::Copy { to, .. } => (to.base, false),
                    _ => continue,
                };
                if let Some(set) = points_to.set_of(id, array) {
                    *self.is_rectangular.entry(set).or_insert(true) &= keeps_shape;
                }
            }
        }
    }
}

/// A store of `value` in an array of arrays.
struct Row<'a> {
    function: &'a Function,
    definitions: &'a Definitions,
    block: BlockId,
    address: Address,
    value: Operand,
}

impl Row<'_> {
    /// Whether it comes from the same array, as when two rows are swapped.
    fn is_own(&self) -> bool {
        matches!(self.definitions.expr(self.function, self.value),
            Some(Expr::Load(from)) if from.base == self.address.base && from.is_element())
    }

    /// The array and the length of its rows, if this gives a new array its new rows, from the first
    /// on and with a length that was fixed before the array was made.
    fn new_width(&self, dominators: &Dominators) -> Option<(Var, Operand)> {
        let Self { function, definitions, address, .. } = *self;
        let made = |operand| match definitions.inst(function, operand) {
            Some(&Inst { kind: InstKind::New { shape, .. }, .. }) => array_length(shape),
            _ => None,
        };
        let (width, _) = made(self.value).zip(made(address.base))?;
        let counter = definitions.phi(function, address.index)?;
        let ([(_, Operand::ZERO), (latch, next)] | [(latch, next), (_, Operand::ZERO)]) =
            counter.args[..]
        else {
            return None;
        };
        let home = definitions.block(address.base);
        let is_earlier = match definitions.block(width) {
            block if block == home => {
                width.is_constant()
                    || definitions.place(width.as_var()?)
                        < definitions.place(address.base.as_var()?)
            }
            block => dominators.dominates(block, home),
        };
        let fills_in_order = definitions.expr(function, next)
            == Some(Expr::binary(BinaryOp::Add, counter.dest, 1))
            && dominators.dominates(self.block, latch)
            && dominators.strictly_dominates(home, definitions.block(address.index));
        (is_earlier && fills_in_order).then_some((address.base.as_var()?, width))
    }
}

fn array_length(shape: Shape) -> Option<Operand> {
    if let Shape::Array { length, .. } = shape { Some(length) } else { None }
}
