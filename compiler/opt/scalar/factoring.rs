//! Factoring: the distributive laws, read from right to left, save an operation or two.
//!
//! ```text
//! p := x & a                          t := a ^ b
//! q := x & b                    =>    r := x & t
//! r := p ^ q
//! ```
//!
//! The same goes for `|` in place of `^`, and for `x * a + x * b`. And `x & a ^ ~x & b`, which
//! takes each bit from `a` or `b`, is `(a ^ b) & x ^ b`. These hold for all integers, so they are
//! always legal. They pay if nothing else needs the two products.

use rustc_hash::FxHashMap;

use crate::analysis::{Definitions, use_counts};
use crate::ir::{BinaryOp, Expr, Form, Function, InstKind, Operand, UnaryOp};
use crate::opt::edit::{Builder, expand_assignments};
use crate::opt::pass::{Context, Pass, Purpose, Run};
use crate::opt::remarks::Removal;

pub const PASS: Pass = Pass {
    name: "factoring",
    summary: "take a common operand out of two products or bit masks",
    purpose: Purpose::Optimize,
    form: Form::Ssa,
    run: Run::Function(run),
};

enum Factored {
    /// `x product (a sum b)`
    Common { x: Operand, product: BinaryOp, a: Operand, sum: BinaryOp, b: Operand },
    /// The bits of `a` where `x` has ones, and elsewhere those of `b`.
    Choice { x: Operand, a: Operand, b: Operand },
}

fn run(function: &mut Function, cx: &mut Context) {
    let (definitions, uses) = (Definitions::of(function), use_counts(function));
    let mut plans = FxHashMap::default();
    for (id, block) in &function.blocks {
        // What an outer loop computes is not worth computing again here.
        let unshared = |operand: Operand| {
            let is_own = uses[operand.as_var()?] == 1 && definitions.block(operand) == id;
            definitions.expr(function, operand).filter(|_| is_own)
        };
        for inst in &block.insts {
            if let InstKind::Assign { dest, expr: Expr::Binary(sum, p, q) } = inst.kind
                && let Some(plan) = factored(sum, p, q, unshared)
            {
                cx.log.removed(inst, Removal::Factored);
                plans.insert(dest, plan);
            }
        }
    }
    expand_assignments(function, plans, emit);
}

fn factored(
    sum: BinaryOp,
    p: Operand,
    q: Operand,
    expr: impl Fn(Operand) -> Option<Expr>,
) -> Option<Factored> {
    use BinaryOp::*;
    let product = match sum {
        Add | Sub => Mul,
        Or | Xor => And,
        _ => return None,
    };
    let both_orders = |operand| match expr(operand)? {
        Expr::Binary(op, a, b) if op == product => Some([(a, b), (b, a)]),
        _ => None,
    };
    let is_opposite = |x, y| product == And && expr(y) == Some(Expr::Unary(UnaryOp::Not, x));
    for (x, a) in both_orders(p)? {
        for (y, b) in both_orders(q)? {
            if x == y {
                return Some(Factored::Common { x, product, a, sum, b });
            } else if is_opposite(x, y) {
                return Some(Factored::Choice { x, a, b });
            } else if is_opposite(y, x) {
                return Some(Factored::Choice { x: y, a: b, b: a });
            }
        }
    }
    None
}

fn emit(builder: &mut Builder, plan: Factored) -> Operand {
    match plan {
        Factored::Common { x, product, a, sum, b } => {
            let total = builder.binary(sum, a, b);
            builder.binary(product, total, x)
        }
        Factored::Choice { x, a, b } => {
            let differences = builder.binary(BinaryOp::Xor, a, b);
            let chosen = builder.binary(BinaryOp::And, differences, x);
            builder.binary(BinaryOp::Xor, chosen, b)
        }
    }
}
