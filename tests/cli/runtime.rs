//! What compiled programs do at their edges: arguments, streams, the stack and numbers as text.

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Stdio};
use std::time::Duration;

use wait_timeout::ChildExt;

use crate::common::{Run, Sandbox, assert_contains, have, run};

const LEVELS: [&str; 3] = ["-O0", "-O1", "-O2"];

/// A sandbox with `source` in `prog.mini`, built as `prog`.
pub fn built(source: &str, flags: &[&str]) -> Sandbox {
    let sandbox = Sandbox::with("prog.mini", source);
    sandbox.minic(&[&["build", "prog.mini"], flags].concat()).succeeds();
    sandbox
}

fn spawn(sandbox: &Sandbox, program: &str, args: &[&str]) -> Child {
    let mut command = sandbox.command(program);
    command.args(args).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command.spawn().unwrap()
}

fn first_line(child: &mut Child) -> String {
    let mut line = String::new();
    BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
    line
}

fn stop(mut child: Child) {
    child.kill().unwrap();
    child.wait().unwrap();
}

/// Runs `source` natively, and asserts that the interpreter does the same on each input.
fn agreed(source: &str, inputs: &[&str]) -> Vec<Run> {
    let sandbox = built(source, &["-O2"]);
    let agreed_on = |input: &&str| {
        let native = run(&mut sandbox.command("./prog"), input.as_bytes());
        let interpreted = sandbox.minic_with_input(&["run", "--interpret", "prog.mini"], input);
        for (ours, theirs) in native.stdout.lines().zip(interpreted.stdout.lines()) {
            assert_eq!(ours, theirs);
        }
        assert_eq!(native, interpreted);
        native
    };
    inputs.iter().map(agreed_on).collect()
}

#[test]
fn wrong_arguments_print_the_usage_line_before_any_initializer() {
    let sandbox = built(
        r#"fn hello() -> int { print("initialized"); return 0; }
           var _greeted = hello();
           fn main(n: int, x: float, b: bool, s: str) { print(n, x, b, s); }"#,
        &[],
    );
    let output = sandbox.run("./prog", &["-9223372036854775808", "+2.5e1", "true", "é"]).succeeds();
    assert_eq!(output, "initialized\n-9223372036854775808 25.0 true é\n");
    for args in [
        &["1", "2", "true"][..],
        &["1", "2", "true", "s", "extra"],
        &["9223372036854775808", "2", "true", "s"],
        &[" 1", "2", "true", "s"],
        &["1x", "2", "true", "s"],
        &["", "2", "true", "s"],
        &["1", "2.", "true", "s"],
        &["1", "inf", "true", "s"],
        &["1", "2", "yes", "s"],
    ] {
        let result = sandbox.run("./prog", args).exits(2);
        let program = sandbox.path("prog");
        let usage =
            format!("usage: {} <n: int> <x: float> <b: bool> <s: str>\n", program.display());
        assert_eq!((result.stdout.as_str(), result.stderr), ("", usage));
    }
}

