//! Programs under gdb, and the tables that unwinders and Apple's tools read.

use crate::common::{Sandbox, assert_contains, have, have_aarch64};
use crate::runtime::built;

/// What gdb prints as it carries out `commands` on `prog`.
fn gdb(sandbox: &Sandbox, commands: &[&str]) -> String {
    let mut args = vec!["-batch", "-nx"];
    args.extend(commands.iter().flat_map(|command| ["-ex", command]));
    args.push("prog");
    let result = sandbox.run("gdb", &args);
    result.stdout + &result.stderr
}

/// How often one run stops at a breakpoint on each of `places`.
fn hits<const N: usize>(sandbox: &Sandbox, places: [&str; N]) -> [usize; N] {
    let mut commands: Vec<String> = Vec::new();
    for (index, place) in places.iter().enumerate() {
        commands.push(format!("dprintf {place},\"<hit {index}>\\n\""));
    }
    commands.push("run".into());
    let session = gdb(sandbox, &commands.iter().map(String::as_str).collect::<Vec<_>>());
    assert_contains(&session, "exited normally");
    std::array::from_fn(|index| session.matches(&format!("<hit {index}>")).count())
}

/// The function and the place of each frame in a backtrace that is in `prog.mini`.
fn frames(session: &str) -> Vec<String> {
    let mut frames = Vec::new();
    for line in session.lines().filter(|line| line.starts_with('#')) {
        if let Some((_, number)) = line.split_once(" at prog.mini:") {
            let name = line.split(" (").next().unwrap().rsplit(' ').next().unwrap();
            frames.push(format!("{name}:{number}"));
        }
    }
    frames
}

const BANK: &str = r#"struct Account { tag: byte, owner: str, small: int32, history: [int], next: Account }
var total = 7;
var names = ["ann", "bob"];
fn square(n: int) -> int { return n * n; }
fn report(who: Account, title: str, grid: [[int]], f: fn(int) -> int) -> int {
    var x = 1;
    for i in 0..2 {
        var x = 2.5;
        var is_last = i == 1;
        total += int(x) + int(is_last);
    }
    return f(x) + grid[1][0] + len(title) + who.small;
}
fn main() {
    var a = new Account { tag: 65, owner: "north", small: -4, history: [1, 2, 3] };
    a.next = new Account { owner: "south" };
    print("result", report(a, "title", [[1, 2], [3, 4]], square), names[0]);
}
"#;

#[test]
fn gdb_prints_parameters_locals_and_globals_of_every_type() {
    if !have(&["gdb"]) {
        return;
    }
    let printed = [
        ("x", "2.5"),
        ("i", "1"),
        ("is_last", "true"),
        ("title", "\"title\""),
        ("*who", "{tag = 65 'A', owner = \"north\", small = -4, history = {1, 2, 3}, next = 0x"),
        ("who.next.owner", "\"south\""),
        ("who.history[2]", "3"),
        ("grid[1][0]", "3"),
        ("total", "9"),
        ("f(5)", "25"),
    ];
    let prints: Vec<String> = printed.iter().map(|(what, _)| format!("print {what}")).collect();
    let mut commands = vec!["break 10 if i == 1", "run"];
    commands.extend(prints.iter().map(String::as_str));
    commands.extend(["print names", "break 12", "continue", "print x", "print i"]);
    commands.extend(["set var x = 10", "continue"]);
    let session = gdb(&built(BANK, &["-g"]), &commands);
    for (index, (_, value)) in printed.iter().enumerate() {
        assert_contains(&session, &format!("${} = {value}", index + 1));
    }
    assert_contains(&session, ": \"bob\"}\n");
    // Past the loop, the outer `x` shows again, and the program sees what gdb stores in it.
    assert_contains(&session, "$12 = 1\n");
    assert_contains(&session, "No symbol \"i\" in current context");
    assert_contains(&session, "result 104 ann");
}

#[test]
fn gdb_steps_by_lines_and_into_calls() {
    if !have(&["gdb"]) {
        return;
    }
    let commands = ["break main", "run", "next", "next", "step", "next", "next", "backtrace"];
    let session = gdb(&built(BANK, &["-g"]), &commands);
    let shown = session.lines().filter_map(|line| line.split_once('\t'));
    let numbers: Vec<&str> = shown.map(|(number, _)| number).collect();
    assert_eq!(numbers, ["15", "16", "17", "6", "7", "8"], "{session}");
    assert_eq!(frames(&session), ["report:8", "main:17"]);
}

