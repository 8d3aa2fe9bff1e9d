//! What goes into the [holes](fill) of a template. [`Generator::hole`] lists their kinds. A
//! template of statements may also have these lines:
//!
//! | Written | Becomes |
//! |---|---|
//! | `...` | a few statements |
//! | `... i, j` | the same, with the `int` variables `i` and `j` in scope |
//! | `... [i + 1]` | the same, and `i + 1` is known to be a valid index |

use super::Generator;
use super::scope::{Element, Type};
use super::style::EDGES;
use crate::tools::fuzz::generate::fill::{Hole, fill};

impl Generator {
    /// `template` with its holes filled.
    pub(super) fn fill(&mut self, template: &str) -> String {
        fill(template, |hole| match hole {
            Hole::OneOf(words) => self.pick(&words).to_owned(),
            Hole::Named(kind) => self.hole(kind),
        })
    }

    pub(super) fn fill_one_of(&mut self, templates: &[&str]) -> String {
        let template = self.pick(templates);
        self.fill(template)
    }

    /// Writes the statements of `template`.
    pub(super) fn emit(&mut self, template: &str) {
        for line in self.fill(template).lines().map(str::trim) {
            match line.strip_prefix("...") {
                Some(visible) => self.nested_statements(visible),
                None => self.lines.push(line.to_owned()),
            }
        }
    }

    pub(super) fn emit_one_of(&mut self, templates: &[&str]) {
        let template = self.pick(templates);
        self.emit(template);
    }

    fn nested_statements(&mut self, visible: &str) {
        let outer = self.frame.counters.len();
        self.frame.nesting += 1;
        self.scoped(|this| {
            for item in visible.split(',').map(str::trim).filter(|item| !item.is_empty()) {
                match item.strip_prefix('[').and_then(|item| item.strip_suffix(']')) {
                    Some(index) => this.add_counter(index),
                    None => this.bring_into_scope(item, Type::Int, false),
                }
            }
            let count = this.pick(&[1, 1, 1, 2, 2, 3]);
            this.statements(count);
        });
        self.frame.nesting -= 1;
        self.frame.counters.truncate(outer);
    }

    fn hole(&mut self, kind: &str) -> String {
        match kind {
            "int" => self.expression(Type::Int),
            "float" => self.expression(Type::Float),
            "bool" => self.expression(Type::Bool),
            "str" => self.expression(Type::Str),
            "var" => self.variable(Type::Int),
            "fvar" => self.variable(Type::Float),
            "svar" => self.variable(Type::Str),
            "target" => self.target(Type::Int),
            "ftarget" => self.target(Type::Float),
            "name" => self.fresh_name("v"),
            "label" => self.fresh_name("at"),
            "see" => self.observer().to_owned(),
            "escape" => self.escape(),
            "callback" => self.callback_to_call(),

            "place" => self.int_place(),
            "fplace" => self.float_place(),
            "array" => {
                let element = self.frame.kernel.filter(|_| self.rng.u32(0..8) > 0);
                let element = element.filter(|&element| element != Element::Float);
                let element = element.unwrap_or_else(|| self.int_element());
                self.array(element)
            }
            "elements" => self.array(self.frame.kernel.unwrap_or(Element::Int)),
            "value" if self.frame.kernel == Some(Element::Float) => self.hole("float"),
            "value" => self.hole("int"),
            "filler" if self.frame.kernel == Some(Element::Float) => {
                self.fill("$(0.0 0.0 -0.0 1.5)")
            }
            "filler" => self.fill_one_of(&["0", "0", "$var", "$(-1 256 257)"]),
            "offset" => self.fill_one_of(&["0", "0", "1", "$(1 2 3)", "($var & 3)", "($var & 1)"]),
            "ints" => self.array(Element::Int),
            "floats" => self.array(Element::Float),
            "index" => self.index(),
            "row" => self.row(),
            "node" => self.node(),
            "field" => self.pick(&["a", "a", "a", "b", "b", "low", "half"]).to_owned(),
            "length" => self.length(),
            "count" => self.count(),
            // Off by one, where that makes a check fail.
            "slip" => if self.takes_risk() || self.takes_risk() { "1" } else { "0" }.to_owned(),

            "const" => literal(self.constant()),
            "small" => literal(self.rng.i64(-4..10)),
            "edge" => literal(self.pick(EDGES).wrapping_add(self.pick(&[0, 0, -1, 1, -2, 3]))),
            "power" => literal(self.power_of_two()),
            "mask" => literal(self.power_of_two().wrapping_sub(1)),
            "shift" => {
                literal(self.pick(&[0, 1, 1, 2, 3, 7, 8, 31, 32, 33, 60, 62, 63, 64, 65, -1]))
            }
            "nonzero" => literal(self.nonzero_constant()),
            "divisor" => self.divisor(),
            "fconst" => self.float_constant().to_owned(),
            "cmp" => {
                self.pick(&["<", "<=", ">", ">=", "<", "<=", ">", ">=", "==", "!="]).to_owned()
            }
            "op" => self.pick(&["+", "+", "-", "-", "*", "&", "|", "^"]).to_owned(),
            "assoc" => self.pick(&["+", "+", "+", "*", "&", "|", "^"]).to_owned(),
            "fop" => self.pick(&["+", "+", "-", "*", "*", "/"]).to_owned(),
            _ => unreachable!("a template has the unknown hole `${kind}`"),
        }
    }
}

pub fn literal(value: i64) -> String {
    if value < 0 { format!("({value})") } else { value.to_string() }
}
