//! Makes it safe for later copies to start before an earlier one is done.
//!
//! A load or division may rely on a check or branch of an *earlier* iteration of the outer loop:
//! `a[j - 1]` needs no check if the iteration before has checked `a[j]`. So on the way to the inner
//! loop each gets a test of its own. Inside that loop they need one only if an earlier copy may
//! still stop the program or leave the nest.

use super::nest::{Nest, Step, Trace};
use crate::analysis::ClassSet;
use crate::ir::{Callee, Condition, Expr, Function, Inst, InstKind, Operand, Precondition};
use crate::opt::edit::Builder;

/// How many instructions deep a value is computed again in front of the inner loop.
const MAX_DEPTH: u32 = 4;

/// Adds the tests, or gives `None` if that cannot be done. `written` is what the nest writes.
pub fn add_tests(function: &mut Function, nest: &mut Nest, written: ClassSet) -> Option<()> {
    let gets_to_next_copy =
        nest.inner_always_ends && !nest.may_break && test_checks_early(function, nest, written);
    nest.before = with_tests(function, &nest.before)?;
    if !gets_to_next_copy {
        let body = with_tests(function, &nest.body)?;
        nest.is_equally_long &= body.0.len() == nest.body.0.len();
        nest.body = body;
    }
    // Finishing alone runs a part of one iteration again.
    (nest.is_equally_long || nest.body.stores().next().is_none()).then_some(())
}

/// Whether nothing after the inner loop can stop the program, once its checks are tested before it.
fn test_checks_early(function: &mut Function, nest: &mut Nest, written: ClassSet) -> bool {
    let after: Vec<Inst> =
        nest.after.iter().flat_map(|&block| function.blocks[block].insts.clone()).collect();
    let steps_before = nest.before.0.len();
    let never_stops = after.iter().all(|inst| match inst.kind {
        InstKind::Check(check) => {
            let Condition { cmp, lhs, rhs } = check.condition();
            let mut early = |operand| known_early(function, nest, operand, written);
            let Some((lhs, rhs)) = early(lhs).zip(early(rhs)) else { return false };
            let condition = Condition { cmp, lhs, rhs };
            nest.before.0.push(Step::Test { condition, holds: true, site: inst.site });
            true
        }
        InstKind::Call { callee: Callee::Builtin(builtin), .. } => !builtin.can_fail(),
        InstKind::Call { .. } => false,
        InstKind::New { .. } => !inst.has_effect(),
        _ => true,
    });
    if !never_stops {
        nest.before.0.truncate(steps_before);
    }
    never_stops
}

/// The value of `operand` in front of the inner loop. The row in `c[i][j] = sum` is loaded only
/// after that loop, but can be loaded before it too if `c` and `i` stay as they are.
pub fn known_early(
    function: &mut Function,
    nest: &mut Nest,
    operand: Operand,
    written: ClassSet,
) -> Option<Operand> {
    compute_early(function, nest, operand, written, MAX_DEPTH)
}

fn compute_early(
    function: &mut Function,
    nest: &mut Nest,
    operand: Operand,
    written: ClassSet,
    depth: u32,
) -> Option<Operand> {
    let inductions = &nest.outer.inductions;
    if inductions.is_invariant(operand)
        || inductions.counter(operand).is_some()
        || nest.before.insts().any(|inst| inst.dest() == operand.as_var())
    {
        return Some(operand);
    }
    let (mut expr, depth) = (inductions.expr(operand)?, depth.checked_sub(1)?);
    let mut is_known = !matches!(expr, Expr::Load(address) if written.contains(address.class));
    expr.for_each_operand_mut(|part| match compute_early(function, nest, *part, written, depth) {
        Some(early) => *part = early,
        None => is_known = false,
    });
    is_known.then(|| {
        let early = function.add_temporary(function.type_of(operand));
        nest.before.0.push(Step::Inst(Inst::assign(early, expr, nest.outer.site())));
        early.into()
    })
}

/// `trace` with a test in front of each instruction that relies on one.
fn with_tests(function: &mut Function, trace: &Trace) -> Option<Trace> {
    let mut steps = Vec::new();
    for step in &trace.0 {
        if let Step::Inst(inst) = step {
            let precondition = match inst.kind {
                InstKind::Assign { expr, .. } => expr.precondition(),
                _ => inst.accessed_address()?.precondition(),
            };
            if precondition == Precondition::Unknown {
                return None;
            }
            let site = inst.site.made();
            let mut builder = Builder::new(function, site);
            let test = builder.test_for(precondition);
            steps.extend(builder.insts.into_iter().map(Step::Inst));
            steps.extend(test.map(|condition| Step::Test { condition, holds: true, site }));
        }
        steps.push(step.clone());
    }
    Some(Trace(steps))
}
