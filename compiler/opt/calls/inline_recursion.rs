//! Recursion unrolling (Rugina and Rinard): a small recursive function is copied into its own
//! calls a few times, so that one real call does the work of several.
//!
//! ```text
//! fn f(n) {                                   fn f(n) {
//!     if n == 0 then done else more               if n == 0 then done else more
//! more:                                       more:
//!     m := n - 1                                  m := n - 1
//!     f(m)                              =>        if m == 0 then after else again
//!     …                                       again:
//!                                                 k := m - 1
//!                                                 f(k)
//!                                                 …
//! ```
//!
//! Like all inlining it is always legal. Each copy has calls of its own, so limits must end it.

use super::measure::cost;
use super::signatures::Signatures;
use super::splice::{CallSite, call_sites, splice_all};
use crate::ir::{Form, FuncId, Function, Module};
use crate::opt::pass::{Pass, Purpose, Run};
use crate::opt::remarks::{Change, Log};

pub const PASS: Pass = Pass {
    name: "inline-recursion",
    summary: "copy small recursive functions into themselves a few times",
    purpose: Purpose::Optimize,
    form: Form::Ssa,
    run: Run::Module(run),
};

const MAX_DEPTH: usize = 3;
/// In a larger function the call is not what takes the time, and copies only run out of registers.
const MAX_BODY_COST: usize = 30;
const MAX_INLINED_COST: usize = 100;

fn run(module: &mut Module, log: &mut Log) {
    let signatures = Signatures::of(module);
    for (id, function) in &mut module.functions {
        if own_calls(function, id).is_empty() || cost(function) > MAX_BODY_COST {
            continue;
        }
        let body = function.clone();
        for _ in 0..MAX_DEPTH {
            let sites = own_calls(function, id);
            if cost(function) + sites.len() * cost(&body) > MAX_INLINED_COST {
                break;
            }
            for site in &sites {
                log.changed(site.subject, Change::InlinedIntoItself);
            }
            splice_all(function, sites, |_| &body, &mut module.inlined_calls, log);
            // If the function passes itself as a value, the copies have new direct calls of it.
            signatures.disarm_misfits(function);
        }
    }
}

fn own_calls(function: &Function, id: FuncId) -> Vec<CallSite> {
    let mut sites = call_sites(function);
    sites.retain(|site| site.callee == id);
    sites
}
