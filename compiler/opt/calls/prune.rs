//! Removes the functions that nothing can call any more.

use cranelift_entity::{PrimaryMap, SecondaryMap};

use crate::ir::{FuncId, Module, Operand, Role};

/// Renumbers the functions that stay. A module with no `main` and no export is being studied
/// rather than run, and keeps them all.
pub fn remove_unused_functions(module: &mut Module) {
    let mut roles = module.functions.values().map(|function| &function.role);
    if !roles.any(|role| matches!(role, Role::Main(_) | Role::Export(_))) {
        return;
    }
    let used = used_functions(module);
    let mut kept = PrimaryMap::new();
    let mut new_id = SecondaryMap::<FuncId, Option<FuncId>>::new();
    for (id, function) in std::mem::take(&mut module.functions) {
        if used[id] {
            new_id[id] = Some(kept.push(function));
        }
    }
    let renumber = |operand: &mut Operand| {
        if let Operand::Func(id) = operand {
            *id = new_id[*id].expect("a function that is mentioned is kept");
        }
    };
    for function in kept.values_mut() {
        function.for_each_operand_mut(renumber);
    }
    for global in module.globals.values_mut() {
        renumber(&mut global.initial);
    }
    module.functions = kept;
}

/// The functions that the outside calls or that globals start as, and all that those mention.
fn used_functions(module: &Module) -> SecondaryMap<FuncId, bool> {
    let roots = module.functions.iter().filter(|(_, function)| function.role != Role::Internal);
    let mut worklist: Vec<Operand> = roots.map(|(id, _)| Operand::Func(id)).collect();
    worklist.extend(module.globals.values().map(|global| global.initial));
    let mut used = SecondaryMap::<FuncId, bool>::new();
    while let Some(operand) = worklist.pop() {
        if let Operand::Func(id) = operand
            && !used[id]
        {
            used[id] = true;
            module.functions[id].for_each_operand(|operand| {
                if let Operand::Func(_) = operand {
                    worklist.push(operand);
                }
            });
        }
    }
    used
}
