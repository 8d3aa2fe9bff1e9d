//! Object files among other tools: C compilers, linkers and profilers.

use std::fs;

use crate::common::{MINIC, Sandbox, assert_contains, have, have_aarch64, minic, repository, run};
use crate::runtime::built;

const COUNTER: &str = r#"
extern fn from_c(depth: int) -> int;
struct Node { value: int, next: Node }
var calls = announce();
fn announce() -> int { print("counter ready"); return 0; }
fn malloc(n: int) -> Node {
    var list: Node = null;
    for i in 1..=n { list = new Node { value: i, next: list }; }
    return list;
}
export fn nested_sum(depth: int) -> int {
    calls += 1;
    var list = malloc(50_000 * (4 - depth));
    var total = depth == 0 ? 0 : from_c(depth - 1);
    while list != null { total += list.value; list = list.next; }
    return total;
}
export fn report() { print("calls:", calls); }
"#;

const SCALER: &str = r#"
var calls = 10;
fn malloc() -> str { return "scale " + str(calls); }
export fn scale(x: float, twice: bool) -> float { print(malloc()); return twice ? 2.0 * x : x; }
export fn is_odd(n: int) -> bool { return n & 1 == 1; }
export fn dive(n: int) -> int { return n == 0 ? 1 : dive(n + 1) / dive(n + 2); }
"#;

const HOST: &str = r#"
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
int64_t nested_sum(int64_t), dive(int64_t);
void report(void);
double scale(double, bool);
bool is_odd(int64_t);
int64_t from_c(int64_t depth) { return nested_sum(depth); }
int main(int argc, char **argv) {
    printf("start\n");
    printf("%lld\n", (long long)nested_sum(3));
    double scaled = scale(1.25, true);
    report();
    printf("%g %d %d\n", scaled, is_odd(7), is_odd(256));
    return argc > 1 ? dive(1) : 0;
}
"#;

const HOST_OUTPUT: &str = "start\ncounter ready\n37500250000\nscale 10\ncalls: 4\n2.5 1 0\n";

/// Links two Mini objects and a C `main` as `host`, and asserts that the linker says nothing.
fn link_host(cc: &str, flags: &[&str]) -> Sandbox {
    let sandbox = Sandbox::with("host.c", HOST);
    for (name, source) in [("counter.mini", COUNTER), ("scaler.mini", SCALER)] {
        sandbox.write(name, source);
        sandbox.minic(&[&["build", "-c", "-O2", name], flags].concat()).succeeds();
    }
    let link = sandbox.run(cc, &["host.c", "counter.o", "scaler.o", "-lm", "-o", "host"]);
    assert_eq!(link.exits(0).stderr, "");
    sandbox
}

#[test]
fn two_mini_objects_collect_and_print_in_order_under_a_c_main() {
    let sandbox = link_host("cc", &["-g"]);
    assert_eq!(sandbox.run("./host", &[]).succeeds(), HOST_OUTPUT);
}

#[test]
fn a_stack_overflow_under_a_c_main_is_reported() {
    let result = link_host("cc", &[]).run("./host", &["overflow"]).exits(101);
    assert_eq!(
        (&*result.stdout, &*result.stderr),
        (HOST_OUTPUT, "runtime error: stack overflow\n")
    );
}

#[test]
#[cfg(target_arch = "x86_64")]
fn the_same_objects_work_on_aarch64() {
    if have_aarch64() {
        let sandbox = link_host("aarch64-linux-gnu-gcc", &["-g", "--target", "aarch64-linux-gnu"]);
        let emulated = sandbox.run("qemu-aarch64", &["-L", "/usr/aarch64-linux-gnu", "host"]);
        assert_eq!(emulated.succeeds(), HOST_OUTPUT);
    }
}

#[test]
fn only_exports_are_visible_to_the_linker() {
    let sandbox = Sandbox::with("counter.mini", COUNTER);
    sandbox.minic(&["build", "-c", "counter.mini"]).succeeds();
    let symbols = sandbox.run("nm", &["-g", "--defined-only", "counter.o"]).succeeds();
    let names: Vec<_> = symbols.lines().filter_map(|line| line.split(' ').next_back()).collect();
    assert_eq!(names, ["nested_sum", "report"]);
}

#[test]
fn output_stays_in_order_with_buffered_and_unbuffered_c() {
    let source = r#"extern fn puts(s: str) -> int32;
        extern fn system(command: str) -> int32;
        fn main() { print(1); puts("2"); print(3); system("echo 4"); puts("5"); assert(false); }"#;
    assert_eq!(built(source, &["-O2"]).run("./prog", &[]).exits(101).stdout, "1\n2\n3\n4\n5\n");
}

