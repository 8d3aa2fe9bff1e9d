//! Tiny functions straight from the grammar, over very few names. Any statement may assign any
//! variable, and a loop need not look counted. The smallest functions are enumerated in full.

use fastrand::Rng;

use super::calls;
use super::fill::pick;
use super::grammar::{Grammar, Rules};
use crate::tools::fuzz::lines::indent;
use crate::tools::fuzz::program::{Kind, Program};

const FUNCTIONS: usize = 50;
/// The program of seed `s` starts with this many enumerated functions, from number `15 * s` on.
const ENUMERATED: usize = 15;
const STEPS: u64 = 3000;

/// The words in capitals stand for what a grammar cannot know: see [`resolve`].
#[rustfmt::skip]
pub const REQUIRED: Rules = &[
    ("body", &["$compound", "$compound", "$statement\n$compound", "$compound\n$statement"]),
    ("block", &["$statement", "$statement", "$statement\n$statement", "$statement\n$statement"]),
    ("statement", &["$simple", "$simple", "$compound"]),
    ("simple", &["$place = $int;", "$place $operator= $atom;", "$step"]),
    ("step", &["$var $(+= += -=) $(1 1 2);"]),
    ("compound", &[
        "if $bool {\n$block\n}", "while $bool {\n$block\n}", "while $bool {\n$statement\n$step\n}",
    ]),
    ("var", &["a", "b"]),
    ("place", &["$var"]),
    ("constant", &["$(0 1 1 2 3)"]),
    ("atom", &["$var", "$place", "$constant", "COUNTER"]),
    ("int", &["$atom", "$atom", "$operation"]),
    ("operation", &["($atom $operator $atom)", "($int $operator $int)"]),
    ("operator", &["+", "-", "*"]),
    ("bool", &["$var $cmp $constant", "a $cmp b", "$atom $cmp $int"]),
    ("cmp", &["$(< < <= > >= == !=)"]),
];

#[rustfmt::skip]
pub const OPTIONAL: Rules = &[
    ("block", &["$statement\n$statement\n$statement"]),
    ("simple", &[
        "print($int);", "$place $(/= %= <<= >>= >>>=) $atom;", "assert($bool);", "LABEL:",
        "if $bool goto LABEL;", "if $bool {\n$jump\n}", "if $bool {\n$simple\n$jump\n}",
        "$place = $bool ? $int : $int;", "{\nvar t = $place1;\n$place1 = $place2;\n$place2 = t;\n}",
    ]),
    ("compound", &[
        "if $bool {\n$block\n} else {\n$block\n}",
        "if $var1 == 0 {\n$block\n} else if $var1 == $(1 -1) {\n$simple\n} else if $var1 == 2 {
         $simple\n} else if $var1 == $(3 4 900) {\n$simple\n}",
        "while $var1 < $atom {\n$block\n$var1 += $(1 1 2 3);\n}",
        "while $var1 $(> >= !=) $atom {\n$var1 -= 1;\n$block\n}",
        "while true {\n$block\nif $bool {\nbreak;\n}\n$simple\n}",
        "do {\n$block\n} while $bool;",
        "for NEW in $atom$(.. .. ..=)$int {\n$block\n}", "for NEW in 0..$atom {\n$block\n}",
        "for NEW in $atom$(.. ..=)$atom step $(1 2 3 -1 -2 0x7000000000000000) {\n$block\n}",
        "for NEW in $var1$(.. ..=)$var1 $(+ -) $(2 5) step $(2 3 -2 -3) {\n$block\n}",
        "switch $int {\ncase 0 {\n$block\n}\ncase $(1 -1), $(2 900) {\n$statement\n}\n}",
        "switch $var {\ncase 1 {\n$simple\n}\ncase 2, 3 {\n$simple\n}\ncase $(4 5 0) {\n$simple
         } else {\n$statement\n}\n}",
        // None of these words is reserved.
        "{\nvar step = $atom;\nfor NEW in 0..step step 2 {\nvar switch = COUNTER;\nswitch switch {
         case 2 {\nvar case = step;\n$place += case;\n}\n}\n}\n}",
        "{\nvar $(a b) = $int;\n$block\n}",
        "LABEL:\n$block\nif $bool goto LABEL;",
    ]),
    ("var", &["c"]),
    ("place", &["g"]),
    ("constant", &[
        "(-$(1 1 2 3))", "$(4 5 7 8 10 16 63 64 255)",
        "$(9223372036854775807 9223372036854775806 0x8000000000000000 2147483648 4294967295)",
    ]),
    ("operator", &["+", "&", "|", "^"]),
    ("operation", &[
        "($int $(/ %) $atom)", "($int $(/ %) $(2 3 4 7 -1 -2))", "($int $(<< >> >>>) $atom)",
        "($(- ~)$atom)", "abs($int)", "$(min max)($int, $int)", "int($bool)",
        "($bool ? $int : $int)", "$(count_ones leading_zeros trailing_zeros)($int)",
        "rotate_left($int, $atom)", "[$constant, $constant, 7, $atom][$atom & 3]",
    ]),
    ("bool", &["!($bool)", "($bool $(&& ||) $bool)", "(($bool) $(& | ^ == !=) ($bool))", "$(true false)"]),
];

