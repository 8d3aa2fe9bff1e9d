//! Reassociation (Briggs and Cooper): regroups an integer sum so that the terms that change least
//! are added first. In a loop over `j`, that makes `row + k` one invariant for LICM, and leaves
//! the constant last, where an address can absorb it. Of the terms that do change, those come last
//! that wait longest for the iteration before.
//!
//! ```text
//! a := j - 1                  p := row + k
//! b := a + row         =>     q := p + j
//! c := b + k                  c := q + -1
//! ```
//!
//! Wrapping addition and multiplication are associative and commutative, so this is always
//! legal. Floats are neither, and are never touched.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use crate::analysis::{Definitions, Linear, use_counts};
use crate::ir::{BinaryOp, Expr, Form, Function, InstKind, Operand, Var};
use crate::opt::edit::{Builder, expand_assignments};
use crate::opt::loops::support::LoopNest;
use crate::opt::pass::{Context, Pass, Purpose, Run};
use crate::opt::remarks::Removal;

pub const PASS: Pass = Pass {
    name: "reassociate",
    summary: "regroup integer sums so that their invariant parts stand together",
    purpose: Purpose::Optimize,
    form: Form::Ssa,
    run: Run::Function(run),
};

fn run(function: &mut Function, cx: &mut Context) {
    let sums = plan(function, cx);
    expand_assignments(function, sums, emit);
}

/// The sums to compute anew, each with its terms in their new order. A term's rank is the depth
/// of the loop that assigns it: the lower, the less often it changes.
fn plan(function: &Function, cx: &mut Context) -> FxHashMap<Var, Linear> {
    let mut sums = FxHashMap::default();
    let nest = LoopNest::of(function);
    if nest.loops.is_empty() {
        return sums;
    }
    let definitions = Definitions::of(function);
    let uses = use_counts(function);
    let depth_of = |block| nest.loops.innermost(block).map_or(0, |id| nest.loops[id].depth);
    let rank = |operand| depth_of(definitions.block(operand));
    let delays = delays(function, &nest, &definitions);
    let delay = |operand: Operand| operand.as_var().and_then(|var| delays[var]);
    for (id, block) in function.blocks.iter().filter(|&(id, _)| depth_of(id) > 0) {
        let here = depth_of(id);
        let is_invariant = |term: Operand| rank(term) < here;
        // Looking into a shared or an outer sum would compute it again; a mere offset is free.
        let definition = |operand: Operand| {
            let expr = definitions.expr(function, operand)?;
            let is_offset = matches!(expr, Expr::Binary(BinaryOp::Add, _, Operand::Int(_)));
            let is_unshared = uses[operand.as_var()?] == 1;
            (rank(operand) == here && (is_unshared || is_offset)).then_some(expr)
        };
        for inst in &block.insts {
            if let InstKind::Assign { dest, expr } = inst.kind
                && let Some(mut sum) = Linear::of(expr, definition)
            {
                sum.terms
                    .sort_by_key(|&(term, factor)| (rank(term), delay(term), factor < 0, term));
                if !improves(expr, &sum, is_invariant)
                    && !is_ready_sooner(&sum, delay, delays[dest])
                {
                    continue;
                }
                let joins_invariants =
                    sum.terms.get(1).is_some_and(|&(second, _)| is_invariant(second));
                cx.log.removed(
                    inst,
                    if joins_invariants { Removal::Regrouped } else { Removal::Absorbed },
                );
                sums.insert(dest, sum);
            }
        }
    }
    sums
}

/// How many steps each value of a loop waits for what the iteration before hands on. Counters do
/// not count, as the processor runs ahead with them, and neither does what depends on them alone.
fn delays(
    function: &Function,
    nest: &LoopNest,
    definitions: &Definitions,
) -> SecondaryMap<Var, Option<u32>> {
    let mut delays = SecondaryMap::new();
    for id in nest.hot_innermost(function) {
        let [block] = nest.loops[id].blocks[..] else { continue };
        for phi in &function.blocks[block].phis {
            let is_counter = match definitions.expr(function, phi.arg_from(block)) {
                Some(Expr::Binary(BinaryOp::Add, last, Operand::Int(_))) => last == phi.dest.into(),
                _ => false,
            };
            delays[phi.dest] = (!is_counter).then_some(0);
        }
        for inst in &function.blocks[block].insts {
            let mut latest: Option<u32> = None;
            inst.for_each_use(|var| {
                if definitions.block(var.into()) == block {
                    latest = latest.max(delays[var]);
                }
            });
            if let Some(dest) = inst.dest() {
                delays[dest] = latest.map(|steps| steps + 1);
            }
        }
    }
    delays
}

/// Whether adding up the terms in their order takes fewer steps than the sum does `now`.
fn is_ready_sooner(sum: &Linear, delay: impl Fn(Operand) -> Option<u32>, now: Option<u32>) -> bool {
    let delays = sum.terms.iter().map(|&(term, _)| delay(term));
    let ready = delays.reduce(|total, term| total.max(term).map(|steps| steps + 1)).flatten();
    let is_plain = sum.constant == 0 && sum.terms.iter().all(|&(_, factor)| factor == 1);
    is_plain && ready < now
}

/// Whether regrouping brings invariant terms together, or brings a constant to the outside.
fn improves(expr: Expr, sum: &Linear, is_invariant: impl Fn(Operand) -> bool) -> bool {
    let (mut invariant, mut varying, mut multiplied) = (0, 0, 0);
    for &(term, factor) in &sum.terms {
        if is_invariant(term) {
            invariant += 1;
        } else {
            varying += 1;
            multiplied += usize::from(factor.unsigned_abs() != 1);
        }
    }
    // Multiplying out `(a + b) * k` would trade one multiplication for several.
    if varying == 0 || multiplied > 1 {
        return false;
    }
    let constant_is_outside =
        matches!(expr, Expr::Binary(BinaryOp::Add, _, Operand::Int(k)) if k == sum.constant);
    let fits_an_address = sum.constant != 0 && i16::try_from(sum.constant).is_ok();
    // `5 - x` is one instruction, and `-x + 5` two.
    let adds_a_term = sum.terms.iter().any(|&(_, factor)| factor > 0);
    invariant > 1 || fits_an_address && !constant_is_outside && adds_a_term
}

fn emit(builder: &mut Builder, sum: Linear) -> Operand {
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
