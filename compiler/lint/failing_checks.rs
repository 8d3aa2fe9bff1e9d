//! Finds divisions and indexes that fail whenever they run, by constant propagation.

use rustc_hash::FxHashMap;

use crate::ir::{Check, Expr, Function, Inst, InstKind, Module, Operand, Shape};
use crate::opt::{Constants, to_ssa};
use crate::source::Diagnostic;

pub fn find(module: &Module, function: &Function, warnings: &mut Vec<Diagnostic>) {
    let can_fail = |inst: &Inst| {
        matches!(inst.kind, InstKind::Check(Check::NotZero(_) | Check::Bounds { .. }))
    };
    if !function.insts().any(can_fail) {
        return;
    }
    let mut function = function.clone();
    to_ssa(&mut function);
    expose_lengths(module, &mut function);
    let constants = Constants::of(&function);
    let int = |operand| constants.value(operand).as_int();

    let blocks = function.blocks.iter().filter(|&(id, _)| constants.reaches(id));
    for inst in blocks.flat_map(|(_, block)| &block.insts) {
        let message = match inst.kind {
            InstKind::Check(Check::NotZero(divisor)) if int(divisor) == Some(0) => {
                "this division always fails: it is a division by zero".to_owned()
            }
            InstKind::Check(Check::Bounds { index, length }) => match (int(index), int(length)) {
                (Some(index), Some(length)) if !(0..length).contains(&index) => {
                    format!("this index always fails: {index} is out of bounds for length {length}")
                }
                (Some(index), None) if index < 0 => {
                    format!("this index always fails: {index} is out of bounds for any length")
                }
                _ => continue,
            },
            _ => continue,
        };
        warnings.push(Diagnostic::warning(inst.site.span, message));
    }
}

/// Replaces the length of a literal, or of an array made in this function, with what it was made
/// from. Constant propagation then also decides the tests that guard an index.
fn expose_lengths(module: &Module, function: &mut Function) {
    let mut lengths = FxHashMap::default();
    for inst in function.blocks.values_mut().flat_map(|block| &mut block.insts) {
        let length_of = |sequence| match sequence {
            Operand::Data(id) => Some(Operand::Int(module.data[id].len() as i64)),
            _ => lengths.get(&sequence.as_var()?).copied(),
        };
        match &mut inst.kind {
            InstKind::New { dest, shape: Shape::Array { length, .. } } => {
                lengths.insert(*dest, *length);
            }
            InstKind::Assign { dest, expr: Expr::Move(value) } => {
                lengths.extend(length_of(*value).map(|length| (*dest, length)));
            }
            InstKind::Assign { expr, .. } => {
                if let Expr::Length(sequence) = *expr {
                    *expr = length_of(sequence).map_or(*expr, Expr::Move);
                }
            }
            _ => {}
        }
    }
}
