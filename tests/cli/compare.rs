//! `minic compare` in the terminal and as JSON.

use std::process::Stdio;

use serde_json::{Value, json};

use crate::common::{MINIC, Sandbox, assert_contains, minic, repository};

pub const INVARIANT: &str = "fn main(n: int, m: int) {
    var sum = 0;
    for i in 0..n {
        sum ^= n * m + i;
    }
    print(sum);
}";

fn parse(text: &str) -> Value {
    serde_json::from_str(text).unwrap()
}

/// The JSON report on `program`, without repeated runs.
#[track_caller]
fn report(program: &str, options: &[&str], input: &str, status: i32) -> Value {
    let args = [&["compare", "p.mini", "--json", "--runs", "1"], options].concat();
    parse(&Sandbox::with("p.mini", program).minic_with_input(&args, input).exits(status).stdout)
}

#[test]
fn the_report_has_a_verdict_figures_and_remarks_on_one_screen() {
    let sandbox = Sandbox::with("p.mini", INVARIANT);
    let text = sandbox.minic(&["compare", "p.mini", "--", "100", "7"]).succeeds();
    assert_contains(&text, "✓ Same behaviour: 1 line of output, exit status 0");
    for row in [
        "IR instructions",
        "executed instructions",
        "executed checks",
        "code bytes",
        "build time",
        "run time",
    ] {
        assert_contains(&text, &format!("\n{row} "));
    }
    assert_contains(&text, "line 4  `n * m` hoisted out of the loop at line 3");
    assert!(text.lines().count() <= 32, "{text}");
    assert_eq!(sandbox.files(""), ["p.mini"]);
}

#[test]
fn json_has_the_figures_of_each_level() {
    let report = report(INVARIANT, &["--levels", "0,1,2", "--", "100", "7"], "", 0);
    assert_eq!(report["same_behaviour"], true);
    let levels = report["levels"].as_array().unwrap();
    assert_eq!(levels.iter().map(|it| &it["level"]).collect::<Vec<_>>(), ["O0", "O1", "O2"]);
    for key in
        ["instructions", "executed_instructions", "code_bytes", "compile_seconds", "run_seconds"]
    {
        assert!(levels.iter().all(|level| level[key].as_f64().unwrap() > 0.0), "{key}");
    }
}

#[test]
fn pipelines_that_really_behave_differently_are_reported() {
    // An allocation that is never used may be left out, and then memory is not exhausted.
    let program = "fn main() { print(1); var unused = new [int; 1 << 50]; print(2); }";
    let pipelines = ["--passes-a", "ssa", "--passes-b", "ssa,sccp,copy-prop,dce"];
    let report = report(program, &pipelines, "", 1);
    assert_eq!(report["same_behaviour"], false);
    assert_eq!(
        report["verdict"],
        "Different behaviour: the output differs at line 2\n\
         A: no more output, then runtime error: out of memory\n\
         B: \"2\""
    );
}

#[test]
fn every_run_gets_the_same_input_and_the_same_runtime_error() {
    let program = "fn main() { var sum = 0; while !at_eof() { sum += read_int(); }\n\
                   print(sum); print(1 / (sum - 50000)); }";
    let report = report(program, &[], &"1 ".repeat(50_000), 0);
    assert_eq!(report["same_behaviour"], true);
    assert_eq!(
        report["levels"][1]["runtime_error"],
        "p.mini:2:21: runtime error: division by zero"
    );
}

#[test]
fn a_program_that_reads_nothing_does_not_wait_for_input() {
    let sandbox = Sandbox::with("p.mini", "fn main(n: int) { if n > 0 { print(read_int()); } }");
    let (never_ending, _writer) = std::io::pipe().unwrap();
    let mut command = sandbox.command(MINIC);
    command.args(["compare", "p.mini", "--runs", "1", "--", "0"]).stdin(never_ending);
    assert!(command.stdout(Stdio::null()).status().unwrap().success());
}

