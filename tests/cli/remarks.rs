//! What `--remarks` says. Each program in `tests/remarks` has its remarks at -O1 and -O2 beside it.

use std::fmt::Write;
use std::fs;

use expect_test::expect_file;
use serde_json::Value;

use crate::common::{assert_contains, minic, repository};

fn remarks(file: &str, options: &[&str]) -> String {
    let args = [&["build", "-w", "--emit", "ir", file], options].concat();
    minic(&args).exits(0).stderr
}

#[test]
fn each_program_gets_the_remarks_beside_it() {
    let paths = fs::read_dir(repository("tests/remarks")).unwrap().map(|it| it.unwrap().path());
    let programs: Vec<_> = paths.filter(|path| path.extension().unwrap() == "mini").collect();
    assert!(!programs.is_empty());
    for path in programs {
        let mut listing = String::new();
        for level in ["-O1", "-O2"] {
            writeln!(listing, "{level}").unwrap();
            let options = [level, "--remarks", "--message-format", "json"];
            for line in remarks(path.to_str().unwrap(), &options).lines() {
                let remark: Value = serde_json::from_str(line).unwrap();
                let message = remark["message"].as_str().unwrap();
                writeln!(listing, "{:>4}: {message}", remark["line"].to_string()).unwrap();
            }
        }
        expect_file![path.with_extension("expected")].assert_eq(&listing);
    }
}

#[test]
fn a_filter_picks_topics_and_passes() {
    let file = "tests/remarks/classic.mini";
    let text = remarks(file, &["-O2", "--remarks=licm,cse"]);
    assert_contains(&text, "`a + b` hoisted out of the loop");
    assert_contains(&text, "`a * b` reuses the value");
    assert!(!text.contains("folded") && !text.contains("is not needed"), "{text}");

    let text = remarks(file, &["-O2", "--remarks=sccp"]);
    assert_contains(&text, "`60 * 60` folded to 3600");
    assert!(!text.contains("hoisted"), "{text}");

    assert_contains(&minic(&["build", "--remarks=lcim", file]).fails(2), "expected propagation");
}

#[test]
fn routine_remarks_are_counted_unless_asked_for() {
    let file = "tests/remarks/needed_sum.mini";
    let text = remarks(file, &["-O2", "--remarks"]);
    assert_contains(&text, "1 routine change not shown");
    assert!(!text.contains("its own copies"), "{text}");
    assert_contains(&remarks(file, &["-O2", "--remarks=all"]), "its own copies");
}

#[test]
fn a_classic_optimization_that_ran_and_found_nothing_says_so() {
    let file = "tests/remarks/needed_sum.mini";
    assert_contains(&remarks(file, &["-O1", "--remarks"]), "Dead-code elimination found nothing");
    assert_eq!(remarks(file, &["--passes", "rotate", "--remarks"]), "");
}
