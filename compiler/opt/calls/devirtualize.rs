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
//! It is legal because the whole program is known: the value is one of the functions that it uses
//! as values, and one that takes these arguments.

use super::signatures::Signatures;
use crate::analysis::function_values;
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
/// Each call is compared with each value, so a program with more is left alone.
const MAX_VALUES: usize = 64;

fn run(module: &mut Module, log: &mut Log) {
    let (values, signatures) = (function_values(module), Signatures::of(module));
    if values.len() > MAX_VALUES {
        return;
    }
    for function in module.functions.values_mut() {
        let blocks_before = function.blocks.len();
        for block in function.block_ids() {
            // Splitting moves only what follows a call.
            for index in (0..function.blocks[block].insts.len()).rev() {
                let inst = &function.blocks[block].insts[index];
                let InstKind::Call { callee: Callee::Mini(value @ Operand::Var(_)), .. } =
                    inst.kind
                else {
                    continue;
                };
                let mut targets = values.clone();
                targets.retain(|&id| !signatures.is_misfit(function, &direct(inst, id).kind));
                if (1..=MAX_TARGETS).contains(&targets.len()) {
                    log.removed(inst, Removal::Devirtualized);
                    call_each(function, (block, index), value, &targets);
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
