//! Rewrites an unoptimized function so that a debugger can follow it, as C compilers do at -O0.
//!
//! ```text
//! total := total + i      ==>     %1 := *(frame + 8)
//!                                 %2 := *(frame + 16)
//!                                 %3 := %1 + %2
//!                                 *(frame + 8) := %3
//! ```
//!
//! Between statements, each variable of the source is then in its own word of the frame, where it
//! can be printed and changed. And each place that a breakpoint may name has an instruction.

use cranelift_entity::SecondaryMap;

use super::frame::Frame;
use crate::backend::builder::Debugged;
use crate::ir::{
    Address, BlockId, DataId, Declarations, DeclaredFunction, Expr, Function, Inst, InstKind,
    Operand, Site, SourceType, Terminator, Type, Var,
};

type Slots = SecondaryMap<Var, Option<Address>>;

/// Rewrites `function`, whose `frame` is still empty.
pub fn prepare(
    function: &mut Function,
    declared: &DeclaredFunction,
    declarations: &Declarations,
    frame: &mut Frame,
) {
    let entry = &function.blocks[BlockId::ENTRY];
    let marks_entry = entry.insts.is_empty()
        && matches!(entry.terminator, Terminator::Jump(_))
        && !is_jump_statement(entry.terminator_site, declared);
    keep_variables_in_frame(function, declared, declarations, frame);
    mark_jumps(function, declared, marks_entry, frame.add_slot(Type::Int));
    frame.debugged = Some(Debugged { has_entry_mark: marks_entry });
}

fn keep_variables_in_frame(
    function: &mut Function,
    declared: &DeclaredFunction,
    declarations: &Declarations,
    frame: &mut Frame,
) {
    let mut slots = Slots::new();
    let mut prologue: Vec<Inst> = Vec::new();
    for (index, local) in declared.locals.iter().enumerate() {
        let ty = function.vars[local.var].ty;
        let address = frame.add_slot(ty);
        slots[local.var] = Some(address);
        let value = match declarations.types[local.declared.ty] {
            _ if index < declared.param_count => Operand::Var(local.var),
            SourceType::Str | SourceType::Array { .. } => Operand::Data(DataId::EMPTY),
            _ => Operand::zero_of(ty),
        };
        prologue.push(Inst::new(InstKind::Store { address, value }, Site::default()));
    }
    for id in function.block_ids() {
        go_through_memory(function, id, &slots);
    }
    function.blocks[BlockId::ENTRY].insts.splice(..0, prologue);
}

fn go_through_memory(function: &mut Function, block: BlockId, slots: &Slots) {
    let mut insts: Vec<Inst> = Vec::new();
    for mut inst in std::mem::take(&mut function.blocks[block].insts) {
        let site = inst.site;
        inst.for_each_operand_mut(|operand| insts.extend(load(function, slots, operand, site)));
        let mut store = None;
        if let Some(dest) = inst.dest_mut()
            && let Some(address) = slots[*dest]
        {
            *dest = function.add_temporary(address.ty());
            store = Some(Inst::new(InstKind::Store { address, value: Operand::Var(*dest) }, site));
        }
        insts.push(inst);
        insts.extend(store);
    }
    let mut terminator = function.blocks[block].terminator.clone();
    let site = function.blocks[block].terminator_site;
    terminator.for_each_operand_mut(|operand| insts.extend(load(function, slots, operand, site)));
    function.blocks[block].insts = insts;
    function.blocks[block].terminator = terminator;
}

/// If `operand` lives in the frame, replaces it by a temporary and gives the load of that.
fn load(function: &mut Function, slots: &Slots, operand: &mut Operand, site: Site) -> Option<Inst> {
    let address = slots[operand.as_var()?]?;
    let temporary = function.add_temporary(address.ty());
    *operand = temporary.into();
    Some(Inst::assign(temporary, Expr::Load(address), site))
}

fn is_jump_statement(site: Site, declared: &DeclaredFunction) -> bool {
    declared.jumps.binary_search(&site.span).is_ok()
}

/// A jump may leave no machine instruction, and Cranelift has no `nop` that does. So a store that
/// nothing reads stands before `break`, `continue` and `goto`, and before a loop at the very start,
/// which would otherwise meet the function's breakpoint on every trip.
fn mark_jumps(
    function: &mut Function,
    declared: &DeclaredFunction,
    marks_entry: bool,
    to: Address,
) {
    let mark = InstKind::Store { address: to, value: Operand::ZERO };
    for (id, block) in &mut function.blocks {
        if let Terminator::Jump(_) = block.terminator {
            // Other jumps have no line, or `} else if c {` would stop after the arm before it.
            let site = std::mem::take(&mut block.terminator_site);
            if is_jump_statement(site, declared) || marks_entry && id == BlockId::ENTRY {
                block.insts.push(Inst::new(mark.clone(), site));
            }
        }
    }
}
