//! Help for mistakes of types and names, most of them habits from other languages.
//!
//! Each function takes an error and gives it back with whatever help it has. A fix comes too
//! where only one thing can have been meant.

use super::{Binding, Builtin, Checker, Operation, Type};
use crate::ir;
use crate::source::{Diagnostic, Edit, Span};
use crate::syntax::{Binary, ExprId, ExprKind, Ident, Operator, Prefix};

/// `base.name`, or `base.name(args)`, which `span` then covers whole.
#[derive(Clone, Copy)]
pub struct Member<'a> {
    pub base: ExprId,
    pub name: Ident,
    pub args: Option<&'a [ExprId]>,
    pub span: Span,
}

/// How Mini does what a function or method of this name does elsewhere.
pub fn counterpart(name: &str) -> Option<&'static str> {
    Some(match name {
        "push" | "append" | "push_back" | "extend" | "realloc" | "resize" => {
            "an array's length is fixed: keep a count `n`, and before `a[n] = x;` make room with \
             `if n == len(a) { a = resize(a, 2 * n + 1); }`"
        }
        "pop" | "pop_back" | "truncate" => {
            "an array's length is fixed: `a[..len(a) - 1]` is a copy without the last element"
        }
        "substr" | "substring" | "slice" | "strncpy" => "a part is written `x[start..end]`",
        "clone" | "copy" | "to_vec" | "memcpy" => "`a[..]` is a copy of an array",
        "malloc" | "calloc" | "memset" => "make an array with `new [int; n]` or `[value; n]`",
        "parse" | "atoi" | "atol" | "atof" | "strtol" | "strtod" => {
            "`int(s)` and `float(s)` give the number that a `str` spells"
        }
        "to_string" | "itoa" | "sprintf" | "format" => "make text with `str(x)`, `chr(x)` and `+`",
        "double" | "long" => "convert with `float(x)` or `int(x)`",
        "ord" => "a character is an `int` already, as `s[0]` and `'a'` are",
        "input" | "fgets" | "gets" | "getline" | "scanf" => {
            "read with `read_line()`, `read_int()` or `read_float()`"
        }
        "popcount" | "bit_count" | "__builtin_popcount" | "__builtin_popcountll" => {
            "write `count_ones(x)`"
        }
        "rev" | "reversed" => "count downward, as in `for i in len(a) - 1..=0 step -1`",
        _ => return None,
    })
}

