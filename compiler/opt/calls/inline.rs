//! Inlining: replaces a call by a copy of the function's body.
//!
//! This is always legal; the question is only whether it pays. Callees are finished before their
//! callers, so a size is judged with everything that was inlined into it. Recursive functions
//! are left to `inline-recursion`.

use cranelift_entity::SecondaryMap;

use super::prune::remove_unused_functions;
use super::splice::{CallSite, call_sites, splice};
use crate::analysis::{CallGraph, function_values};
use crate::ir::{Expr, Form, Frequency, FuncId, Function, InstKind, Module, Role};
use crate::opt::edit::remove_unreachable_blocks;
use crate::opt::loops::support::LoopNest;
use crate::opt::pass::{Pass, Run};
use crate::opt::remark::Remarks;
use crate::opt::scalar::simplify_cfg::simplify_cfg;

pub const PASS: Pass = Pass {
    name: "inline",
    summary: "replace calls of small functions, and calls in loops, by the function's body",
    form: Form::Ssa,
    run: Run::Module(run),
};

/// No larger than the code to call it.
const TINY: usize = 8;
/// The largest callee to inline anywhere, into a loop, and into a loop that is its only caller.
const SMALL: usize = 30;
const IN_LOOP: usize = 120;
const ONLY_CALL_IN_LOOP: usize = 300;
/// Each constant argument raises the limit, since it tends to fold part of the body away.
const CONSTANT_ARGUMENT_BONUS: usize = 10;
/// A caller may grow by its own size and this much more.
const GROWTH_ALLOWANCE: usize = 600;

fn run(module: &mut Module, remarks: &mut Remarks) {
    let calls = CallGraph::of(module);
    let mut is_value = SecondaryMap::<FuncId, bool>::new();
    function_values(module).into_iter().for_each(|function| is_value[function] = true);
    let mut costs = SecondaryMap::<FuncId, usize>::new();
    let mut has_loops = SecondaryMap::<FuncId, bool>::new();
    for &id in &calls.bottom_up {
        let caller = &module.functions[id];
        let nest = LoopNest::of(caller);
        has_loops[id] = !nest.loops.is_empty();
        // A recursive function runs its calls over and over, as a loop would.
        let depth = |site: &CallSite| {
            let loops = nest.loops.innermost(site.block).map_or(0, |id| nest.loops[id].depth);
            loops + u32::from(calls.is_recursive[id])
        };
        let mut sites = call_sites(caller);
        sites.retain(|site| !calls.is_recursive[site.callee]);
        sites.sort_by_key(|site| (std::cmp::Reverse(depth(site)), costs[site.callee]));
        let mut budget = cost(caller) + GROWTH_ALLOWANCE;
        sites.retain(|site| {
            let callee = &module.functions[site.callee];
            let only_call = calls.call_sites[site.callee] == 1
                && !is_value[site.callee]
                && callee.role == Role::Internal;
            let limit =
                size_limit(caller, site, depth(site) > 0, only_call, has_loops[site.callee]);
            let size = costs[site.callee];
            let refusal = match size {
                _ if size <= TINY => None,
                _ if size > limit => {
                    Some(format!("its {size} instructions are over the limit of {limit} here"))
                }
                _ if size > budget => {
                    Some(format!("`{}` has used up its growth budget", caller.name))
                }
                _ => None,
            };
            match &refusal {
                Some(reason) => remarks
                    .missed(site.span, |_| format!("`{}` not inlined: {reason}", callee.name)),
                None => {
                    budget -= size.saturating_sub(TINY);
                    remarks.applied(site.span, |_| {
                        format!("`{}` inlined into `{}`", callee.name, caller.name)
                    });
                }
            }
            refusal.is_none()
        });
        has_loops[id] |= sites.iter().any(|site| has_loops[site.callee]);
        inline_all(module, id, sites);
        costs[id] = cost(&module.functions[id]);
    }
    remove_unused_functions(module);
}

fn size_limit(
    caller: &Function,
    site: &CallSite,
    in_loop: bool,
    only_call: bool,
    callee_loops: bool,
) -> usize {
    let block = &caller.blocks[site.block];
    let mut constants = 0;
    if let InstKind::Call { args, .. } = &block.insts[site.index].kind {
        constants = args.iter().filter(|arg| arg.is_constant()).count();
    }
    let limit = match (in_loop, only_call) {
        _ if block.frequency == Frequency::Cold => return TINY,
        // Beside a loop the call costs little, and the loop is better off with all the registers.
        (true, _) if callee_loops => IN_LOOP / 2,
        (true, true) => ONLY_CALL_IN_LOOP,
        (true, false) | (false, true) => IN_LOOP,
        (false, false) => SMALL,
    };
    limit + CONSTANT_ARGUMENT_BONUS * constants.min(3)
}

fn inline_all(module: &mut Module, id: FuncId, mut sites: Vec<CallSite>) {
    if sites.is_empty() {
        return;
    }
    let placeholder = Function::new("".into(), Default::default(), Role::Internal);
    let mut caller = std::mem::replace(&mut module.functions[id], placeholder);
    sites.sort_by_key(|site| (site.block, site.index));
    for &site in sites.iter().rev() {
        splice(&mut caller, site, &module.functions[site.callee]);
    }
    remove_unreachable_blocks(&mut caller);
    simplify_cfg(&mut caller);
    module.functions[id] = caller;
}

/// The size of a function, leaving out phis and lengths, which mostly cost no code.
pub fn cost(function: &Function) -> usize {
    let is_free = |kind: &InstKind| {
        matches!(kind, InstKind::Assign { expr: Expr::Move(_) | Expr::Length(_), .. })
    };
    function.blocks.len() + function.insts().filter(|inst| !is_free(&inst.kind)).count()
}
