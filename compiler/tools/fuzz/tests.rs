//! The fuzzer finds, shrinks and attributes bugs that are planted for it.

use std::fs;

use super::finding::Culprit;
use super::*;
use crate::opt::{Pass, faulty};
use crate::tools::test::{Mode, Runner};

const TIME_LIMIT: Duration = Duration::from_secs(600);

/// The first finding when `bug` is the second of four passes.
fn find(bug: &'static Pass, time_limit: Duration) -> Finding {
    let mut pipeline = Pipeline::from_names(["ssa", "sccp", "dce"]).unwrap();
    pipeline.passes.insert(1, bug);
    let toolchain = Toolchain::default();
    let fuzzer = Fuzzer { pipeline: Some(pipeline), native_every: 0, toolchain, time_limit };
    let finding = (0..100).find_map(|seed| match fuzzer.test(seed).unwrap() {
        Verdict::Agreed(_) => None,
        Verdict::Failed(finding) => Some(*finding),
    });
    let finding = finding.expect("the bug is found");
    assert_eq!(finding.culprit, Culprit::Pass { name: bug.name, number: 2 });
    finding
}

/// The test is short, and a compiler without the bug passes it.
fn assert_is_a_small_test(finding: &Finding) {
    let code = finding.test.lines().filter(|line| !line.starts_with("//"));
    assert!(code.count() <= 25, "{}", finding.test);
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("found.mini");
    fs::write(&path, &finding.test).unwrap();
    if let Some(output) = &finding.output {
        fs::write(path.with_extension("out"), output).unwrap();
    }
    let (modes, toolchain) = (vec![Mode::Interpreter], Toolchain::default());
    let outcome = Runner { modes, toolchain, time_limit: TIME_LIMIT }.run(&path);
    assert_eq!((outcome.tally.passed, outcome.tally.failed), (1, 0), "{}", finding.test);
}

#[test]
fn a_wrong_value_is_shrunk_to_the_operation() {
    let finding = find(&faulty::MISCOMPILES, TIME_LIMIT);
    assert!(finding.test.contains('^'), "{}", finding.test);
    assert_is_a_small_test(&finding);
}

#[test]
fn a_lost_check_is_shrunk_to_a_test_of_the_error() {
    let finding = find(&faulty::DROPS_CHECKS, TIME_LIMIT);
    assert!(finding.test.contains("// expect-runtime-error: "), "{}", finding.test);
    assert_is_a_small_test(&finding);
}

#[test]
fn invalid_ir_is_a_failure() {
    let finding = find(&faulty::BREAKS_SSA, TIME_LIMIT);
    assert!(finding.symptom.contains("invalid"), "{}", finding.symptom);
    assert_is_a_small_test(&finding);
}

#[test]
fn a_panic_is_a_failure() {
    assert_eq!(find(&faulty::PANICS, TIME_LIMIT).symptom, "out of ideas");
}

#[test]
fn a_hang_is_a_failure() {
    assert!(find(&faulty::HANGS, Duration::from_secs(5)).hangs);
}

#[test]
fn a_seed_decides_the_program() {
    assert_eq!(generate(7), generate(7));
    assert_ne!(generate(7).text, generate(8).text);
}
