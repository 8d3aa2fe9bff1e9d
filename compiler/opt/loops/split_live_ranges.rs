//! Live-range splitting: a loop gets its own copies of the variables that enter and leave it.
//!
//! Few registers survive a call, so Cranelift's allocator keeps a variable that lives across
//! several calls in memory, even inside a loop that makes none. The copies cross no call, and
//! get registers; if the loop does call now and then, they are made again after each call.
//! This runs late, as most other passes would remove the copies.
//!
//! Adding a copy never changes a value. But the original stays behind where the collector looks, so
//! a function that allocates copies nothing that may refer to a record.

use std::collections::BTreeSet;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::support::{LoopNest, insts_of};
use crate::analysis::{Definitions, LoopId, harmless_leftovers};
use crate::ir::{BlockId, Expr, Form, Frequency, Function, Inst, Site, Type, Var};
use crate::opt::edit::split_edge;
use crate::opt::pass::{Context, Pass, Purpose, Run};
use crate::opt::remarks::{Change, Subject};
use crate::opt::scalar::dce;

pub const PASS: Pass = Pass {
    name: "split-live-ranges",
    summary: "give loops their own copies of variables that live across calls",
    purpose: Purpose::Optimize,
    form: Form::Ssa,
    run: Run::Function(run),
};

/// With more variables or exits than these, registers run out whatever is done.
const MAX_VARIABLES: usize = 32;
const MAX_EXITS: usize = 8;
const MAX_CALLS: usize = 12;
/// So few variables can stay in the registers that calls preserve.
const FEW_VARIABLES: usize = 4;

/// The scalars that cross the boundary of a loop.
#[derive(Clone, Default)]
struct Crossing {
    entering: BTreeSet<Var>,
    leaving: BTreeSet<Var>,
}

fn run(function: &mut Function, cx: &mut Context) {
    if !function.insts().any(Inst::compiles_to_call) {
        return;
    }
    let nest = LoopNest::with_preheaders(function);
    let regions = loops_between_calls(function, &nest);
    if regions.is_empty() {
        return;
    }
    let mut region_of = SecondaryMap::<BlockId, Option<LoopId>>::new();
    for &id in &regions {
        for &block in &nest.loops[id].blocks {
            region_of[block] = Some(id);
        }
    }
    let definitions = Definitions::of(function);
    let is_copyable = harmless_leftovers(function, cx.effects);
    let mut crossings = SecondaryMap::<LoopId, Crossing>::new();
    for (id, block) in &function.blocks {
        block.for_each_operand(|operand| {
            let (user, owner) = (region_of[id], region_of[definitions.block(operand)]);
            if let Some(var) = operand.as_var()
                && user != owner
                && is_copyable[var]
                && !matches!(function.vars[var].ty, Type::Vector(_))
            {
                if let Some(user) = user {
                    crossings[user].entering.insert(var);
                }
                if let Some(owner) = owner {
                    crossings[owner].leaving.insert(var);
                }
            }
        });
    }
    nest.edit_each(function, &regions, cx, |function, id, cx| {
        let Crossing { entering, leaving } = &crossings[id];
        let exits = nest.loops.exit_edges(id, &nest.graph);
        let calls =
            insts_of(function, &nest.loops[id]).filter(|inst| inst.compiles_to_call()).count();
        let too_large = entering.len() + leaving.len() > MAX_VARIABLES
            || exits.len() > MAX_EXITS
            || calls > MAX_CALLS;
        // A loop with nothing but one variable of its own, as in a walk down a list, has a
        // register.
        let header = &function.blocks[nest.loops[id].header];
        let is_walk = matches!(&header.phis[..], [only]
            if entering.iter().all(|&var| only.arg_from(nest.preheader(id)) == var.into()));
        if too_large || is_walk || calls > 0 && entering.len() <= FEW_VARIABLES {
            return false;
        }
        let subject = Subject::natural_loop(function, &nest.loops[id]);
        let site = subject.site.made();
        copy_entering(function, &nest, id, entering, site);
        for (from, to) in exits {
            let assigned = leaving
                .iter()
                .filter(|&&var| nest.dominators.dominates(definitions.block(var.into()), from));
            let copies: Vec<_> = assigned.map(|&var| copy(var, var, site)).collect();
            if !copies.is_empty() {
                let exit = split_edge(function, from, to);
                function.blocks[exit].insts = copies;
            }
        }
        cx.log.changed(subject, Change::OwnVariables);
        true
    });
    // Not every copy is needed after every call.
    dce::remove_dead_code(function, &mut cx.log);
}

/// The outermost loops without calls, and the innermost ones that call only now and then.
fn loops_between_calls(function: &Function, nest: &LoopNest) -> Vec<LoopId> {
    let is_calling =
        |block: BlockId| function.blocks[block].insts.iter().any(Inst::compiles_to_call);
    let calls = nest.loops.containing(is_calling);
    let always_calls = |id| {
        nest.loops[id].blocks.iter().any(|&block| nest.always_runs(id, block) && is_calling(block))
    };
    let is_region = |&id: &LoopId| {
        let is_quiet = !calls[id] || nest.loops.is_innermost(id) && !always_calls(id);
        is_quiet
            && nest.loops[id].parent.is_none_or(|parent| calls[parent])
            && function.blocks[nest.loops[id].header].frequency != Frequency::Cold
    };
    nest.loops.inner_first().filter(is_region).collect()
}

fn copy_entering(
    function: &mut Function,
    nest: &LoopNest,
    id: LoopId,
    entering: &BTreeSet<Var>,
    site: Site,
) {
    let preheader = nest.preheader(id);
    let own: FxHashMap<_, _> =
        entering.iter().map(|&var| (var, function.add_version(var))).collect();
    let copies = || entering.iter().map(|var| copy(own[var], *var, site));
    for &block in &nest.loops[id].blocks {
        let block = &mut function.blocks[block];
        block.for_each_operand_mut(|operand| {
            if let Some(&copy) = operand.as_var().and_then(|var| own.get(&var)) {
                *operand = copy.into();
            }
        });
        for inst in std::mem::take(&mut block.insts) {
            let is_call = inst.compiles_to_call();
            block.insts.push(inst);
            if is_call {
                block.insts.extend(copies());
            }
        }
    }
    function.blocks[preheader].insts.extend(copies());
}

fn copy(dest: Var, source: Var, site: Site) -> Inst {
    Inst::assign(dest, Expr::Move(source.into()), site)
}
