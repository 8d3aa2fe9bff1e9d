//! Constant propagation for globals, by a flow-insensitive analysis of what the program modifies
//! (after Banning). A global that nothing assigns is the constant it starts as. One that only the
//! initializer assigns, with an array of constant length, has that length.
//!
//! ```text
//! global @limit: int = 100
//! init fn globals.init() {
//!     a := new [int; 8]
//!     *@table := a
//! }
//!     x := *@limit                x := 100
//!     t := *@table          =>    t := *@table
//!     n := len(t)                 n := 8
//! ```
//!
//! The whole program is visible and C cannot name a Mini global, so this is legal when the
//! global's address appears nowhere but in plain loads and that one store. For the length, no
//! other function may run before the store, when the array is still empty.

use cranelift_entity::SecondaryMap;

use crate::analysis::{Definitions, Dominators, Graph};
use crate::ir::{
    Address, BlockId, Callee, Expr, Form, Function, GlobalId, Inst, InstKind, Module, Operand,
    Role, Shape, Terminator, Var,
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

/// What is known about a global wherever it is loaded.
#[derive(Clone, Copy, Default)]
enum Fact {
    #[default]
    Nothing,
    NeverAssigned,
    /// This holds outside the initializer.
    HasLength(i64),
}

fn run(module: &mut Module, log: &mut Log) {
    let facts = facts(module);
    let mut functions = std::mem::take(&mut module.functions);
    for function in functions.values_mut() {
        rewrite(function, module, &facts, log);
    }
    module.functions = functions;
}

fn facts(module: &Module) -> SecondaryMap<GlobalId, Fact> {
    let other_uses = uses_other_than_loads(module);
    let lengths = match module.initializer() {
        Some(id) => initial_lengths(module, &module.functions[id]),
        None => SecondaryMap::new(),
    };
    let mut facts = SecondaryMap::new();
    for global in module.globals.keys() {
        facts[global] = match (other_uses[global], lengths[global]) {
            (0, _) => Fact::NeverAssigned,
            // The one use is the initializer's store.
            (1, Some(length)) => Fact::HasLength(length),
            _ => Fact::Nothing,
        };
    }
    facts
}

fn rewrite(
    function: &mut Function,
    module: &Module,
    facts: &SecondaryMap<GlobalId, Fact>,
    log: &mut Log,
) {
    let mut loaded_from = SecondaryMap::<Var, Option<GlobalId>>::new();
    for inst in function.insts() {
        if let (Some(dest), Some(global)) = (inst.dest(), loaded(module, inst)) {
            loaded_from[dest] = Some(global);
        }
    }
    for inst in function.blocks.values_mut().flat_map(|block| &mut block.insts) {
        let InstKind::Assign { dest, expr } = inst.kind else { continue };
        let (value, how) = if let Some(global) = loaded_from[dest]
            && let Fact::NeverAssigned = facts[global]
        {
            (module.globals[global].initial, Removal::NeverAssigned)
        } else if let Expr::Length(Operand::Var(array)) = expr
            && let Some(global) = loaded_from[array]
            && let Fact::HasLength(length) = facts[global]
            && function.role != Role::Initializer
        {
            (Operand::Int(length), Removal::FixedLength(module.globals[global].name.clone()))
        } else {
            continue;
        };
        log.removed(&*inst, how);
        *inst = Inst::assign(dest, Expr::Move(value), inst.site.made());
    }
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

/// Every mention of a global counts up, and every plain load of it counts down again.
fn uses_other_than_loads(module: &Module) -> SecondaryMap<GlobalId, i64> {
    let mut uses = SecondaryMap::new();
    let mut count = |operand, amount| {
        if let Operand::Global(global) = operand {
            uses[global] += amount;
        }
    };
    for global in module.globals.values() {
        count(global.initial, 1);
    }
    for function in module.functions.values() {
        function.for_each_operand(|operand| count(operand, 1));
        for global in function.insts().filter_map(|inst| loaded(module, inst)) {
            count(Operand::Global(global), -1);
        }
    }
    uses
}

/// The constant lengths of the new arrays that the initializer stores before it lets any other
/// function run.
fn initial_lengths(module: &Module, initializer: &Function) -> SecondaryMap<GlobalId, Option<i64>> {
    let definitions = Definitions::of(initializer);
    let mut lengths = SecondaryMap::new();
    for block in blocks_that_run_first(initializer) {
        for inst in initializer.blocks[block].insts.iter().take_while(|inst| !is_call(inst)) {
            if let InstKind::Store { address, value } = inst.kind
                && let Some(global) = global_at(module, address)
                && let Some(origin) = definitions.inst(initializer, value)
                && let InstKind::New { shape: Shape::Array { length, .. }, .. } = origin.kind
            {
                lengths[global] = length.as_int();
            }
        }
    }
    lengths
}

/// The blocks that dominate every call and every return.
fn blocks_that_run_first(initializer: &Function) -> Vec<BlockId> {
    let dominators = Dominators::new(&Graph::of(initializer));
    let mut deepest: Option<BlockId> = None;
    for (id, block) in &initializer.blocks {
        if block.insts.iter().any(is_call) || matches!(block.terminator, Terminator::Return(_)) {
            let mut common = deepest.unwrap_or(id);
            while !dominators.dominates(common, id) {
                common = dominators.idom(common).expect("the entry dominates every block");
            }
            deepest = Some(common);
        }
    }
    std::iter::successors(deepest, |&block| dominators.idom(block)).collect()
}

/// A built-in reads no global, but C may call an export that does.
fn is_call(inst: &Inst) -> bool {
    matches!(inst.kind, InstKind::Call { callee: Callee::Mini(_) | Callee::Extern(_), .. })
}
