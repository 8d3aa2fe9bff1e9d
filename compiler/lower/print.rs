//! `print` and `write`, as calls that each write one value.

use std::rc::Rc;

use super::Lowering;
use super::ir_type;
use crate::check::Type;
use crate::ir::{self, Builtin, Condition, Expr, Operand, Site};
use crate::syntax::{ExprId, with_stack};

impl Lowering<'_, '_> {
    pub(super) fn print(&mut self, args: &[ExprId], values: &[Operand], as_line: bool, site: Site) {
        for (number, (&arg, &value)) in args.iter().zip(values).enumerate() {
            if as_line && number > 0 {
                self.write_byte(b' ', site);
            }
            self.write(value, self.program.expr_types[arg], site);
        }
        if as_line {
            self.write_byte(b'\n', site);
        }
    }

    fn write(&mut self, value: Operand, ty: Type, site: Site) {
        let builtin = match ty {
            Type::Array(_) => return with_stack(|| self.write_array(value, ty, site)),
            Type::Float => Builtin::WriteFloat,
            Type::Bool => Builtin::WriteBool,
            Type::Str => Builtin::WriteStr,
            _ => Builtin::WriteInt,
        };
        self.runtime_call(builtin, vec![value], None, site);
    }

    fn write_byte(&mut self, byte: u8, site: Site) {
        self.runtime_call(Builtin::WriteByte, vec![Operand::Int(byte.into())], None, site);
    }

    /// A loop that writes `[1, 2, 3]`.
    fn write_array(&mut self, array: Operand, ty: Type, site: Site) {
        self.write_byte(b'[', site);
        let length = self.emit_helper(ir::Type::Int, Expr::Length(array), site);
        let index = self.builder.temporary(ir::Type::Int);
        self.index_loop(index, length, site.span, |this, _| {
            let [comma, nothing] = [", ", ""].map(|text| this.layout.data(Rc::new(text.into())));
            let choice = Expr::Select(Condition::is_true(index), comma, nothing);
            let separator = this.emit_helper(ir::Type::Int, choice, site);
            this.write(separator, Type::Str, site);
            let element = this.layout.element_type(ty);
            let load = Expr::Load(this.layout.element(array, ty, index.into()));
            let value = this.emit_helper(ir_type(element), load, site);
            this.write(value, element, site);
        });
        self.write_byte(b']', site);
    }
}
