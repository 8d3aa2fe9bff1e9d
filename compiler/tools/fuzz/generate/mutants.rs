//! Mutants: real programs with a few random edits.
//!
//! Expressions are edited by their types, which the checker knows. Statements are edited as lines.
//! Nothing here looks at scopes, so some mutants do not compile, and the caller asks for another.

use std::ops::Range;

use fastrand::Rng;

use super::fill::{Hole, fill, pick};
use crate::check::{self, Type};
use crate::source::Source;
use crate::syntax::{self, ExprKind};
use crate::tools::fuzz::lines::{indent, lay_out, outline};

/// Operators that can stand for each other, at least on integers.
const OPERATORS: [&[&str]; 4] = [
    &["<", "<=", ">", ">=", "==", "!="],
    &["+", "-", "*", "/"],
    &["+", "%", "&", "|", "^", "<<", ">>", ">>>"],
    &["&&", "||"],
];

/// What may replace the expression `$it`. The other holes are expressions from nearby.
#[rustfmt::skip]
fn rewrites(ty: Type) -> &'static [&'static str] {
    match ty {
        Type::Int => &[
            "($it $(+ -) 1)", "($it $(+ -) 1)", "$(0 1 2)", "(-1)", "($it $(* / % >> &) $(2 3 8))",
            "($it $(+ - *) $int)", "$(min max)($it, $int)", "($bool ? $it : $int)",
            "$(9223372036854775807 0x8000000000000000 2147483648 255)",
            "$(count_ones leading_zeros trailing_zeros)($it)", "rotate_left($it, $int)",
        ],
        Type::Float => &["(-$it)", "$(0.0 1.0 1e308)", "($it $(+ * /) $same)", "float($int)"],
        Type::Bool => &["(!$it)", "$(true false)", "($it $(&& ||) $bool)"],
        Type::Str => &[
            "\"\"", "($it + $same)", "str($int)", "chr($int)", "read_line()", "$it[$int..]",
            "$it[..$int]", "str($(int float)($it))",
        ],
        Type::Array(_) => &[
            "$it[$(0 1)..$int]", "$it[$int..]", "resize($it, $int)", "[$it[0]; $int]",
            "($bool ? $it : $same)",
        ],
        _ => &["($bool ? $it : $same)"],
    }
}

/// What may replace the statement `$it`.
#[rustfmt::skip]
const NESTS: &[&str] = &[
    "if $bool {\n$it\n}", "if $bool {\n$it\n} else {\n$other\n}", "while $bool {\n$it\n}",
    "do {\n$it\n} while $bool;", "for again in 0..$(2 3 9) {\n$it\n}",
    "for again in $int..$int {\n$it\n}", "$it\nif $bool {\n$(break continue return);\n}",
    "for again in $int$(.. ..=)$int step $(2 3 -1 -2) {\n$it\n}", "$it\nprint($any);",
    "switch $int {\ncase 0, 2 {\n$it\n}\ncase 1 {\n$other\n} else {\n$it\n}\n}",
];

/// A program to mutate, with each statement on its own line.
pub struct Original {
    text: String,
    /// The expressions in function bodies that have a value, in the order of the text.
    expressions: Vec<Expression>,
}

struct Expression {
    range: Range<usize>,
    ty: Type,
    /// The offset of its function's body.
    body: usize,
    is_name: bool,
    operator: Option<Range<usize>>,
}

