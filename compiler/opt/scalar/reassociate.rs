//! Reassociation: regroups an integer sum so that the terms that change least are added first.
//! In `j + i*n + k - 1` inside a loop over `j`, that makes `i*n + k` one invariant for LICM and
//! leaves the constant last, where an address can absorb it.
//!
//! Wrapping addition and multiplication are associative and commutative, so this is always
//! legal. Floats are neither, and are never touched.

use rustc_hash::FxHashMap;

use crate::analysis::{Definitions, Linear, use_counts};
use crate::ir::{BinaryOp, Expr, Form, Function, InstKind, Operand, Site};
use crate::opt::edit::{Builder, expand_assignments};
use crate::opt::loops::support::LoopNest;
use crate::opt::pass::{Context, Pass, Run};

pub const PASS: Pass = Pass {
    name: "reassociate",
    summary: "regroup integer sums so that their invariant parts stand together",
    form: Form::Ssa,
    run: Run::Function(run),
};

fn run(function: &mut Function, cx: &mut Context) {
    let nest = LoopNest::of(function);
    if nest.loops.is_empty() {
        return;
    }
    let definitions = Definitions::of(function);
    let uses = use_counts(function);
    let depth_of = |block| nest.loops.innermost(block).map_or(0, |id| nest.loops[id].depth);
    let depth = |operand| depth_of(definitions.block(operand));
    let mut sums = FxHashMap::default();
    for (id, block) in function.blocks.iter().filter(|&(id, _)| depth_of(id) > 0) {
        let here = depth_of(id);
        // Looking into a shared or an outer sum would compute it again; a mere offset is free.
        let definition = |operand: Operand| {
            let expr = definitions.expr(function, operand).filter(|_| depth(operand) == here)?;
            let is_offset = matches!(expr, Expr::Binary(BinaryOp::Add, _, Operand::Int(_)));
            (uses[operand.as_var()?] == 1 || is_offset).then_some(expr)
        };
        for inst in &block.insts {
            if let InstKind::Assign { dest, expr } = inst.kind
                && let Some(mut sum) = Linear::of(expr, definition)
                && improves(expr, &sum, here, depth)
            {
                sum.terms.sort_by_key(|&(term, factor)| (depth(term), factor < 0, term));
                if sum.terms.get(1).is_some_and(|&(second, _)| depth(second) < here) {
                    let span = inst.site.span;
                    cx.remarks.applied(span, |text| {
                        format!(
                            "{} regrouped: its invariant terms are added first",
                            text.quote(span)
                        )
                    });
                }
                sums.insert(dest, sum);
            }
        }
    }
    expand_assignments(function, sums, emit);
}

/// Whether regrouping brings invariant terms together, or brings a constant to the outside.
fn improves(expr: Expr, sum: &Linear, here: u32, depth: impl Fn(Operand) -> u32) -> bool {
    let invariant_terms = sum.terms.iter().filter(|&&(term, _)| depth(term) < here).count();
    let has_variant_terms = invariant_terms < sum.terms.len();
    let constant_is_outside =
        matches!(expr, Expr::Binary(BinaryOp::Add, _, Operand::Int(k)) if k == sum.constant);
    let is_small = |factor: i64| i16::try_from(factor).is_ok();
    // Multiplying out `(a + b) * k` would trade one multiplication for several.
    let cheap = sum
        .terms
        .iter()
        .filter(|&&(term, factor)| factor.unsigned_abs() != 1 && depth(term) >= here)
        .count()
        <= 1;
    let frees_constant = sum.constant != 0 && is_small(sum.constant) && !constant_is_outside;
    has_variant_terms
        && cheap
        && (invariant_terms > 1
            || frees_constant && sum.terms.iter().any(|&(_, factor)| factor > 0))
}

fn emit(builder: &mut Builder, sum: Linear) -> Operand {
    // The parts match no source text, so remarks must not quote any for them.
    builder.site = Site::default();
    let mut total = Operand::ZERO;
    for &(term, factor) in &sum.terms {
        total = if factor == -1 {
            builder.binary(BinaryOp::Sub, total, term)
        } else {
            let multiple = builder.binary(BinaryOp::Mul, term, factor);
            builder.binary(BinaryOp::Add, total, multiple)
        };
    }
    builder.binary(BinaryOp::Add, total, sum.constant)
}
