//! What node splitting, aggressive DCE and the textbook passes say, and where they give up.

use std::fmt::Write;

use crate::common::{Sandbox, assert_contains};

/// The IR after `options`, and the remarks.
fn optimize(program: &str, options: &[&str]) -> (String, String) {
    let args = [&["opt", "p.mini", "--verify", "--remarks", "-w"], options].concat();
    let run = Sandbox::with("p.mini", program).minic(&args).exits(0);
    (run.stdout, run.stderr)
}

/// A function in which each of `count` labels can go to every other.
fn tangle(count: usize) -> String {
    let mut program = "fn f(n: int) {\n".to_owned();
    for from in 0..=count {
        writeln!(program, "L{from}: n = n * 3 + 1;").unwrap();
        for to in 1..=count {
            writeln!(program, "if n == {to} goto L{to};").unwrap();
        }
    }
    program + "}"
}

#[test]
fn node_splitting_stops_at_its_budget() {
    let instructions = |ir: &str| {
        ir.lines().filter(|line| line.starts_with(' ') && !line.contains("phi(")).count()
    };
    for count in [12, 40] {
        let (before, _) = optimize(&tangle(count), &["--passes", "ssa"]);
        let (after, remarks) = optimize(&tangle(count), &["--passes", "split-nodes"]);
        assert_contains(&remarks, "giving it one entry would copy too much code");
        assert!(instructions(&after) <= 2 * instructions(&before) + 200);
    }
    let (_, remarks) = optimize(&tangle(3), &["--passes", "split-nodes"]);
    assert_contains(&remarks, "this loop had 3 entries");
    assert!(!remarks.contains("too much code"), "{remarks}");
}

#[test]
fn o2_removes_a_useless_loop_only_if_it_ends() {
    let counted = "fn main(n: int) { var x = 1; for i in 0..n { x = x * x + i; } }";
    let (ir, _) = optimize(counted, &["-O2"]);
    assert!(!ir.contains("if "), "{ir}");

    let collatz = "fn main(n: int) { while n != 1 { n = n % 2 == 0 ? n / 2 : 3 * n + 1; } }";
    let (ir, _) = optimize(collatz, &["-O2"]);
    assert_contains(&ir, "phi(");
    let (_, remarks) = optimize("fn main(n: int) { while n != 1 { } }", &["--passes", "adce"]);
    assert_contains(&remarks, "it may never end");
}

#[test]
fn the_textbook_passes_give_remarks() {
    let program = "fn main(a: int) {
        var two = 2;
        var copy = a;
        var unused = a - 1;
        print(two + 3, copy * 7, a * 7);
    }";
    let passes = "textbook-constants,textbook-copies,textbook-cse,textbook-dce";
    let (_, remarks) = optimize(program, &["--passes", passes]);
    assert_contains(&remarks, "`two + 3` folded to 5");
    assert_contains(&remarks, "`copy` replaced by `a`");
    assert_contains(&remarks, "`a * 7` is not computed again");
    assert_contains(&remarks, "a - 1` removed");
}

#[test]
fn the_textbook_passes_skip_a_huge_function() {
    let program = format!("fn main(n: int) {{ {} }}", "n += 1;\n".repeat(10_001));
    let (_, remarks) = optimize(&program, &["--passes", "textbook-cse"]);
    assert_contains(&remarks, "`main` is skipped: it has more than 10000 instructions");
}