const JUMPS: &str = "fn count(n: int) {
    while n > 0 { n -= 1; }
}
export fn again(n: int) {
    top: n -= 1;
    if n > 0 goto top;
}
fn main() {
    count(3);
    again(5);
    for i in 0..9 {
        if i == 1 {
            continue;
        } else if i == 4 {
            break;
        } else if i == 3 {
            goto next;
        }
        print(i);
        next:
    }
}
";

#[test]
fn a_breakpoint_fires_each_time_that_its_function_or_line_runs() {
    if !have(&["gdb"]) {
        return;
    }
    let sandbox = built(JUMPS, &["-g"]);
    assert_eq!(hits(&sandbox, ["main", "count", "again"]), [1, 1, 1]);
    assert_eq!(hits(&sandbox, ["2", "5", "13", "14", "15", "17", "19"]), [4, 5, 1, 4, 1, 1, 2]);
    assert_eq!(hits(&built(JUMPS, &["-g", "-O1"]), ["main", "count"]), [1, 1]);
}

#[test]
fn a_call_from_c_meets_an_exports_breakpoint_once() {
    if !have(&["gdb"]) {
        return;
    }
    let sandbox = Sandbox::with("lib.mini", "export fn next(n: int) -> int { return n + 1; }");
    sandbox.write("host.c", "long next(long); int main(void) { return next(next(-2)); }");
    sandbox.minic(&["build", "-g", "lib.mini", "host.c", "-o", "prog"]).succeeds();
    assert_eq!(hits(&sandbox, ["next"]), [2]);
}

const FAILING: &str = "fn pick(a: [int], i: int) -> int {
    return a[i];
}
fn twice(a: [int], i: int) -> int {
    return 2 * pick(a, i);
}
fn main(i: int) {
    print(twice([1, 2], i));
}
";

#[test]
fn a_runtime_error_stops_in_gdb_with_inlined_calls_as_frames() {
    if !have(&["gdb"]) {
        return;
    }
    for level in ["-O0", "-O2"] {
        let sandbox = built(FAILING, &["-g", level]);
        let listing = sandbox.minic(&["build", "-S", level, "prog.mini"]).succeeds();
        assert_eq!(
            listing.contains("call    pick") || listing.contains("bl      pick"),
            level == "-O0"
        );
        let session = gdb(&sandbox, &["run 2", "backtrace", "continue"]);
        assert_contains(&session, "prog.mini:2:13: runtime error: index 2 is out of bounds");
        assert_eq!(frames(&session), ["pick:2", "twice:5", "main:8"], "{session}");
        assert!(!session.contains("<error"), "{session}");
        assert_contains(&session, "exited with code 0145");
        // A mistake on the command line is not the program's.
        assert_contains(&gdb(&sandbox, &["run"]), "exited with code 02");
        sandbox.run("./prog", &["2"]).exits(101);
    }
}

#[test]
fn a_variable_that_a_pass_may_have_moved_is_not_shown_wrongly() {
    if have(&["gdb"]) {
        let sandbox = built(FAILING, &["-g", "--passes", "ssa,leave-ssa"]);
        assert_contains(
            &gdb(&sandbox, &["break pick", "run 1", "print i"]),
            "$1 = <optimized out>",
        );
    }
}

#[test]
fn debug_information_does_not_change_optimized_code() {
    let sandbox = Sandbox::with("prog.mini", BANK);
    let plain = sandbox.minic(&["build", "-S", "-O2", "prog.mini"]).succeeds();
    let annotated = sandbox.minic(&["build", "-S", "-O2", "-g", "prog.mini"]).succeeds();
    let instructions = annotated.lines().filter(|line| !line.starts_with("    // "));
    assert_eq!(instructions.collect::<Vec<_>>(), plain.lines().collect::<Vec<_>>());
}

#[test]
fn a_listing_shows_each_source_line_before_its_instructions() {
    let sandbox = Sandbox::with("prog.mini", JUMPS);
    let listing =
        sandbox.minic(&["build", "-S", "-g", "--target", "x86_64-linux", "prog.mini"]).succeeds();
    assert_contains(&listing, "    // 9: count(3);\n    mov     edi, 3\n    call    count\n");
    assert_contains(&listing, "    // 13: continue;\n");
}

