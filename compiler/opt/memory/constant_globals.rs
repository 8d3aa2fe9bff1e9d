//! A global variable that nothing assigns is the constant it starts as.
//!
//! The whole program is visible and C cannot name a Mini global, so this is legal when the
//! global's address appears in loads and nowhere else.

use cranelift_entity::SecondaryMap;

use crate::ir::{Address, Expr, Form, GlobalId, InstKind, Module, Operand};
use crate::opt::pass::{Pass, Run};
use crate::opt::remark::Remarks;

pub const PASS: Pass = Pass {
    name: "constant-globals",
    summary: "treat globals that are never assigned as constants",
    form: Form::Ssa,
    run: Run::Module(run),
};

fn run(module: &mut Module, remarks: &mut Remarks) {
    let globals = &module.globals;
    let loaded = |kind: &InstKind| {
        let InstKind::Assign { expr: Expr::Load(address), .. } = *kind else { return None };
        let Operand::Global(global) = address.base else { return None };
        (address == Address::global(global, globals[global].storage)).then_some(global)
    };
    let mut other_uses = SecondaryMap::<GlobalId, i64>::new();
    let mut mention = |operand, count| {
        if let Operand::Global(global) = operand {
            other_uses[global] += count;
        }
    };
    globals.values().for_each(|global| mention(global.initial, 1));
    for function in module.functions.values() {
        function.for_each_operand(|operand| mention(operand, 1));
        function
            .insts()
            .filter_map(|inst| loaded(&inst.kind))
            .for_each(|global| mention(Operand::Global(global), -1));
    }
    let blocks = module.functions.values_mut().flat_map(|function| function.blocks.values_mut());
    for inst in blocks.flat_map(|block| &mut block.insts) {
        if let Some(global) = loaded(&inst.kind).filter(|&global| other_uses[global] == 0)
            && let InstKind::Assign { expr, .. } = &mut inst.kind
        {
            *expr = Expr::Move(globals[global].initial);
            remarks.applied(inst.site.span, |_| {
                format!("`{}` is never assigned, so it is a constant", globals[global].name)
            });
        }
    }
}
