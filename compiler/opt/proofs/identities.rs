//! Offers `opt/identities.rs` every expression up to two operations deep. Whatever it rewrites
//! must keep its value for every value of the variables.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use super::{
    BOUNDARIES, all_of_width, assert_all_reached, binary_ops, comparisons, evaluate, unary_ops,
    value_of, var,
};
use crate::analysis::Rule;
use crate::ir::{
    Address, AliasClass, BinaryOp, Condition, DataId, Expr, Operand, Shape, Storage, Type, UnaryOp,
};
use crate::opt::identities::{Origins, UnknownOrigins, rewrite};

/// The variables: two inputs, a new array of length `X`, and what the inner expressions give.
const X: usize = 0;
const Y: usize = 1;
const ARRAY: usize = 2;
const INNER: usize = 3;
const LITERAL: &[u8] = b"a\xff\0z";

static INTEGERS: LazyLock<Vec<Operand>> = LazyLock::new(|| {
    let values: BTreeSet<i64> = all_of_width(4).into_iter().chain(BOUNDARIES).collect();
    values.into_iter().map(Operand::Int).collect()
});

/// Zeros, subnormals, the numbers around 1, the largest, infinities and NaNs.
static FLOATS: LazyLock<Vec<Operand>> = LazyLock::new(|| {
    let mut floats = Vec::new();
    for sign in [0, 1] {
        for exponent in [0, 1, 2, 1022, 1023, 1024, 1026, 2045, 2046, 2047] {
            for fraction in [0, 1, 1 << 51, (1 << 52) - 1] {
                floats.push(Operand::Float(sign << 63 | exponent << 52 | fraction));
            }
        }
    }
    floats
});

#[test]
fn every_identity_holds() {
    let mut reached = BTreeSet::new();
    one_operation(&mut reached);
    two_operations(&mut reached);
    sums_of_two_sums(&mut reached);
    arrays_and_literals(&mut reached);
    assert_all_reached(include_str!("../identities.rs"), &reached);
}

fn one_operation(reached: &mut BTreeSet<Rule>) {
    for inputs in [Type::Int, Type::Float] {
        let program = Program { inputs, inner: &[] };
        for expr in expressions(inputs, var(X), &[var(X), var(Y)], constants(inputs)) {
            program.check(expr, reached);
        }
        for &k in constants(inputs) {
            for expr in expressions(inputs, k, &[], &constants(inputs)[..2]) {
                program.check(expr, reached);
            }
        }
    }
}

fn two_operations(reached: &mut BTreeSet<Rule>) {
    let outer = |ty: Type, others: &[Operand], constants: &[Operand]| {
        let mut exprs = expressions(ty, var(INNER), others, constants);
        // A rule that fits whatever the inner expression is has been checked without one.
        exprs.retain(|&expr| rewrite(expr, &UnknownOrigins).is_none());
        exprs
    };
    let few_floats = [0.0, -0.0, 1.0, 2.0, f64::NAN].map(Operand::float);
    let few = |ty: Type| if ty == Type::Int { &INTEGERS[..] } else { &few_floats[..] };
    for inputs in [Type::Int, Type::Float] {
        let other = if inputs == Type::Int { Type::Float } else { Type::Int };
        let of_same_type = outer(inputs, &[var(X), var(Y)], few(inputs));
        let of_other_type = outer(other, &[], few(other));
        for inner in expressions(inputs, var(X), &[var(X), var(Y)], few(inputs)) {
            let program = Program { inputs, inner: &[inner] };
            let is_same = program.type_of(inner) == inputs;
            for &expr in if is_same { &of_same_type } else { &of_other_type } {
                program.check(expr, reached);
            }
        }
    }
}

/// Terms also cancel between two inner expressions, as in `x * 3 - (x << 1)`.
fn sums_of_two_sums(reached: &mut BTreeSet<Rule>) {
    use BinaryOp::*;
    let mut sums = vec![Expr::Unary(UnaryOp::Neg, var(X))];
    for op in [Add, Sub, Mul, Shl] {
        for other in [var(Y), 1.into(), 3.into(), 65.into(), i64::MIN.into()] {
            sums.extend([Expr::Binary(op, var(X), other), Expr::Binary(op, other, var(X))]);
        }
    }
    for &first in &sums {
        for &second in &sums {
            let program = Program { inputs: Type::Int, inner: &[first, second] };
            for op in [Add, Sub] {
                program.check(Expr::Binary(op, var(INNER), var(INNER + 1)), reached);
            }
        }
    }
}

fn arrays_and_literals(reached: &mut BTreeSet<Rule>) {
    let program = Program { inputs: Type::Int, inner: &[] };
    let literal = Operand::Data(DataId::EMPTY);
    let mut exprs = vec![Expr::Length(literal), Expr::Length(var(ARRAY))];
    exprs.extend(expressions(Type::Int, var(ARRAY), &[], &INTEGERS));
    for &index in INTEGERS.iter() {
        for storage in [Storage::Byte, Storage::Int32] {
            for offset in [0, 7, 8, 9] {
                let element = Address::element(literal, index, storage, AliasClass::Constant);
                exprs.push(Expr::Load(Address { offset, ..element }));
            }
        }
    }
    for expr in exprs {
        program.check(expr, reached);
    }
}

