//! Lets the interpreter catch a pass that makes up a value which other passes cannot rely on.
//!
//! `len(a)` may be moved up as far as the assignment of `a`, since arrays are never null. A pass
//! that lets a null stand in for an array breaks that promise, but the program fails only if a
//! later pass does move the `len`. Taking each such length at once makes it fail in any case.

use rustc_hash::FxHashSet;

use crate::ir::{Expr, Form, Inst, InstKind, Module, Operand, Site, Type, Var};

/// A copy of `module` in which `len(a)` directly follows the assignment of each `a` that has its
/// length taken anywhere. Only in SSA form is that sure to be an array.
pub fn with_promises_tested(module: &Module) -> Module {
    let mut module = module.clone();
    for function in module.functions.values_mut().filter(|function| function.form == Form::Ssa) {
        let mut arrays = FxHashSet::<Var>::default();
        for inst in function.insts() {
            if let InstKind::Assign { expr: Expr::Length(Operand::Var(array)), .. } = inst.kind {
                arrays.insert(array);
            }
        }
        for block in function.block_ids() {
            let mut insts = Vec::new();
            let old = std::mem::take(&mut function.blocks[block].insts);
            let phis = function.blocks[block].phis.iter().map(|phi| phi.dest).collect::<Vec<_>>();
            let start = Site::from(function.blocks[block].span);
            let mut test = |var: Var, site: Site, insts: &mut Vec<Inst>| {
                if arrays.contains(&var) {
                    let length = function.add_temporary(Type::Int);
                    insts.push(Inst::assign(length, Expr::Length(var.into()), site.made()));
                }
            };
            for var in phis {
                test(var, start, &mut insts);
            }
            for inst in old {
                let (dest, site) = (inst.dest(), inst.site);
                insts.push(inst);
                if let Some(var) = dest {
                    test(var, site, &mut insts);
                }
            }
            function.blocks[block].insts = insts;
        }
    }
    module
}
