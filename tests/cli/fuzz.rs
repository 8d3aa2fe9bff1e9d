//! `minic fuzz`, and a seeded run of it over the compiler.

use std::collections::BTreeMap;

use crate::common::{Sandbox, assert_contains, have_aarch64, minic};

/// Goes on, a few programs at a time, until each pass has fired.
#[test]
fn generated_programs_agree_and_every_pass_fires() {
    let sandbox = Sandbox::new();
    let mut counts = BTreeMap::new();
    let all_fired = (0..400).step_by(10).any(|seed: u32| {
        let kind = if seed.is_multiple_of(20) { "templates" } else { "nests" };
        let args = ["fuzz", "--kind", kind, "--seed", &seed.to_string(), "--count", "10"];
        let report = sandbox.minic(&args).succeeds();
        assert_contains(&report, "10 programs agreed (1 also as native code), 0 failed");
        for row in report.lines().skip(1).take_while(|row| !row.is_empty()) {
            let (pass, count) = row.split_once(' ').unwrap();
            *counts.entry(pass.to_owned()).or_insert(0) += count.trim().parse::<u32>().unwrap();
        }
        counts.values().all(|&count| count > 0)
    });
    assert!(all_fired && counts.contains_key("vectorize"), "{counts:#?}");
}

#[test]
fn generated_programs_agree_on_aarch64() {
    if have_aarch64() {
        let args = ["fuzz", "--count", "2", "--native-every", "1", "--target", "aarch64-linux-gnu"];
        assert_contains(
            &Sandbox::new().minic(&args).succeeds(),
            "(2 also as native code), 0 failed",
        );
    }
}

#[test]
fn a_program_of_each_kind_agrees() {
    for kind in ["tiny", "typed", "c", "ir", "memory"] {
        let report = Sandbox::new().minic(&["fuzz", "--kind", kind, "--count", "1"]).succeeds();
        assert_contains(&report, "1 program agreed (1 also as native code), 0 failed");
    }
}

#[test]
fn a_users_programs_are_mutated_and_the_unusable_ones_are_named() {
    let sum = "fn main(n: int) { var s = 0; for i in 0..n { s += i; } print(s); }";
    let sandbox = Sandbox::with("sum.mini", sum);
    sandbox.write("broken.mini", "fn main( {");
    sandbox.write("calls_c.mini", "extern fn rand() -> int32; fn main() { rand(); }");
    let report = sandbox.minic(&["fuzz", ".", "--count", "12"]).succeeds();
    assert_contains(&report, "mutating 1 program\n");
    assert_contains(&report, "`./broken.mini` is left out");
    assert_contains(&report, "`./calls_c.mini` is left out: it calls C");
    assert_contains(&report, "12 programs agreed (2 also as native code), 0 failed");
    let mutant = |seed| sandbox.minic(&["fuzz", "sum.mini", "--print", "--seed", seed]).succeeds();
    assert_ne!(mutant("1"), mutant("2"));
    assert_contains(&sandbox.minic(&["fuzz", "broken.mini"]).fails(1), "nothing to mutate");
}

#[test]
fn mutants_need_programs_and_other_kinds_take_none() {
    let sandbox = Sandbox::with("empty.mini", "fn main() {}");
    assert_contains(&sandbox.minic(&["fuzz", "--kind", "mutants"]).fails(2), "minic fuzz PATH");
    let message = sandbox.minic(&["fuzz", "--kind", "tiny", "empty.mini"]).fails(2);
    assert_contains(&message, "only `--kind mutants` takes programs");
    assert_contains(&sandbox.minic(&["fuzz", "missing"]).fails(1), "no such file");
}

#[test]
fn a_seed_range_gives_the_same_report_on_any_number_of_threads() {
    let report = |jobs| {
        let args = ["--seed", "90", "--count", "6", "--passes", "sccp", "--native-every", "0"];
        minic(&[&["fuzz", "--jobs", jobs], args.as_slice()].concat()).succeeds()
    };
    assert_eq!(report("1"), report("3"));
}

#[test]
fn the_printed_program_compiles() {
    let sandbox = Sandbox::with("seed.mini", minic(&["fuzz", "--seed", "7", "--print"]).succeeds());
    sandbox.minic(&["check", "seed.mini"]).succeeds();
}

/// A runner that spoils the output stands in for a bug in the back end.
#[test]
fn a_native_failure_is_saved_as_a_test_with_the_command_to_repeat_it() {
    let sandbox = Sandbox::new();
    let runner = r#"sh -c '"$0" "$@"; exit 77'"#;
    let report = sandbox.minic(&["fuzz", "--count", "1", "--passes", "dce", "--runner", runner]);
    let report = report.exits(1).stdout;
    assert_contains(&report, "FAIL seed 0, in the back end or the runtime");
    assert_contains(&report, "got `exit status 77`");
    assert_contains(&report, "minic run fuzz-failures/seed_0.mini -O0 --verify");
    sandbox.minic(&["test", "fuzz-failures"]).succeeds();
}

#[test]
fn seeds_that_would_overflow_are_refused() {
    let message = minic(&["fuzz", "--seed", "18446744073709551615", "--count", "2"]).fails(2);
    assert_contains(&message, "seeds must stay below");
}

/// The interpreter would take a minute over this, so it is no conformance test.
#[test]
fn a_loop_makes_all_of_more_than_two_to_the_31_trips() {
    let program = "fn main(n: int) {
        var sum = 0;
        for i in 0..n { sum += i >> 31; }
        var down = 2147483650;
        while down > 0 { down -= 1; sum += 1; }
        print(sum);
    }";
    let sandbox = Sandbox::with("trips.mini", program);
    let output = sandbox.minic(&["run", "-O2", "trips.mini", "--", "2147483655"]).succeeds();
    assert_eq!(output, "2147483657\n");
}
