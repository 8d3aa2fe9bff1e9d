//! Integer values as sums of multiples of variables. Everything wraps, as the arithmetic does,
//! so two values with equal sums are always equal.

use smallvec::SmallVec;

use crate::ir::{BinaryOp, Expr, Operand, UnaryOp};

/// How many definitions one sum looks through, which bounds the work on long chains.
const MAX_EXPANSIONS: u32 = 24;

/// `constant + coefficient * term + …`, with distinct terms and no coefficient zero.
#[derive(Clone, Debug, Default)]
pub struct Linear {
    pub terms: SmallVec<[(Operand, i64); 4]>,
    pub constant: i64,
}

impl Linear {
    /// `definition` gives the expression behind an operand, or `None` to keep it as a term.
    pub fn of(expr: Expr, definition: impl Fn(Operand) -> Option<Expr>) -> Option<Self> {
        let mut sum = Self::default();
        let mut pending: SmallVec<[(Operand, i64); 8]> = parts(expr)?.into_iter().collect();
        let mut expansions = 0;
        while let Some((operand, factor)) = pending.pop() {
            if let Operand::Int(value) = operand {
                sum.constant = sum.constant.wrapping_add(value.wrapping_mul(factor));
            } else if expansions < MAX_EXPANSIONS
                && let Some(parts) = definition(operand).and_then(parts)
            {
                expansions += 1;
                pending.extend(parts.map(|(part, inner)| (part, inner.wrapping_mul(factor))));
            } else {
                sum.add_term(operand, factor);
            }
        }
        Some(sum)
    }

    /// `a - b`, if that is the same whatever the variables hold.
    pub fn distance(
        a: Operand,
        b: Operand,
        definition: impl Fn(Operand) -> Option<Expr>,
    ) -> Option<i64> {
        if a == b {
            return Some(0);
        }
        let difference = Self::of(Expr::Binary(BinaryOp::Sub, a, b), definition)?;
        difference.terms.is_empty().then_some(difference.constant)
    }

    fn add_term(&mut self, term: Operand, factor: i64) {
        match self.terms.iter_mut().find(|(other, _)| *other == term) {
            Some((_, coefficient)) => *coefficient = coefficient.wrapping_add(factor),
            None => self.terms.push((term, factor)),
        }
        self.terms.retain(|&mut (_, coefficient)| coefficient != 0);
    }
}

/// The two multiples that a linear expression adds up.
pub fn parts(expr: Expr) -> Option<[(Operand, i64); 2]> {
    let nothing = (Operand::ZERO, 0);
    Some(match expr {
        Expr::Binary(BinaryOp::Add, a, b) => [(a, 1), (b, 1)],
        Expr::Binary(BinaryOp::Sub, a, b) => [(a, 1), (b, -1)],
        Expr::Binary(BinaryOp::Mul, a, Operand::Int(factor))
        | Expr::Binary(BinaryOp::Mul, Operand::Int(factor), a) => [(a, factor), nothing],
        Expr::Binary(BinaryOp::Shl, a, Operand::Int(count)) => [(a, 1 << (count & 63)), nothing],
        Expr::Unary(UnaryOp::Neg, a) => [(a, -1), nothing],
        _ => return None,
    })
}
