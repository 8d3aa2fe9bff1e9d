//! Inlining for recursive functions, which ordinary inlining must leave alone. Like it, both
//! passes are always legal.
//!
//! `inline-recursion` copies a small function into its own calls a bounded number of times.
//! `base-cases` copies only the test at a function's start and the quick return behind it. In a
//! tree of calls half or more are leaves, and those calls are then never made.

use rustc_hash::FxHashMap;

use super::inline::cost;
use super::splice::{call_sites, splice};
use crate::analysis::CallGraph;
use crate::ir::{
    BlockId, Callee, Form, FuncId, Function, Inst, InstKind, Module, Operand, Terminator,
};
use crate::opt::edit::remove_unreachable_blocks;
use crate::opt::pass::{Pass, Run};
use crate::opt::remark::Remarks;
use crate::opt::scalar::simplify_cfg::simplify_cfg;

pub const INLINE: Pass = Pass {
    name: "inline-recursion",
    summary: "copy small recursive functions into themselves a few times",
    form: Form::Ssa,
    run: Run::Module(inline_recursion),
};

pub const BASE_CASES: Pass = Pass {
    name: "base-cases",
    summary: "test a recursive function's base case before calling it",
    form: Form::Ssa,
    run: Run::Module(test_base_cases),
};

const MAX_DEPTH: usize = 3;
/// In a larger function the call is not what takes the time, and copies only run out of registers.
const MAX_BODY_COST: usize = 30;
const MAX_INLINED_COST: usize = 100;
const MAX_BASE_CASE_COST: usize = 16;
const MAX_CALLS: usize = 16;

fn inline_recursion(module: &mut Module, remarks: &mut Remarks) {
    for (id, function) in &mut module.functions {
        let own_calls = |function: &Function| {
            let mut sites = call_sites(function);
            sites.retain(|site| site.callee == id);
            sites
        };
        if cost(function) > MAX_BODY_COST || own_calls(function).is_empty() {
            continue;
        }
        let body = function.clone();
        for _ in 0..MAX_DEPTH {
            let sites = own_calls(function);
            if cost(function) + sites.len() * cost(&body) > MAX_INLINED_COST {
                break;
            }
            for &site in sites.iter().rev() {
                splice(function, site, &body);
                remarks.applied(site.span, |_| format!("`{}` inlined into itself", body.name));
            }
            tidy(function);
        }
    }
}

fn test_base_cases(module: &mut Module, remarks: &mut Remarks) {
    let calls = CallGraph::of(module);
    let recursive: Vec<_> = module.functions.keys().filter(|&id| calls.is_recursive[id]).collect();
    let fronts: FxHashMap<_, _> = recursive
        .iter()
        .filter_map(|&id| Some((id, front_of(&module.functions[id], id)?)))
        .collect();
    for id in recursive {
        let function = &mut module.functions[id];
        let sites =
            call_sites(function).into_iter().filter(|site| fronts.contains_key(&site.callee));
        let sites: Vec<_> = sites.take(MAX_CALLS).collect();
        for &site in sites.iter().rev() {
            splice(function, site, &fronts[&site.callee]);
            remarks.applied(site.span, |text| {
                format!("the base case of {} is tested before the call", text.quote(site.span))
            });
        }
        tidy(function);
    }
}

/// A function that does what `function` does by handling its base case and otherwise calling it.
/// The first test then runs twice, so it must not change anything.
fn front_of(function: &Function, id: FuncId) -> Option<Function> {
    let entry = &function.blocks[BlockId::ENTRY];
    let Terminator::Branch { then, otherwise, .. } = entry.terminator else { return None };
    let is_repeatable = entry
        .insts
        .iter()
        .all(|inst| matches!(inst.kind, InstKind::Assign { .. } | InstKind::Check(_)));
    [then, otherwise].into_iter().filter(|_| is_repeatable).find_map(|general_case| {
        let mut front = function.clone();
        let block = front.add_block("recurse", function.span);
        let dest = front.result.map(|ty| front.add_temporary(ty));
        let args = front.params.iter().map(|&param| param.into()).collect();
        let call = InstKind::Call { dest, callee: Callee::Mini(Operand::Func(id)), args };
        front.blocks[block].insts.push(Inst::new(call, function.span.into()));
        front.blocks[block].terminator = Terminator::Return(dest.map(Operand::Var));
        front.blocks[BlockId::ENTRY].terminator.retarget(general_case, block);
        tidy(&mut front);
        (cost(&front) <= MAX_BASE_CASE_COST && call_sites(&front).len() == 1).then_some(front)
    })
}

fn tidy(function: &mut Function) {
    remove_unreachable_blocks(function);
    simplify_cfg(function);
}
