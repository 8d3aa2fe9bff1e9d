//! Inlining (bottom-up, after Scheifler): replaces a call by a copy of the function's body.
//!
//! ```text
//! fn twice(x) {
//!     y := x + x
//!     return y
//! }
//! fn f(a) {                   fn f(a) {
//!     b := twice(a)     =>        y := a + a
//!     return b                    return y
//! }                           }
//! ```
//!
//! This is always legal; the question is only whether it pays. Callees are finished before their
//! callers, so a function is judged with everything that was inlined into it. Recursive functions
//! are left to `inline-recursion`.

use std::cmp::Reverse;

use cranelift_entity::SecondaryMap;

use super::measure::{bulk, cost};
use super::prune::remove_unused_functions;
use super::splice::{CallSite, call_sites, splice_all};
use crate::analysis::{CallGraph, function_values};
use crate::ir::{Form, Frequency, FuncId, Function, Inst, Module, Role, Terminator};
use crate::opt::loops::support::{LoopNest, size_of};
use crate::opt::pass::{Pass, Purpose, Run};
use crate::opt::remarks::{Log, Miss, Removal};

pub const PASS: Pass = Pass {
    name: "inline",
    summary: "replace calls of small functions, and calls in loops, by the function's body",
    purpose: Purpose::RemoveCalls,
    form: Form::Ssa,
    run: Run::Module(run),
};

/// About as much code as a call takes, so a body of this size adds nothing.
const TINY: usize = 8;
/// The largest callee to inline anywhere, into a function that a loop calls if it makes no calls
/// itself, into a loop, and into a loop that is its only caller.
const SMALL: usize = 30;
const BELOW_LOOP: usize = 60;
const IN_LOOP: usize = 120;
const ONLY_CALL_IN_LOOP: usize = 600;
/// Each constant argument raises the limit, since it tends to fold part of the body away.
const CONSTANT_ARGUMENT_BONUS: usize = 10;
const MAX_BONUSES: usize = 3;
/// A caller may grow by its own size and this much more.
const GROWTH_ALLOWANCE: usize = 600;

/// What a function's callers need to know about it, once it is finished.
#[derive(Clone, Copy, Default)]
struct Summary {
    cost: usize,
    bulk: usize,
    /// A tiny one, such as a walk to the end of a list, does not count.
    has_loops: bool,
    has_calls: bool,
    /// One that does not ends the program, so it runs once at most.
    returns: bool,
    /// Inlining its one call lets the function itself go, unless that is a value too.
    has_one_use: bool,
    /// A loop or a recursion may lead to it. This is known from the start.
    is_hot: bool,
    is_value: bool,
}

fn run(module: &mut Module, log: &mut Log) {
    let calls = CallGraph::of(module);
    let mut summaries = SecondaryMap::<FuncId, Summary>::new();
    for id in function_values(module) {
        summaries[id].is_value = true;
    }
    let mut nests = Vec::new();
    for &id in calls.bottom_up.iter().rev() {
        let nest = LoopNest::of(&module.functions[id]);
        summaries[id].is_hot |= summaries[id].is_value || calls.is_recursive[id];
        for site in call_sites(&module.functions[id]) {
            let is_hot = summaries[id].is_hot || nest.loops.innermost(site.block).is_some();
            summaries[site.callee].is_hot |= is_hot;
        }
        nests.push((id, nest));
    }
    for (id, nest) in nests.into_iter().rev() {
        let chosen = choose(module, id, &nest, &calls, &summaries, log);
        let has_loops = nest
            .loops
            .inner_first()
            .any(|it| size_of(&module.functions[id], &nest.loops[it]) > TINY)
            || chosen.iter().any(|site| summaries[site.callee].has_loops);
        if !chosen.is_empty() {
            // The caller leaves the module for a moment, so that its callees can be read.
            let placeholder = Function::new("".into(), Default::default(), Role::Internal);
            let mut caller = std::mem::replace(&mut module.functions[id], placeholder);
            let body_of = |callee| &module.functions[callee];
            splice_all(&mut caller, chosen, body_of, &mut module.inlined_calls, log);
            module.functions[id] = caller;
        }
        let function = &module.functions[id];
        let has_one_use = calls.call_sites[id] == 1 && function.role == Role::Internal;
        summaries[id] = Summary {
            cost: cost(function),
            bulk: bulk(function),
            has_calls: function.insts().any(Inst::compiles_to_call),
            returns: function
                .blocks
                .values()
                .any(|it| matches!(it.terminator, Terminator::Return(_))),
            has_loops,
            has_one_use,
            ..summaries[id]
        };
    }
    remove_unused_functions(module);
}

/// The calls to inline into the function `id`. The budget goes to the deepest calls first, and
/// among those to the cheapest.
fn choose(
    module: &Module,
    id: FuncId,
    nest: &LoopNest,
    calls: &CallGraph,
    summaries: &SecondaryMap<FuncId, Summary>,
    log: &mut Log,
) -> Vec<CallSite> {
    let caller = &module.functions[id];
    let depth =
        |site: &CallSite| nest.loops.innermost(site.block).map_or(0, |id| nest.loops[id].depth);
    let mut sites = call_sites(caller);
    sites.retain(|site| !calls.is_recursive[site.callee]);
    sites.sort_by_key(|site| (Reverse(depth(site)), summaries[site.callee].cost));

    let mut budget = bulk(caller) + GROWTH_ALLOWANCE;
    let mut chosen = Vec::new();
    for site in sites {
        let callee = summaries[site.callee];
        // A recursive function runs its calls over and over, as a loop would. So does a hot one
        // that chooses among function values.
        let in_loop = depth(&site) > 0
            || calls.is_recursive[id]
            || summaries[id].is_hot && callee.is_value && callee.has_one_use;
        let limit = cost_limit(caller, site, callee, in_loop, summaries[id].is_hot);
        let growth = callee.bulk.saturating_sub(TINY);
        if callee.cost > limit {
            log.missed(site.subject, Miss::TooLargeToInline { size: callee.cost, limit });
        } else if growth > budget {
            log.missed(site.subject, Miss::OverBudget("inlined"));
        } else {
            budget -= growth;
            chosen.push(site);
            log.removed(site.subject, Removal::Inlined);
        }
    }
    chosen
}

/// The highest cost at which inlining pays at this call.
fn cost_limit(
    caller: &Function,
    site: CallSite,
    callee: Summary,
    in_loop: bool,
    is_hot: bool,
) -> usize {
    if caller.blocks[site.block].frequency == Frequency::Cold || !callee.returns {
        return TINY;
    }
    let limit = match (in_loop, callee.has_one_use) {
        // Beside a loop the call costs little, and the loop is better off with all the registers.
        // A leaf with one caller is worth it all the same, for the objects that it is passed.
        (true, is_only) if callee.has_loops && (callee.has_calls || !is_only) => IN_LOOP / 2,
        (true, true) => ONLY_CALL_IN_LOOP,
        (true, false) | (false, true) => IN_LOOP,
        (false, false) if is_hot && !callee.has_calls => BELOW_LOOP,
        (false, false) => SMALL,
    };
    let constants = site.arguments(caller).iter().filter(|arg| arg.is_constant()).count();
    limit + CONSTANT_ARGUMENT_BONUS * constants.min(MAX_BONUSES)
}
