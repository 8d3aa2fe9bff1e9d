//! The rules about ids, labels, edges, phis and single assignment.

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::{Fault, Place, ensure};
use crate::ir::text::Printer;
use crate::ir::{
    Address, AliasClass, BlockId, Callee, Expr, Form, Function, InstKind, Module, Operand, Phi,
    Terminator, Var,
};

/// Every id must refer to something.
pub fn check_ids(module: &Module, function: &Function) -> Result<(), Fault> {
    let operand_exists = |operand| match operand {
        Operand::Var(id) => function.vars.is_valid(id),
        Operand::Func(id) => module.functions.is_valid(id),
        Operand::Global(id) => module.globals.is_valid(id),
        Operand::Data(id) => module.data.is_valid(id),
        Operand::Int(_) | Operand::Float(_) => true,
    };
    let class_exists = |address: Address| match address.class {
        AliasClass::Constant => true,
        AliasClass::Global(id) => module.globals.is_valid(id),
        AliasClass::Heap(id, _) => module.classes.is_valid(id),
    };
    if !function.params.iter().all(|&param| function.vars.is_valid(param)) {
        return Err((Place::Signature, "a parameter is not a variable of the function".into()));
    }
    for (id, block) in &function.blocks {
        let mut valid = block.definitions().all(|var| function.vars.is_valid(var));
        block.for_each_operand(|operand| valid &= operand_exists(operand));
        let sources = block.phis.iter().flat_map(|phi| &phi.args).map(|&(from, _)| from);
        valid &= sources.chain(block.terminator.successors()).all(|b| function.blocks.is_valid(b));
        valid &= block.insts.iter().all(|inst| match inst.kind {
            InstKind::Assign { expr: Expr::Load(address), .. }
            | InstKind::Store { address, .. }
            | InstKind::Fill { to: address, .. } => class_exists(address),
            InstKind::Copy { to, from, .. } => class_exists(to) && class_exists(from),
            InstKind::Call { callee: Callee::Extern(id), .. } => module.externs.is_valid(id),
            _ => true,
        });
        ensure(valid, || {
            format!("block `{}` refers to something that does not exist", block.label)
        })
        .map_err(|message| (Place::Label(id), message))?;
    }
    Ok(())
}

pub fn check(module: &Module, function: &Function) -> Result<(), Fault> {
    if function.blocks.is_empty() {
        return Err((Place::Signature, "a function needs at least one block".into()));
    }
    let mut labels = FxHashSet::default();
    let mut predecessors = SecondaryMap::<BlockId, SmallVec<[BlockId; 2]>>::new();
    for (id, block) in &function.blocks {
        if !labels.insert(&*block.label) {
            return Err((Place::Label(id), format!("two blocks are called `{}`", block.label)));
        }
        check_targets(function, &block.terminator).map_err(|why| (Place::Terminator(id), why))?;
        for next in block.terminator.successors() {
            predecessors[next].push(id);
        }
    }
    for (id, block) in &function.blocks {
        for (index, phi) in block.phis.iter().enumerate() {
            check_phi(function, phi, &predecessors[id])
                .map_err(|why| (Place::Phi(id, index), why))?;
        }
    }
    check_assignments(module, function)
}

fn check_targets(function: &Function, terminator: &Terminator) -> Result<(), String> {
    ensure(!terminator.successors().contains(&BlockId::ENTRY), || {
        let entry = &function.blocks[BlockId::ENTRY].label;
        format!("`{entry}` is the entry block, and no edge may lead there")
    })?;
    if let Terminator::Switch { cases, .. } = terminator {
        let mut seen = FxHashSet::default();
        for &(case, _) in cases {
            ensure(seen.insert(case), || format!("case {case} appears twice"))?;
        }
    }
    Ok(())
}

/// `predecessors` is sorted.
fn check_phi(function: &Function, phi: &Phi, predecessors: &[BlockId]) -> Result<(), String> {
    ensure(function.form == Form::Ssa, || "only SSA form has phis".into())?;
    ensure(!predecessors.is_empty(), || "a block without predecessors has no phis".into())?;
    let mut sources: SmallVec<[BlockId; 4]> = phi.args.iter().map(|&(from, _)| from).collect();
    sources.sort_unstable();
    if sources[..] == *predecessors {
        return Ok(());
    }
    let label = |block: &BlockId| &function.blocks[*block].label;
    if let Some(stranger) = sources.iter().find(|b| predecessors.binary_search(b).is_err()) {
        return Err(format!("`{}` is not a predecessor of this block", label(stranger)));
    }
    match predecessors.iter().find(|b| sources.binary_search(b).is_err()) {
        Some(missing) => Err(format!("the phi has no value for predecessor `{}`", label(missing))),
        None => Err("the phi has two values for one predecessor".into()),
    }
}

fn check_assignments(module: &Module, function: &Function) -> Result<(), Fault> {
    let mut assigned = EntitySet::new();
    let mut assign = |var: Var, place: Place, complaint: &str| match assigned.insert(var) {
        true => Ok(()),
        false => Err((place, format!("`{}` {complaint}", Printer::new(module, function).var(var)))),
    };
    for &param in &function.params {
        assign(param, Place::Signature, "is a parameter twice")?;
    }
    if function.form == Form::Ssa {
        let complaint = "is assigned twice, but the function is in SSA form";
        for (id, block) in &function.blocks {
            for (index, phi) in block.phis.iter().enumerate() {
                assign(phi.dest, Place::Phi(id, index), complaint)?;
            }
            for (index, inst) in block.insts.iter().enumerate() {
                inst.dest()
                    .map_or(Ok(()), |dest| assign(dest, Place::Inst(id, index), complaint))?;
            }
        }
    }
    Ok(())
}