#[rustfmt::skip]
const INT_FUNCTIONS: Rules = &[
    ("jump", &["break;", "continue;", "goto LABEL;", "return $int;"]),
];

#[rustfmt::skip]
const INT_CALLS: Rules = &[
    ("operation", &["CALLEE($int, $atom)"]),
    ("simple", &["CALLEE($atom, $int);"]),
    ("compound", &["if a > 0 {\nreturn CALLEE(a - 1, $int) $operator $atom;\n}"]),
];

pub fn generate(rng: Rng, seed: u64) -> Program {
    let mut grammar = grammar(rng);
    let mut text = "var g = 0;\n".to_owned();
    for number in 0..FUNCTIONS {
        let body = if number < ENUMERATED {
            // Wrapping at 2^32 keeps the counts of `enumerate` far from overflow.
            enumerate(u64::from(seed as u32) * ENUMERATED as u64 + number as u64)
        } else {
            let body = grammar.expand("$body");
            resolve(&mut grammar.rng, &body, number)
        };
        text += &function(&format!("f{number}"), &body);
    }
    text += &calls::main(FUNCTIONS, "fn(int, int) -> int", "g = 0;\nprint(f(a, b), g);");
    let runs = calls::runs(&mut grammar.rng, FUNCTIONS);
    Program { kind: Kind::Tiny, text: indent(text.lines()), runs, steps: STEPS }
}

/// The grammar of functions that take two `int`s and return one.
pub fn grammar(rng: Rng) -> Grammar {
    let mut grammar = Grammar::new(rng);
    grammar.extend(REQUIRED, OPTIONAL, &[]);
    grammar.extend(INT_FUNCTIONS, INT_CALLS, &[]);
    grammar
}

fn function(name: &str, body: &str) -> String {
    let mut words = body.split(|c: char| !c.is_ascii_alphanumeric());
    let (start, result) = match words.any(|word| word == "c") {
        true => ("var c = 0;\n", "(a * 1009 + b) * 1009 + c"),
        false => ("", "a * 1009 + b"),
    };
    format!("fn {name}(a: int, b: int) -> int {{\n{start}{body}return {result};\n}}\n")
}

