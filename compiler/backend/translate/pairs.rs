//! One vector access for two floats that lie side by side.
//!
//! Two fields have different alias classes, so the IR cannot access them at once. The pass `pack`
//! leaves the two loads next to their `pair`, and the two stores next to their lanes.

use std::borrow::Cow;

use super::Translator;
use crate::ir::{Address, Expr, Form, Inst, InstKind, Operand, Storage, VectorOp};

impl Translator<'_, '_> {
    pub(super) fn with_joined_accesses<'i>(&self, insts: &'i [Inst]) -> Cow<'i, [Inst]> {
        let is_vector =
            |inst: &Inst| matches!(inst.kind, InstKind::Assign { expr: Expr::Vector(..), .. });
        if self.function.form != Form::Ssa || !insts.iter().any(is_vector) {
            return insts.into();
        }
        let mut joined: Vec<Inst> = Vec::new();
        for inst in insts {
            joined.push(inst.clone());
            if let Some((count, kind)) = self.joined_load(&joined).or(joined_store(&joined)) {
                joined.truncate(joined.len() - count);
                joined.push(Inst::new(kind, inst.site));
            }
        }
        joined.into()
    }

    /// If `insts` ends in `x := load; y := load; v := pair(x, y)`: one load for those three.
    fn joined_load(&self, insts: &[Inst]) -> Option<(usize, InstKind)> {
        let [first, second, pair] = insts.last_chunk()?;
        let InstKind::Assign { dest, expr: Expr::Vector(_, VectorOp::Pair(x, y)) } = pair.kind
        else {
            return None;
        };
        let loads = |inst: &Inst, value: Operand| {
            let var = inst.dest().filter(|&var| value == var.into() && self.is_read_once(var));
            var.and(inst.accessed_address())
        };
        let address = both(loads(first, x)?, loads(second, y)?)?;
        Some((3, InstKind::Assign { dest, expr: Expr::Load(address) }))
    }
}

/// If `insts` ends in `x := lane(v, 0); y := lane(v, 1); store x; store y`: one store for the two.
fn joined_store(insts: &[Inst]) -> Option<(usize, InstKind)> {
    let [x, y, first, second] = insts.last_chunk()?;
    let InstKind::Assign { expr: Expr::Vector(_, VectorOp::Lane(vector, _)), .. } = x.kind else {
        return None;
    };
    let stores = |store: &Inst, source: &Inst, lane: u8| {
        let (dest, expr) = (store.stored_value()?.as_var()?, VectorOp::Lane(vector, lane));
        let is_lane =
            source.kind == InstKind::Assign { dest, expr: Expr::Vector(Storage::Float, expr) };
        store.accessed_address().filter(|_| is_lane)
    };
    let address = both(stores(first, x, 0)?, stores(second, y, 1)?)?;
    Some((2, InstKind::Store { address, value: vector }))
}

fn both(first: Address, second: Address) -> Option<Address> {
    first.is_float_before(&second).then_some(Address { vector: true, ..first })
}