impl Checker<'_> {
    /// For an expression that should have had the type `wanted`.
    pub(super) fn advise_conversion(
        &self,
        error: Diagnostic,
        id: ExprId,
        wanted: Type,
    ) -> Diagnostic {
        let span = self.span(id);
        // Only `?:` binds more loosely than a comparison.
        let compare = |with: &str| match self.tree.exprs[id].kind {
            ExprKind::Conditional { .. } | ExprKind::Int(_) => vec![],
            _ => vec![Edit::after(span, format!(" != {with}"))],
        };
        let (help, fix) = match (self.program.expr_types[id], wanted) {
            (Type::Int, Type::Float) => {
                ("convert with `float(x)`, or write a literal with a dot: `1.0`", self.as_float(id))
            }
            (Type::Float | Type::Bool, Type::Int) => ("convert with `int(x)`", vec![]),
            (Type::Str, Type::Int) if let Some(fix) = self.as_character(id) => (CHARACTER, fix),
            (Type::Str, Type::Int) => ("`int(s)` gives the number that a `str` spells", vec![]),
            (Type::Str, Type::Float) => ("`float(s)` gives the number that a `str` spells", vec![]),
            (Type::Int, Type::Str) if self.is_character(id) => {
                ("a character is an `int`: `chr(x)` makes a `str` of it", Edit::call("chr", span))
            }
            (Type::Int, Type::Str) => {
                ("convert with `str(x)` for its digits, or `chr(x)` for a character", vec![])
            }
            (Type::Float | Type::Bool, Type::Str) => {
                ("convert with `str(x)`", Edit::call("str", span))
            }
            (Type::Int, Type::Bool) => ("compare it, as in `x != 0`", compare("0")),
            (Type::Struct(_) | Type::Function(_), Type::Bool) => {
                ("compare it, as in `x != null`", compare("null"))
            }
            (Type::Null, Type::Array(_)) => {
                ("an array is never null: use the empty one, `[]`", vec![Edit::replace(span, "[]")])
            }
            _ => return error,
        };
        error.with_help(help).with_fix(fix)
    }

    /// For an operator that does not apply to its operands, which have been checked.
    pub(super) fn advise_on_operands(&self, error: Diagnostic, binary: Binary) -> Diagnostic {
        let Binary { op, op_span, lhs, rhs } = binary;
        let types = (self.program.expr_types[lhs], self.program.expr_types[rhs]);
        // The left side of `+=` is a place, which cannot be converted.
        let is_update = op_span.range().len() > op.to_string().len();
        let operand_of = |ty: Type| if types.0 == ty { lhs } else { rhs };
        let (help, fix) = match types {
            (Type::Array(_), _) if op.is_comparison() => {
                ("arrays do not compare, and are never null: look at `len` or the elements", vec![])
            }
            (Type::Array(_), Type::Int) if op == Operator::Mul => {
                ("`[value; n]` makes `n` equal elements", self.as_repeat(lhs, rhs))
            }
            (Type::Array(_), _) if op == Operator::Add => {
                (counterpart("append").unwrap_or_default(), vec![])
            }
            (Type::Function(_), Type::Function(_)) => {
                ("a function compares only with `null`", vec![])
            }
            _ if op.short_circuits() => {
                let wrong = if types.0 == Type::Bool { rhs } else { lhs };
                return self.advise_conversion(error, wrong, Type::Bool);
            }
            (Type::Int, Type::Float) | (Type::Float, Type::Int) => {
                let applies = Operation::binary(op, Type::Float).is_some();
                let is_certain = applies && !(is_update && types.0 == Type::Int);
                let fix = if is_certain { self.as_float(operand_of(Type::Int)) } else { vec![] };
                ("nothing converts by itself: use `float(x)` or `int(x)`", fix)
            }
            (Type::Str, _) if op == Operator::Add => {
                return self.advise_conversion(error, rhs, Type::Str);
            }
            (_, Type::Str) if op == Operator::Add && !is_update => {
                return self.advise_conversion(error, lhs, Type::Str);
            }
            (Type::Int, Type::Str) | (Type::Str, Type::Int) if op.is_comparison() => {
                (CHARACTER, self.as_character(operand_of(Type::Str)).unwrap_or_default())
            }
            _ => return error,
        };
        error.with_help(help).with_fix(fix)
    }

    /// For a field that does not exist, which was probably meant as a method.
    pub(super) fn advise_on_member(&self, error: Diagnostic, member: Member) -> Diagnostic {
        let (ty, name) =
            (self.program.expr_types[member.base], self.tree.spelling(member.name.symbol));
        let is_sequence = self.program.types.element(ty).is_some();
        let args = member.args.unwrap_or_default();
        let texts: Vec<&str> = args.iter().map(|&arg| self.tree.text_of(arg)).collect();
        let base = self.span(member.base);
        let suffix = Span { start: base.end, ..member.span };
        let as_call = |function: &str| {
            let rest: String = texts.iter().map(|text| format!(", {text}")).collect();
            [Edit::before(base, format!("{function}(")), Edit::replace(suffix, rest + ")")]
        };
        let is_function = match (self.scopes.get(member.name.symbol), Builtin::named(name)) {
            (Some(Binding::Function(id)), _) => {
                self.program.signatures.get(&id).is_some_and(|&it| {
                    let params = &self.program.types.signature(it).params;
                    params.len() == args.len() + 1 && params[0] == ty
                })
            }
            (None, Some(Builtin::Unary(_) | Builtin::Binary(_))) => ty.is_number(),
            (None, Some(Builtin::Abs | Builtin::Min | Builtin::Max)) => ty.is_number(),
            _ => false,
        };
        let is_short =
            |&id: &ExprId| matches!(self.tree.exprs[id].kind, ExprKind::Name(_) | ExprKind::Int(_));
        let range = match (name, &texts[..]) {
            ("substr" | "substring" | "slice", [start]) => Some(format!("{start}..")),
            ("substring" | "slice", [start, end]) => Some(format!("{start}..{end}")),
            // The second argument of `substr` is a length.
            ("substr", ["0", length]) => Some(format!("..{length}")),
            ("substr", [start, length]) if args.iter().all(is_short) => {
                Some(format!("{start}..{start} + {length}"))
            }
            ("clone" | "copy" | "to_vec", []) if member.args.is_some() => Some("..".to_owned()),
            _ => None,
        };
        match name {
            _ if is_function && member.args.is_some() => error
                .with_help(format!("Mini has no methods: write `{name}(x)`"))
                .with_fix(as_call(name)),
            _ if matches!(ty, Type::Struct(_)) => error,
            "len" | "length" | "size" if is_sequence && args.is_empty() => {
                error.with_help("write `len(x)`").with_fix(as_call("len"))
            }
            "push" | "append" | "push_back" | "push_str" if ty == Type::Str => {
                error.with_help("a `str` cannot change: join with `s += t;` or `s += chr(c);`")
            }
            _ if let Some(help) = counterpart(name) => {
                let slice = range.filter(|_| is_sequence).map(|range| format!("[{range}]"));
                error.with_help(help).with_fix(slice.map(|slice| Edit::replace(suffix, slice)))
            }
            _ if member.args.is_some() => error.with_help("Mini has no methods"),
            _ => error,
        }
    }

    /// Whether an `int` is surely meant as a byte of text, and not as a number.
    pub(super) fn is_character(&self, id: ExprId) -> bool {
        let id = self.tree.without_parens(id);
        match self.tree.exprs[id].kind {
            ExprKind::Int(code) => code < 128 && self.tree.text_of(id).starts_with('\''),
            ExprKind::Index { base, .. } => self.program.expr_types[base] == Type::Str,
            ExprKind::Call { callee, .. } => {
                let read_byte = Binding::Builtin(Builtin::Runtime(ir::Builtin::ReadByte));
                self.program.bindings[callee] == Some(read_byte)
            }
            _ => matches!(self.program.bindings[id], Some(Binding::Local(decl))
                if self.characters.contains(decl)),
        }
    }

    /// Turns `2` into `2.0`, and any other `int` into a call of `float`.
    fn as_float(&self, id: ExprId) -> Vec<Edit> {
        let digits = match self.tree.exprs[id].kind {
            ExprKind::Unary(Prefix::Negate, operand) => self.tree.text_of(operand),
            ExprKind::Paren(_) => return vec![Edit::before(self.span(id), "float")],
            // Either the quotient or its operands may be meant to be floats.
            ExprKind::Binary(Binary { op: Operator::Div, .. }) => return vec![],
            _ => self.tree.text_of(id),
        };
        if digits.bytes().all(|byte| byte.is_ascii_digit()) {
            vec![Edit::after(self.span(id), ".0")]
        } else {
            Edit::call("float", self.span(id))
        }
    }

    /// Turns `"a"` into `'a'`. A digit may be meant as its number instead.
    fn as_character(&self, id: ExprId) -> Option<Vec<Edit>> {
        let ExprKind::Str(bytes) = &self.tree.exprs[id].kind else { return None };
        let &[byte] = &bytes[..] else { return None };
        let character = Edit::replace(self.span(id), format!("'{}'", byte.escape_ascii()));
        if byte.is_ascii_digit() { None } else { Some(vec![character]) }
    }

    /// Turns Python's `[0] * n` into `[0; n]`.
    fn as_repeat(&self, array: ExprId, count: ExprId) -> Vec<Edit> {
        let ExprKind::Array(elements) = &self.tree.exprs[array].kind else { return vec![] };
        let &[value] = &elements[..] else { return vec![] };
        let between = Span { start: self.span(value).end, end: self.span(count).start };
        vec![Edit::replace(between, "; "), Edit::after(self.span(count), "]")]
    }
}

const CHARACTER: &str = "a character is an `int`, written in single quotes";
