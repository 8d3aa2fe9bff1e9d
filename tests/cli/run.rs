//! `minic run`: streams, status and signals pass through, and no file stays behind.

use std::io::{BufRead, BufReader};
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Stdio};

use crate::common::{MINIC, Sandbox, assert_contains, have_aarch64, run};

const ECHO: &str =
    "fn main(word: str, status: int) -> int { print(word, read_int()); return status; }";

/// Natively, through a runner, and in the interpreter.
const WAYS: [&str; 3] = ["-O2", "--runner=env", "--interpret"];

/// `minic run p.mini`, with the sandbox's `tmp` for its temporary files.
fn minic_run(sandbox: &Sandbox, args: &[&str]) -> Command {
    std::fs::create_dir_all(sandbox.path("tmp")).unwrap();
    let mut command = sandbox.command(MINIC);
    command.args(["run", "p.mini"]).args(args).env("TMPDIR", sandbox.path("tmp"));
    command
}

#[track_caller]
fn assert_no_files_left(sandbox: &Sandbox) {
    assert_eq!(sandbox.files(""), ["p.mini", "tmp"]);
    assert_eq!(sandbox.files("tmp"), [""; 0]);
}

#[test]
fn arguments_streams_and_status_pass_through() {
    let sandbox = Sandbox::with("p.mini", ECHO);
    for way in WAYS {
        let result = run(&mut minic_run(&sandbox, &[way, "--", "-O", "7"]), b"42").exits(7);
        assert_eq!((&*result.stdout, &*result.stderr), ("-O 42\n", ""));
        let failure = run(&mut minic_run(&sandbox, &[way, "--", "a", "0"]), b"x").fails(101);
        assert_eq!(failure, "p.mini:1:54: runtime error: expected an integer on input\n");
        assert_contains(&run(&mut minic_run(&sandbox, &[way]), b"").fails(2), "usage:");
        assert_no_files_left(&sandbox);
    }
}

#[test]
fn standard_input_may_hold_the_program_as_mini_or_ir() {
    let sandbox = Sandbox::new();
    let program = "fn main() { var n = 6; print(n * 7); }";
    let ir = sandbox.minic_with_input(&["opt", "-"], program).succeeds();
    for text in [program, &ir] {
        assert_eq!(sandbox.minic_with_input(&["run", "-"], text).succeeds(), "42\n");
    }
}

#[test]
fn output_that_nobody_reads_or_that_has_no_room_ends_the_program() {
    let sandbox = Sandbox::with("p.mini", "fn main() { while true { print(1); } }");
    for way in WAYS {
        let (_, closed) = std::io::pipe().unwrap();
        let result = minic_run(&sandbox, &[way]).stdout(closed).output().unwrap();
        assert_eq!((result.status.signal(), result.stderr), (Some(libc::SIGPIPE), Vec::new()));
        if let Ok(full) = std::fs::File::options().write(true).open("/dev/full") {
            let result = minic_run(&sandbox, &[way]).stdout(full).output().unwrap();
            assert_eq!(result.status.code(), Some(101));
            assert_eq!(
                result.stderr,
                b"runtime error: cannot write output: No space left on device\n"
            );
        }
    }
}

/// The interpreter's heap holds 4 GB, and this queue passes through 6 GB of untouched arrays.
#[test]
fn the_interpreter_frees_what_only_a_dead_variable_points_to() {
    let source = "struct Node { next: Node, load: [byte] }
        var tail: Node;
        fn grow() { tail.next = new Node { load: new [byte; 60_000_000] }; tail = tail.next; }
        fn main(word: str) {
            var kept = word + \"!\";
            var first = new Node {};
            tail = first;
            for _i in 0..100 { grow(); }
            print(kept);
        }";
    let sandbox = Sandbox::with("p.mini", source);
    for level in ["-O0", "-O1"] {
        let output = sandbox.minic(&["run", "--interpret", level, "p.mini", "--", "done"]);
        assert_eq!(output.succeeds(), "done!\n");
    }
}

#[test]
fn a_signal_that_ends_the_program_ends_minic() {
    let sandbox = Sandbox::with("p.mini", "extern fn abort(); fn main() { abort(); }");
    for way in ["-O0", "--runner=env"] {
        let mut shell = sandbox.command("sh");
        shell.args(["-c", "ulimit -c 0; exec \"$0\" run p.mini \"$1\"", MINIC, way]);
        assert_eq!(shell.status().unwrap().signal(), Some(libc::SIGABRT));
    }
}

#[test]
fn an_interrupted_program_leaves_no_files() {
    let sandbox = Sandbox::with("p.mini", "fn main() { print(\"ready\"); read_int(); }");
    for way in WAYS {
        let mut command = minic_run(&sandbox, &[way]);
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let _open_input = child.stdin.take();
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
        assert_eq!(lines.next().unwrap().unwrap(), "ready");
        sandbox.run("sh", &["-c", "kill -TERM $0", &child.id().to_string()]).succeeds();
        assert_eq!(child.wait().unwrap().signal(), Some(libc::SIGTERM));
        assert!(lines.next().is_none(), "the pipe closes once the program itself has ended");
        assert_no_files_left(&sandbox);
    }
}

#[test]
fn an_interrupted_link_leaves_no_files() {
    let sandbox = Sandbox::with("p.mini", "fn main() {}");
    let linker = "sh -c 'kill -TERM $PPID; while kill -0 $PPID; do sleep 0.1; done'";
    let status = minic_run(&sandbox, &["--linker", linker]).status().unwrap();
    assert_eq!(status.signal(), Some(libc::SIGTERM));
    assert_no_files_left(&sandbox);
}

#[test]
fn another_target_runs_under_qemu() {
    if have_aarch64() {
        let sandbox = Sandbox::with("p.mini", ECHO);
        let mut command = minic_run(&sandbox, &["--target", "aarch64", "--", "arm", "3"]);
        assert_eq!(run(&mut command, b"64").exits(3).stdout, "arm 64\n");
        assert_no_files_left(&sandbox);
    }
}
