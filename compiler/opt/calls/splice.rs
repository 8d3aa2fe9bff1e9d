//! Puts copies of functions' bodies in place of calls. All the functions are in SSA form.

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;

use crate::ir::{
    BlockId, FuncId, Function, InlinedCall, InlinedCallId, InstKind, Operand, Phi, Site,
    Terminator, Var,
};
use crate::opt::edit::{remove_unreachable_blocks, split_block};
use crate::opt::remarks::{Log, Subject};
use crate::opt::scalar::simplify_cfg::simplify_cfg;

/// Of a deeper chain of inlined calls, only the outermost and this many inner ones are recorded.
/// Otherwise a long line of wrappers would take quadratic space.
const MAX_LINEAGE: usize = 16;

/// A direct call.
#[derive(Clone, Copy)]
pub struct CallSite {
    pub block: BlockId,
    pub index: usize,
    pub callee: FuncId,
    pub subject: Subject,
}

impl CallSite {
    pub fn arguments(self, caller: &Function) -> &[Operand] {
        match &caller.blocks[self.block].insts[self.index].kind {
            InstKind::Call { args, .. } => args,
            _ => unreachable!("a call site holds a call"),
        }
    }
}

/// The function's direct calls.
pub fn call_sites(function: &Function) -> Vec<CallSite> {
    let mut sites = Vec::new();
    for (block, contents) in &function.blocks {
        for (index, inst) in contents.insts.iter().enumerate() {
            if let InstKind::Call { callee, .. } = inst.kind
                && let Some(callee) = callee.direct()
            {
                sites.push(CallSite { block, index, callee, subject: inst.into() });
            }
        }
    }
    sites
}

/// Replaces each call by the body that `body_of` gives for its callee, and tidies the graph.
pub fn splice_all<'a>(
    caller: &mut Function,
    mut sites: Vec<CallSite>,
    body_of: impl Fn(FuncId) -> &'a Function,
    inlined_calls: &mut PrimaryMap<InlinedCallId, InlinedCall>,
    log: &mut Log,
) {
    // Splicing moves only what follows a call, so going backward keeps the other sites valid.
    sites.sort_by_key(|site| (site.block, site.index));
    for &site in sites.iter().rev() {
        let body = body_of(site.callee);
        let call = InlinedCall { callee: body.name.clone(), site: site.subject.site };
        splice(caller, site, body, &mut Lineage::new(inlined_calls, call));
    }
    // The code after the call of a function that never returns is now unreachable.
    remove_unreachable_blocks(caller);
    simplify_cfg(caller, log);
}

/// The calling block jumps to the copy, and each `return` of the copy jumps to the code after the
/// call, where a phi gathers the results.
fn splice(caller: &mut Function, site: CallSite, body: &Function, lineage: &mut Lineage) {
    let after = split_block(caller, site.block, site.index + 1, "returned");
    let call = caller.blocks[site.block].insts.pop();
    let Some(InstKind::Call { dest, args, .. }) = call.map(|call| call.kind) else {
        unreachable!("a call site holds a call")
    };
    // Parameters are never reassigned in SSA form, so the arguments can stand in for them.
    let mut values: FxHashMap<Var, Operand> = body.params.iter().copied().zip(args).collect();
    for var in body.blocks.values().flat_map(|block| block.definitions()) {
        values.insert(var, caller.vars.push(body.vars[var].clone()).into());
    }
    let new_var = |var: Var| values[&var].as_var().expect("what is assigned got a variable");
    let entry = caller.blocks.next_key();
    let new_block = |block: BlockId| BlockId::from_u32(entry.as_u32() + block.as_u32());

    let mut results: Vec<(BlockId, Operand)> = Vec::new();
    for (id, block) in &body.blocks {
        let mut copy = block.clone();
        let hint = if id == BlockId::ENTRY { &body.name } else { &block.label };
        copy.label = caller.fresh_label(hint);
        copy.frequency = copy.frequency.min(caller.blocks[site.block].frequency);
        copy.for_each_operand_mut(|operand| {
            if let Operand::Var(var) = operand {
                *operand = values[var];
            }
        });
        for phi in &mut copy.phis {
            phi.dest = new_var(phi.dest);
            for (from, _) in &mut phi.args {
                *from = new_block(*from);
            }
        }
        for dest in copy.insts.iter_mut().filter_map(|inst| inst.dest_mut()) {
            *dest = new_var(*dest);
        }
        for inst in &mut copy.insts {
            lineage.extend(&mut inst.site);
        }
        lineage.extend(&mut copy.terminator_site);
        copy.terminator.for_each_target_mut(|target| *target = new_block(*target));
        if let Terminator::Return(result) = copy.terminator {
            if let Some(result) = result {
                results.push((new_block(id), result));
            }
            copy.terminator = Terminator::Jump(after);
        }
        caller.blocks.push(copy);
    }
    caller.blocks[site.block].terminator = Terminator::Jump(entry);
    caller.blocks[site.block].terminator_site = site.subject.site.made();
    if let Some(dest) = dest {
        caller.blocks[after].phis.push(Phi { dest, args: results });
    }
}

/// Records in the sites of a copied body that they came through one more call.
struct Lineage<'a> {
    calls: &'a mut PrimaryMap<InlinedCallId, InlinedCall>,
    this_call: InlinedCallId,
    /// The copy of each call that had been inlined into the body already.
    copies: FxHashMap<InlinedCallId, InlinedCallId>,
}

impl<'a> Lineage<'a> {
    fn new(calls: &'a mut PrimaryMap<InlinedCallId, InlinedCall>, call: InlinedCall) -> Self {
        Self { this_call: calls.push(call), calls, copies: FxHashMap::default() }
    }

    fn extend(&mut self, site: &mut Site) {
        let outwards = std::iter::successors(site.inlined.expand(), |&id| {
            self.calls[id].site.inlined.expand()
        });
        let chain: Vec<InlinedCallId> = outwards.take(MAX_LINEAGE).collect();
        let mut outer = self.this_call;
        for &old in chain.iter().rev() {
            outer = *self.copies.entry(old).or_insert_with(|| {
                let mut copy = self.calls[old].clone();
                copy.site.inlined = outer.into();
                self.calls.push(copy)
            });
        }
        site.inlined = outer.into();
    }
}
