//! [Typed](super::typed) programs that call C, which calls their exports in turn.
//!
//! The interpreter cannot call C, so each `extern` function is written twice, from its declaration
//! alone: in C for native code, and in Mini for the interpreter. Both mix their arguments into a
//! number `h`, change the arrays that they get, print `h`, and call the export of the same number.

use fastrand::Rng;

use super::fill::pick;
use super::grammar::replace;
use super::typed::World;
use crate::tools::fuzz::program::{Kind, Program};

/// A type that crosses the boundary. In the pairs, the first text is Mini and the second C.
struct Crossing {
    /// As declared in Mini, and as the interpreted twin declares it.
    name: &'static str,
    loaded: &'static str,
    c_name: &'static str,
    /// Mixes the parameter `P` into `h`. An array's length is the next parameter, `N`.
    mix: [&'static str; 2],
    /// Makes a result from `h`. The types that cannot be results have none.
    result: Option<[&'static str; 2]>,
}

const MIX_INT: [&str; 2] = ["h = h * 31 + P;", "h = h * 31 + P;"];
/// The endless loop drops a run in which the length is wrong, as it may be while shrinking.
const MIX_ARRAY: [&str; 2] = [
    "while N > len(P) {} for i in 0..N { h = h * 31 + P[i]; P[i] = h & 127; }",
    "for (int64_t i = 0; i < N; i++) { h = h * 31 + P[i]; P[i] = h & 127; }",
];

#[rustfmt::skip]
const CROSSINGS: &[Crossing] = &[
    Crossing { name: "int", loaded: "int", c_name: "int64_t", mix: MIX_INT, result: Some(["h", "h"]) },
    Crossing {
        name: "int32", loaded: "int", c_name: "int32_t",
        mix: ["P = P << 32 >> 32; h = h * 31 + P;", MIX_INT[1]],
        result: Some(["h << 32 >> 32", "h"]),
    },
    Crossing {
        name: "byte", loaded: "int", c_name: "uint8_t",
        mix: ["P &= 255; h = h * 31 + P;", MIX_INT[1]],
        result: Some(["h & 255", "h"]),
    },
    Crossing {
        name: "bool", loaded: "bool", c_name: "bool",
        mix: ["h = h * 31 + int(P);", MIX_INT[1]],
        result: Some(["h & 4 != 0", "h & 4"]),
    },
    Crossing {
        name: "float", loaded: "float", c_name: "double",
        mix: [
            "h = h * 31 + (P > -1e9 && P < 1e9 ? int(P * 64.0) : 7);",
            "h = h * 31 + (P > -1e9 && P < 1e9 ? (int64_t)(P * 64) : 7);",
        ],
        result: Some(["float(h & 1023) / 8.0", "(h & 1023) / 8.0"]),
    },
    Crossing {
        name: "str", loaded: "str", c_name: "const unsigned char *",
        mix: [
            "for e in P { if e == 0 { break; } h = h * 31 + e; }",
            "while (*P) h = h * 31 + *P++;",
        ],
        result: None,
    },
    Crossing { name: "[int]", loaded: "[int]", c_name: "int64_t *", mix: MIX_ARRAY, result: None },
    Crossing { name: "[int32]", loaded: "[int32]", c_name: "int32_t *", mix: MIX_ARRAY, result: None },
    Crossing { name: "[byte]", loaded: "[byte]", c_name: "uint8_t *", mix: MIX_ARRAY, result: None },
    Crossing {
        name: "[float]", loaded: "[float]", c_name: "double *",
        mix: [
            "while N > len(P) {} for i in 0..N { h = h * 31 + int(P[i] < 1.0); P[i] += 0.5; }",
            "for (int64_t i = 0; i < N; i++) { h = h * 31 + (P[i] < 1); P[i] += 0.5; }",
        ],
        result: None,
    },
];

fn crossing(name: &str) -> Option<&'static Crossing> {
    CROSSINGS.iter().find(|crossing| crossing.name == name)
}

pub fn generate(rng: Rng) -> Program {
    let mut world = World::new(rng);
    let types: Vec<&Crossing> = CROSSINGS.iter().filter(|_| world.grammar.percent(50)).collect();
    for number in 0..3 {
        declare(&mut world, number, &[&types[..], &[&CROSSINGS[0]]].concat());
    }
    world.program(Kind::C)
}

/// Declares `c{number}`, and perhaps `back{number}`, which gets those of its arguments that an
/// export can take.
fn declare(world: &mut World, number: usize, types: &[&Crossing]) {
    let (mut params, mut args, mut exported) = (Vec::new(), Vec::new(), Vec::new());
    // The longer lists fill the registers of both targets, and go on to the stack.
    for _ in 0..pick(&mut world.grammar.rng, &[0, 1, 2, 4, 9, 14, 24]) {
        let ty = pick(&mut world.grammar.rng, types);
        let name = format!("p{}", params.len());
        params.push(format!("{name}: {}", ty.name));
        if let Some(element) = ty.name.strip_prefix('[') {
            let element = world.scalar(element.trim_end_matches(']'));
            let place = format!("$place{}{}", world.array(&element).tag, params.len());
            args.push(format!("{place}, len({place})"));
            exported.push((format!("p{}", params.len()), "int"));
            params.push(format!("p{}: int", params.len()));
        } else {
            args.push(format!("$value{}", world.scalar(ty.loaded).tag));
            if ty.result.is_some() {
                exported.push((name, ty.loaded));
            }
        }
    }
    let result = pick(&mut world.grammar.rng, &CROSSINGS[..5].iter().collect::<Vec<_>>());
    let tag = world.scalar(result.loaded).tag;
    world.declarations +=
        &format!("extern fn c{number}({}) -> {};\n", params.join(", "), result.name);
    world.grammar.add("simple", &format!("$place{tag} = c{number}({});", args.join(", ")));
    world.grammar.offer("simple", &format!("c{number}({});", args.join(", ")));
    if world.grammar.rng.bool() {
        let params: Vec<_> = exported.iter().map(|(name, ty)| format!("{name}: {ty}")).collect();
        let names: Vec<_> = exported.iter().map(|(name, _)| name.as_str()).collect();
        world.declarations += &format!(
            "export fn back{number}({}) -> int {{\nprint({});\ng += 1;\n{}return g;\n}}\n",
            params.join(", "),
            names.join(", "),
            world.for_each_type("show@(g@);\ng@ = make@(g & 3);\n"),
        );
    }
}

/// The program with Mini functions for its `extern` ones, on the same lines, and the C file.
pub fn partners(text: &str) -> (String, String) {
    let mut twin = String::new();
    let mut c = "#include <stdbool.h>\n#include <stdint.h>\n#include <stdio.h>\n".to_owned();
    for line in text.lines() {
        match definitions(line, text) {
            Some([in_mini, in_c]) => {
                twin += &in_mini;
                c += &in_c;
            }
            None => twin += line,
        }
        twin += "\n";
    }
    (twin, c)
}

/// In Mini and in C, if `line` is a declaration such as [`declare`] writes.
fn definitions(line: &str, program: &str) -> Option<[String; 2]> {
    let (number, rest) = line.strip_prefix("extern fn c")?.split_once('(')?;
    let (params, result) = rest.strip_suffix(';')?.split_once(") -> ")?;
    let result = crossing(result)?;
    let (mut mini_params, mut c_params) = (Vec::new(), Vec::new());
    let (mut back_params, mut back_args) = (Vec::new(), Vec::new());
    let mut bodies = [String::new(), String::new()];
    for (position, param) in params.split_terminator(", ").enumerate() {
        let ty = crossing(param.split_once(": ")?.1)?;
        let (name, next) = (format!("p{position}"), format!("p{}", position + 1));
        mini_params.push(format!("{name}: {}", ty.loaded));
        c_params.push(format!("{} {name}", ty.c_name));
        for (body, mix) in bodies.iter_mut().zip(ty.mix) {
            *body += &replace(mix, &[("P", &name), ("N", &next)]);
        }
        if ty.result.is_some() {
            back_params.push(crossing(ty.loaded)?.c_name);
            back_args.push(name);
        }
    }
    let mut prototype = String::new();
    let mut back = String::new();
    if program.contains(&format!("export fn back{number}(")) {
        prototype = format!("int64_t back{number}({});\n", back_params.join(", "));
        back = format!("h += back{number}({});", back_args.join(", "));
    }
    let ([mini_body, c_body], [mini_value, c_value]) = (bodies, result.result?);
    let (mini_params, c_params) = (mini_params.join(", "), c_params.join(", "));
    Some([
        format!(
            "fn c{number}({mini_params}) -> {} {{ var h = 1; {mini_body} print(h); {back} \
             return {mini_value}; }}",
            result.loaded
        ),
        format!(
            "{prototype}{} c{number}({c_params}) {{\n    uint64_t h = 1;\n    {c_body}\n    \
             printf(\"%lld\\n\", (long long)h);\n    {back}\n    return {c_value};\n}}\n",
            result.c_name
        ),
    ])
}
