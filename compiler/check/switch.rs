//! The rules of `switch`: it takes an `int`, and its cases are distinct constants.

use rustc_hash::FxHashMap;

use super::{Checker, Type};
use crate::source::{Diagnostic, Span};
use crate::syntax::{Case, ExprId};

impl Checker<'_> {
    pub(super) fn switch(&mut self, value: ExprId, cases: &[Case]) {
        let ty = self.value(value, None);
        if !ty.fits(Type::Int) {
            let message = format!("`switch` takes an `int`, not {}", self.show(ty));
            let error = Diagnostic::error(self.span(value), message);
            self.report(error.with_help("compare anything else with `if` and `else if`"));
        }
        let mut seen: FxHashMap<i64, Span> = FxHashMap::default();
        for (number, case) in cases.iter().enumerate() {
            if case.is_else() && number + 1 < cases.len() {
                self.error(case.keyword, "`else` must be the last block of its `switch`");
            }
            for &id in &case.values {
                if ty != Type::Int {
                    self.expect(id, Type::Error);
                } else if let Some(value) = self.known_int(id, "this case", "`if`")
                    && let Some(first) = seen.insert(value, self.span(id))
                {
                    let message = format!("the case {value} is given twice");
                    let error = Diagnostic::error(self.span(id), message);
                    self.report(error.with_label(first, "first here"));
                }
            }
            self.block(&[], &case.body);
        }
    }
}
