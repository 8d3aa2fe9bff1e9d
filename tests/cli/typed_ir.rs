//! IR that a person typed, with every command that takes a program.

use crate::common::{Sandbox, assert_contains, minic, repository};

#[test]
fn typed_programs_run_alike_in_every_mode() {
    for (file, args, status, output) in [
        ("examples/ir/gcd.ir", &["1071", "462"][..], 0, "gcd: 21\n"),
        ("examples/ir/invariant.ir", &["4"], 0, "4 cubed is 64\n"),
        ("tests/ir/every_form.ir", &[], 3, "b807inf0.59"),
    ] {
        for mode in ["--interpret", "-O0", "-O1", "-O2"] {
            let run = minic(&[&["run", "--verify", mode, file, "--"], args].concat());
            assert_eq!(run.exits(status).stdout, output, "{file} {mode}");
        }
    }
}

#[test]
fn typed_programs_can_be_built_and_analyzed() {
    let (sandbox, file) = (Sandbox::new(), repository("examples/ir/gcd.ir"));
    sandbox.minic(&["build", &file]).succeeds();
    assert_eq!(sandbox.run("./gcd", &["12", "18"]).succeeds(), "gcd: 6\n");

    let json = minic(&["analyze", &file, "--function", "gcd", "--format", "json"]).succeeds();
    let report: serde_json::Value = serde_json::from_str(&json).unwrap();
    assert_eq!(report["functions"][0]["loops"][0]["header"], "test");
}

#[test]
fn runtime_errors_point_into_the_ir_file() {
    let sandbox = Sandbox::with("p.ir", "fn main(i) {\n  check 0 <= i < 5\n}\n");
    for mode in ["--interpret", "-O2"] {
        let error = sandbox.minic(&["run", mode, "p.ir", "--", "7"]).fails(101);
        assert_eq!(error, "p.ir:2:3: runtime error: index 7 is out of bounds for length 5\n");
    }
}

#[test]
fn ssa_form_is_checked_for_dominance() {
    let program = "fn main(n) {
a: if n then b else c
b: x := 1
c: y := phi(a: 0, b: x)
   z := phi(a: x, b: 0)
}
fn lost() {
a: jump c
b: return
c: y := phi(a: 0)
}";
    let errors = Sandbox::with("p.ir", program).minic(&["check", "p.ir"]).fails(1);
    for part in ["p.ir:5:4", "`x` is not assigned on every path", "p.ir:9:1", "is unreachable"] {
        assert_contains(&errors, part);
    }
}

#[test]
fn files_as_people_save_them_are_read_or_refused_clearly() {
    let sandbox = Sandbox::with("P.IR", b"\xef\xbb\xbffn main() { // caf\xe9\r\n\tprint(1)\r\n}");
    assert_eq!(sandbox.minic(&["run", "--interpret", "P.IR"]).succeeds(), "1\n");
    sandbox.write("latin.ir", b"fn main() {\n print(\"caf\xe9\")\n}");
    assert_contains(&sandbox.minic(&["check", "latin.ir"]).fails(1), "latin.ir:2:12");
    sandbox.write("curly.ir", "fn main() {\n print(“hi”)\n}");
    let error = sandbox.minic(&["check", "curly.ir"]).fails(1);
    assert_contains(&error, "curly.ir:2:8: error: unexpected curly quote");
}
