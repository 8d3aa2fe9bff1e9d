//! Unroll-and-jam (Allen and Cocke): several iterations of an outer loop share one inner loop.
//!
//! ```text
//! for j in 0..n {                         for j in 0..n step 2 {
//!     s := 0.0                                s := 0.0;  t := 0.0
//!     for k in 0..m {                         for k in 0..m {
//!         s := s + a[k] * b[k][j]   =>            s := s + a[k] * b[k][j]
//!     }                                           t := t + a[k] * b[k][j + 1]
//!     c[j] := s                               }
//! }                                           c[j] := s;  c[j + 1] := t
//!                                         }
//! ```
//!
//! Each sum keeps its order, but no longer waits alone for its last addition, and the copies share
//! their loads. It is legal if no iteration of the outer loop needs what an earlier one now does
//! later ([`dependence`]), no copy relies on a check that is still to come ([`safety`]), and none
//! fails or leaves out of its turn:
//!
//! - If a check or branch on the way to the inner loop goes the other way for any copy, nothing has
//!   been stored yet. The original nest takes over, as it does for the iterations left at the end.
//! - If the copies may leave the inner loop at different times, it must store nothing. They run
//!   together until one would leave, and then each starts that iteration again alone.
//! - The code after the inner loop runs for one copy after the other.

mod dependence;
mod nest;
mod safety;
mod write;

use dependence::distinct_objects;
use nest::Nest;
use rustc_hash::FxHashMap;

use super::support::{Budget, Groups, LoopNest, effect_of};
use crate::ir::{Expr, Form, Frequency, Function, Inst, InstKind, Type};
use crate::opt::edit::Builder;
use crate::opt::pass::{Context, Pass, Purpose, Run};
use crate::opt::remarks::Change;

pub const PASS: Pass = Pass {
    name: "unroll-and-jam",
    summary: "let several iterations of an outer loop share one inner loop",
    purpose: Purpose::Optimize,
    form: Form::Ssa,
    run: Run::Function(run),
};

/// The first of these is taken that keeps the new inner loop within its size.
const FACTORS: [usize; 2] = [4, 2];
const MAX_JAMMED_SIZE: usize = 64;

fn run(function: &mut Function, cx: &mut Context) {
    let loops = LoopNest::with_preheaders(function);
    let mut plans = FxHashMap::default();
    let mut outer_loops = Vec::new();
    for inner in loops.hot_innermost(function) {
        if let Some(outer) = loops.loops[inner].parent
            && !plans.contains_key(&outer)
            && let Some(mut nest) = Nest::of(function, &loops, outer, inner)
            && factor(function, &nest).is_some()
            && let written = effect_of(function, &loops.loops[outer], cx.effects).writes
            && let Some(distinct) = distinct_objects(function, &mut nest, cx.effects, written)
            && safety::add_tests(function, &mut nest, written).is_some()
            && let Some(factor) = factor(function, &nest)
        {
            plans.insert(outer, (nest, factor, distinct));
            outer_loops.push(outer);
        }
    }
    let mut budget = Budget::for_function(function);
    loops.edit_each(function, &outer_loops, cx, |function, id, cx| {
        let &(ref nest, factor, ref distinct) = &plans[&id];
        let outer = &nest.outer;
        let mut builder = Builder::new(function, outer.site());
        let Some(groups) = Groups::plan(&mut builder, outer, factor as i64) else { return false };
        let setup = builder.insts;
        if !budget.spend(factor * outer.size, outer.subject, "unrolled", &mut cx.log) {
            return false;
        }
        let jammed = write::jam(function, nest, factor, distinct);
        groups.attach(function, outer, setup, jammed, Vec::new());
        // With few rows and long ones, or once a test has failed, all the time goes here.
        for &block in &nest.inner.blocks {
            function.blocks[block].frequency = Frequency::Normal;
        }
        cx.log.changed(outer.subject, Change::Jammed(factor));
        true
    });
}

/// How many copies to make. They pay if a float waits for its last value, or if they share an
/// access. In the second case the loop may be vectorized, which other stores would make harder.
fn factor(function: &Function, nest: &Nest) -> Option<usize> {
    let phis = &function.blocks[nest.inner.header].phis;
    let carries_float = phis.iter().any(|phi| function.vars[phi.dest].ty == Type::Float);
    let is_shared = |inst: &Inst| inst.accessed_address().is_some_and(|it| nest.is_shared(it));
    let is_load = |inst: &Inst| matches!(inst.kind, InstKind::Assign { expr: Expr::Load(_), .. });
    let pays = if nest.is_equally_long {
        carries_float || nest.body.stores().all(is_shared) && nest.body.insts().any(is_shared)
    } else {
        // A loop over data may be short, and then finishing alone costs more than was gained.
        carries_float && (nest.is_counted_alike || !nest.body.insts().any(is_load))
    };
    let size = phis.len() + nest.body.0.len();
    FACTORS.into_iter().find(|factor| pays && factor * size <= MAX_JAMMED_SIZE)
}