#[test]
fn the_runtimes_intrinsics_are_out_of_a_programs_reach() {
    let source = "extern fn peek(address: int) -> int; fn main() { print(peek(0)); }";
    assert_contains(&Sandbox::with("p.mini", source).minic(&["build", "p.mini"]).fails(1), "peek");
}

#[test]
fn an_export_may_not_replace_what_the_runtime_calls() {
    let sandbox = Sandbox::with("p.mini", "export fn write(n: int) { print(n); }");
    let message = sandbox.minic(&["build", "-c", "p.mini"]).stderr;
    assert_contains(&message, "`export fn write` would replace the C library's `write`");
    assert!(!sandbox.path("p.o").exists());
}

#[test]
fn the_example_builds_with_its_makefile() {
    if !have(&["make"]) {
        return;
    }
    let sandbox = Sandbox::new();
    for name in ["Makefile", "main.c", "primes.mini"] {
        sandbox.write(name, fs::read(repository(&format!("examples/c_interop/{name}"))).unwrap());
    }
    assert_eq!(
        sandbox.run("make", &["-s", "run", &format!("MINIC='{MINIC}'")]).succeeds(),
        "C: starting\nMini: sieving\nC: primes below 30: 2 3 5 7 11 13 17 19 23 29\nC: Mini found 10\n"
    );
}

const PROFILED: &str = "fn square(n: int) -> int {
    var product = n * n;
    return product + 1;
}

fn main() {
    var total = 0;
    for i in 0..100_000 {
        total += square(i);
    }
    print(total);
}
";

#[test]
fn valgrind_shows_mini_names_without_debug_information() {
    if !have(&["valgrind"]) {
        return;
    }
    let sandbox = built(PROFILED, &[]);
    sandbox.run("valgrind", &["--tool=callgrind", "--callgrind-out-file=out", "./prog"]).succeeds();
    assert!(
        sandbox.read("out").lines().any(|line| line.contains("fn=") && line.ends_with(" square"))
    );
}

#[test]
fn mach_o_objects_are_well_formed_and_use_apples_c_library() {
    if !have(&["llvm-objdump-19", "llvm-dwarfdump-19"]) {
        return;
    }
    let sandbox = Sandbox::with("counter.mini", format!("{COUNTER} fn main() {{ report(); }}"));
    for (target, format, relocations) in [
        (
            "x86_64-apple-darwin",
            "mach-o 64-bit x86-64",
            ["X86_64_RELOC_BRANCH", "X86_64_RELOC_SIGNED"],
        ),
        ("arm64-apple-darwin", "mach-o arm64", ["ARM64_RELOC_BRANCH26", "ARM64_RELOC_PAGEOFF12"]),
    ] {
        sandbox.minic(&["build", "-c", "-g", "--target", target, "counter.mini"]).succeeds();
        let flags = ["--syms", "--reloc", "--disassemble", "--line-numbers", "counter.o"];
        let dump = sandbox.run("llvm-objdump-19", &flags).exits(0);
        assert_eq!(dump.stderr, "");
        let symbols = ["g     F __TEXT,__text _main", "*UND* _from_c", "*UND* ___error"];
        for part in [&[format, "counter.mini:8"][..], &relocations, &symbols].concat() {
            assert_contains(&dump.stdout, part);
        }
        assert!(!dump.stdout.contains("errno_location"));
        sandbox.run("llvm-dwarfdump-19", &["--verify", "counter.o"]).succeeds();
    }
}

#[test]
fn other_targets_are_refused() {
    let message = minic(&["build", "--target", "riscv64-linux-gnu", "bench/fib.mini"]).fails(2);
    assert_contains(&message, "the targets are x86_64-linux-gnu, aarch64-linux-gnu");
}

#[test]
fn code_for_this_processor_runs_and_is_for_this_machine_only() {
    let sandbox =
        built("fn main(x: float) { print(floor(x), 1 << int(x)); }", &["--cpu", "native"]);
    assert_eq!(sandbox.run("./prog", &["3.5"]).succeeds(), "3.0 8\n");
    let foreign = if cfg!(target_arch = "x86_64") { "aarch64" } else { "x86_64" };
    let refused =
        sandbox.minic(&["build", "-c", "--cpu", "native", "--target", foreign, "prog.mini"]);
    assert_contains(&refused.stderr, "`--cpu native` means this machine's processor");
}

#[test]
fn the_thread_count_does_not_change_the_bytes() {
    let sandbox = Sandbox::new();
    let source = repository("bench/nbody.mini");
    let [one, many] = ["1", "7"].map(|threads| {
        let mut command = sandbox.command(MINIC);
        command
            .args(["build", "-O2", "-g", &source, "-o", threads])
            .env("RAYON_NUM_THREADS", threads);
        run(&mut command, b"").succeeds();
        fs::read(sandbox.path(threads)).unwrap()
    });
    assert!(one == many);
}
