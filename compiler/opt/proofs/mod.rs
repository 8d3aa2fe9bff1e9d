//! Checks the optimizer's arithmetic against the evaluator, without sampling: on every value of a
//! small width, and on the values at full width where arithmetic changes its behaviour.
//!
//! Each check calls the code that the passes call. Rules name themselves, and a check fails unless
//! it has reached every rule in the source, so none can be added that goes unchecked.

mod division;
mod identities;
mod ranges;

use std::collections::BTreeSet;

use cranelift_entity::EntityRef;

use crate::analysis::Rule;
use crate::ir::text::spelling::{BINARY, COMPARISONS, Table, UNARY};
use crate::ir::{BinaryOp, Comparison, Condition, Expr, Operand, Type, UnaryOp, Var};

/// Where sums and products wrap, shift counts start again, and narrow storage ends.
#[rustfmt::skip]
const BOUNDARIES: [i64; 24] = [
    i64::MIN, i64::MIN + 1, -(1 << 62), -(1 << 32), -(1 << 31) - 1, -(1 << 31), -64, -2, -1, 0, 1,
    2, 32, 63, 64, 65, 255, 256, (1 << 31) - 1, 1 << 31, 1 << 32, 1 << 62, i64::MAX - 1, i64::MAX,
];

/// Every signed integer of so many bits.
fn all_of_width(bits: u32) -> Vec<i64> {
    (-1 << (bits - 1)..1 << (bits - 1)).collect()
}

/// The operations that IR text can spell, which are all there are.
fn all_in<T: Copy + PartialEq>(table: &Table<T>) -> Vec<T> {
    let words: BTreeSet<&str> = table.words().collect();
    words.into_iter().flat_map(|word| table.meanings(word)).collect()
}

fn unary_ops(ty: Type) -> Vec<UnaryOp> {
    all_in(&UNARY).into_iter().filter(|op| op.operand_type() == ty).collect()
}

fn binary_ops(ty: Type) -> Vec<BinaryOp> {
    all_in(&BINARY).into_iter().filter(|op| op.ty() == ty).collect()
}

fn comparisons(ty: Type) -> Vec<Comparison> {
    all_in(&COMPARISONS).into_iter().filter(|cmp| cmp.operand_type() == ty).collect()
}

/// The variable whose value stands at `index` in a list of values.
fn var(index: usize) -> Operand {
    Var::new(index).into()
}

fn value_of(operand: Operand, values: &[u64]) -> u64 {
    match operand {
        Operand::Var(var) => values[var.index()],
        _ => operand.bits().expect("the checks compute with numbers"),
    }
}

fn holds(Condition { cmp, lhs, rhs }: Condition, values: &[u64]) -> bool {
    cmp.evaluate(value_of(lhs, values), value_of(rhs, values))
}

/// `None` for a division by zero, which no valid program runs.
fn evaluate(expr: Expr, values: &[u64]) -> Option<u64> {
    Some(match expr {
        Expr::Move(a) => value_of(a, values),
        Expr::Unary(op, a) => op.evaluate(value_of(a, values)),
        Expr::Binary(op, a, b) => op.evaluate(value_of(a, values), value_of(b, values))?,
        Expr::Compare(condition) => holds(condition, values).into(),
        Expr::Select(condition, a, b) => {
            value_of(if holds(condition, values) { a } else { b }, values)
        }
        _ => panic!("{expr:?} is not arithmetic"),
    })
}

/// The rules are the string literals of `source`.
fn assert_all_reached(source: &str, reached: &BTreeSet<Rule>) {
    let code = source.lines().filter(|line| !line.trim_start().starts_with("//"));
    let mut rules = BTreeSet::new();
    for rule in code.flat_map(|line| line.split('"').skip(1).step_by(2)) {
        assert!(rules.insert(rule), "two rules are called `{rule}`");
    }
    let missed: Vec<&&str> = rules.symmetric_difference(reached).collect();
    assert!(missed.is_empty(), "no check has reached these rules: {missed:?}");
}
