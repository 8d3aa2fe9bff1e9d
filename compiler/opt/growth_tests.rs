//! Large programs of regular shapes. No pass may make the IR grow faster than the source does,
//! or be handed a phi so wide that editing its edges one by one would take quadratic time.

use std::sync::Arc;

use super::edit::MAX_PHI_WIDTH;
use super::loops::support::LoopNest;
use super::{Level, Pipeline, Settings};
use crate::interpret::{self, Ending, Limits};
use crate::ir::{BinaryOp, Expr, Inst, InstKind, Module};
use crate::lower;
use crate::source::Source;

fn repeat(count: usize, separator: &str, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect::<Vec<String>>().join(separator)
}

fn lowered(program: &str) -> Module {
    lower::compile(Arc::new(Source::new("large.mini", program))).unwrap()
}

/// Shows `look` the program as lowered, and after each pass of `-O2`. Passes treat large inputs in
/// ways of their own, so this also checks that the output stays the same.
fn optimize(program: &str, mut look: impl FnMut(&Module)) {
    let mut module = lowered(program);
    look(&module);
    let expected = outputs(&module);
    let pipeline = Pipeline::for_level(Level::O2);
    let settings = Settings { verify: true, ..Settings::default() };
    pipeline.run_observed(&mut module, &settings, |step| look(step.after)).unwrap();
    assert_eq!(outputs(&module), expected);
}

/// The arguments reach the first, the middle and the last group of a wide join, and none.
fn outputs(module: &Module) -> [Vec<u8>; 4] {
    ["0", "300", "600", "1000"].map(|argument| {
        let mut output = Vec::new();
        let outcome =
            interpret::run(module, &[argument], &b""[..], &mut output, &Limits::default());
        assert!(matches!(outcome.ending, Ending::Exited(0)), "{:?}", outcome.ending);
        output
    })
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
    assert_linear(8, |depth| {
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
    assert_linear(200, |count| {
        let params = repeat(count, ", ", |i| format!("p{i}: int"));
        let args = repeat(count, ", ", |_| "x".into());
        let calls = repeat(count, "\n", |_| "short(x);".into());
        format!(
            "fn wide({params}) {{ if p0 < 0 {{ again(); }} }}
             fn again() {{ var x = read_int(); wide({args}); }}
             fn short(x: int) {{ wide({args}); }}
             fn main(x: int) {{ {calls} print(x); }}"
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
    let latches = repeat(count, "\n", |i| format!("if s == {i} {{ s += 7; continue; }}"));
    for body in [chain, format!("while s < x {{ {latches} s += 1; }}")] {
        let mut widest = 0;
        optimize(&format!("fn main(x: int) {{ var s = -1; {body} print(s); }}"), |module| {
            for block in module.functions.values().flat_map(|function| function.blocks.values()) {
                for phi in &block.phis {
                    widest = widest.max(phi.args.len());
                }
            }
        });
        assert!((MAX_PHI_WIDTH / 2..=MAX_PHI_WIDTH).contains(&widest), "{widest} arguments");
    }
}

/// Each label is a join far below its dominator, and `cse` gives up finding what is stored between.
#[test]
fn many_entries_into_one_run_of_code_keep_their_loads() {
    let jumps = repeat(400, "\n", |i| format!("if x == {i} goto l{i};"));
    let code = repeat(400, "\n", |i| format!("l{i}: g = g * 3 + {i};"));
    let program = format!("var g = 1; fn main(x: int) {{ g = x; {jumps} {code} print(g); }}");
    assert!(peak_size(&program) < 400 * 30);
}

#[test]
fn licm_leaves_the_outer_loops_of_a_very_deep_nest_alone() {
    for (depth, loops_left) in [(32, 0), (40, 8)] {
        let opening = repeat(depth, " ", |_| "do { write(1);".into());
        let closing = repeat(depth, " ", |_| "} while read_byte() > 0;".into());
        let mut module =
            lowered(&format!("fn main(x: int) {{ {opening} write(x * x); {closing} }}"));
        Pipeline::from_names(["licm"]).unwrap().run(&mut module, &Settings::default()).unwrap();
        let main = &module.functions[module.main().unwrap()];
        let is_product = |inst: &Inst| {
            matches!(inst.kind, InstKind::Assign { expr: Expr::Binary(BinaryOp::Mul, ..), .. })
        };
        let home = main.block_ids().find(|&id| main.blocks[id].insts.iter().any(is_product));
        let loops = LoopNest::of(main).loops;
        assert_eq!(loops.innermost(home.unwrap()).map_or(0, |id| loops[id].depth), loops_left);
    }
}

#[test]
fn a_row_of_equal_tests_that_each_assign_another_variable() {
    assert_linear(600, |count| {
        let variables = repeat(count, "", |i| format!("var v{i} = n;\n"));
        let tests = repeat(count, "", |i| format!("if n > 300 {{ v{i} += {i}; }}\n"));
        let sum = repeat(count, "", |i| format!("n ^= v{i};\n"));
        format!("fn main(n: int) {{\n{variables}{tests}{sum}print(n);\n}}")
    });
}
