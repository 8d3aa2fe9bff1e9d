//! Which variables may be left behind in a register or a stack slot once they are dead.
//!
//! The collector scans those conservatively, and the first node of a queue would keep all later
//! ones alive.

use cranelift_entity::SecondaryMap;

use crate::analysis::{Effects, UnionFind};
use crate::ir::{
    Check, Comparison, Expr, Function, InstKind, Operand, Storage, Terminator, Type, Var,
};

/// In a function that allocates, none that may refer to a record.
pub fn harmless_leftovers(function: &Function, effects: &Effects) -> SecondaryMap<Var, bool> {
    let allocates = function.insts().any(|inst| effects.of_inst(inst).allocates);
    if allocates { non_records(function) } else { SecondaryMap::with_default(true) }
}

/// The variables that are numbers or arrays, as far as their uses show: the IR has no type for
/// references.
fn non_records(function: &Function) -> SecondaryMap<Var, bool> {
    let mut known = SecondaryMap::new();
    for (var, variable) in &function.vars {
        known[var] = variable.ty != Type::Int;
    }
    let mut mark = |operand: Operand| {
        if let Operand::Var(var) = operand {
            known[var] = true;
        }
    };
    for block in function.blocks.values() {
        for inst in &block.insts {
            match inst.kind {
                InstKind::Assign {
                    expr: Expr::Move(_) | Expr::Select(..) | Expr::Compare(_),
                    ..
                } => {}
                InstKind::Assign { dest, expr: Expr::Load(address) }
                    if address.storage != Storage::Ref =>
                {
                    mark(dest.into());
                }
                InstKind::Assign { expr: Expr::Load(_), .. } => {}
                InstKind::Assign { dest, expr } => {
                    mark(dest.into());
                    expr.for_each_operand(&mut mark);
                }
                InstKind::Store { address, value } if address.storage != Storage::Ref => {
                    mark(value)
                }
                InstKind::Check(Check::Bounds { .. }) => inst.for_each_operand(&mut mark),
                _ => {}
            }
            if let Some(address) = inst.accessed_address()
                && !address.is_field()
            {
                mark(address.base);
                mark(address.index);
            }
        }
        if let Terminator::Branch { condition, .. } = block.terminator
            && !matches!(condition.cmp, Comparison::Eq | Comparison::Ne)
        {
            block.terminator.for_each_operand(&mut mark);
        }
    }
    // A phi or a copy is the same kind of thing as its sources.
    let mut kinds = UnionFind::<Var>::default();
    let mut join = |a: Var, b: Operand| {
        let (a, Some(b)) = (kinds.find(a), b.as_var().map(|b| kinds.find(b))) else { return };
        if a != b {
            kinds.merge_into(a, b);
        }
    };
    for block in function.blocks.values() {
        for phi in &block.phis {
            for &(_, arg) in &phi.args {
                join(phi.dest, arg);
            }
        }
        for inst in &block.insts {
            if let InstKind::Assign { dest, expr: Expr::Move(source) } = inst.kind {
                join(dest, source);
            }
        }
    }
    for var in function.vars.keys() {
        let is_known = known[var];
        known[kinds.find(var)] |= is_known;
    }
    for var in function.vars.keys() {
        known[var] = known[kinds.find(var)];
    }
    known
}
