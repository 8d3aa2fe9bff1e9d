//! Specialization on constant arguments: procedure cloning (Cooper, Hall and Kennedy), and
//! interprocedural constant propagation (Callahan, Cooper, Kennedy and Torczon).
//!
//! ```text
//! fn apply(f, x) {                    fn apply.1(x) {
//!     y := f(x)                           y := twice(21)
//!     return y                            return y
//! }                             =>    }
//! fn main() {                         fn main() {
//!     a := apply(@twice, 21)              a := apply.1(21)
//! ```
//!
//! A call that passes a function by name goes to a copy of the callee made for that function,
//! which is always legal; indirect calls in the copy become direct ones. Then a parameter that
//! every call gives the same constant becomes that constant, which is legal if all calls are known.

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::measure::bulk;
use super::prune::remove_unused_functions;
use super::signatures::Signatures;
use super::splice::{CallSite, call_sites};
use crate::analysis::{CallGraph, function_values};
use crate::ir::{Callee, Form, FuncId, Function, InstKind, Module, Name, Operand, Role};
use crate::opt::edit::Substitution;
use crate::opt::pass::{Pass, Purpose, Run};
use crate::opt::remarks::{Change, Log, Miss, Subject};

pub const PASS: Pass = Pass {
    name: "specialize",
    summary: "specialize functions on constant arguments and function values",
    purpose: Purpose::RemoveCalls,
    form: Form::Ssa,
    run: Run::Module(run),
};

const MAX_COPIED_SIZE: usize = 400;
/// Copies may add a quarter of the program's size and this much more.
const GROWTH_ALLOWANCE: usize = 2_000;
/// A copy also takes along the variables of code that is gone. So many count as one instruction.
const VARIABLES_PER_INSTRUCTION: usize = 16;

/// For each parameter of a function, the constant that it holds, if that is known.
type Known = Vec<Option<Operand>>;

fn run(module: &mut Module, log: &mut Log) {
    copy_for_function_values(module, log);
    remove_unused_functions(module);
    propagate_agreed_constants(module, log);
}

fn copy_for_function_values(module: &mut Module, log: &mut Log) {
    let mut copies = Copies::new(module);
    // Copies join the end of the list, so a recursive call in one finds the copy itself.
    let mut worklist: Vec<FuncId> = module.functions.keys().rev().collect();
    while let Some(caller) = worklist.pop() {
        for site in call_sites(&module.functions[caller]) {
            let args = site.arguments(&module.functions[caller]);
            if !args.iter().any(is_function) {
                continue;
            }
            let known: Known = args.iter().map(|&arg| Some(arg).filter(is_function)).collect();
            let Some(copy) = copies.find_or_make(module, site.callee, known, &mut worklist) else {
                log.missed(site.subject, Miss::OverBudget("specialized"));
                continue;
            };
            let call = &mut module.functions[caller].blocks[site.block].insts[site.index];
            if let InstKind::Call { callee, args, .. } = &mut call.kind {
                *callee = Callee::Mini(Operand::Func(copy));
                args.retain(|arg| !is_function(arg));
            }
            log.changed(site.subject, Change::Specialized);
        }
    }
}

/// Callers come first, so a constant passes down a whole chain of calls.
fn propagate_agreed_constants(module: &mut Module, log: &mut Log) {
    let mut calls_of = SecondaryMap::<FuncId, Vec<(FuncId, CallSite)>>::new();
    for (caller, function) in &module.functions {
        for site in call_sites(function) {
            calls_of[site.callee].push((caller, site));
        }
    }
    // A function that is used as a value has calls that nobody can list.
    for id in function_values(module) {
        calls_of[id].clear();
    }
    let mut spans = FxHashSet::default();
    let mut copied = FxHashSet::default();
    for function in module.functions.values() {
        if !spans.insert(function.span) {
            copied.insert(function.span);
        }
    }
    for id in CallGraph::of(module).bottom_up.into_iter().rev() {
        let function = &module.functions[id];
        if function.role != Role::Internal {
            continue;
        }
        let positions = 0..function.params.len();
        let known: Known = positions
            .map(|position| agreed_constant(module, id, position, &calls_of[id]))
            .collect();
        let constant = function.params.iter().zip(&known).filter(|(_, value)| value.is_some());
        let names: Vec<Name> =
            constant.filter_map(|(&param, _)| function.vars[param].name.clone()).collect();
        // A copy made for a function value stands for just some of the calls in the source.
        if !names.is_empty() && !copied.contains(&function.span) {
            log.changed(Subject::function(function), Change::ConstantParameters(names));
        }
        substitute_parameters(&mut module.functions[id], &known);
    }
}

