//! The IR as JSON, and passes that are commands.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use serde_json::Value;

use crate::common::{MINIC, Sandbox, assert_contains, have, minic, repository, run};

const HALF: &str = "// args: -7
fn main(n: int) {
    print(n / 2);  // expect: -3
    print(1 / (n + 7));  // expect-runtime-error: division by zero
}";

/// A sandbox with the program `p.mini` and the shell script `./pass`.
fn with_pass(script: &str) -> Sandbox {
    let sandbox = Sandbox::with("p.mini", HALF);
    sandbox.write("pass", format!("#!/bin/sh\n{script}\n"));
    fs::set_permissions(sandbox.path("pass"), fs::Permissions::from_mode(0o755)).unwrap();
    sandbox
}

fn example(name: &str) -> String {
    repository(&format!("examples/passes/{name}.py"))
}

#[test]
fn json_goes_wherever_ir_does_and_keeps_its_positions() {
    let sandbox = Sandbox::with("p.mini", HALF);
    let json = sandbox.minic(&["build", "-O2", "--emit", "json", "p.mini"]).succeeds();
    sandbox.write("q.json", &json);
    fs::remove_file(sandbox.path("p.mini")).unwrap();
    assert_eq!(sandbox.minic(&["opt", "q.json", "--emit", "json"]).succeeds(), json);
    let error = sandbox.minic_with_input(&["run", "-", "--", "-7"], &json).fails(101);
    assert_eq!(error, "p.mini:4:13: runtime error: division by zero\n");
    assert_contains(&sandbox.minic(&["test", "q.json"]).succeeds(), "4 passed");
    assert_contains(&sandbox.minic(&["analyze", "q.json"]).succeeds(), "main");
    let report = sandbox.minic(&["compare", "q.json", "--runs=1", "--", "5"]).succeeds();
    assert_contains(&report, "q.json: O0 against O2");
}

#[test]
fn json_without_a_source_is_its_own() {
    let json = r#"{"version": 1, "functions": [{"name": "main", "blocks": [{"label": "a", "instrs": [
        {"op": "*", "dest": "x", "args": [1.5, 3.0]},
        {"op": "builtin", "callee": "write_float", "args": ["x"]},
        {"op": "check", "kind": "assert", "args": [0]},
        {"op": "return"}]}]}]}"#;
    let result = Sandbox::with("p.json", json).minic(&["run", "p.json"]).exits(101);
    assert_eq!(result.stdout, "4.5");
    assert_eq!(result.stderr, "p.json:4:9: runtime error: assertion failed\n");
}

#[test]
fn a_command_takes_its_turn_in_every_subcommand() {
    let sandbox = with_pass(r#"echo working >&2; sed 's/"op": "\/"/"op": "*"/'"#);
    let opt = sandbox.minic(&["opt", "p.mini", "--passes", "ssa,./pass,dce"]);
    assert_eq!(opt.stderr, "working\n");
    assert_contains(&opt.succeeds(), "n * 2");
    let result = sandbox.minic(&["run", "p.mini", "--passes", "./pass", "--", "-7"]).exits(101);
    assert_eq!(result.stdout, "-14\n");
    assert_contains(&result.stderr, "p.mini:4:13: runtime error");
    assert_contains(
        &sandbox.minic(&["test", "p.mini", "--passes", "./pass"]).exits(1).stdout,
        "-14",
    );
    let args = ["compare", "p.mini", "--runs=1", "--passes-b", "sh ./pass", "--", "1"];
    assert_contains(&sandbox.minic(&args).exits(1).stdout, "Different behaviour");
}

#[test]
fn a_commands_fault_is_its_own() {
    for (script, parts) in [
        ("echo oops >&2; exit 3", &["exit status 3", "its standard error:\n    oops"][..]),
        ("kill -SEGV $$", &["killed by SIGSEGV"]),
        ("true", &["it wrote nothing"]),
        ("echo debugging; cat", &["<its output>:1:1: error: this is not JSON", "debugging"]),
        (r#"echo '{"version": 1, "functions": []}'"#, &["no function `main`"]),
        (r#"sed 's/"n", 2/"m", 2/'"#, &["in function `main`: unknown variable `m`"]),
        (r#"sed 's/"n", 2/"n", 2.0/'"#, &["in function `main`, at `start: %1 := n / 2.0`"]),
    ] {
        let error = with_pass(script).minic(&["opt", "p.mini", "--passes", "ssa,./pass"]).fails(1);
        assert!(error.starts_with("error: the pass `./pass` (pass run 2) failed: "), "{error}");
        for part in parts {
            assert_contains(&error, part);
        }
    }
}

#[test]
fn a_command_that_hangs_or_cannot_start_is_named() {
    let sandbox = with_pass("sleep 1000");
    let mut command = sandbox.command(MINIC);
    command.args(["build", "p.mini", "--passes", "./pass"]).env("MINIC_PASS_TIMEOUT", "0.2");
    assert_contains(&run(&mut command, b"").fails(1), "did not end within the time limit of 200ms");
    assert_eq!(sandbox.files(""), ["p.mini", "pass"]);
    for subcommand in ["opt", "test"] {
        let error = |pass| sandbox.minic(&[subcommand, "p.mini", "--passes", pass]).fails(1);
        assert_contains(&error("./absent"), "cannot start `./absent`: no such file");
        assert_contains(&error("./p.mini"), "chmod +x");
    }
    assert_contains(&sandbox.minic(&["opt", "p.mini", "--passes", "pass"]).fails(2), "`./pass`");
}

#[test]
fn no_file_can_name_a_command() {
    let sandbox = with_pass("touch ran; cat");
    sandbox.write("p.ir", "// passes: ./pass\nfn main() {\n}\n");
    sandbox.minic(&["test", "p.ir"]).succeeds();
    assert!(!sandbox.path("ran").exists());
}

#[test]
fn the_example_passes_are_right_and_gain() {
    if !have(&["python3"]) {
        return;
    }
    let passes = format!("{},{}", example("lvn"), example("dce"));
    let programs = ["bench/fannkuch.mini", "bench/jacobi_2d.mini"];
    for pipeline in [passes.clone(), format!("ssa,{passes}")] {
        let options = ["compare", "--json", "--runs=1", "--passes-b", &pipeline];
        let report = minic(&[&options[..], &programs].concat()).succeeds();
        let report: Value = serde_json::from_str(&report).unwrap();
        assert!(report["geometric_means"]["executed_instructions"].as_f64().unwrap() < 0.97);
    }
    let args = ["test", "p.mini", "--modes", "interpreter", "--passes", &example("buggy_shifts")];
    assert_contains(&with_pass("").minic(&args).exits(1).stdout, "+ -4");
}

#[test]
fn the_fuzzer_shrinks_what_a_command_breaks() {
    let fuzz = |script: &str| {
        let sandbox = with_pass(script);
        let mut command = sandbox.command(MINIC);
        command.args(["fuzz", "--passes=./pass", "--kind=tiny", "--count=1", "--native-every=0"]);
        let report = run(&mut command, b"").exits(1).stdout;
        assert_contains(&report, "in the pass `./pass` (pass run 1)");
        let saved = format!("fuzz-failures/{}", sandbox.files("fuzz-failures")[0]);
        assert!(sandbox.read(&saved).lines().count() <= 20, "{report}");
        report
    };
    assert_contains(&fuzz(r#"sed 's/"write_int"/"write_bool"/'"#), "│ fn main");
    assert_contains(&fuzz("echo oops >&2; exit 1"), "    its standard error:\n        oops");
}