#[test]
fn what_was_not_measured_is_null_and_says_why() {
    let over_budget = report(INVARIANT, &["--max-steps", "50", "--", "100", "7"], "", 0);
    assert_eq!(over_budget["levels"][0]["executed_instructions"], json!(null));
    assert_eq!(over_budget["same_behaviour"], true);

    let endless = report("fn main() { while true {} }", &["--timeout", "0.1"], "", 0);
    assert_eq!(endless["same_behaviour"], json!(null));
    assert_eq!(endless["levels"][1]["run_seconds"], json!(null));
    assert_contains(endless["verdict"].as_str().unwrap(), "O2: did not end within the time limit");

    let sandbox = Sandbox::with("p.mini", "extern fn labs(n: int) -> int; fn main() { labs(1); }");
    let text = sandbox.minic(&["compare", "p.mini", "--runs", "1"]).succeeds();
    assert_contains(&text, "not counted");
    assert_contains(&text, "extern function `labs`");

    sandbox.write("p.mini", "fn main() { while true {} }");
    let text = sandbox.minic(&["compare", "p.mini", "--runs", "1", "--timeout", "0.1"]).succeeds();
    assert_contains(&text, "Times are medians of 1 build.");
}

#[test]
fn code_is_shown_side_by_side() {
    let sandbox = Sandbox::with("p.mini", "fn main() { var n = 6; print(n * 7); }");
    let has_row = |code, left, right| {
        let text = sandbox.minic(&["compare", "p.mini", "--runs", "1", "--diff", code]).succeeds();
        let column = text.find("O2").unwrap();
        let mut rows = text.lines().filter_map(|line| line.split_at_checked(column));
        assert!(rows.clone().any(|row| row.0.contains(left)), "{text}");
        assert!(rows.any(|row| row.1.contains(right)), "{text}");
    };
    has_row("ir", "n * 7", "42");
    has_row("asm", "mul", "0x2a");
}

#[test]
fn it_works_on_every_example_and_benchmark() {
    let files =
        ["examples", "bench"].into_iter().flat_map(|it| std::fs::read_dir(repository(it)).unwrap());
    let mut compared = 0;
    for path in files.map(|entry| entry.unwrap().path()) {
        if path.extension().is_some_and(|extension| extension == "mini") {
            let text = std::fs::read_to_string(&path).unwrap();
            let args = text.lines().find_map(|line| line.strip_prefix("// args:")).unwrap_or("");
            let mut command = vec!["compare", path.to_str().unwrap(), "--json", "--runs=1"];
            command.extend(["--max-steps=100000", "--html=/dev/null", "--"]);
            command.extend(args.split_whitespace());
            assert_eq!(parse(&minic(&command).succeeds())["same_behaviour"], true, "{path:?}");
            compared += 1;
        }
    }
    assert!(compared >= 20);
}

const PHIS: &str = "fn main(n: int) {
    var a = 0; var b = 1; var i = 0;
    while i < n { a += i; b += a; i += 1; }
    print(a, b);
}";

#[test]
fn phis_are_counted_apart_from_executed_instructions() {
    let report = report(PHIS, &["--levels", "0,1", "--", "1000"], "", 0);
    let figure = |level: usize, key: &str| report["levels"][level][key].as_u64().unwrap();
    assert_eq!([figure(0, "executed_instructions"), figure(0, "executed_phis")], [5010, 0]);
    assert!(figure(1, "executed_instructions") < 4100);
    assert!(figure(1, "executed_phis") >= 3000);

    let args = ["run", "--interpret", "--count", "p.mini", "--", "1000"];
    let counts = Sandbox::with("p.mini", PHIS).minic(&args).exits(0).stderr;
    assert_eq!(counts, "executed instructions: 5010\nexecuted checks: 0\nexecuted phis: 0\n");
}

