//! Reassociation: regroups an integer sum so that the terms that change least are added first.
//! In `j + i*n + k - 1` inside a loop over `j`, that makes `i*n + k` one invariant for LICM and
//! leaves the constant last, where an address can absorb it.
//!
//! Wrapping addition and multiplication are associative and commutative, so this is always
//! legal. Floats are neither, and are never touched.

use crate::analysis::{Definitions, Linear, use_counts};
use crate::ir::{BinaryOp, Expr, Form, Function, Inst, InstKind, Operand};
use crate::opt::edit::Builder;
use crate::opt::loops::LoopNest;
use crate::opt::pass::{Context, Pass, Run};

pub const PASS: Pass = Pass {
    name: "reassociate",
    summary: "regroup integer sums so that their invariant parts stand together",
    form: Form::Ssa,
    run: Run::Function(run),
};

fn run(function: &mut Function, cx: &mut Context) {
    let nest = LoopNest::of(function);
    let original = function.clone();
    let definitions = Definitions::of(&original);
    let uses = use_counts(&original);
    let depth_of = |block| nest.loops.innermost(block).map_or(0, |id| nest.loops[id].depth);
    let depth = |operand| depth_of(definitions.block(operand));
    for block in function.block_ids().filter(|&block| depth_of(block) > 0) {
        // Looking into a shared or an outer sum would compute it again; a mere offset is free.
        let definition = |operand: Operand| {
            let expr = definitions.expr(&original, operand)?;
            let is_private = uses[operand.as_var()?] == 1 && depth(operand) == depth_of(block);
            let is_offset = matches!(expr, Expr::Binary(BinaryOp::Add, _, Operand::Int(_)));
            (is_private || is_offset && depth(operand) == depth_of(block)).then_some(expr)
        };
        let mut builder = Builder::new(function, Default::default());
        for inst in &original.blocks[block].insts {
            if let InstKind::Assign { dest, expr } = inst.kind
                && let Some(mut sum) = Linear::of(expr, definition)
                && improves(expr, &sum, depth_of(block), depth)
            {
                sum.terms.sort_by_key(|&(term, factor)| (depth(term), factor < 0, term));
                builder.site = Default::default();
                let value = emit(&mut builder, &sum);
                builder.insts.push(Inst::assign(dest, Expr::Move(value), inst.site));
                if sum.terms.iter().filter(|&&(term, _)| depth(term) < depth_of(block)).count() > 1
                {
                    let span = inst.site.span;
                    cx.remarks.applied(span, |text| {
                        format!(
                            "{} regrouped: its invariant terms are added first",
                            text.quote(span)
                        )
                    });
                }
            } else {
                builder.insts.push(inst.clone());
            }
        }
        function.blocks[block].insts = builder.insts;
    }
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

fn emit(builder: &mut Builder, sum: &Linear) -> Operand {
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
