//! Puts a copy of a function's body in place of a call. Both functions are in SSA form.

use cranelift_entity::SecondaryMap;

use crate::ir::{BlockId, FuncId, Function, InstKind, Operand, Phi, Terminator, Var};
use crate::opt::edit::split_block;
use crate::source::Span;

/// A direct call.
#[derive(Clone, Copy)]
pub struct CallSite {
    pub block: BlockId,
    pub index: usize,
    pub callee: FuncId,
    pub span: Span,
}

/// The function's direct calls. Splicing moves only what follows a call, so going through them
/// from last to first keeps the rest of the list valid.
pub fn call_sites(function: &Function) -> Vec<CallSite> {
    let mut sites = Vec::new();
    for (block, contents) in &function.blocks {
        for (index, inst) in contents.insts.iter().enumerate() {
            if let InstKind::Call { callee, .. } = inst.kind
                && let Some(callee) = callee.direct()
            {
                sites.push(CallSite { block, index, callee, span: inst.site.span });
            }
        }
    }
    sites
}

/// If `body` never returns, the code after the call is left unreachable, for the caller to remove.
pub fn splice(caller: &mut Function, site: CallSite, body: &Function) {
    let after = split_block(caller, site.block, site.index + 1, "returned");
    let Some(InstKind::Call { dest, args, .. }) =
        caller.blocks[site.block].insts.pop().map(|call| call.kind)
    else {
        unreachable!("a call site holds a call")
    };
    // Parameters are never reassigned in SSA form, so the arguments can stand in for them.
    let mut values = SecondaryMap::<Var, Option<Operand>>::new();
    body.params.iter().zip(args).for_each(|(&param, arg)| values[param] = Some(arg));
    for var in body.blocks.values().flat_map(|block| block.definitions()) {
        values[var] = Some(caller.vars.push(body.vars[var].clone()).into());
    }
    let rename = |var: &mut Var| *var = values[*var].and_then(Operand::as_var).unwrap_or(*var);
    let first = caller.blocks.len() as u32;
    let relocate = |block: &mut BlockId| *block = BlockId::from_u32(first + block.as_u32());

    let mut results = Vec::new();
    for block in body.blocks.values() {
        let mut block = block.clone();
        block.label = caller.fresh_label(if caller.blocks.len() as u32 == first {
            &body.name
        } else {
            &block.label
        });
        block.frequency = block.frequency.min(caller.blocks[site.block].frequency);
        block.for_each_operand_mut(|operand| {
            *operand = operand.as_var().and_then(|var| values[var]).unwrap_or(*operand);
        });
        block.insts.iter_mut().filter_map(|inst| inst.dest_mut()).for_each(rename);
        for phi in &mut block.phis {
            rename(&mut phi.dest);
            phi.args.iter_mut().for_each(|(from, _)| relocate(from));
        }
        block.terminator.for_each_target_mut(relocate);
        if let Terminator::Return(result) = block.terminator {
            results.extend(result.map(|result| (caller.blocks.next_key(), result)));
            block.terminator = Terminator::Jump(after);
        }
        caller.blocks.push(block);
    }
    caller.blocks[site.block].terminator = Terminator::Jump(BlockId::from_u32(first));
    caller.blocks[after].phis.extend(dest.map(|dest| Phi { dest, args: results }));
}
