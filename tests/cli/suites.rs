//! Conformance and pass tests, examples, and benchmarks at test size, through `minic test`.

use crate::common::{have_aarch64, minic};

#[track_caller]
fn all_pass(args: &[&str]) {
    let report = minic(&[&["test", "--timeout", "300"], args].concat()).succeeds();
    assert!(report.contains(" passed, 0 failed, ") && !report.starts_with("0 "), "{report}");
}

#[test]
fn conformance_in_every_mode() {
    all_pass(&[]);
}

#[test]
fn pass_tests_in_every_mode() {
    all_pass(&["tests/passes", "tests/remarks"]);
}

#[test]
fn examples_in_every_mode() {
    all_pass(&["examples"]);
}

#[test]
fn benchmarks_in_every_mode() {
    all_pass(&["bench"]);
}

#[test]
fn everything_on_aarch64() {
    if have_aarch64() {
        let target = ["--target", "aarch64-linux-gnu", "--modes", "O0,O1,O2"];
        let suites = ["tests/conformance", "tests/passes", "examples", "bench"];
        all_pass(&[&target[..], &suites].concat());
    }
}

/// IR can say what Mini cannot, such as a division of vectors.
#[test]
fn typed_ir_in_every_mode() {
    let names = [
        "licm_indexed_global",
        "licm_vector_division",
        "versioning_limit_wraps",
        "specialize_arity",
        "misfit_calls",
        "idioms_interior_copy",
        "hidden_primitives",
        "append_in_place",
    ];
    let files = names.map(|name| format!("tests/ir/{name}.ir"));
    all_pass(&files.each_ref().map(String::as_str));
}
