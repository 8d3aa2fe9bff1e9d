//! The whole verifier: the IR's own rules, then those of SSA form that need dominators.

use cranelift_entity::SecondaryMap;

use super::{Dominators, Graph};
use crate::ir::text::Printer;
use crate::ir::{self, BlockId, Form, Function, Module, Place, Var, VerifyError};

pub fn verify(module: &Module, function: &Function) -> Result<(), VerifyError> {
    ir::verify(module, function)?;
    if function.form != Form::Ssa {
        return Ok(());
    }
    let graph = Graph::of(function);
    if let Some(block) = function.block_ids().find(|&block| !graph.is_reachable(block)) {
        let message = "the block is unreachable, but the function is in SSA form".into();
        return Err(VerifyError::new(module, function, Place::Label(block), message));
    }
    let Some((place, var)) = first_undominated_use(function, &Dominators::new(&graph)) else {
        return Ok(());
    };
    let name = Printer::new(module, function).var(var).to_owned();
    let message =
        format!("`{name}` is not assigned on every path to this use, as SSA form requires");
    Err(VerifyError::new(module, function, place, message))
}

fn first_undominated_use(function: &Function, dominators: &Dominators) -> Option<(Place, Var)> {
    // Each variable's block, and the index of the first instruction there that may read it.
    let mut definitions = SecondaryMap::<Var, Option<(BlockId, usize)>>::new();
    for &param in &function.params {
        definitions[param] = Some((BlockId::ENTRY, 0));
    }
    for (id, block) in &function.blocks {
        for phi in &block.phis {
            definitions[phi.dest] = Some((id, 0));
        }
        for (index, inst) in block.insts.iter().enumerate() {
            if let Some(dest) = inst.dest() {
                definitions[dest] = Some((id, index + 1));
            }
        }
    }

    let mut first = None;
    let mut check = |var: Var, block: BlockId, index: usize, place: Place| {
        let dominated = definitions[var].is_some_and(|(home, from)| {
            if home == block { from <= index } else { dominators.dominates(home, block) }
        });
        if !dominated {
            first.get_or_insert((place, var));
        }
    };
    for (id, block) in &function.blocks {
        for (index, phi) in block.phis.iter().enumerate() {
            // A phi reads each argument at the end of the predecessor that it comes from.
            for (from, var) in phi.args.iter().filter_map(|&(b, arg)| Some((b, arg.as_var()?))) {
                check(var, from, usize::MAX, Place::Phi(id, index));
            }
        }
        for (index, inst) in block.insts.iter().enumerate() {
            inst.for_each_use(|var| check(var, id, index, Place::Inst(id, index)));
        }
        block.terminator.for_each_use(|var| check(var, id, usize::MAX, Place::Terminator(id)));
    }
    first
}