#[test]
fn the_lines_add_up_to_the_total_when_a_run_stops_inside_calls() {
    let program = "fn down(n: int) -> int {
        return 100 / n + down(n - 1);
    }
    fn main() {
        var result = down(3);
        print(result);
    }";
    for level in report(program, &["--levels", "0,1,2"], "", 0)["levels"].as_array().unwrap() {
        let lines = level["executed_by_line"].as_array().unwrap();
        let sum: u64 = lines.iter().map(|count| count.as_u64().unwrap()).sum();
        assert_eq!(level["executed_instructions"], sum);
        assert_eq!(lines[6], 0, "the run never gets to `print`");
    }
}

#[test]
fn a_run_too_short_to_time_says_how_to_get_a_figure() {
    let sandbox = Sandbox::with("p.mini", PHIS);
    let text = sandbox.minic(&["compare", "p.mini", "--runs=15", "--", "1"]).succeeds();
    assert_contains(&text, "too short to time");
    assert_contains(&text, "give it larger arguments after `--`");
}

#[test]
fn a_directory_gives_one_table_and_flags_what_is_wrong() {
    let sandbox = Sandbox::with("all/a.mini", format!("// args: 100 7\n{INVARIANT}"));
    let doubles = "fn main() { print(2 * read_int()); }";
    sandbox.write("all/b.mini", format!("// stdin: 4\n// expect: 8\n{doubles}"));
    sandbox.write("all/refused.mini", "fn main() { x; } // expect-error");
    let text = sandbox.minic(&["compare", "all", "--runs=1"]).succeeds();
    for part in
        ["✓ all/a.mini", "✓ all/b.mini", "geometric mean", "2 programs right, 0 wrong, 1 sk"]
    {
        assert_contains(&text, part);
    }

    sandbox.write("all/c.mini", format!("// stdin: 4\n// expect: 9\n{doubles}"));
    sandbox.write("all/d.mini", "fn main() { x; }");
    let text = sandbox.minic(&["compare", "all", "--runs=1"]).exits(1).stdout;
    for part in ["✗ all/c.mini", "WRONG", "- 9", "✗ all/d.mini", "FAILED", "2 wrong"] {
        assert_contains(&text, part);
    }
    let report = parse(&sandbox.minic(&["compare", "all", "--runs=1", "--json"]).exits(1).stdout);
    let programs = report["programs"].as_array().unwrap();
    let is_right: Vec<bool> = programs.iter().map(|program| program["fault"].is_null()).collect();
    assert_eq!(is_right, [true, true, false, false]);
    let ratio = |program: &Value| {
        let count = |level: usize| program["levels"][level]["executed_instructions"].as_f64();
        count(1).unwrap() / count(0).unwrap()
    };
    let mean = report["geometric_means"]["executed_instructions"].as_f64().unwrap();
    assert!((mean - (ratio(&programs[0]) * ratio(&programs[1])).sqrt()).abs() < 1e-9);
    assert_contains(&sandbox.minic(&["compare", "all", "--html=x"]).fails(2), "for one program");
    assert_contains(&sandbox.minic(&["compare", "all/a.mini", "100"]).fails(2), "after `--`");
}

#[test]
fn two_files_are_compared_as_before_and_after() {
    let sandbox = Sandbox::with("a.mini", "fn main(n: int) { print(6 / n + 0); }");
    sandbox.write("b.mini", "fn main(n: int) {\n\n\n    print(6 / n);\n}");
    sandbox.write("c.mini", "fn main(n: int) { print(7 / n); }");
    let compare = |after, n| {
        sandbox.minic(&["compare", "a.mini", "--against", after, "--runs=1", "--html=x", "--", n])
    };
    assert_contains(&compare("b.mini", "1").succeeds(), "a.mini → b.mini: before against after");
    assert_contains(&compare("b.mini", "0").succeeds(), "Same behaviour");
    assert_contains(&compare("c.mini", "1").exits(1).stdout, "before: \"6\"\n  after: \"7\"");
}
