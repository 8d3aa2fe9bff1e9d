//! `minic build`, `check` and `opt`: what they write, and what they must never destroy.

use std::fs;
use std::os::unix::fs::symlink;

use crate::common::{MINIC, Sandbox, assert_contains, run};

const HELLO: &str = "fn main() { print(\"hello\"); }\n";
const INVARIANT: &str = "fn main(n: int, m: int) {
    var sum = 2 + 3;
    for i in 0..n { sum ^= n * m + i; }
    print(sum);
}";

#[track_caller]
fn assert_one_line(message: &str, part: &str) {
    assert_contains(message, part);
    assert_eq!(message.lines().count(), 1, "{message}");
}

#[test]
fn outputs_are_named_after_the_source_in_the_current_directory() {
    let sandbox = Sandbox::with("src/héllo world.v2.mini", HELLO);
    sandbox.minic(&["build", "src/héllo world.v2.mini"]).succeeds();
    assert_eq!(sandbox.run("./héllo world.v2", &[]).succeeds(), "hello\n");
    sandbox.minic(&["build", "-c", "src/héllo world.v2.mini"]).succeeds();
    sandbox.minic_with_input(&["build", "-"], HELLO).succeeds();
    assert_eq!(sandbox.files(""), ["a.out", "héllo world.v2", "héllo world.v2.o", "src"]);
}

#[test]
fn the_build_command_may_be_left_out_as_with_cc() {
    let sandbox =
        Sandbox::with("p.mini", "extern fn seven() -> int; fn main() { print(seven()); }");
    sandbox.write("seven.c", "long seven(void) { return 7; }");
    sandbox.minic(&["-O0", "-O", "p.mini", "seven.c", "-lm", "-L.", "-o", "app"]).succeeds();
    assert_eq!(sandbox.run("./app", &[]).succeeds(), "7\n");
}

#[test]
fn text_goes_to_standard_output_unless_a_file_is_named() {
    let sandbox = Sandbox::with("p.mini", HELLO);
    for kind in ["ir", "clif", "asm"] {
        let text = sandbox.minic(&["p.mini", "--emit", kind]).succeeds();
        assert!(!text.is_empty());
        assert_eq!(sandbox.minic(&["p.mini", "--emit", kind, "-o", "out"]).succeeds(), "");
        assert_eq!(sandbox.read("out"), text);
    }
    assert_eq!(sandbox.minic(&["p.mini", "-S"]).succeeds(), sandbox.read("out"));
}

#[test]
fn devices_are_written_to_and_not_replaced() {
    let sandbox = Sandbox::with("p.mini", HELLO);
    sandbox.minic(&["p.mini", "-o", "/dev/null"]).succeeds();
    assert!(!fs::metadata("/dev/null").unwrap().is_file());
    let ir = sandbox.minic(&["opt", "p.mini"]).succeeds();
    let appending = "echo first; \"$0\" opt p.mini -o /dev/stdout";
    assert_eq!(sandbox.run("sh", &["-c", appending, MINIC]).succeeds(), format!("first\n{ir}"));
    if cfg!(target_os = "linux") {
        assert_one_line(&sandbox.minic(&["opt", "p.mini", "-o", "/dev/full"]).fails(1), "no space");
    }
}

#[test]
fn a_link_to_the_output_stays_a_link() {
    let sandbox = Sandbox::with("p.mini", HELLO);
    symlink("real", sandbox.path("link")).unwrap();
    sandbox.minic(&["p.mini", "-o", "link"]).succeeds();
    assert!(sandbox.path("link").is_symlink());
    assert_eq!(sandbox.run("./real", &[]).succeeds(), "hello\n");
}

#[test]
fn no_input_is_overwritten_under_any_name() {
    let sandbox = Sandbox::with("p.mini", HELLO);
    sandbox.write("bare", HELLO);
    sandbox.write("helper.c", "int helper;");
    symlink("p.mini", sandbox.path("soft")).unwrap();
    fs::hard_link(sandbox.path("p.mini"), sandbox.path("hard")).unwrap();
    for args in [
        &["build", "p.mini", "-o", "./p.mini"][..],
        &["build", "p.mini", "-o", "soft"],
        &["build", "soft", "-S", "-o", "hard"],
        &["build", "bare"],
        &["build", "p.mini", "helper.c", "-o", "helper.c"],
        &["opt", "p.mini", "-o", "p.mini"],
        &["compare", "p.mini", "--html", "hard"],
    ] {
        assert_one_line(&sandbox.minic(args).fails(1), "would overwrite the input");
    }
    let redirected = sandbox.run("sh", &["-c", "\"$0\" build - -o p.mini < p.mini", MINIC]);
    assert_one_line(&redirected.fails(1), "would overwrite the input");
    assert_eq!([sandbox.read("p.mini"), sandbox.read("bare")], [HELLO, HELLO]);
    assert_eq!(sandbox.read("helper.c"), "int helper;");
}

