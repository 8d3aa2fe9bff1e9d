//! The conformance suite, the examples and the benchmarks at test size, through `minic test`.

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
        all_pass(&[&target[..], &["tests/conformance", "examples", "bench"]].concat());
    }
}