/// The constant that all `calls` of the function `id` pass at `position`. A recursive call that
/// hands the parameter on agrees with any.
fn agreed_constant(
    module: &Module,
    id: FuncId,
    position: usize,
    calls: &[(FuncId, CallSite)],
) -> Option<Operand> {
    let param = Operand::Var(module.functions[id].params[position]);
    let mut agreed = None;
    for &(caller, site) in calls {
        let arg = site.arguments(&module.functions[caller])[position];
        if caller == id && arg == param {
            continue;
        }
        // Substituting a function would make direct calls of it that the lists of calls lack.
        if !arg.is_constant() || is_function(&arg) || agreed.is_some_and(|other| other != arg) {
            return None;
        }
        agreed = Some(arg);
    }
    agreed
}

fn is_function(operand: &Operand) -> bool {
    matches!(operand, Operand::Func(_))
}

fn substitute_parameters(function: &mut Function, known: &Known) -> Substitution {
    let mut constants = Substitution::default();
    for (&param, &value) in function.params.iter().zip(known) {
        if let Some(value) = value {
            constants.insert(param, value);
        }
    }
    constants.apply(function);
    constants
}

/// The copies made so far, and what it takes to make more.
struct Copies {
    made: FxHashMap<(FuncId, Known), FuncId>,
    budget: usize,
    /// What a copy of each function takes from the budget, once that has been asked.
    sizes: SecondaryMap<FuncId, Option<usize>>,
    signatures: Signatures,
    names: FxHashSet<Name>,
    /// The number in the name of each function's latest copy.
    numbers: SecondaryMap<FuncId, u32>,
}

impl Copies {
    fn new(module: &Module) -> Self {
        Self {
            made: FxHashMap::default(),
            budget: GROWTH_ALLOWANCE + module.size() / 4,
            sizes: SecondaryMap::new(),
            signatures: Signatures::of(module),
            names: module.functions.values().map(|function| function.name.clone()).collect(),
            numbers: SecondaryMap::new(),
        }
    }

    /// The copy of `id` without the parameters whose values are `known`, unless it is over the
    /// budget. A new copy is added to `worklist`.
    fn find_or_make(
        &mut self,
        module: &mut Module,
        id: FuncId,
        known: Known,
        worklist: &mut Vec<FuncId>,
    ) -> Option<FuncId> {
        let key = (id, known);
        if let Some(&copy) = self.made.get(&key) {
            return Some(copy);
        }
        let original = &module.functions[id];
        let size = *self.sizes[id].get_or_insert_with(|| {
            bulk(original).max(original.vars.len() / VARIABLES_PER_INSTRUCTION)
        });
        if size > MAX_COPIED_SIZE.min(self.budget) {
            return None;
        }
        self.budget -= size;
        let name = self.fresh_name(id, &original.name);
        let mut copy = Function { name, role: Role::Internal, ..original.clone() };
        let constants = substitute_parameters(&mut copy, &key.1);
        copy.params.retain(|&param| !constants.contains(param));
        self.signatures.disarm_misfits(&mut copy);
        let copy = module.functions.push(copy);
        self.made.insert(key, copy);
        worklist.push(copy);
        Some(copy)
    }

    fn fresh_name(&mut self, id: FuncId, original: &str) -> Name {
        loop {
            self.numbers[id] += 1;
            let name = Name::from(format!("{original}.{}", self.numbers[id]));
            if self.names.insert(name.clone()) {
                return name;
            }
        }
    }
}
