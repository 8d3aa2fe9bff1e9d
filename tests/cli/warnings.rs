//! Warnings, the options that control them, and diagnostics as JSON.

use expect_test::{Expect, expect};
use serde_json::{Value, json};

use crate::common::{Sandbox, assert_contains, minic, repository};

const UNUSED: &str = "fn main() {\n    var é = 1;\n    print(2);\n}\n";

fn check(program: &str, expected: Expect) {
    let report = Sandbox::with("p.mini", program).minic(&["check", "p.mini"]).exits(0).stderr;
    let lines = report.lines().filter(|line| line.starts_with("p.mini:"));
    expected.assert_eq(&lines.map(|line| format!("{line}\n")).collect::<String>());
}

fn json_lines(text: &str) -> Vec<Value> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn unused_names() {
    check(
        "var idle = 1;
fn main(ignored: int) {
    var never = 1;
    var written = 1;
    written = 2;
    var _meant = 1;
    for round in 0..2 {}
spare:
_marker:
}",
        expect![[r#"
            p.mini:1:5: warning: unused variable `idle`
            p.mini:3:9: warning: unused variable `never`
            p.mini:4:9: warning: unused variable `written`: it is assigned but never read
            p.mini:8:1: warning: unused label `spare`
        "#]],
    );
}

#[test]
fn values_that_are_never_read() {
    check(
        "fn main(n: int) {
    var first = n * 2;
    first = 3;
    var typed = 0;
    if n > 0 { typed = 1; } else { typed = 2; }
    var carried = 1;
    while n > 0 { print(carried); carried = n; n -= 1; }
    var _quiet = 1;
    _quiet = 2;
    print(first, typed, _quiet);
    n += 1;
}",
        expect![[r#"
            p.mini:2:17: warning: the value assigned to `first` is never read
            p.mini:11:5: warning: the value assigned to `n` is never read
        "#]],
    );
}

#[test]
fn unreachable_code_is_reported_once_for_each_stretch() {
    check(
        "const DEBUG = false;
fn main(n: int) {
    if DEBUG { print(n); }
    goto middle;
    while n > 0 { n -= 1; middle: print(n); }
    if n < 0 { exit(1); print(1); print(2); }
    while true {}
    print(3);
    if n > 0 { print(4); }
}",
        expect![[r#"
            p.mini:6:25: warning: unreachable code
            p.mini:8:5: warning: unreachable code
        "#]],
    );
}

#[test]
fn divisions_and_indexes_that_always_fail() {
    check(
        "fn main(n: int, s: str) {
    var zero = 3;
    if n > 0 { zero = 0; } else { zero -= 3; }
    var a = [1, 2, 3];
    if n == 1 { print(n % zero); }
    if n == 2 { print(a[len(a)]); }
    if n == 3 { print(s[zero - 1]); }
    if zero != 0 { print(n / zero); }
    if len(a) > 5 { print(a[5]); }
    var varying = 0;
    for i in 0..n { if i > 0 { print(n / varying, a[i]); } varying = i + 1; }
    print(1.0 / float(zero), s[9], a[2]);
}",
        expect![[r#"
            p.mini:5:23: warning: this division always fails: it is a division by zero
            p.mini:6:23: warning: this index always fails: 3 is out of bounds for length 3
            p.mini:7:23: warning: this index always fails: -1 is out of bounds for any length
        "#]],
    );
}

#[test]
fn ranges_that_are_empty_or_out_of_bounds() {
    check(
        "const N = 0;
fn main(n: int) {
    for i in 10..0 {}
    for i in 0..=N + 1 step -2 {}
    for i in 0..N {}
    for i in n..0 {}
    for i in 10..0 step -1 {}
    var a = [1, 2];
    print(a[1..3], a[n..], a[..2], a[-1..n]);
    print(\"abc\"[4..], \"abc\"[2..1], \"abc\"[3..]);
}",
        expect![[r#"
            p.mini:3:14: warning: this loop never runs: it counts upward, from 10 to 0
            p.mini:4:14: warning: this loop never runs: it counts downward, from 0 to 1
            p.mini:9:11: warning: this slice always fails: 3 is out of bounds for length 2
            p.mini:9:36: warning: this slice always fails: -1 is negative
            p.mini:10:11: warning: this slice always fails: 4 is out of bounds for length 3
            p.mini:10:23: warning: this slice always fails: 2..1 runs backward
        "#]],
    );
}

#[test]
fn examples_and_benchmarks_have_no_warnings() {
    for directory in ["examples", "bench"] {
        let paths = std::fs::read_dir(repository(directory)).unwrap().map(|e| e.unwrap().path());
        let programs: Vec<_> =
            paths.filter(|path| path.extension() == Some("mini".as_ref())).collect();
        assert!(!programs.is_empty());
        for path in programs {
            minic(&["check", "-Werror", path.to_str().unwrap()]).succeeds();
        }
    }
}

#[test]
fn options_act_as_in_cc() {
    let sandbox = Sandbox::with("p.mini", UNUSED);
    let warned = sandbox.minic(&["p.mini", "-Wall", "--emit", "ir"]).exits(0);
    assert_contains(&warned.stderr, "p.mini:2:9: warning: unused variable `é`");
    assert_eq!(sandbox.minic(&["check", "-w", "p.mini"]).exits(0).stderr, "");
    assert_eq!(sandbox.minic(&["check", "-Werror", "-w", "p.mini"]).exits(0).stderr, "");
    sandbox.minic(&["check", "-Werror", "-Wno-error", "p.mini"]).exits(0);
    for command in ["build", "run", "check"] {
        let refused = sandbox.minic(&[command, "-Werror", "p.mini"]).exits(1);
        assert_contains(&refused.stderr, "p.mini:2:9: error: unused variable `é`");
        assert_eq!(refused.stdout, "");
    }
    assert!(!sandbox.path("p").exists());
}

#[test]
fn run_leaves_a_redirected_standard_error_to_the_program() {
    let sandbox = Sandbox::with("p.mini", UNUSED);
    assert_eq!(sandbox.minic(&["run", "--interpret", "p.mini"]).exits(0).stderr, "");
    let asked = sandbox.minic(&["run", "--interpret", "-Wall", "p.mini"]).exits(0);
    assert_contains(&asked.stderr, "warning: unused variable");
}

#[test]
fn json_has_one_object_for_each_diagnostic() {
    let sandbox = Sandbox::with("a \"b\".mini", "fn f() {}\nfn f() { print(\"é\" + 1); }\n");
    let args = ["build", "--message-format", "json", "a \"b\".mini"];
    let mut errors = json_lines(&sandbox.minic(&args).fails(1));
    assert_eq!(errors.len(), 2);
    assert_contains(errors[0]["rendered"].take().as_str().unwrap(), " 2 │ fn f()");
    let label = json!({"message": "`f` is defined here", "line": 1, "column": 4, "end_line": 1, "end_column": 5});
    let expected = json!({
        "severity": "error", "message": "`f` is already defined", "file": "a \"b\".mini",
        "line": 2, "column": 4, "end_line": 2, "end_column": 5,
        "help": null, "labels": [label], "rendered": null,
    });
    assert_eq!(errors[0], expected);
    assert_eq!(errors[1]["column"], 20);
}

#[test]
fn json_also_covers_warnings_remarks_and_failures_without_a_place() {
    let sandbox = Sandbox::with("p.mini", "fn main() { var x = 1; print(2 * 3); }");
    let args = ["p.mini", "-O1", "--remarks", "--emit=ir", "--message-format=json"];
    let messages = json_lines(&sandbox.minic(&args).exits(0).stderr);
    assert_eq!(messages[0]["severity"], "warning");
    assert_eq!(messages[1]["severity"], "remark");

    let missing =
        json_lines(&sandbox.minic(&["check", "--message-format=json", "no.mini"]).fails(1));
    assert_eq!(missing[0]["severity"], "error");
    assert_contains(missing[0]["message"].as_str().unwrap(), "cannot read `no.mini`");
}
