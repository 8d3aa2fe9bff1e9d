//! What a `for` loop goes over.

use super::{Binding, Builtin, Checker, Type, Value};
use crate::source::{Diagnostic, Edit};
use crate::syntax::{DeclId, ExprId, ExprKind, Iteration, Operator, Steps};

impl Checker<'_> {
    /// Gives the loop's variable its type.
    pub(super) fn iteration(&mut self, variable: DeclId, over: Iteration) {
        self.program.decl_types[variable] = match over {
            Iteration::Range(steps) => {
                self.range(steps);
                Type::Int
            }
            Iteration::Elements(id) if self.tree.is_damaged(self.span(id)) => Type::Error,
            Iteration::Elements(id) if let Some(error) = self.python_range(id) => {
                self.report(error)
            }
            Iteration::Elements(id) => {
                let element = self.element_of(id, "loop over");
                if self.program.expr_types[id] == Type::Str {
                    self.characters.insert(variable);
                }
                element
            }
        };
    }

    fn range(&mut self, steps: Steps) {
        self.expect(steps.start, Type::Int);
        self.expect(steps.end, Type::Int);
        let Some(written) = steps.step else { return self.warn_of_wrong_way(steps, 1) };
        match self.known_int(written, "the step", "`while`") {
            Some(0) => {
                self.error(self.span(written), "the step cannot be 0");
            }
            Some(step) => self.warn_of_wrong_way(steps, step),
            None => {}
        }
    }

    /// Warns of a range whose end lies behind its start, such as `10..0`.
    fn warn_of_wrong_way(&mut self, Steps { start, end, step: written, .. }: Steps, step: i64) {
        // Only a program without errors has values for its constants, and gets warnings.
        if !self.errors.is_empty() {
            return;
        }
        let int = |id| match self.program.constant_value(id)? {
            Value::Word(word) => Some(word as i64),
            Value::Str(_) => None,
        };
        let span = self.span(start).to(self.span(end));
        let way = if step > 0 { "upward" } else { "downward" };
        let message = match (int(start), int(end)) {
            (Some(first), Some(last)) if first != last && (first < last) != (step > 0) => {
                format!("this loop never runs: it counts {way}, from {first} to {last}")
            }
            (None, Some(0)) if step > 0 && self.is_near_length(start) => {
                let help = "to count downward, write `for i in len(a) - 1..=0 step -1`";
                let message = "this loop counts upward, from a length to 0";
                return self.warn(Diagnostic::warning(span, message).with_help(help));
            }
            _ => return,
        };
        let warning = Diagnostic::warning(span, message);
        self.warn(match written {
            None => warning
                .with_help("to count downward, give it a negative `step`")
                .with_fix([Edit::after(self.span(end), " step -1")]),
            Some(_) => warning.with_help("exchange the ends, or change the sign of the step"),
        });
    }

    /// Whether `id` is `len(x)` or `len(x) - 1`.
    fn is_near_length(&self, mut id: ExprId) -> bool {
        id = self.tree.without_parens(id);
        if let ExprKind::Binary(binary) = self.tree.exprs[id].kind
            && binary.op == Operator::Sub
            && matches!(self.tree.exprs[binary.rhs].kind, ExprKind::Int(1))
        {
            id = binary.lhs;
        }
        matches!(self.tree.exprs[id].kind, ExprKind::Call { callee, .. }
            if self.program.bindings[callee] == Some(Binding::Builtin(Builtin::Len)))
    }

    /// The error for `range(a, b, k)`, if that is what `id` is and the program has no `range`.
    fn python_range(&self, id: ExprId) -> Option<Diagnostic> {
        let ExprKind::Call { callee, ref args, .. } = self.tree.exprs[id].kind else { return None };
        let ExprKind::Name(name) = self.tree.exprs[callee].kind else { return None };
        let is_defined = self.scopes.get(name).is_some() || self.tree.may_be_lost(name);
        if self.tree.spelling(name) != "range" || is_defined {
            return None;
        }
        let texts: Vec<&str> = args.iter().map(|&arg| self.tree.text_of(arg)).collect();
        let range = match texts[..] {
            [end] => format!("0..{end}"),
            [start, end] => format!("{start}..{end}"),
            [start, end, step] => format!("{start}..{end} step {step}"),
            _ => return None,
        };
        let error = Diagnostic::error(self.span(callee), "unknown name `range`")
            .with_help("a range is written `a..b`, or `a..b step k` with a constant `k`");
        Some(error.with_fix([Edit::replace(self.span(id), range)]))
    }
}
