//! Specialization on constant arguments.
//!
//! A parameter that every call gives the same constant becomes that constant, which is legal if
//! all calls are known. A call that passes a function by name goes to a copy of the callee made
//! for that function, which is always legal; indirect calls in the copy become direct ones.

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::prune::remove_unused_functions;
use super::splice::{CallSite, call_sites};
use crate::analysis::{CallGraph, function_values};
use crate::ir::{Callee, Form, FuncId, Function, InstKind, Module, Name, Operand, Role, Var};
use crate::opt::edit::Substitution;
use crate::opt::pass::{Pass, Run};
use crate::opt::remark::Remarks;

pub const PASS: Pass = Pass {
    name: "specialize",
    summary: "specialize functions on constant arguments and function values",
    form: Form::Ssa,
    run: Run::Module(run),
};

const MAX_COPIED_SIZE: usize = 400;
/// Copies may add a quarter of the program's size and this much more.
const GROWTH_ALLOWANCE: usize = 2_000;

fn run(module: &mut Module, remarks: &mut Remarks) {
    copy_for_function_values(module, remarks);
    remove_unused_functions(module);
    propagate_agreed_constants(module, remarks);
}

fn arguments(function: &Function, site: CallSite) -> &[Operand] {
    match &function.blocks[site.block].insts[site.index].kind {
        InstKind::Call { args, .. } => args,
        _ => &[],
    }
}

fn copy_for_function_values(module: &mut Module, remarks: &mut Remarks) {
    let mut budget = GROWTH_ALLOWANCE + module.size() / 4;
    let mut names: FxHashSet<Name> =
        module.functions.values().map(|function| function.name.clone()).collect();
    let mut copies = FxHashMap::<(FuncId, Vec<Option<Operand>>), FuncId>::default();
    // Copies join the list, so a recursive call in one finds the copy itself.
    let mut worklist: Vec<_> = module.functions.keys().rev().collect();
    while let Some(caller) = worklist.pop() {
        for site in call_sites(&module.functions[caller]) {
            let args = arguments(&module.functions[caller], site).iter();
            let known: Vec<_> =
                args.map(|&arg| matches!(arg, Operand::Func(_)).then_some(arg)).collect();
            if known.iter().all(Option::is_none) {
                continue;
            }
            let name = module.functions[site.callee].name.clone();
            let key = (site.callee, known);
            if !copies.contains_key(&key) {
                let size = module.functions[site.callee].size();
                if size > MAX_COPIED_SIZE.min(budget) {
                    remarks.missed(site.span, |_| {
                        format!("`{name}` not specialized: a copy is over the growth budget")
                    });
                    continue;
                }
                budget -= size;
                let mut copy = specialized(&module.functions[site.callee], &key.1);
                let mut candidates = (1..).map(|number| Name::from(format!("{name}.{number}")));
                copy.name = candidates
                    .find(|candidate| names.insert(candidate.clone()))
                    .unwrap_or_default();
                worklist.push(module.functions.next_key());
                copies.insert(key.clone(), module.functions.push(copy));
            }
            if let InstKind::Call { callee, args, .. } =
                &mut module.functions[caller].blocks[site.block].insts[site.index].kind
            {
                *callee = Callee::Mini(Operand::Func(copies[&key]));
                args.retain(|arg| !matches!(arg, Operand::Func(_)));
            }
            remarks.applied(site.span, |_| {
                format!("`{name}` specialized for the function passed to it")
            });
        }
    }
}

/// A copy without the parameters whose values are `known`.
fn specialized(function: &Function, known: &[Option<Operand>]) -> Function {
    let mut copy = Function { role: Role::Internal, ..function.clone() };
    let constants = substitute_parameters(&mut copy, known);
    copy.params.retain(|&param| !constants.contains(param));
    copy
}

fn substitute_parameters(function: &mut Function, known: &[Option<Operand>]) -> Substitution {
    let mut constants = Substitution::default();
    for (&param, value) in function.params.iter().zip(known) {
        value.iter().for_each(|&value| constants.insert(param, value));
    }
    constants.apply(function);
    constants
}

/// Callers come first, so a constant passes down a whole chain of calls.
fn propagate_agreed_constants(module: &mut Module, remarks: &mut Remarks) {
    let mut calls_of = SecondaryMap::<FuncId, Vec<(FuncId, CallSite)>>::new();
    for (caller, function) in &module.functions {
        call_sites(function)
            .into_iter()
            .for_each(|site| calls_of[site.callee].push((caller, site)));
    }
    function_values(module).into_iter().for_each(|value| calls_of[value].clear());
    for id in CallGraph::of(module).bottom_up.into_iter().rev() {
        let function = &module.functions[id];
        let agreed = |(position, &param): (usize, &Var)| {
            let args = calls_of[id].iter().map(|&(caller, site)| {
                (caller, arguments(&module.functions[caller], site)[position])
            });
            let mut values = args
                .filter(|&(caller, arg)| caller != id || arg != param.into())
                .map(|(_, arg)| arg);
            // A function that became a value here would have calls that `calls_of` does not list.
            let first = values
                .next()
                .filter(|first| first.is_constant() && !matches!(first, Operand::Func(_)))?;
            (function.role == Role::Internal && values.all(|value| value == first)).then_some(first)
        };
        let known: Vec<_> = function.params.iter().enumerate().map(agreed).collect();
        for (&param, _) in function.params.iter().zip(&known).filter(|(_, value)| value.is_some()) {
            let name = function.vars[param].name.as_deref().unwrap_or("a parameter");
            remarks.applied(function.span, |_| {
                format!("`{name}` is the same constant in every call of `{}`", function.name)
            });
        }
        substitute_parameters(&mut module.functions[id], &known);
    }
}
