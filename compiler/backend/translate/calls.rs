//! Calls of Mini functions, of the runtime and of C.

use cranelift_codegen::ir::{InstBuilder, Value, types};

use super::{Translator, clif_type};
use crate::backend::foreign;
use crate::backend::symbol::{Part, Symbol};
use crate::ir::{Callee, Extern, Operand, Site, Var};

impl Translator<'_, '_> {
    pub(super) fn call(
        &mut self,
        dest: Option<Var>,
        callee: Callee,
        args: &[Operand],
        site: Site,
    ) -> Option<Value> {
        let mut args: Vec<_> = args.iter().map(|&arg| self.operand_here(arg)).collect();
        let result = dest.map(|dest| clif_type(self.function.vars[dest].ty));
        match callee {
            Callee::Mini(Operand::Func(function)) => {
                self.builder.call(self.unit.function_symbol(function), &args, result)
            }
            Callee::Mini(function) => {
                let function = self.operand(function);
                self.builder.call_indirect(function, &args, result)
            }
            Callee::Builtin(builtin) => {
                if builtin.can_fail() {
                    args.push(self.position(site));
                }
                self.builder.call(Symbol::runtime(&builtin.runtime_name()), &args, result)
            }
            Callee::Extern(id) => self.call_c(&self.unit.module.externs[id], args),
        }
    }

    fn call_c(&mut self, Extern { name, signature }: &Extern, args: Vec<Value>) -> Option<Value> {
        let builder = &mut self.builder;
        // The one intrinsic of the runtime that the IR cannot express.
        if self.unit.part == Part::Runtime && &**name == "stack_pointer" {
            return Some(builder.ins().get_stack_pointer(types::I64));
        }
        if self.unit.buffers_output {
            builder.call_runtime("flush_output", &[]);
        }
        let args = signature.params.iter().zip(args);
        let args: Vec<_> = args.map(|(&ty, arg)| foreign::to_c(builder, ty, arg)).collect();
        let result =
            builder.call_as(Symbol::c(name), foreign::signature(self.unit.isa, signature), &args);
        signature.result.zip(result).map(|(ty, value)| foreign::from_c(builder, ty, value))
    }
}
