//! Dead-code elimination by liveness (Kennedy).
//!
//! ```text
//! a := n * 2
//! a := n * 3       =>     a := n * 3
//! b := a + 1
//! return a                return a
//! ```
//!
//! An instruction without effects may go if the variable it assigns is not live after it. That can
//! leave its operands dead in earlier blocks, so liveness is solved again until nothing goes. A
//! variable that only feeds itself round a loop stays live: removing that takes the SSA pass.

use rustc_hash::FxHashSet;

use crate::analysis::{Graph, Liveness};
use crate::ir::{Form, Function, Var};
use crate::opt::pass::{Context, Pass, Purpose, Run};
use crate::opt::remarks::{Removal, Topic};

pub const PASS: Pass = Pass {
    name: "textbook-dce",
    summary: "remove assignments to variables that are not live",
    purpose: Purpose::Classic(Topic::Dce),
    form: Form::Mutable,
    run: Run::Function(|function, cx| super::run_if_affordable(run, function, cx)),
};

fn run(function: &mut Function, graph: &Graph, cx: &mut Context) {
    let mut size_before = usize::MAX;
    while function.size() < size_before {
        size_before = function.size();
        let liveness = Liveness::new(function, graph);
        for id in graph.reachable_blocks() {
            let block = &mut function.blocks[id];
            let mut live: FxHashSet<Var> = liveness.live_out(id).collect();
            block.terminator.for_each_use(|var| live.extend([var]));
            // Going backward, `live` holds what is read after each instruction.
            for inst in std::mem::take(&mut block.insts).into_iter().rev() {
                let is_read = inst.dest().is_some_and(|dest| live.remove(&dest));
                if is_read || inst.has_effect() {
                    inst.for_each_use(|var| live.extend([var]));
                    block.insts.push(inst);
                } else {
                    cx.log.removed(&inst, Removal::Dead);
                }
            }
            block.insts.reverse();
        }
    }
}
