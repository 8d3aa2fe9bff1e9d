//! Safety checks: a compare and a branch, with the failure out of line.

use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value};

use super::Translator;
use crate::backend::data::FAILED_VALUES;
use crate::backend::symbol::Symbol;
use crate::ir::{Check, Operand, Site};

impl Translator<'_, '_> {
    pub(super) fn check(&mut self, check: Check, site: Site) {
        let (failed, passed) = (self.builder.new_block(), self.builder.new_block());
        let fails = self.condition(check.condition(), false);
        self.builder.ins().brif(fails, failed, &[], passed, &[]);
        self.aside(failed, true, |this| match check {
            Check::Bounds { index, length } => this.fail("fail_bounds", site, &[index, length]),
            Check::NotNegative(length) => this.fail("fail_length", site, &[length]),
            Check::NotNull(_) => this.fail("fail_null", site, &[]),
            Check::NotZero(_) => this.fail("fail_division", site, &[]),
            Check::Assert(_) => this.fail("fail_assertion", site, &[]),
        });
        self.continue_in(passed);
    }

    /// The values for the message travel through memory. As arguments they would want particular
    /// registers, and the register allocator would move them there on the hot path.
    fn fail(&mut self, reporter: &str, site: Site, values: &[Operand]) {
        let mut args: Vec<Value> = Vec::new();
        if !values.is_empty() {
            let place = self.builder.address(Symbol::generated(FAILED_VALUES));
            for (&value, offset) in values.iter().zip((0..).step_by(8)) {
                let value = self.operand_here(value);
                self.builder.ins().store(MemFlagsData::trusted(), value, place, offset);
            }
            args.push(place);
        }
        args.insert(0, self.position(site));
        self.builder.call_runtime(reporter, &args);
        self.builder.unreachable();
    }

    /// A line and a column in one word, as the runtime takes them.
    pub(super) fn position(&mut self, site: Site) -> Value {
        let position = self.unit.module.source.position(site.point);
        self.builder.int(i64::from(position.line) << 32 | i64::from(position.column))
    }
}
