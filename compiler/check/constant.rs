//! Constant expressions: which ones are, and their values.

use std::rc::Rc;

use super::{Binding, Builtin, Checker, Operation, Program, Type};
use crate::source::Diagnostic;
use crate::syntax::{Binary, DeclId, ExprId, ExprKind, Operator, Prefix, with_stack};

/// How many bytes all constant expressions together may build by joining strings. Forty
/// constants that each double the last would otherwise fill any memory.
const MAX_JOINED_BYTES: usize = 16 << 20;

#[derive(Clone)]
pub enum Value {
    /// The bits of an `int`, `float` or `bool`.
    Word(u64),
    Str(Rc<Vec<u8>>),
}

/// Why an expression has no value.
enum Failure {
    AlreadyReported,
    Error(Box<Diagnostic>),
}

impl Checker<'_> {
    /// Gives a constant its value, once its initializer has been checked without errors.
    pub(super) fn evaluate_constant(&mut self, id: DeclId, value: ExprId) {
        let name = self.tree.spelling(self.tree.decls[id].name.symbol);
        if let Some(value) =
            self.require_constant(value, &format!("the value of `{name}`"), "`var`")
        {
            self.program.constants.insert(id, value);
        }
    }

    /// Checks and records a `step` or a `case`. See [`Self::require_constant`] for the words.
    pub(super) fn known_int(&mut self, id: ExprId, what: &str, alternative: &str) -> Option<i64> {
        let errors_before = self.errors.len();
        self.expect(id, Type::Int);
        let is_sound = self.errors.len() == errors_before && !self.tree.is_damaged(self.span(id));
        if !is_sound || self.has_enough_errors() {
            return None;
        }
        let Value::Word(word) = self.require_constant(id, what, alternative)? else { return None };
        self.program.known_ints.insert(id, word as i64);
        Some(word as i64)
    }

    /// The value of an expression that must have one now. An error calls the expression `what`,
    /// and names the `alternative` that takes any expression.
    fn require_constant(&mut self, id: ExprId, what: &str, alternative: &str) -> Option<Value> {
        let error = if let Some(part) = self.program.variable_part(id) {
            Diagnostic::error(self.span(part), format!("{what} is not a constant expression"))
                .with_help(format!(
                    "a constant is made of literals, other constants, operators, and `int()` and \
                     `float()` of numbers; for anything else use {alternative}"
                ))
        } else {
            match self.program.evaluate(id) {
                Ok(value) => return Some(value),
                Err(Failure::Error(error)) => *error,
                Err(Failure::AlreadyReported) => return None,
            }
        };
        self.report(error);
        None
    }
}