/// Makes the `body` of the function `f{number}` valid where that depends on the context.
///
/// `NEW` declares the counter of a `for`, and `COUNTER` becomes one that is in scope. `LABEL`s are
/// numbered, outside `for` loops only, since no jump may enter one. `CALLEE` becomes this function
/// or an earlier one. A `break` or `continue` outside a loop is dropped.
pub fn resolve(rng: &mut Rng, body: &str, number: usize) -> String {
    let mut lines: Vec<String> = Vec::new();
    let mut openers: Vec<&str> = Vec::new();
    let mut labels = 0;
    for line in body.lines().map(str::trim) {
        if line.starts_with('}') {
            openers.pop();
        }
        let enclosing = |word| openers.iter().filter(|opener| opener.starts_with(word)).count();
        let (counters, fors) = (enclosing("for NEW"), enclosing("for "));
        let in_loop = fors + enclosing("while ") + enclosing("do ") > 0;
        match line {
            "break;" | "continue;" if !in_loop => {}
            "LABEL:" if fors > 0 => {}
            "LABEL:" => {
                lines.push(format!("at{labels}:"));
                labels += 1;
            }
            _ => {
                let counter = match counters {
                    0 => pick(rng, &["a", "b"]).to_owned(),
                    _ => format!("i{}", pick(rng, &[counters, counters, counters, 1])),
                };
                let line = line.replace("COUNTER", &counter);
                lines.push(line.replace("NEW", &format!("i{}", counters + 1)));
            }
        }
        if line.ends_with('{') {
            openers.push(line);
        }
    }
    if labels == 0 && body.contains("goto") {
        lines.insert(pick(rng, &[0, lines.len()]), "at0:".to_owned());
    }
    let mut text = String::new();
    for mut line in lines {
        if line.contains("LABEL") {
            line = line.replace("LABEL", &format!("at{}", rng.u32(0..labels.max(1))));
        }
        if line.contains("CALLEE") {
            let callee = if rng.bool() { number as u32 } else { rng.u32(0..=number as u32) };
            line = line.replace("CALLEE", &format!("f{callee}"));
        }
        text += &line;
        text += "\n";
    }
    text
}

#[rustfmt::skip]
const ASSIGNMENTS: [&str; 10] = [
    "a = b;", "b = a;", "a = 0;", "b = 1;", "a += 1;", "b += 1;", "b -= 1;", "a *= 2;", "b += a;",
    "a -= b;",
];
const CONDITIONS: [&str; 5] = ["a < b", "a == 1", "b > 0", "a != b", "a < 3"];
/// Each condition can head an `if`, a `while` or a `do`.
const HEADS: u64 = 3 * CONDITIONS.len() as u64;

/// The body with this number, when all that are made of the pieces above are listed by size.
fn enumerate(mut number: u64) -> String {
    let mut size = 1;
    while number >= count_blocks(size) {
        number -= count_blocks(size);
        size += 1;
    }
    nth_block(size, number)
}

/// How many blocks have `size` statements, nested ones included.
fn count_blocks(size: u32) -> u64 {
    match size {
        0 => 1,
        _ => (1..=size).map(|first| count_statements(first) * count_blocks(size - first)).sum(),
    }
}

fn count_statements(size: u32) -> u64 {
    if size == 1 { ASSIGNMENTS.len() as u64 } else { HEADS * count_blocks(size - 1) }
}

fn nth_block(size: u32, mut number: u64) -> String {
    for first in 1..=size {
        let rests = count_blocks(size - first);
        let blocks = count_statements(first) * rests;
        if number < blocks {
            return nth_statement(first, number / rests) + &nth_block(size - first, number % rests);
        }
        number -= blocks;
    }
    String::new()
}

fn nth_statement(size: u32, number: u64) -> String {
    if size == 1 {
        return format!("{}\n", ASSIGNMENTS[number as usize]);
    }
    let (head, body) = (number % HEADS, nth_block(size - 1, number / HEADS));
    let condition = CONDITIONS[head as usize / 3];
    match head % 3 {
        0 => format!("if {condition} {{\n{body}}}\n"),
        1 => format!("while {condition} {{\n{body}}}\n"),
        _ => format!("do {{\n{body}}} while {condition};\n"),
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn the_enumeration_lists_each_small_body_once() {
        assert_eq!([1, 2, 3, 4].map(count_blocks), [10, 250, 7750, 268_750]);
        let bodies: HashSet<String> = (0..8010).map(enumerate).collect();
        assert_eq!(bodies.len(), 8010);
        assert!(bodies.contains("while a < b {\nif a == 1 {\na *= 2;\n}\n}\n"));
        assert_eq!(enumerate(8010), "a = b;\n".repeat(4));
    }
}
