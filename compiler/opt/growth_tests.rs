//! Large programs of regular shapes. No pass may make the IR grow faster than the source does,
//! or be handed a phi so wide that editing its edges one by one would take quadratic time.

use std::sync::Arc;

use super::edit::{MAX_PHI_WIDTH, phi_width};
use super::{Level, Pipeline, Settings};
use crate::ir::Module;
use crate::lower;
use crate::source::Source;

fn repeat(count: usize, separator: &str, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect::<Vec<String>>().join(separator)
}

/// Shows `look` the program as lowered, and after each pass of `-O2`.
fn optimize(program: &str, mut look: impl FnMut(&Module)) {
    let mut module = lower::compile(Arc::new(Source::new("large.mini", program))).unwrap();
    look(&module);
    let pipeline = Pipeline::for_level(Level::O2);
    let settings = Settings { verify: true, ..Settings::default() };
    pipeline.run_observed(&mut module, &settings, |step| look(step.after)).unwrap();
}

/// The most instructions and operands that the program has at any time.
fn peak_size(program: &str) -> usize {
    let mut peak = 0;
    optimize(program, |module| {
        let mut size = module.size();
        for function in module.functions.values() {
            function.for_each_operand(|_| size += 1);
        }
        peak = peak.max(size);
    });
    peak
}

/// Twice the source gives twice the IR if growth is linear, and four times if it is quadratic.
fn assert_linear(count: usize, program: impl Fn(usize) -> String) {
    let (small, large) = (peak_size(&program(count)), peak_size(&program(2 * count)));
    assert!(large < 3 * small, "the IR grows from {small} to {large}");
}

#[test]
fn a_tree_of_calls_that_cost_nothing() {
    assert_linear(10, |depth| {
        let levels = repeat(depth, "\n", |i| {
            format!("fn f{}(s: str) -> int {{ f{i}(s); return f{i}(s); }}", i + 1)
        });
        format!(
            "fn f0(s: str) -> int {{ return len(s); }} {levels}
             fn main(s: str) {{ print(f{depth}(s)); }}"
        )
    });
}

#[test]
fn many_calls_of_a_short_function_with_a_long_call() {
    assert_linear(300, |count| {
        let params = repeat(count, ", ", |i| format!("p{i}: int"));
        let args = repeat(count, ", ", |_| "x".into());
        let calls = repeat(count, "\n", |_| "short(x);".into());
        format!(
            "fn wide({params}) {{ if p0 > 0 {{ again(); }} }}
             fn again() {{ var x = read_int(); wide({args}); }}
             fn short(x: int) {{ wide({args}); }}
             fn main(x: int) {{ {calls} }}"
        )
    });
}

#[test]
fn a_wide_struct_that_many_branches_replace() {
    assert_linear(60, |count| {
        let fields = repeat(count, ", ", |i| format!("f{i}: int"));
        let branches =
            repeat(count, "\n", |i| format!("if x == {i} {{ p = new S {{ f{i}: x }}; }}"));
        let sum = repeat(count, " + ", |i| format!("p.f{i}"));
        format!(
            "struct S {{ {fields} }}
             fn main(x: int) {{ var p = new S {{}}; {branches} print({sum}); }}"
        )
    });
}

#[test]
fn a_long_chain_and_a_loop_with_many_latches_keep_their_phis_narrow() {
    let count = MAX_PHI_WIDTH + 100;
    let chain = repeat(count, " else ", |i| format!("if x == {i} {{ s = {i}; }}"));
    let latches = repeat(count, "\n", |i| format!("if s == {i} {{ s = x; continue; }}"));
    for body in [chain, format!("while s != x {{ {latches} s += 1; }}")] {
        let mut widest = 0;
        optimize(&format!("fn main(x: int) {{ var s = -1; {body} print(s); }}"), |module| {
            for block in module.functions.values().flat_map(|function| function.blocks.values()) {
                widest = widest.max(phi_width(block));
            }
        });
        assert!((MAX_PHI_WIDTH / 2..=MAX_PHI_WIDTH).contains(&widest), "{widest} arguments");
    }
}