#[test]
fn output_is_flushed_before_waiting_for_input() {
    let sandbox = built(r#"fn main() { write("n? "); print(read_int() + 1); }"#, &[]);
    let mut child = spawn(&sandbox, "./prog", &[]);
    let mut prompt = [0; 3];
    child.stdout.as_mut().unwrap().read_exact(&mut prompt).unwrap();
    assert_eq!(&prompt, b"n? ");
    child.stdin.take().unwrap().write_all(b"41\n").unwrap();
    assert_eq!(child.wait_with_output().unwrap().stdout, b"42\n");
}

#[test]
fn each_line_is_flushed_on_a_terminal_and_only_there() {
    if !have(&["script"]) {
        return;
    }
    // Killed by a signal, the program flushes nothing more.
    let source = r#"extern fn alarm(seconds: int32);
        fn main() { alarm(1); print("line"); write("text\n"); write("unfinished"); while true {} }"#;
    let sandbox = built(source, &[]);
    let piped = spawn(&sandbox, "./prog", &[]);
    let terminal = sandbox.run("script", &["-qc", "exec ./prog", "/dev/null"]);
    assert_eq!(terminal.stdout, "line\r\ntext\r\n");
    assert_eq!(piped.wait_with_output().unwrap().stdout, b"");
}

#[test]
fn an_endless_loop_stays_endless() {
    let source = r#"fn spin(n: int) { while n != 0 { n += 2; } }
        fn main() {
            print("looping");
            if at_eof() { spin(1); }
        again:
            goto again;
        }"#;
    for level in LEVELS {
        let sandbox = built(source, &[level]);
        let children = ["", "input"].map(|input| {
            let mut child = spawn(&sandbox, "./prog", &[]);
            assert_eq!(first_line(&mut child), "looping\n");
            child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
            child
        });
        for mut child in children {
            assert_eq!(child.wait_timeout(Duration::from_millis(100)).unwrap(), None, "{level}");
            stop(child);
        }
    }
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    let sandbox = built(r#"fn main() { while true { print("yes"); } }"#, &[]);
    for script in ["exec ./prog", "trap '' PIPE; exec ./prog"] {
        let mut child = spawn(&sandbox, "sh", &["-c", script]);
        assert_eq!(first_line(&mut child), "yes\n");
        drop(child.stdout.take());
        let output = child.wait_with_output().unwrap();
        assert!(!output.status.success());
        assert_eq!(output.stderr, b"");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn output_that_cannot_be_written_is_an_error() {
    let sandbox = built(r#"fn main() { print("lost"); }"#, &[]);
    let full = File::options().write(true).open("/dev/full").unwrap();
    let output = sandbox.command("./prog").stdout(full).output().unwrap();
    assert_eq!(output.status.code(), Some(101));
    assert_eq!(output.stderr, b"runtime error: cannot write output: No space left on device\n");
}

#[test]
fn recursion_goes_100_000_deep_with_big_frames_and_a_small_stack_limit() {
    let names: Vec<_> = (0..400).map(|i| format!("v{i}")).collect();
    let loads: String = names.iter().map(|name| format!("var {name} = cells[0];\n")).collect();
    let source = format!(
        "var cells = [1];
         fn dive(n: int) -> int {{
             if n == 0 {{ return 0; }}
             {loads}
             return dive(n - 1) + {};
         }}
         fn main() {{ print(dive(100_000)); }}",
        names.join(" + ")
    );
    let sandbox = built(&source, &["-O0"]);
    assert_eq!(sandbox.run("sh", &["-c", "ulimit -s 8192; ./prog"]).succeeds(), "40000000\n");
}

#[test]
#[cfg(target_os = "linux")]
fn exhausting_a_memory_limit_is_reported() {
    let source = r#"struct Link { data: [int], next: Link }
        fn main() {
            print("before");
            var list: Link = null;
            while list == null || len(list.data) > 0 {
                list = new Link { data: new [int; 100_000], next: list };
            }
        }"#;
    let result = built(source, &[]).run("sh", &["-c", "ulimit -v 200000; ./prog"]).exits(101);
    assert_eq!((&*result.stdout, &*result.stderr), ("before\n", "runtime error: out of memory\n"));
}

#[test]
fn a_runtime_error_counts_columns_in_characters() {
    let sandbox = built("fn main() {\n\tvar é = [1, 2]; print(\"→\", é[-7]);\n}", &[]);
    assert_eq!(
        sandbox.run("./prog", &[]).fails(101),
        "prog.mini:2:30: runtime error: index -7 is out of bounds for length 2\n"
    );
}

#[test]
fn floats_are_read_and_written_as_in_the_interpreter() {
    let mut random = fastrand::Rng::with_seed(1);
    let powers_of_two = (1..2047).step_by(3).map(|exponent| f64::from_bits(exponent << 52));
    let powers_of_ten = (-323..=308).map(|exponent| format!("1e{exponent}").parse().unwrap());
    let edges = [0.0, -0.0, 0.5, 1.5, 2.5, 0.125, 0.999_999, 9.5, 5e-324, 1e15 + 0.5, f64::MAX];
    let mut values: Vec<_> = powers_of_two.chain(powers_of_ten).chain(edges).collect();
    for _ in 0..1500 {
        let short = f64::from(random.i32(..)) / 10f64.powi(random.i32(0..12));
        values.extend([
            f64::from_bits(random.u64(..)),
            f64::from_bits(random.u64(..1 << 52)),
            short,
        ]);
    }
    let finite = values.iter().filter(|value| value.is_finite());
    let mut input: String =
        finite.map(|value| format!("{value:e} {}\n", random.i32(-1..25))).collect();
    // A digit far past the last that a float can hold breaks this tie.
    input +=
        &format!("9007199254740993.{}1 0 1e999 2 -1e-99999999999999999999 200", "0".repeat(900));

    let source = "fn main() {
        while !at_eof() { var x = read_float(); print(x, fixed(x, read_int()), str(x - x)); }
    }";
    assert_contains(&agreed(source, &[&input])[0].stdout, "\n9007199254740994.0 ");
}

#[test]
fn integers_are_read_and_written_as_in_the_interpreter() {
    let near_powers =
        (0..19).flat_map(|exponent| [-1, 0, 1].map(|step| 10i64.pow(exponent) + step));
    let edges = near_powers.flat_map(|n| [n, -n]).chain([i64::MIN, i64::MAX]);
    // Long enough for numbers to straddle the ends of both buffers.
    let good = edges.map(|n| format!("{n:+}\t")).collect::<String>().repeat(150);
    let inputs =
        [&good, "9223372036854775808", "-9223372036854775809", "1 - 2", "00000000000000000000007x"];
    let runs = agreed("fn main() { while !at_eof() { print(read_int()); } }", &inputs);
    let statuses: Vec<_> = runs.iter().map(|run| run.status.unwrap()).collect();
    assert_eq!(statuses, [0, 101, 101, 101, 101]);
}
