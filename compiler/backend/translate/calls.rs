//! Calls of Mini functions, of the runtime and of C.

use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value, types};

use super::{Translator, clif_type};
use crate::backend::foreign::{self, Exports};
use crate::backend::symbol::{Part, Symbol};
use crate::ir::{Builtin, Callee, Extern, Operand, Site, Var};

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
                if builtin == Builtin::Concat {
                    args = self.spread_in_frame(&args).into();
                }
                if builtin.can_fail() {
                    args.push(self.position(site));
                }
                self.builder.call(Symbol::runtime(&builtin.runtime_name()), &args, result)
            }
            Callee::Extern(id) => self.call_c(&self.unit.module.externs[id], args),
        }
    }

    /// The address of a copy of `words`, and their number.
    fn spread_in_frame(&mut self, words: &[Value]) -> [Value; 2] {
        let address = self.builder.stack_memory(8 * words.len() as u32);
        for (offset, &word) in (0..).step_by(8).zip(words) {
            self.builder.ins().store(MemFlagsData::trusted(), word, address, offset);
        }
        [address, self.builder.int(words.len() as i64)]
    }

    fn call_c(&mut self, callee: &Extern, args: Vec<Value>) -> Option<Value> {
        // The two intrinsics of the runtime that the IR cannot express.
        match (self.unit.part, &*callee.name) {
            (Part::Runtime, "stack_pointer") => {
                return Some(self.builder.ins().get_stack_pointer(types::I64));
            }
            (Part::Runtime, name @ "valgrind_request") => {
                return self.builder.call(Symbol::runtime(name), &args, None);
            }
            _ => {}
        }
        if self.unit.exports == Exports::TakeTurns {
            return foreign::call_reentrant(self.builder, self.unit.isa, callee, &args);
        }
        if self.unit.buffers_output {
            self.builder.call_runtime("flush_output", &[]);
        }
        foreign::call(self.builder, self.unit.isa, callee, &args)
    }
}
