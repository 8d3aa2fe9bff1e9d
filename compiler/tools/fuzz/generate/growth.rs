//! Programs that can be made any size, to see how the time of each pass grows.
//!
//! The text is a pattern. The lines between `// repeat` and `// end` are written many times, with
//! the number of the copy for `#` and the next number for `@`.

use fastrand::Rng;

use super::fill::pick;
use super::grammar::{Grammar, Rules, replace};
use super::tiny;
use crate::tools::fuzz::lines::indent;
use crate::tools::fuzz::program::{Kind, Program, Run};

/// The numbers of copies that are compared.
pub const FEW: usize = 150;
pub const MANY: usize = 8 * FEW;
const STEPS: u64 = 1_000_000;

/// `LAST` is the number after the last copy's.
#[rustfmt::skip]
const SHAPES: &[&str] = &[
    // A long function.
    "fn f(a: int, b: int, c: int) -> int {\n// repeat\n$block\n// end\nreturn a + b + c;\n}",
    // A long loop.
    "fn f(a: int, b: int, c: int) -> int {\nfor k in 0..a {\n// repeat\n$statement\n// end\n}
     return a + b + c;\n}",
    // Many small loops.
    "fn f(a: int, b: int, c: int) -> int {\n// repeat\nfor k in 0..a & 3 {\n$simple\nc += k;\n}\n// end
     return a + b + c;\n}",
    // A chain of `else if`.
    "fn f(a: int, b: int, c: int) -> int {\nif a < 0 {\nb = 1;
     // repeat\n} else if a $(== == <) # {\n$simple\n// end\n}\nreturn a + b + c;\n}",
    // Many variables that are live at once.
    "fn f(a: int, b: int, c: int) -> int {\n// repeat\nvar v# = $int;\n// end
     // repeat\nif $bool {\nv# += $atom;\n}\n// end\n// repeat\nc ^= v#;\n// end\nreturn c;\n}",
    // A wide struct.
    "struct Wide {\n// repeat\nm#: int,\n// end\n}
     fn f(a: int, b: int, c: int) -> int {\nvar w = new Wide {};
     // repeat\nif $bool {\nw.m# = $int;\n}\n// end\n// repeat\nc ^= w.m#;\n// end\nreturn c;\n}",
    // Many elements of one array.
    "fn f(a: int, b: int, c: int) -> int {\nvar m = new [int; LAST + $(1 a)];
     // repeat\nm[@] = m[$(# a 0)] + $int;\n$simple\n// end\nreturn m[b];\n}",
    // A chain of calls, and a tree.
    "// repeat\nfn f#(a: int, b: int, c: int) -> int {\n$simple\nreturn f@($int, b, c) + $atom;\n}\n// end
     fn fLAST(a: int, b: int, c: int) -> int {\nreturn a;\n}
     fn f(a: int, b: int, c: int) -> int {\nreturn f0(a, b, c);\n}",
    "// repeat\nfn f#(a: int, b: int, c: int) -> int {\nf@($atom, b, c);\nreturn f@(a, $atom, c);\n}\n// end
     fn fLAST(a: int, b: int, c: int) -> int {\n$simple\nreturn a;\n}
     fn f(a: int, b: int, c: int) -> int {\nreturn f0(a, b, c);\n}",
];

const MAIN: &str = "fn main(a: int, b: int) {\nif a >= 0 {\nprint(f(a, b, 0), g);\n}\n}";

const COPIES: Rules = &[("constant", &["#"]), ("jump", &["break;", "continue;", "return $int;"])];

pub fn generate(mut rng: Rng) -> Program {
    let shape = pick(&mut rng, SHAPES);
    let mut grammar = Grammar::new(rng);
    grammar.extend(tiny::REQUIRED, tiny::OPTIONAL, &[]);
    grammar.extend(COPIES, &[], &[]);
    // Copies of a label would clash, so there are no labels and no jumps to them.
    let text = grammar.expand(&format!("var g = 0;\n{shape}\n{MAIN}"));
    let lines: Vec<&str> = text.lines().filter(|line| !line.contains("LABEL")).collect();
    let text = tiny::resolve(&mut grammar.rng, &lines.join("\n"), 0);
    // The last run always ends, since it calls nothing.
    let run = |args: [&str; 2]| Run { args: args.map(String::from).into(), ..Run::default() };
    let runs = [["1", "2"], ["3", "0"], ["-1", "0"]].map(run).into();
    Program { kind: Kind::Growth, text: indent(text.lines()), runs, steps: STEPS }
}

/// The program that `pattern` stands for, with this many `copies`.
pub fn expand(pattern: &str, copies: usize) -> String {
    let mut text = String::new();
    for part in pattern.split("// repeat") {
        let (repeated, rest) = part.split_once("// end").unwrap_or(("", part));
        for copy in 0..copies {
            let (number, next) = (copy.to_string(), (copy + 1).to_string());
            text += &replace(repeated, &[("#", &number), ("@", &next)]);
        }
        text += &replace(rest, &[("#", "1"), ("LAST", &copies.to_string())]);
    }
    indent(text.lines().filter(|line| !line.trim().is_empty()))
}