impl Program<'_> {
    /// The value of any expression that could initialize a constant.
    pub fn constant_value(&self, id: ExprId) -> Option<Value> {
        if self.variable_part(id).is_some() { None } else { self.evaluate(id).ok() }
    }

    /// A part, evaluated or not, that a constant may not contain.
    fn variable_part(&self, id: ExprId) -> Option<ExprId> {
        let is_conversion = |callee| {
            matches!(
                self.bindings[callee],
                Some(Binding::Builtin(Builtin::ToInt | Builtin::ToFloat))
            )
        };
        self.tree.subexpressions(id).find(|&part| match self.tree.exprs[part].kind {
            ExprKind::Name(_) => matches!(
                self.bindings[part],
                Some(Binding::Local(_) | Binding::Global(_) | Binding::Function(_))
            ),
            ExprKind::Call { callee, ref args, .. } => {
                !is_conversion(callee) || args.iter().any(|&arg| self.expr_types[arg] == Type::Str)
            }
            ExprKind::Slice { .. } | ExprKind::Repeat { .. } => true,
            ExprKind::Index { .. } | ExprKind::Field { .. } | ExprKind::Null => true,
            ExprKind::Array(_) | ExprKind::NewRecord { .. } | ExprKind::NewArray(_) => true,
            _ => false,
        })
    }

    fn evaluate(&self, id: ExprId) -> Result<Value, Failure> {
        with_stack(|| match self.tree.exprs[id].kind {
            _ if self.expr_types[id] == Type::Error => Err(Failure::AlreadyReported),
            ExprKind::Int(value) => Ok(Value::Word(value as u64)),
            ExprKind::Float(value) => Ok(Value::Word(value.to_bits())),
            ExprKind::Bool(value) => Ok(Value::Word(value.into())),
            ExprKind::Str(ref bytes) => Ok(Value::Str(bytes.clone())),
            ExprKind::Name(_) => match self.bindings[id] {
                Some(Binding::Constant(decl)) => {
                    self.constants.get(&decl).cloned().ok_or(Failure::AlreadyReported)
                }
                _ => Err(Failure::AlreadyReported),
            },
            ExprKind::Paren(inner) => self.evaluate(inner),
            ExprKind::Unary(Prefix::Not, operand) => Ok(Value::Word(self.word(operand)? ^ 1)),
            ExprKind::Unary(op, operand) => {
                let op =
                    Operation::prefix(op, self.expr_types[id]).ok_or(Failure::AlreadyReported)?;
                Ok(Value::Word(op.evaluate(self.word(operand)?)))
            }
            ExprKind::Binary(_) => {
                let (first, links) = self.tree.chain(id);
                let mut value = self.evaluate(first)?;
                for (_, binary) in links {
                    value = self.apply(value, binary)?;
                }
                Ok(value)
            }
            ExprKind::Conditional { condition, then, otherwise } => {
                self.evaluate(if self.word(condition)? != 0 { then } else { otherwise })
            }
            ExprKind::Call { ref args, .. } => {
                let &[arg] = &args[..] else { return Err(Failure::AlreadyReported) };
                let word = self.word(arg)?;
                let op = Operation::conversion(self.expr_types[arg], self.expr_types[id]);
                Ok(Value::Word(op.map_or(word, |op| op.evaluate(word))))
            }
            _ => Err(Failure::AlreadyReported),
        })
    }

    fn word(&self, id: ExprId) -> Result<u64, Failure> {
        if let Value::Word(word) = self.evaluate(id)? {
            Ok(word)
        } else {
            Err(Failure::AlreadyReported)
        }
    }

    fn apply(&self, lhs: Value, binary: Binary) -> Result<Value, Failure> {
        use Value::{Str, Word};
        let fail =
            |message: &str| Failure::Error(Box::new(Diagnostic::error(binary.op_span, message)));
        let operation = Operation::binary(binary.op, self.expr_types[binary.lhs])
            .ok_or(Failure::AlreadyReported)?;
        if let (Operation::ShortCircuit, &Word(word)) = (operation, &lhs) {
            let decides = (word != 0) == (binary.op == Operator::Or);
            return if decides { Ok(lhs) } else { self.evaluate(binary.rhs) };
        }
        match (operation, lhs, self.evaluate(binary.rhs)?) {
            (Operation::Arithmetic(op), Word(a), Word(b)) => {
                op.evaluate(a, b).map(Word).ok_or_else(|| fail("division by zero in a constant"))
            }
            (Operation::Compare(cmp), Word(a), Word(b)) => Ok(Word(cmp.evaluate(a, b).into())),
            (Operation::CompareStr(cmp), Str(a), Str(b)) => {
                Ok(Word(cmp.evaluate(a.cmp(&b) as i64 as u64, 0).into()))
            }
            (Operation::Concat, Str(mut a), Str(b)) => {
                let copied = if Rc::strong_count(&a) > 1 { a.len() } else { 0 };
                let total = self.joined_bytes.get() + copied + b.len();
                if total > MAX_JOINED_BYTES {
                    let limit = MAX_JOINED_BYTES >> 20;
                    return Err(fail(&format!(
                        "constant strings are too large: the limit is {limit} MiB"
                    )));
                }
                self.joined_bytes.set(total);
                Rc::make_mut(&mut a).extend_from_slice(&b);
                Ok(Str(a))
            }
            _ => Err(Failure::AlreadyReported),
        }
    }
}
