//! Puts many independent functions in one program, so that they share one build.
//!
//! The functions are `f0`, `f1`, … and their first parameters are the `int`s `a` and `b`. `main`
//! reads calls from its input: `7 1 2,0 5 5` is `f7(1, 2)` and then `f0(5, 5)`. It calls through a
//! table, so each function is optimized without knowing its arguments.

use fastrand::Rng;

use super::fill::pick;
use crate::tools::fuzz::program::Run;

const CALLS_PER_FUNCTION: usize = 4;

/// `call` has the statements that call `f`, of type `signature`, and show what it did.
pub fn main(functions: usize, signature: &str, call: &str) -> String {
    let mut text = format!("fn main() {{\nvar table = new [{signature}; {functions}];\n");
    for number in 0..functions {
        text += &format!("table[{number}] = f{number};\n");
    }
    text += "do {\nvar f = table[read_int()];\nvar a = read_int();\nvar b = read_int();\n";
    text + call + "\n} while read_byte() == ',';\n}\n"
}

/// A few calls of each function, each as a run of its own.
pub fn runs(rng: &mut Rng, functions: usize) -> Vec<Run> {
    let mut runs = Vec::new();
    for function in 0..functions {
        for _ in 0..CALLS_PER_FUNCTION {
            let input = format!("{function} {} {}\n", argument(rng), argument(rng)).into_bytes();
            runs.push(Run { args: Vec::new(), input, function: Some(function) });
        }
    }
    runs
}

fn argument(rng: &mut Rng) -> i64 {
    match rng.u32(0..16) {
        0..5 => rng.i64(0..2),
        5..12 => rng.i64(-2..7),
        12..15 => rng.i64(-9..40),
        _ => pick(rng, &[i64::MAX, i64::MIN, 1 << 31, 1 << 32]).wrapping_add(rng.i64(-3..3)),
    }
}
