//! Removes the functions that nothing can call any more.

use cranelift_entity::{PrimaryMap, SecondaryMap};

use crate::ir::{FuncId, Module, Operand, Role};

/// Renumbers the functions that stay. A module with no `main` and no export is being studied
/// rather than run, and keeps them all.
pub fn remove_unused_functions(module: &mut Module) {
    if module
        .functions
        .values()
        .all(|function| matches!(function.role, Role::Internal | Role::Initializer))
    {
        return;
    }
    let roots = module.functions.iter().filter(|(_, function)| function.role != Role::Internal);
    let mut worklist: Vec<_> = roots.map(|(id, _)| Operand::Func(id)).collect();
    worklist.extend(module.globals.values().map(|global| global.initial));
    let mut used = SecondaryMap::<FuncId, bool>::new();
    while let Some(operand) = worklist.pop() {
        if let Operand::Func(id) = operand
            && !std::mem::replace(&mut used[id], true)
        {
            module.functions[id].for_each_operand(|operand| {
                worklist.extend(matches!(operand, Operand::Func(_)).then_some(operand));
            });
        }
    }
    let mut kept = PrimaryMap::new();
    let mut new_id = SecondaryMap::<FuncId, Option<FuncId>>::new();
    for (id, function) in std::mem::take(&mut module.functions) {
        new_id[id] = used[id].then(|| kept.push(function));
    }
    let renumber = |operand: &mut Operand| {
        if let Operand::Func(id) = operand {
            *id = new_id[*id].unwrap_or(*id);
        }
    };
    kept.values_mut().for_each(|function| function.for_each_operand_mut(renumber));
    module.globals.values_mut().for_each(|global| renumber(&mut global.initial));
    module.functions = kept;
}