impl Original {
    /// `source` is a valid Mini program.
    pub fn new(source: &Source) -> Self {
        let source = Source::new(source.name(), &lay_out(source));
        let (tree, _) = syntax::parse(&source);
        let (program, _) = check::check(&tree);
        let mut expressions = Vec::new();
        for body in tree.functions.values().filter_map(|function| function.body.as_ref()) {
            for id in tree.exprs_in(body) {
                let (expr, ty) = (&tree.exprs[id], program.expr_types[id].loaded());
                let operator = match &expr.kind {
                    ExprKind::Binary(binary) => Some(binary.op_span.range()),
                    _ => None,
                };
                if !matches!(ty, Type::Error | Type::Nothing | Type::Null) {
                    let (range, body) = (expr.span.range(), body.span.start as usize);
                    let is_name = matches!(expr.kind, ExprKind::Name(_));
                    expressions.push(Expression { range, ty, body, is_name, operator });
                }
            }
        }
        expressions.sort_by_key(|expression| expression.range.start);
        Self { text: source.text().to_owned(), expressions }
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn mutate(&self, rng: &mut Rng) -> String {
        let mut sites: Vec<usize> = Vec::new();
        for _ in 0..pick(rng, &[0, 1, 1, 2, 3]).min(self.expressions.len()) {
            sites.push(rng.u32(0..self.expressions.len() as u32) as usize);
        }
        // From the end, so that the earlier offsets stay true.
        sites.sort_unstable_by(|a, b| b.cmp(a));
        let (mut text, mut edited_from) = (self.text.clone(), self.text.len());
        for &site in &sites {
            let (range, replacement) = self.edit_expression(rng, &self.expressions[site]);
            if range.end <= edited_from {
                edited_from = range.start;
                text.replace_range(range, &replacement);
            }
        }
        let mut lines: Vec<String> = text.lines().map(|line| line.trim().to_owned()).collect();
        for _ in 0..rng.u32(u32::from(sites.is_empty())..3) {
            self.edit_statement(rng, &mut lines);
        }
        indent(lines.iter().flat_map(|line| line.lines()))
    }

    fn edit_expression(&self, rng: &mut Rng, site: &Expression) -> (Range<usize>, String) {
        if let Some(range) = site.operator.clone()
            && let Some(group) = OPERATORS.iter().find(|it| it.contains(&&self.text[range.clone()]))
            && rng.u32(0..4) > 0
        {
            return (range, pick(rng, group).to_owned());
        }
        let at = site.range.start;
        if site.is_name
            && rng.u32(0..3) > 0
            && let Some(name) = self.nearby(rng, at, |other| other.is_name && other.ty == site.ty)
        {
            return (site.range.clone(), name.to_owned());
        }
        let template = if rng.u32(0..4) == 0 { "$same" } else { pick(rng, rewrites(site.ty)) };
        let it = format!("({})", &self.text[site.range.clone()]);
        let replacement = self.instantiate(rng, template, at, |rng, hole| match hole {
            "same" => match self.nearby(rng, at, |other| other.ty == site.ty) {
                Some(same) => format!("({same})"),
                None => it.clone(),
            },
            _ => it.clone(),
        });
        (site.range.clone(), replacement)
    }

    /// Deletes, copies, moves or nests a statement.
    fn edit_statement(&self, rng: &mut Rng, lines: &mut Vec<String>) {
        let statements = statements(lines);
        if statements.is_empty() {
            return;
        }
        let number = rng.u32(0..statements.len() as u32) as usize;
        let neighbours = &statements[number.saturating_sub(4)..statements.len().min(number + 5)];
        let (it, other) = (statements[number].clone(), pick(rng, neighbours));
        let (text, other_text) = (lines[it.clone()].join("\n"), lines[other.clone()].join("\n"));
        let replacement = match rng.u32(0..6) {
            0 => String::new(),
            1 => format!("{text}\n{other_text}"),
            2 => format!("{other_text}\n{text}"),
            3 if other.end <= it.start || it.end <= other.start => {
                lines[other].fill(String::new());
                format!("{other_text}\n{text}")
            }
            _ => {
                // Edits keep most lines where they were, so this offset is in the right region.
                let at = self.text.lines().take(it.start).map(|line| line.len() + 1).sum();
                let nest = pick(rng, NESTS);
                self.instantiate(rng, nest, at, |_, hole| match hole {
                    "other" => other_text.clone(),
                    _ => text.clone(),
                })
            }
        };
        lines.splice(it, replacement.lines().map(String::from));
    }

    /// Fills `$int`, `$bool` and `$any` from near the offset `at`, and asks `piece_for` for the
    /// rest.
    fn instantiate(
        &self,
        rng: &mut Rng,
        template: &str,
        at: usize,
        mut piece_for: impl FnMut(&mut Rng, &str) -> String,
    ) -> String {
        let int = |rng: &mut Rng| self.nearby(rng, at, |it| it.ty == Type::Int).unwrap_or("1");
        fill(template, |hole| match hole {
            Hole::OneOf(words) => pick(rng, &words).to_owned(),
            Hole::Named("int") => format!("({})", int(rng)),
            Hole::Named("any") => self.nearby(rng, at, |_| true).unwrap_or_default().to_owned(),
            Hole::Named("bool") => match self.nearby(rng, at, |it| it.ty == Type::Bool) {
                Some(condition) if rng.bool() => format!("({condition})"),
                _ => format!("(({}) {} ({}))", int(rng), pick(rng, OPERATORS[0]), int(rng)),
            },
            Hole::Named(name) => piece_for(rng, name),
        })
    }

    /// One of the last few suitable expressions of the function before the offset `at`. Their
    /// names are likely to be in scope still.
    fn nearby(
        &self,
        rng: &mut Rng,
        at: usize,
        suits: impl Fn(&Expression) -> bool,
    ) -> Option<&str> {
        let before =
            &self.expressions[..self.expressions.partition_point(|it| it.range.start <= at)];
        let body = before.last()?.body;
        let in_function = before.iter().rev().take_while(|it| it.body == body);
        let suitable: Vec<&Expression> = in_function.filter(|it| suits(it)).take(8).collect();
        (!suitable.is_empty()).then(|| &self.text[pick(rng, &suitable).range.clone()])
    }
}

/// The lines of each statement inside a function, but for declarations, which later ones need.
fn statements(lines: &[String]) -> Vec<Range<usize>> {
    let mut statements = Vec::new();
    let mut depth = 0;
    for (number, line) in lines.iter().enumerate() {
        let is_fixed = ["}", "var ", "const ", "case "].iter().any(|word| line.starts_with(word));
        if depth > 0 && !is_fixed && !line.is_empty() {
            statements.extend(outline(lines, number).last().map(|last| number..last + 1));
        }
        depth += i32::from(line.ends_with('{')) - i32::from(line.starts_with('}'));
    }
    statements
}
