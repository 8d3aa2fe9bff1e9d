//! An array literal that is never written again is a table: a load from it at a constant index is
//! a constant, in whatever function it stands.
//!
//! ```text
//!     steps := new [int; 2]                       …
//!     *(steps + 8){[int]} := 1                    dx := -1
//!     *(steps + 8*1 + 8){[int]} := -1     =>
//!     …
//!     dx := *(table + 8*1 + 8){[int]}
//! ```
//!
//! It is legal if points-to analysis shows that the load can read no other array, and all stores
//! to that array directly follow the `new`, before anything else can get hold of it.

use rustc_hash::FxHashMap;

use crate::analysis::{PointsTo, SetId};
use crate::ir::{
    Address, Callee, Expr, Form, FuncId, Function, Inst, InstKind, Module, Operand, Shape, Storage,
};
use crate::opt::pass::{Pass, Purpose, Run};
use crate::opt::remarks::Log;

pub const PASS: Pass = Pass {
    name: "constant-tables",
    summary: "fold loads from array literals that are never written again",
    purpose: Purpose::Optimize,
    form: Form::Ssa,
    run: Run::Module(run),
};

/// The known elements of an array, by index.
type Table = FxHashMap<i64, (Storage, Operand)>;

fn run(module: &mut Module, log: &mut Log) {
    let insts = module.functions.values().flat_map(Function::insts);
    if insts.filter_map(constant_load).next().is_none() {
        return;
    }
    let Some(mut points_to) = PointsTo::of(module) else { return };
    // `None` for a set with several arrays, or with one that changes.
    let mut tables = FxHashMap::<SetId, Option<Table>>::default();
    for id in module.functions.keys() {
        find_tables(module, id, &mut points_to, &mut tables);
    }
    for (id, function) in &mut module.functions {
        for inst in function.blocks.values_mut().flat_map(|block| &mut block.insts) {
            if let Some((address, index)) = constant_load(inst)
                && let Some(set) = points_to.set_of(id, address.base)
                && points_to.is_closed_but_for_empty(set)
                && let Some(Some(table)) = tables.get(&set)
                && let Some(&(storage, value)) = table.get(&index)
                && let Some(dest) = inst.dest().filter(|_| storage == address.storage)
            {
                log.folded(inst, value);
                *inst = Inst::assign(dest, Expr::Move(value), inst.site.made());
            }
        }
    }
}

fn constant_load(inst: &Inst) -> Option<(Address, i64)> {
    let InstKind::Assign { expr: Expr::Load(address), .. } = inst.kind else { return None };
    Some((address, address.index.as_int().filter(|_| address.is_element())?))
}

fn find_tables(
    module: &Module,
    id: FuncId,
    points_to: &mut PointsTo,
    tables: &mut FxHashMap<SetId, Option<Table>>,
) {
    for block in module.functions[id].blocks.values() {
        let mut insts = block.insts.iter().peekable();
        while let Some(inst) = insts.next() {
            let (arrays, mut table) = match inst.kind {
                InstKind::New { dest, shape: Shape::Array { .. } } => {
                    let mut table = Table::default();
                    while let Some(elements) =
                        insts.peek().and_then(|next| initialized(module, next, dest.into()))
                    {
                        table.extend(elements);
                        insts.next();
                    }
                    (vec![dest.into()], Some(table))
                }
                InstKind::Store { address: to, .. }
                | InstKind::Fill { to, .. }
                | InstKind::Copy { to, .. } => (vec![to.base], None),
                // C may write to an array.
                InstKind::Call { callee: Callee::Extern(_), ref args, .. } => (args.clone(), None),
                _ => continue,
            };
            for set in arrays.into_iter().filter_map(|array| points_to.set_of(id, array)) {
                tables.entry(set).and_modify(|other| *other = None).or_insert(table.take());
            }
        }
    }
}

/// The constants that `inst` puts in `array`, if that is what it does.
fn initialized(module: &Module, inst: &Inst, array: Operand) -> Option<Table> {
    let element =
        |to: Address, bits: u64| (to.storage, Operand::from_bits(to.ty(), to.storage.narrow(bits)));
    match inst.kind {
        InstKind::Store { address: to, value } if to.base == array && to.is_element() => {
            Some(Table::from_iter([(to.index.as_int()?, element(to, value.bits()?))]))
        }
        InstKind::Copy { to, .. }
            if to.base == array && to.is_element() && to.index == Operand::ZERO =>
        {
            let words = module.copied_constants(inst)?;
            Some((0..).zip(words).map(|(index, bits)| (index, element(to, bits))).collect())
        }
        _ => None,
    }
}