#[test]
fn a_failed_build_leaves_the_earlier_output_and_nothing_else() {
    let sandbox = Sandbox::with("out", "earlier");
    sandbox.write("typo.mini", "fn main() { pirnt(1); }");
    sandbox.write("unlinked.mini", "extern fn nowhere(); fn main() { nowhere(); }");
    sandbox.write("library.mini", "fn f() {}");
    for (file, message) in [
        ("typo.mini", "typo.mini:1:13"),
        ("unlinked.mini", "nowhere"),
        ("library.mini", "no `main`"),
    ] {
        assert_contains(&sandbox.minic(&[file, "-o", "out"]).fails(1), message);
        assert_eq!(sandbox.read("out"), "earlier");
    }
    assert_eq!(sandbox.files(""), ["library.mini", "out", "typo.mini", "unlinked.mini"]);
}

#[test]
fn a_missing_file_or_tool_is_one_line_that_says_what_to_do() {
    let sandbox = Sandbox::with("src/prog.mini", HELLO);
    for (args, advice) in [
        (&["check", "absent.mini"][..], "`absent.mini`: no such file"),
        (&["check", "src/porg.mini"], "did you mean `src/prog.mini`?"),
        (&["run", "src/prog"], "did you mean `src/prog.mini`?"),
        (&["check", "src"], "it is a directory"),
        (&["check", "/dev/zero"], "larger than the limit"),
        (&["src/prog.mini", "-o", "absent/prog"], "its directory does not exist"),
        (&["src/prog.mini", "-o", "src"], "it is a directory"),
        (&["src/prog.mini", "absent.o"], "`absent.o`: no such file"),
        (&["src/prog.mini", "--linker", "absent-cc"], "--linker"),
        (&["run", "src/prog.mini", "--runner", "absent-emulator"], "--runner"),
        (&["test", "src", "--linker", "absent-cc"], "--linker"),
    ] {
        assert_one_line(&sandbox.minic(args).fails(1), advice);
    }
    let with_cc = run(sandbox.command(MINIC).arg("src/prog.mini").env("CC", "absent-cc"), b"");
    assert_one_line(&with_cc.fails(1), "absent-cc");
}

#[test]
fn check_is_silent_about_a_correct_program() {
    let sandbox = Sandbox::with("p.mini", HELLO);
    let result = sandbox.minic(&["check", "p.mini"]).exits(0);
    assert_eq!(result.stdout + &result.stderr, "");
    assert_contains(&sandbox.minic_with_input(&["check", "-"], "fn").fails(1), "<stdin>:1:");
    assert_eq!(sandbox.files(""), ["p.mini"]);
}

#[test]
fn passes_can_be_chosen_limited_and_skipped() {
    let sandbox = Sandbox::with("p.mini", INVARIANT);
    let ir = |options: &[&str]| {
        sandbox.minic(&[&["opt", "p.mini", "--verify"], options].concat()).succeeds()
    };
    assert_eq!(ir(&["-O2", "--opt-limit", "0"]), ir(&[]));
    assert_eq!(ir(&["--passes", "ssa,licm,dce", "--opt-limit", "1"]), ir(&["--passes", "ssa"]));
    assert_eq!(ir(&["--passes", "ssa,licm", "--skip-pass", "licm"]), ir(&["--passes", "ssa"]));
    assert_ne!(ir(&["--passes", "ssa,licm"]), ir(&["--passes", "ssa"]));
    assert_eq!(ir(&["-O3"]), ir(&["-O2"]));
    let list = sandbox.minic(&["opt", "--list"]).succeeds();
    let o1 = list.lines().find_map(|line| line.strip_prefix("-O1 runs ")).unwrap();
    assert_eq!(ir(&["--passes", o1]), ir(&["-O1"]));
}

#[test]
fn cranelifts_optimizer_is_off_at_every_level_unless_asked_for() {
    let sandbox = Sandbox::with("p.mini", "fn main(n: int) { print((n + 1) * (n + 1)); }");
    let code = |options: &[&str]| {
        sandbox.minic(&[&["p.mini", "-S", "--opt-limit", "0"], options].concat()).succeeds()
    };
    assert_eq!(code(&["-O0"]), code(&["-O2"]));
    assert_eq!(code(&["-O2", "--cranelift-opt", "off"]), code(&["-O2"]));
    assert_ne!(code(&["-O2", "--cranelift-opt", "on"]), code(&["-O2"]));
}

#[test]
fn remarks_and_timings_go_to_standard_error() {
    let sandbox = Sandbox::with("p.mini", INVARIANT);
    let result = sandbox.minic(&["p.mini", "-O1", "--remarks", "--timings"]).exits(0);
    assert_eq!(result.stdout, "");
    assert_contains(&result.stderr, "p.mini:3:28: remark: `n * m` hoisted out of the loop");
    for row in ["\nfront end ", "\n  licm ", "\nback end ", "\nlinker ", "\ntotal "] {
        assert_contains(&result.stderr, row);
    }
}