fn constants(ty: Type) -> &'static [Operand] {
    if ty == Type::Int { &INTEGERS } else { &FLOATS }
}

/// Every operation on `a` alone, and with each of `variables` and `constants` on either side.
fn expressions(ty: Type, a: Operand, variables: &[Operand], constants: &[Operand]) -> Vec<Expr> {
    let mut exprs: Vec<Expr> = unary_ops(ty).into_iter().map(|op| Expr::Unary(op, a)).collect();
    let [zero, one, two] = [0, 1, 2].map(Operand::Int);
    let arms = [(one, zero), (zero, one), (two, two), (var(X), two)];
    for &b in variables.iter().chain(constants) {
        for (lhs, rhs) in [(a, b), (b, a)] {
            exprs.extend(binary_ops(ty).into_iter().map(|op| Expr::Binary(op, lhs, rhs)));
            for cmp in comparisons(ty) {
                let condition = Condition::new(lhs, cmp, rhs);
                exprs.push(Expr::Compare(condition));
                if b.bits().is_none_or(|bits| bits <= 1) {
                    exprs.extend(arms.map(|(a, b)| Expr::Select(condition, a, b)));
                }
            }
        }
    }
    exprs
}

/// The assignments that come before the expression to rewrite.
struct Program<'a> {
    /// The type of `X` and `Y`.
    inputs: Type,
    inner: &'a [Expr],
}

impl Program<'_> {
    fn check(&self, expr: Expr, reached: &mut BTreeSet<Rule>) {
        let Some((rule, rewritten)) = rewrite(expr, self) else { return };
        let is_float = self.type_of(expr) == Type::Float;
        // No Mini program can tell one NaN from another.
        let plain = |bits: u64| if is_float && f64::from_bits(bits).is_nan() { !0 } else { bits };
        for &x in self.inputs_for(X, expr) {
            for &y in self.inputs_for(Y, expr) {
                let mut values = [value_of(x, &[]), value_of(y, &[]), 0x1000, 0, 0];
                let Some(before) = self.run(expr, &mut values) else { continue };
                let after = self.run(rewritten, &mut values);
                assert!(
                    after.map(plain) == Some(plain(before)),
                    "`{rule}` makes {expr:?} into {rewritten:?} after {:?}, \
                     but with {x:?} and {y:?} that gives {after:?} and not {before}",
                    self.inner
                );
                reached.insert(rule);
            }
        }
    }

    /// All the values of an input that matters, and one of an input that nothing reads.
    fn inputs_for(&self, input: usize, expr: Expr) -> &'static [Operand] {
        let mut is_read = matches!(expr, Expr::Length(_));
        for expr in self.inner.iter().chain([&expr]) {
            expr.for_each_operand(|operand| is_read |= operand == var(input));
        }
        let all = constants(self.inputs);
        if is_read { all } else { &all[..1] }
    }

    /// `None` if the program is not valid with these values.
    fn run(&self, expr: Expr, values: &mut [u64]) -> Option<u64> {
        for (index, &inner) in self.inner.iter().enumerate() {
            values[INNER + index] = evaluate(inner, values)?;
        }
        match expr {
            Expr::Length(Operand::Data(_)) => Some(LITERAL.len() as u64),
            Expr::Length(_) => Some(values[X]),
            Expr::Load(address) => load_from_literal(address),
            _ => evaluate(expr, values),
        }
    }

    fn type_of(&self, expr: Expr) -> Type {
        match expr {
            Expr::Unary(op, _) => op.result_type(),
            Expr::Binary(op, ..) => op.ty(),
            _ => Type::Int,
        }
    }
}

fn load_from_literal(address: Address) -> Option<u64> {
    let memory = [&(LITERAL.len() as u64).to_le_bytes(), LITERAL, &[0]].concat();
    let scaled = address.index.as_int()?.wrapping_mul(address.bytes().into());
    let start = usize::try_from(scaled.wrapping_add(address.offset.into())).ok()?;
    let bytes = memory.get(start..)?.get(..address.bytes() as usize)?;
    let word = bytes.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte));
    Some(address.storage.narrow(word))
}

impl Origins for Program<'_> {
    fn expr(&self, operand: Operand) -> Option<Expr> {
        let index = operand.as_var()?.as_u32() as usize;
        self.inner.get(index.checked_sub(INNER)?).copied()
    }

    fn shape(&self, operand: Operand) -> Option<Shape> {
        (operand == var(ARRAY)).then_some(Shape::Array { element: Storage::Int, length: var(X) })
    }

    fn bytes(&self, _: DataId) -> Option<&[u8]> {
        Some(LITERAL)
    }
}
