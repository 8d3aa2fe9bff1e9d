//! Writes a program in both languages at once.
//!
//! With conditions and operands in parentheses, statements read the same in Mini and in C. Only
//! declarations differ.

use std::fmt::Display;

use fastrand::Rng;

/// Keeps every value within 20 bits, so that no product overflows.
pub const MASK: u32 = 0xF_FFFF;
/// The length of the global array `table`.
const TABLE_LENGTH: usize = 64;
/// Deep nests would otherwise be mostly spaces.
const MAX_INDENTATION: usize = 8;

pub struct Writer {
    pub mini: String,
    pub c: String,
    pub lines: usize,
    pub random: Rng,
    depth: usize,
}

impl Writer {
    pub fn new() -> Self {
        Self {
            mini: format!("var table = new [int; {TABLE_LENGTH}];\n"),
            c: format!(
                "#include <inttypes.h>\n#include <stdio.h>\n#include <stdlib.h>\n\
                 static int64_t table[{TABLE_LENGTH}];\n"
            ),
            lines: 1,
            random: Rng::with_seed(1),
            depth: 0,
        }
    }

    fn pair(&mut self, mini: impl Display, c: impl Display) {
        let indent = "    ".repeat(self.depth.min(MAX_INDENTATION));
        self.mini += &format!("{indent}{mini}\n");
        self.c += &format!("{indent}{c}\n");
        self.lines += 1;
    }

    pub fn line(&mut self, text: impl Display) {
        self.pair(&text, &text);
    }

    /// `head {`, the body, and `}`.
    pub fn block(&mut self, head: impl Display, body: impl FnOnce(&mut Self)) {
        self.line(format_args!("{head} {{"));
        self.rest_of_block(body);
    }

    fn rest_of_block(&mut self, body: impl FnOnce(&mut Self)) {
        self.depth += 1;
        body(self);
        self.depth -= 1;
        self.line("}");
    }

    pub fn if_else(&mut self, condition: String, mut arm: impl FnMut(&mut Self)) {
        self.block(format_args!("if ({condition})"), |writer| {
            arm(writer);
            writer.depth -= 1;
            writer.line("} else {");
            writer.depth += 1;
            arm(writer);
        });
    }

    pub fn count(&mut self, counter: &str, end: impl Display, body: impl FnOnce(&mut Self)) {
        self.pair(
            format_args!("for {counter} in 0..{end} {{"),
            format_args!("for (int64_t {counter} = 0; {counter} < {end}; {counter}++) {{"),
        );
        self.rest_of_block(body);
    }

    /// A local variable, or a global one outside any function.
    pub fn declare(&mut self, name: &str, value: impl Display) {
        let linkage = if self.depth == 0 { "static " } else { "" };
        self.pair(
            format_args!("var {name} = {value};"),
            format_args!("{linkage}int64_t {name} = {value};"),
        );
    }

    /// A function from the integer `n` to the expression that `body` gives.
    pub fn function(&mut self, name: impl Display, body: impl FnOnce(&mut Self) -> String) {
        self.pair(
            format_args!("fn {name}(n: int) -> int {{"),
            format_args!("int64_t {name}(int64_t n) {{"),
        );
        self.rest_of_block(|writer| {
            let result = body(writer);
            writer.line(format_args!("return {result};"));
        });
    }

    /// A `main` that has the argument in `n`, and prints the expression that `body` gives.
    pub fn main(&mut self, body: impl FnOnce(&mut Self) -> String) {
        self.pair(
            "fn main(n: int) {",
            "int main(int argc, char **argv) { int64_t n = atoll(argv[1]);",
        );
        self.rest_of_block(|writer| {
            let result = body(writer);
            writer.pair(
                format_args!("print({result});"),
                format_args!("printf(\"%\" PRId64 \"\\n\", {result}); return 0;"),
            );
        });
    }

    pub fn pick<'a>(&mut self, names: &'a [String]) -> &'a str {
        &names[self.random.usize(..names.len())]
    }

    /// A test on `names` that could go either way.
    pub fn condition(&mut self, names: &[String]) -> String {
        let (a, b) = (self.pick(names), self.pick(names));
        match self.random.bool() {
            true => format!("{a} < ({b} ^ {})", self.random.u32(1..MASK)),
            false => format!("({a} & {}) == 0", 1 << self.random.u32(..8)),
        }
    }

    /// A random assignment among `names` and the table.
    pub fn assignment(&mut self, names: &[String]) {
        let dest = self.pick(names);
        self.assignment_to(dest, names);
    }

    pub fn assignment_to(&mut self, dest: &str, names: &[String]) {
        let (a, b, k) = (self.pick(names), self.pick(names), self.random.u32(2..100));
        let element = format!("table[{a} & {}]", TABLE_LENGTH - 1);
        let statement = match self.random.u32(..6) {
            0 => format!("{element} = ({dest} + {k}) & {MASK};"),
            1 => format!("{dest} = ({dest} + {element} + {k}) & {MASK};"),
            2 => format!("{dest} = (({dest} ^ ({a} >> {})) + {b}) & {MASK};", k % 7),
            3 => format!("{dest} = ({dest} + {a} / {k} + {b} % {}) & {MASK};", k + 1),
            _ => format!("{dest} = ({dest} * {k} + {a} + {b}) & {MASK};"),
        };
        self.line(statement);
    }
}
