//! Finds values that are assigned to a variable which is not live afterwards.

use cranelift_entity::{EntitySet, SecondaryMap};

use crate::analysis::{Graph, Liveness};
use crate::ir::{DataId, Expr, Function, Inst, InstKind, Operand, Var};
use crate::source::Diagnostic;

pub fn find(function: &Function, warnings: &mut Vec<Diagnostic>) {
    // A variable that nothing reads has been reported as unused.
    let mut watched = EntitySet::new();
    watched.extend(function.params.iter().copied());
    function.for_each_operand(|operand| watched.extend(operand.as_var()));
    let name_of = |var: Var| {
        let name = function.vars[var].name.as_ref()?;
        if watched.contains(var) && !name.starts_with('_') { Some(name) } else { None }
    };
    let graph = Graph::of(function);
    let liveness = Liveness::for_variables(function, &graph, |var| name_of(var).is_some());

    // Each block is read backward. This holds the block of the mention of each variable that was
    // seen last, and whether that mention reads it. Without one in this block, liveness decides.
    let mut next_mention = SecondaryMap::new();
    for &id in graph.reverse_postorder() {
        let block = &function.blocks[id];
        block.terminator.for_each_use(|var| next_mention[var] = Some((id, true)));
        for inst in block.insts.iter().rev() {
            if let Some(dest) = inst.dest() {
                let is_live = match next_mention[dest].replace((id, false)) {
                    Some((block, is_read)) if block == id => is_read,
                    _ => liveness.is_live_out(id, dest),
                };
                if let Some(name) = name_of(dest)
                    && !is_live
                    && !assigns_zero_value(inst)
                {
                    let message = format!("the value assigned to `{name}` is never read");
                    warnings.push(Diagnostic::warning(inst.site.span, message));
                }
            }
            inst.for_each_use(|var| next_mention[var] = Some((id, true)));
        }
    }
}

/// People write these to give a variable its type, or to let go of a reference.
fn assigns_zero_value(inst: &Inst) -> bool {
    matches!(inst.kind, InstKind::Assign { expr: Expr::Move(value), .. }
        if value.bits() == Some(0) || value == Operand::Data(DataId::EMPTY))
}
