//! A global variable that nothing assigns is the constant it starts as. One that only its
//! initializer assigns, with an array of constant length, has that length.
//!
//! The whole program is visible and C cannot name a Mini global, so this is legal when the
//! global's address appears nowhere but in plain loads and that one store. For the length, no
//! other function may run before the store, when the array is still empty.

use cranelift_entity::SecondaryMap;

use crate::analysis::{Definitions, Dominators, Graph};
use crate::ir::{
    Address, Callee, Expr, Form, Function, GlobalId, Inst, InstKind, Module, Operand, Role, Shape,
    Terminator,
};
use crate::opt::pass::{Pass, Purpose, Run};
use crate::opt::remarks::{Log, Removal};

pub const PASS: Pass = Pass {
    name: "constant-globals",
    summary: "treat globals that are never assigned, and the lengths of fixed global arrays, as constants",
    purpose: Purpose::Optimize,
    form: Form::Ssa,
    run: Run::Module(run),
};

fn run(module: &mut Module, log: &mut Log) {
    let other_uses = uses_other_than_loads(module);
    let lengths = module
        .initializer()
        .map(|id| initial_lengths(module, &module.functions[id]))
        .unwrap_or_default();
    let mut functions = std::mem::take(&mut module.functions);
    for function in functions.values_mut() {
        // The array that each variable was loaded from, if its length is fixed.
        let mut fixed = SecondaryMap::<_, Option<(GlobalId, Operand)>>::new();
        for inst in function.insts().filter(|_| function.role != Role::Initializer) {
            if let Some((dest, global)) =
                inst.dest().zip(loaded(module, inst)).filter(|&(_, global)| other_uses[global] == 1)
            {
                fixed[dest] = lengths[global].map(|length| (global, length));
            }
        }
        for inst in function.blocks.values_mut().flat_map(|block| &mut block.insts) {
            let constant = loaded(module, inst).filter(|&global| other_uses[global] == 0);
            let InstKind::Assign { dest, expr } = inst.kind else { continue };
            let (value, how) = if let Some(global) = constant {
                (module.globals[global].initial, Removal::NeverAssigned)
            } else if let Expr::Length(Operand::Var(array)) = expr
                && let Some((global, length)) = fixed[array]
            {
                (length, Removal::FixedLength(module.globals[global].name.clone()))
            } else {
                continue;
            };
            log.removed(&*inst, how);
            *inst = Inst::assign(dest, Expr::Move(value), inst.site.made());
        }
    }
    module.functions = functions;
}

/// The global that `address` is the whole of.
fn global_at(module: &Module, address: Address) -> Option<GlobalId> {
    let Operand::Global(global) = address.base else { return None };
    (address == Address::global(global, module.globals[global].storage)).then_some(global)
}

fn loaded(module: &Module, inst: &Inst) -> Option<GlobalId> {
    let InstKind::Assign { expr: Expr::Load(address), .. } = inst.kind else { return None };
    global_at(module, address)
}

fn uses_other_than_loads(module: &Module) -> SecondaryMap<GlobalId, i64> {
    let mut uses = SecondaryMap::new();
    let mut count = |operand, amount| {
        if let Operand::Global(global) = operand {
            uses[global] += amount;
        }
    };
    module.globals.values().for_each(|global| count(global.initial, 1));
    for function in module.functions.values() {
        function.for_each_operand(|operand| count(operand, 1));
        let loads = function.insts().filter_map(|inst| loaded(module, inst));
        loads.for_each(|global| count(Operand::Global(global), -1));
    }
    uses
}

/// The constant lengths of the new arrays that the initializer stores before it lets any other
/// function run.
fn initial_lengths(
    module: &Module,
    initializer: &Function,
) -> SecondaryMap<GlobalId, Option<Operand>> {
    let dominators = Dominators::new(&Graph::of(initializer));
    let definitions = Definitions::of(initializer);
    let is_call = |inst: &Inst| {
        matches!(inst.kind, InstKind::Call { callee: Callee::Mini(_) | Callee::Extern(_), .. })
    };
    let leaving = initializer.blocks.iter().filter(|(_, block)| {
        block.insts.iter().any(is_call) || matches!(block.terminator, Terminator::Return(_))
    });
    let first_to_leave = leaving.map(|(id, _)| id).reduce(|common, block| {
        let mut ancestors =
            std::iter::successors(Some(common), |&ancestor| dominators.idom(ancestor));
        ancestors.find(|&ancestor| dominators.dominates(ancestor, block)).unwrap_or(common)
    });
    let mut lengths = SecondaryMap::new();
    for block in std::iter::successors(first_to_leave, |&block| dominators.idom(block)) {
        for inst in initializer.blocks[block].insts.iter().take_while(|inst| !is_call(inst)) {
            if let InstKind::Store { address, value } = inst.kind
                && let Some(global) = global_at(module, address)
                && let Some(Inst {
                    kind: InstKind::New { shape: Shape::Array { length, .. }, .. },
                    ..
                }) = definitions.inst(initializer, value)
            {
                lengths[global] = length.as_int().map(Operand::Int);
            }
        }
    }
    lengths
}
