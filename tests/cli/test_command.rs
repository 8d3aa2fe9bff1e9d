//! `minic test` itself. Above all, it must fail when an expectation is wrong.

use expect_test::{Expect, expect};

use crate::common::{Sandbox, assert_contains};

/// Tests `program` in two modes, and compares the report of its failure.
#[track_caller]
fn fails(program: &str, report: Expect) {
    let sandbox = Sandbox::with("t.mini", program);
    report.assert_eq(&sandbox.minic(&["test", "t.mini", "--modes=interpreter,O1"]).exits(1).stdout);
}

#[test]
fn every_mode_counts_and_externs_skip_the_interpreter() {
    let sandbox = Sandbox::with("a/plain.mini", "fn main() { print(1); } // expect: 1");
    sandbox.write("a/b/c.mini", "extern fn labs(n: int) -> int; fn main() { labs(1); }");
    sandbox.write("a/wrong.mini", "fn main() { x = 1; } // expect-error: `x`");
    sandbox.write("a/library.mini", "export fn f() {}");
    sandbox.write("a/notes.txt", "not a test");
    assert_eq!(sandbox.minic(&["test", "a"]).succeeds(), "8 passed, 0 failed, 2 skipped\n");
    let filtered = sandbox.minic(&["test", "a", "a/plain.mini", "--filter", "plain", "-j1"]);
    assert_eq!(filtered.succeeds(), "4 passed, 0 failed, 0 skipped\n");
}

#[test]
fn finding_no_tests_is_a_failure() {
    let sandbox = Sandbox::with("a/t.mini", "fn main() {}");
    assert_contains(&sandbox.minic(&["test"]).fails(1), "`tests/conformance`");
    assert_contains(&sandbox.minic(&["test", "a", "--filter", "zzz"]).fails(1), "no tests");
}

#[test]
fn input_and_output_may_come_from_files() {
    let sandbox = Sandbox::with("t.mini", "// args: 2\nfn main(k: int) { write(k * read_int()); }");
    sandbox.write("t.in", "21");
    sandbox.write("t.out", "42");
    sandbox.minic(&["test", "."]).succeeds();
    sandbox.write("t.out", "42\n");
    assert_contains(&sandbox.minic(&["test", "."]).exits(1).stdout, "+ 42 (no newline at the end)");
}

#[test]
fn wrong_output_gets_a_diff() {
    let program = "fn main() { print(1); print(2, \"\"); print(3); }
        // expect: 1
        // expect: 2
        // expect: 3
        // expect: 4";
    fails(
        program,
        expect![[r#"
        FAIL t.mini [interpreter, O1]
            the output differs (- expected, + actual):
                1   1
                2 - 2
                2 + 2 ⏎
                3   3
                4 - 4

        0 passed, 2 failed, 0 skipped
    "#]],
    );
}

#[test]
fn a_difference_in_trailing_space_is_pointed_out() {
    fails(
        "// args: 10 \nfn main(n: int) { print(n / 2); } // expect: 5 \n",
        expect![[r#"
        FAIL t.mini [interpreter, O1]
            the output differs (- expected, + actual):
                1 - 5 ⏎
                1 + 5
            only trailing white space differs; it counts, after `expect:` too

        0 passed, 2 failed, 0 skipped
    "#]],
    );
}

#[test]
fn a_test_may_name_c_files_beside_it() {
    let test =
        "// link: -host.c\n// link: see the manual\nexport fn go() { print(1); } // expect: 1";
    let sandbox = Sandbox::with("a/t.mini", test);
    assert_contains(&sandbox.minic(&["test", "a"]).exits(1).stdout, "-host.c`: no such file");
    sandbox.write("a/-host.c", "void go(void); int main(void) { go(); }");
    let report = sandbox.minic(&["test", "a", "--modes", "interpreter,O1"]).succeeds();
    assert_eq!(report, "1 passed, 0 failed, 1 skipped\n");
}

#[test]
fn output_and_status_that_nothing_expects_fail() {
    fails(
        "fn main() -> int { print(1); return 3; }",
        expect![[r#"
        FAIL t.mini [interpreter, O1]
            expected exit status 0
             but got exit status 3
            the output differs (- expected, + actual):
                1 + 1

        0 passed, 2 failed, 0 skipped
    "#]],
    );
}

#[test]
fn a_runtime_error_needs_the_right_line_and_the_whole_message() {
    let program = "fn main() { assert(false); }";
    fails(
        &format!("{program}\n// expect-runtime-error: assertion failed"),
        expect![[r#"
        FAIL t.mini [interpreter, O1]
            expected runtime error on line 2: assertion failed
             but got t.mini:1:13: runtime error: assertion failed

        0 passed, 2 failed, 0 skipped
    "#]],
    );
    fails(
        &format!("{program} // expect-runtime-error: assertion"),
        expect![[r#"
        FAIL t.mini [interpreter, O1]
            expected runtime error on line 1: assertion
             but got t.mini:1:13: runtime error: assertion failed

        0 passed, 2 failed, 0 skipped
    "#]],
    );
    fails(
        "fn main() { exit(101); } // expect-runtime-error: out of memory",
        expect![[r#"
        FAIL t.mini [interpreter, O1]
            expected runtime error on line 1: out of memory
             but got exit status 101

        0 passed, 2 failed, 0 skipped
    "#]],
    );
}

#[test]
fn compile_errors_must_be_on_just_the_marked_lines() {
    fails(
        "fn main() {} // expect-error",
        expect![[r#"
        FAIL t.mini
            expected an error on line 1, but there is none

        0 passed, 1 failed, 0 skipped
    "#]],
    );
    let sandbox =
        Sandbox::with("t.mini", "fn main() {\n a = 1; // expect-error: zebra\n b = 2;\n}");
    let report = sandbox.minic(&["test", "."]).exits(1).stdout;
    assert_contains(&report, "expected the error on line 2 to contain `zebra`");
    assert_contains(&report, "unexpected error on line 3");
}

#[test]
fn a_malformed_directive_fails() {
    fails(
        "fn main() {} // expect-exit: zero",
        expect![[r#"
        FAIL t.mini
            t.mini:1:14: `expect-exit` takes a number from 0 to 255, not `zero`

        0 passed, 1 failed, 0 skipped
    "#]],
    );
}

#[test]
fn endless_programs_are_stopped() {
    let sandbox = Sandbox::with("spin.mini", "fn main() { while true {} }");
    let report = sandbox.minic(&["test", "spin.mini", "--timeout", "0.1"]).exits(1).stdout;
    assert_contains(&report, "[interpreter, O0, O1, O2]");
    assert_contains(&report, "stopped at the time limit");

    sandbox.write("flood.mini", format!("fn main() {{ while true {{ print(\"{:500}\"); }} }}", 0));
    let report = sandbox.minic(&["test", "flood.mini", "--modes=interpreter,O0"]).exits(1).stdout;
    assert_contains(&report, "stopped for writing too much output");
    assert!(report.len() < 20_000);
}

#[test]
fn native_programs_go_through_the_runner() {
    let sandbox =
        Sandbox::with("t.mini", "// expect: before\n// expect: 1\nfn main() { print(1); }");
    let runner = "sh -c 'echo before; \"$0\"'";
    sandbox.minic(&["test", "t.mini", "--modes", "O0", "--runner", runner]).succeeds();
}
