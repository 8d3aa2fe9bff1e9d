//! The executables that minic writes by itself, and when it leaves that to a C compiler.
#![cfg(target_os = "linux")]

use std::process::Command;

use crate::common::{MINIC, Run, Sandbox, assert_contains, have, have_aarch64, repository, run};
use crate::runtime::built;

/// Needs all that a linker does: pointers in data, zeroed data, libm, and imports of every kind.
const PROGRAM: &str = r#"
var greeting = "hello";
var choice = twice;
var cells = new [int; 1000];
fn twice(x: float) -> float { return 2.0 * x; }
export fn unused() { print(greeting); }
fn main(x: float) {
    var sum = sin(x) + cos(x) + tan(x) + exp(x) + log(x) + pow(x, x) + atan2(x, x);
    print(greeting, fixed(choice(sum), 3), floor(x), ceil(x));
    print(cells[int(x) * 1000]);
}"#;
const OUTPUT: &str = "hello 45.359 1.0 2.0\n";

fn targets() -> Vec<&'static str> {
    let mut targets = vec![std::env::consts::ARCH];
    if cfg!(target_arch = "x86_64") && have_aarch64() {
        targets.push("aarch64");
    }
    targets
}

fn without_tools(sandbox: &Sandbox, args: &[&str]) -> Run {
    let mut command: Command = sandbox.command(MINIC);
    run(command.args(args).env("PATH", "").env_remove("CC"), b"")
}

#[test]
fn both_ways_of_linking_behave_alike_and_ours_needs_no_path() {
    let sandbox = Sandbox::with("p.mini", PROGRAM);
    for target in targets() {
        let args = ["run", "--target", target, "p.mini", "--", "1.5"];
        let ours = without_tools(&sandbox, &args).exits(101);
        assert_eq!(ours.stdout, OUTPUT);
        // An option for the linker sends the job to the C compiler.
        let through_cc = [&["run", "-lm"], &args[1..]].concat();
        assert_eq!(sandbox.minic(&through_cc), ours);
        assert_contains(&without_tools(&sandbox, &through_cc).fails(1), "cannot find the linker");
    }
}

#[test]
fn runtime_errors_are_the_same_through_cc() {
    let tests = repository("tests/conformance/runtime_errors");
    Sandbox::new().minic(&["test", &tests, "--modes", "O1", "--linker", "cc"]).succeeds();
}

#[test]
fn no_command_needs_a_tool() {
    let sandbox = Sandbox::with("t.mini", "fn main() { print(7); } // expect: 7");
    for args in [
        &["test", "t.mini"][..],
        &["compare", "t.mini", "--runs", "1"],
        &["fuzz", "--count", "1", "--native-every", "1"],
    ] {
        without_tools(&sandbox, args).succeeds();
    }
    for target in ["x86_64-linux-gnu", "aarch64-linux-gnu"] {
        let mut command = sandbox.command(MINIC);
        command.args(["build", "t.mini", "--target", target]).env_clear();
        run(command.env("PATH", "").env("TMPDIR", "absent").env("HOME", sandbox.path("")), b"")
            .succeeds();
    }
}

#[test]
fn elf_tools_have_no_complaint_and_the_executable_is_hardened() {
    if !have(&["readelf", "eu-elflint"]) {
        return;
    }
    let sandbox = Sandbox::with("p.mini", PROGRAM);
    for (target, page) in [("x86_64-linux-gnu", "0x1000"), ("aarch64-linux-gnu", "0x10000")] {
        without_tools(&sandbox, &["build", "-g", "--target", target, "p.mini"]).succeeds();
        assert_eq!(sandbox.run("eu-elflint", &["--strict", "p"]).succeeds(), "No errors\n");
        let dump = sandbox.run("readelf", &["--all", "--wide", "--debug-dump", "p"]).exits(0);
        assert_eq!(dump.stderr, "");
        for part in ["GNU_RELRO", "BIND_NOW", "GNU_EH_FRAME", "pow@GLIBC_2.29", "DW_TAG_subprogram"]
        {
            assert_contains(&dump.stdout, part);
        }
        let mut segments = Vec::new();
        for line in dump.stdout.lines() {
            let words: Vec<&str> = line.split_whitespace().collect();
            if let [kind @ ("LOAD" | "GNU_STACK"), _, _, _, _, _, rest @ ..] = &words[..] {
                segments.push(format!("{kind} {}", rest.join(" ")));
            }
        }
        let expected = format!("LOAD R {page}, LOAD R E {page}, LOAD RW {page}, GNU_STACK RW 0x1");
        assert_eq!(segments.join(", "), expected);
    }
}

/// gdb reads `.eh_frame` without this table, so only a look at it shows a fault.
#[test]
fn the_index_of_unwind_information_leads_to_each_function() {
    if !have(&["eu-readelf"]) {
        return;
    }
    let dump = built(PROGRAM, &[]).run("eu-readelf", &["--debug-dump=frames", "prog"]).succeeds();
    let between = |text: &str, start: &str, end: char| -> String {
        text.split_once(start).unwrap().1.split(end).next().unwrap().trim().to_owned()
    };
    // Pairs of an entry's offset, and its function's offset in the file.
    let (mut entries, mut rows) = (Vec::new(), Vec::new());
    let mut entry = String::new();
    for line in dump.lines() {
        if line.contains("] FDE ") {
            entry = between(line, "[", ']');
        } else if line.contains("initial_location:") {
            entries.push((entry.clone(), between(line, "(offset: ", ')')));
        } else if line.contains(" fde=[") {
            rows.push((between(line, "fde=[", ']'), between(line, "(offset: ", ')')));
        }
    }
    assert!(entries.len() > 20, "{dump}");
    assert_eq!(rows, entries);
}

#[test]
fn musl_runs_the_same_executable() {
    let loader = format!("/lib/ld-musl-{}.so.1", std::env::consts::ARCH);
    // An absolute path is found whatever the `PATH`.
    if have(&[&loader]) {
        assert_eq!(built(PROGRAM, &[]).run(&loader, &["./prog", "1.5"]).exits(101).stdout, OUTPUT);
    }
}

#[test]
fn memcheck_is_quiet_while_the_collector_scans_the_stack() {
    if !have(&["valgrind"]) {
        return;
    }
    let source = "fn churn(depth: int) -> int {
            var numbers = new [int; 20_000];
            return depth == 0 ? 0 : churn(depth - 1) + len(numbers) + len(str(1.5));
        }
        fn main() { print(churn(60)); }";
    for flags in [&["-O0", "-g"][..], &["-O2", "--linker", "cc"]] {
        let options = ["-q", "--error-exitcode=9", "--leak-check=full", "./prog"];
        let result = built(source, flags).run("valgrind", &options).exits(0);
        assert_eq!((&*result.stdout, &*result.stderr), ("1200180\n", ""));
    }
}
