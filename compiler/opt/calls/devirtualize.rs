//! Devirtualization (after Dean, Grove and Chambers, 1995): a call through a value becomes direct
//! calls of the few functions that the value can be, which `inline` can then work on.
//!
//! ```text
//!                                         if f == @twice then first else second
//!                                     first:
//!     y := f(x)               =>          y := twice(x)
//!                                     second:
//!                                         y := square(x)
//! ```
//!
//! It is legal if points-to analysis knows every function that can flow into the value. None of
//! another type may be among them: its call would never run, but once it is inlined, the `len` of
//! what is no array could be hoisted.

use super::signatures::{Signatures, has_indirect_calls};
use crate::analysis::PointsTo;
use crate::ir::{
    BlockId, Callee, Comparison, Condition, Form, FuncId, Function, Inst, InstKind, Module,
    Operand, Terminator,
};
use crate::opt::edit::split_block;
use crate::opt::pass::{Pass, Purpose, Run};
use crate::opt::remarks::{Log, Removal};
use crate::opt::ssa::rebuild_ssa;

pub const PASS: Pass = Pass {
    name: "devirtualize",
    summary: "call directly the few functions that a function value can be",
    purpose: Purpose::Optimize,
    form: Form::Ssa,
    run: Run::Module(run),
};

/// More tests would take longer than the indirect call.
const MAX_TARGETS: usize = 4;

fn run(module: &mut Module, log: &mut Log) {
    if !module.functions.values().any(has_indirect_calls) {
        return;
    }
    let Some(mut points_to) = PointsTo::of(module) else { return };
    let (functions, signatures) = (points_to.functions(), Signatures::of(module));
    for (id, function) in &mut module.functions {
        let blocks_before = function.blocks.len();
        for block in function.block_ids() {
            // Splitting moves only what follows a call.
            for index in (0..function.blocks[block].insts.len()).rev() {
                let inst = &function.blocks[block].insts[index];
                if let InstKind::Call { callee: Callee::Mini(value), .. } = inst.kind
                    && let Some(targets) =
                        points_to.set_of(id, value).and_then(|it| functions.get(&it))
                    && targets.len() <= MAX_TARGETS
                    && !targets
                        .iter()
                        .any(|&it| signatures.is_misfit(function, &direct(inst, it).kind))
                {
                    log.removed(inst, Removal::Devirtualized);
                    call_each(
                        function,
                        (block, index),
                        value,
                        &Vec::from_iter(targets.iter().copied()),
                    );
                }
            }
        }
        if function.blocks.len() > blocks_before {
            rebuild_ssa(function);
        }
    }
}

fn direct(call: &Inst, target: FuncId) -> Inst {
    let mut copy = Inst::new(call.kind.clone(), call.site.made());
    if let InstKind::Call { callee, .. } = &mut copy.kind {
        *callee = Callee::Mini(Operand::Func(target));
    }
    copy
}

/// The last target needs no test.
fn call_each(
    function: &mut Function,
    (mut block, index): (BlockId, usize),
    value: Operand,
    targets: &[FuncId],
) {
    let after = split_block(function, block, index + 1, "returned");
    let call = function.blocks[block].insts.pop().expect("the block ends in the call");
    let (frequency, site) = (function.blocks[block].frequency, call.site.made());
    function.blocks[block].terminator_site = site;
    for &target in &targets[..targets.len() - 1] {
        let [then, otherwise] = [(); 2].map(|()| {
            let new = function.add_block("call", site.span);
            let contents = &mut function.blocks[new];
            (contents.terminator, contents.terminator_site) = (Terminator::Jump(after), site);
            contents.frequency = frequency;
            new
        });
        let condition = Condition::new(value, Comparison::Eq, Operand::Func(target));
        function.blocks[block].terminator = Terminator::Branch { condition, then, otherwise };
        function.blocks[then].insts.push(direct(&call, target));
        block = otherwise;
    }
    function.blocks[block].insts.push(direct(&call, targets[targets.len() - 1]));
}
