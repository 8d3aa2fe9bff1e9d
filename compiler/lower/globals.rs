//! The initial values of global variables.
//!
//! Globals start as zero values and their initializers run in file order. A constant initializer
//! need not run at all: the global can start with its value, provided that no earlier initializer
//! can touch the global and so tell the difference.

use cranelift_entity::EntitySet;

use super::Lowering;
use super::layout::Layout;
use crate::check::{Binding, Program};
use crate::ir::{self, Role, Terminator};
use crate::syntax::{DeclId, ExprId, FunctionId, Item};

/// Sets the globals that can start with their values, and returns a function for the others.
pub fn initialize<'a>(program: &'a Program<'a>, layout: &mut Layout<'a>) -> Option<ir::Function> {
    let mut reach = Reach::default();
    let mut at_run_time = Vec::new();
    for &item in &program.tree.items {
        let Item::Decl(id) = item else { continue };
        let (Some(&global), Some(value)) = (layout.globals.get(&id), program.tree.decls[id].value)
        else {
            continue;
        };
        match program.constant_value(value).filter(|_| !reach.globals.contains(id)) {
            Some(constant) => {
                layout.module.globals[global].initial =
                    layout.operand(constant, program.decl_types[id]);
            }
            None => {
                reach.include(program, value);
                at_run_time.push((id, value));
            }
        }
    }

    let span = program.tree.decls[at_run_time.first()?.0].name.span;
    // No Mini name has a dot.
    let function = ir::Function::new("globals.init".into(), span, Role::Initializer);
    let mut lowering = Lowering::new(program, layout, function);
    for (id, value) in at_run_time {
        let value = lowering.value(value);
        lowering.builder.store(lowering.layout.global(id), value, program.tree.decls[id].span);
    }
    lowering.builder.end_if_open(Terminator::Return(None), span);
    Some(lowering.builder.finish())
}

/// Everything that the initializers so far mention, directly or through the functions they mention.
#[derive(Default)]
struct Reach {
    globals: EntitySet<DeclId>,
    functions: EntitySet<FunctionId>,
    calls_c: bool,
}

impl Reach {
    fn include(&mut self, program: &Program, initializer: ExprId) {
        let tree = program.tree;
        let mut pending: Vec<_> =
            tree.subexpressions(initializer).filter_map(|id| program.bindings[id]).collect();
        while let Some(binding) = pending.pop() {
            match binding {
                Binding::Global(id) => {
                    self.globals.insert(id);
                }
                Binding::Function(id) if !self.functions.contains(id) => {
                    self.functions.insert(id);
                    if let Some(body) = &tree.functions[id].body {
                        pending.extend(tree.exprs_in(body).filter_map(|id| program.bindings[id]));
                    } else if !self.calls_c {
                        // C may call back any exported function.
                        self.calls_c = true;
                        let exports = tree.functions.iter().filter(|(_, it)| it.exported);
                        pending.extend(exports.map(|(id, _)| Binding::Function(id)));
                    }
                }
                _ => {}
            }
        }
    }
}