#[test]
fn backtrace_sees_every_frame_without_debug_information() {
    let source = "extern fn depth() -> int32;
        fn down(n: int) -> int { return n == 0 ? depth() : down(n - 1); }
        fn main() { print(down(7) - down(0)); }";
    let sandbox = Sandbox::with("p.mini", source);
    let c = "#include <execinfo.h>\nint depth(void) { void *to[64]; return backtrace(to, 64); }";
    sandbox.write("c.c", c);
    assert_eq!(sandbox.minic(&["run", "p.mini", "c.c"]).succeeds(), "7\n");
    if have_aarch64() {
        let emulated = sandbox.minic(&["run", "--target", "aarch64-linux-gnu", "p.mini", "c.c"]);
        assert_eq!(emulated.succeeds(), "7\n");
    }
}

#[test]
fn a_cpp_exception_passes_through_and_restores_the_registers() {
    if !have(&["c++"]) {
        return;
    }
    let source = "extern fn may_throw(n: int) -> int;
        export fn go(n: int) -> int {
            var a = n * 3; var b = n * 5; var c = n * 7;
            return may_throw(n) + may_throw(a) * b + may_throw(b) * c + a;
        }";
    let host = r#"#include <cstdio>
        extern "C" long go(long);
        extern "C" long may_throw(long n) { if (n % 2) throw n; return n; }
        int main() {
            long sum = 0;
            for (long n = 1; n <= 4; n++) {
                try { sum += go(n); } catch (long thrown) { sum -= thrown; }
            }
            printf("%ld\n", sum);
        }"#;
    let sandbox = Sandbox::with("lib.mini", source);
    sandbox.write("host.cpp", host);
    sandbox.minic(&["build", "-c", "-O2", "lib.mini"]).succeeds();
    let link = sandbox.run("c++", &["-O2", "host.cpp", "lib.o", "-o", "host"]);
    assert_eq!(link.exits(0).stderr, "");
    assert_eq!(sandbox.run("./host", &[]).succeeds(), "1020\n");
}

#[test]
fn dsymutil_finds_every_line_and_variable_of_an_apple_executable() {
    if !have(&["ld64.lld-19", "dsymutil-19", "llvm-dwarfdump-19", "llvm-ar-19"]) {
        return;
    }
    let sandbox = Sandbox::with("prog.mini", BANK);
    for library in ["libm.a", "libpthread.a"] {
        sandbox.run("llvm-ar-19", &["rc", "--format=darwin", library]).succeeds();
    }
    let dump = |args: &[&str]| sandbox.run("llvm-dwarfdump-19", args).succeeds();
    for architecture in ["arm64", "x86_64"] {
        let linker = format!(
            "ld64.lld-19 -arch {architecture} -platform_version macos 11.0 11.0 -L. \
             -undefined dynamic_lookup"
        );
        let target = format!("{architecture}-apple-darwin");
        sandbox
            .minic(&["build", "-g", "--target", &target, "--linker", &linker, "prog.mini"])
            .succeeds();
        assert_eq!(sandbox.run("dsymutil-19", &["prog"]).exits(0).stderr, "");
        dump(&["--verify", "prog.dSYM"]);
        let table = dump(&["--debug-line", "prog.dSYM"]);
        let rows = table.lines().filter(|row| row.starts_with("0x"));
        let lines: Vec<&str> = rows.filter_map(|row| row.split_whitespace().nth(1)).collect();
        for line in ["3", "4", "6", "7", "8", "9", "10", "12", "15", "16", "17"] {
            assert!(lines.contains(&line), "no line {line} in:\n{table}");
        }
        for variable in ["--name=total", "--name=is_last"] {
            assert_contains(&dump(&[variable, "prog.dSYM"]), "DW_AT_location");
        }
        // The linker drops an unwind entry that does not lead to a function.
        let [kept, given] = ["prog", "prog.debug.o"]
            .map(|file| dump(&["--eh-frame", file]).matches(" FDE ").count());
        assert!(kept == given && kept > 3, "{kept} of {given}");
    }
}
