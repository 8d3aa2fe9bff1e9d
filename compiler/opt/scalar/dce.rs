//! Dead-code elimination: removes what no effect and no branch depends on.
//!
//! Marking from the effects, rather than counting uses, also removes cycles of phis that only
//! feed each other. Checks are effects, so a division or load whose value is unused still fails
//! when it should. Calls stay, because they may fail or never return.

use cranelift_entity::{PrimaryMap, SecondaryMap};

use crate::analysis::{Definitions, Place};
use crate::ir::{Expr, Form, Function, Inst, InstKind, Var, Variable};
use crate::opt::pass::{Context, Pass, Run};

pub const PASS: Pass = Pass {
    name: "dce",
    summary: "remove computations whose results are never needed",
    form: Form::Ssa,
    run: Run::Function(remove_dead_code),
};

pub fn remove_dead_code(function: &mut Function, cx: &mut Context) {
    sweep(function, &needed_variables(function), cx);
}

/// Removes the assignments to variables that are not `needed`, unless they have effects.
pub fn sweep(function: &mut Function, needed: &SecondaryMap<Var, bool>, cx: &mut Context) {
    for block in function.blocks.values_mut() {
        block.phis.retain(|phi| needed[phi.dest]);
        let is_dead =
            |inst: &mut Inst| inst.dest().is_some_and(|dest| !needed[dest]) && !inst.has_effect();
        block
            .insts
            .extract_if(.., is_dead)
            .for_each(|inst| remark_removed(&inst, &function.vars, cx));
    }
}

pub fn remark_removed(inst: &Inst, vars: &PrimaryMap<Var, Variable>, cx: &mut Context) {
    // Temporaries and copies die all the time as a side effect of other passes.
    let is_copy = matches!(inst.kind, InstKind::Assign { expr: Expr::Move(_), .. });
    if inst.dest().is_some_and(|dest| vars[dest].name.is_some()) && !is_copy {
        let span = inst.site.span;
        cx.remarks
            .removed(span, |text| format!("{} removed: its value is not needed", text.quote(span)));
    }
}

fn needed_variables(function: &Function) -> SecondaryMap<Var, bool> {
    let definitions = Definitions::of(function);
    let mut needed = SecondaryMap::<Var, bool>::with_capacity(function.vars.len());
    let mut worklist = Vec::new();
    for block in function.blocks.values() {
        let effects = block.insts.iter().filter(|inst| inst.has_effect());
        effects.for_each(|inst| inst.for_each_use(|var| worklist.push(var)));
        block.terminator.for_each_use(|var| worklist.push(var));
    }
    while let Some(var) = worklist.pop() {
        if std::mem::replace(&mut needed[var], true) {
            continue;
        }
        match definitions.place(var) {
            Place::Parameter => {}
            Place::Phi(block, index) => {
                let args = &function.blocks[block].phis[index as usize].args;
                worklist.extend(args.iter().filter_map(|(_, arg)| arg.as_var()));
            }
            Place::Inst(block, index) => {
                function.blocks[block].insts[index as usize].for_each_use(|var| worklist.push(var));
            }
        }
    }
    needed
}
