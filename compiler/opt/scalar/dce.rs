//! Dead-code elimination by mark and sweep (Kennedy, 1981): removes what no effect and no branch
//! depends on.
//!
//! ```text
//!     check d != 0                    check d != 0
//!     q := n / d              =>      return n
//!     r := q + 1
//!     return n
//! ```
//!
//! An assignment may go if it has no effect and nothing that stays reads it. Marking from the
//! effects, rather than counting uses, also removes cycles of phis that only feed each other.
//! Checks are effects, so a division or load whose value is unused still fails when it should. So
//! are calls, which may fail or never return, but for built-ins that only compute, such as
//! `concat`. And so is making an array whose length may be impossible.

use cranelift_entity::SecondaryMap;

use crate::analysis::Definitions;
use crate::ir::{Form, Function, Inst, Var};
use crate::opt::pass::{Pass, Purpose, Run};
use crate::opt::remarks::{Log, Removal, Topic};

pub const PASS: Pass = Pass {
    name: "dce",
    summary: "remove computations whose results are never needed",
    purpose: Purpose::Classic(Topic::Dce),
    form: Form::Ssa,
    run: Run::Function(|function, cx| remove_dead_code(function, &mut cx.log)),
};

pub fn remove_dead_code(function: &mut Function, log: &mut Log) {
    sweep(function, &mark(function), log);
}

/// The variables that an effect or a terminator reads, and those that they are computed from.
fn mark(function: &Function) -> SecondaryMap<Var, bool> {
    let mut worklist = Vec::new();
    for block in function.blocks.values() {
        for effect in block.insts.iter().filter(|inst| inst.has_effect()) {
            effect.for_each_use(|var| worklist.push(var));
        }
        block.terminator.for_each_use(|var| worklist.push(var));
    }
    let definitions = Definitions::of(function);
    let mut needed = SecondaryMap::<Var, bool>::with_capacity(function.vars.len());
    while let Some(var) = worklist.pop() {
        if needed[var] {
            continue;
        }
        needed[var] = true;
        if let Some(inst) = definitions.inst(function, var.into()) {
            inst.for_each_use(|operand| worklist.push(operand));
        } else if let Some(phi) = definitions.phi(function, var.into()) {
            worklist.extend(phi.args.iter().filter_map(|(_, arg)| arg.as_var()));
        }
    }
    needed
}

/// Removes the instructions without effects whose results are dropped, or not `needed`.
pub fn sweep(function: &mut Function, needed: &SecondaryMap<Var, bool>, log: &mut Log) {
    let is_dead =
        |inst: &mut Inst| !inst.has_effect() && inst.dest().is_none_or(|dest| !needed[dest]);
    for block in function.blocks.values_mut() {
        block.phis.retain(|phi| needed[phi.dest]);
        for inst in block.insts.extract_if(.., is_dead) {
            log.removed(&inst, Removal::Dead);
        }
    }
}
