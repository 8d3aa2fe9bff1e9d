//! Partial inlining of recursive functions: a call first makes the test that its callee starts
//! with, and handles the base case on the spot. In a tree of calls half or more are leaves, and
//! those calls are then never made.
//!
//! ```text
//! fn fib(n) {                                 fn fib(n) {
//!     if n < 2 then base else more                if n < 2 then base else more
//! more:                                       more:
//!     m := n - 1                                  m := n - 1
//!     a := fib(m)                       =>        if m < 2 then returned else recurse
//!     …                                       recurse:
//! base:                                           r := fib(m)
//!     return n                                returned:
//! }                                               a := phi(more: m, recurse: r)
//!                                                 …
//! ```
//!
//! When the call is made after all, the callee's first block runs a second time. So this is legal
//! if that block only computes and checks: a check that has passed passes again.

use rustc_hash::FxHashMap;

use super::measure::cost;
use super::splice::{call_sites, splice_all};
use crate::analysis::CallGraph;
use crate::ir::{
    BlockId, Callee, Form, FuncId, Function, Inst, InstKind, Module, Operand, Site, Terminator,
};
use crate::opt::edit::remove_unreachable_blocks;
use crate::opt::pass::{Pass, Purpose, Run};
use crate::opt::remarks::{Change, Log};
use crate::opt::scalar::simplify_cfg::simplify_cfg;

pub const PASS: Pass = Pass {
    name: "base-cases",
    summary: "test a recursive function's base case before calling it",
    purpose: Purpose::Optimize,
    form: Form::Ssa,
    run: Run::Module(run),
};

const MAX_FRONT_COST: usize = 16;
/// How many calls in one function get a copy of their callee's front.
const MAX_CALLS: usize = 16;

fn run(module: &mut Module, log: &mut Log) {
    let calls = CallGraph::of(module);
    let recursive: Vec<FuncId> =
        module.functions.keys().filter(|&id| calls.is_recursive[id]).collect();
    let mut fronts = FxHashMap::<FuncId, Function>::default();
    for &id in &recursive {
        if let Some(front) = front_of(&module.functions[id], id) {
            fronts.insert(id, front);
        }
    }
    for id in recursive {
        let function = &mut module.functions[id];
        let mut sites = call_sites(function);
        sites.retain(|site| fronts.contains_key(&site.callee));
        sites.truncate(MAX_CALLS);
        for site in &sites {
            log.changed(site.subject, Change::BaseCase);
        }
        splice_all(function, sites, |callee| &fronts[&callee], &mut module.inlined_calls, log);
    }
}

/// A small function that does what `function` does, by handling its base case and otherwise
/// calling it. Either way out of the first test may be the base case.
fn front_of(function: &Function, id: FuncId) -> Option<Function> {
    let entry = &function.blocks[BlockId::ENTRY];
    let Terminator::Branch { then, otherwise, .. } = entry.terminator else { return None };
    let is_repeatable =
        |inst: &Inst| matches!(inst.kind, InstKind::Assign { .. } | InstKind::Check(_));
    if !entry.insts.iter().all(is_repeatable) {
        return None;
    }
    for general_case in [then, otherwise] {
        let front = with_call_instead_of(general_case, function, id);
        if cost(&front) <= MAX_FRONT_COST && call_sites(&front).len() == 1 {
            return Some(front);
        }
    }
    None
}

/// A copy of `function` whose first test, instead of going to `general_case`, calls the original.
fn with_call_instead_of(general_case: BlockId, function: &Function, id: FuncId) -> Function {
    let mut front = function.clone();
    let block = front.add_block("recurse", function.span);
    let dest = front.result.map(|ty| front.add_temporary(ty));
    let args = front.params.iter().map(|&param| param.into()).collect();
    let call = InstKind::Call { dest, callee: Callee::Mini(Operand::Func(id)), args };
    front.blocks[block].insts.push(Inst::new(call, Site::from(function.span).made()));
    front.blocks[block].terminator = Terminator::Return(dest.map(Operand::Var));
    front.blocks[BlockId::ENTRY].terminator.retarget(general_case, block);
    remove_unreachable_blocks(&mut front);
    simplify_cfg(&mut front, &mut Log::default());
    front
}
