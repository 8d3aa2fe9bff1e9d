//! Machine code: every operation agrees with the interpreter, and listings can be read.

use std::fmt::Write;
use std::fs;

use crate::common::{MINIC, Sandbox, assert_contains, have_aarch64, run};

/// Asserts that the program `name` prints natively, with each of `builds`, what it prints in the
/// interpreter.
fn agrees(name: &str, source: &str, builds: &[&[&str]]) {
    let sandbox = Sandbox::with(name, source);
    let expected = sandbox.minic(&["run", "-w", "--interpret", name]).succeeds();
    assert!(!expected.is_empty());
    for flags in builds {
        let actual = sandbox.minic(&[&["run", "-w", name], *flags].concat()).succeeds();
        for (actual, expected) in actual.lines().zip(expected.lines()) {
            assert_eq!(actual, expected, "{flags:?}");
        }
        assert_eq!(actual.len(), expected.len(), "{flags:?}");
    }
}

fn on_every_processor(name: &str, source: &str) {
    let mut builds = vec![&[][..], &["--cpu", "native"]];
    if have_aarch64() {
        builds.push(&["--target", "aarch64-linux-gnu"]);
    }
    agrees(name, source, &builds);
}

const COMPARISONS: [&str; 10] = ["==", "!=", "<", "<=", ">", ">=", "<u", "<=u", ">u", ">=u"];

/// The expressions over `a` and `b` that the IR has for one type, for scalars and vectors alike.
fn expressions(storage: &str) -> Vec<String> {
    let (others, comparisons) = match storage {
        "float" => {
            ("-a;abs(a);sqrt(a);floor(a);ceil(a);a + b;a - b;a * b;a / b", &COMPARISONS[..6])
        }
        _ => (
            "-a;~a;abs(a);int32(a);a + b;a - b;a * b;a & b;a | b;a ^ b;a << 3;a >> 3;a >>> 3;\
             a / b;a % b;udiv(a, b);urem(a, b);mul_high(a, b);umul_high(a, b)",
            &COMPARISONS[..],
        ),
    };
    let selects = comparisons
        .iter()
        .flat_map(|cmp| ["a : b", "b : a", "c : b"].map(|arms| format!("a {cmp} b ? {arms}")));
    others.split(';').map(str::to_owned).chain(selects).collect()
}

#[test]
fn every_scalar_and_vector_operation_agrees_with_the_interpreter() {
    let ints = "-9223372036854775807 -1 127 -1 -2147483647 129 2147483647 7 255 255";
    let floats = "-0.0 0.0 nan 1.5 -2.5 nan inf 1e300 4.25 4.25";
    let mut program = String::new();
    let mut calls = String::new();
    for (storage, lanes, values) in
        [("byte", 16, ints), ("int32", 4, ints), ("int", 2, ints), ("float", 2, floats)]
    {
        let (stride, scalar) = (16 / lanes, if storage == "float" { "float" } else { "int" });
        for (name, ty) in [("scalars", storage.into()), ("vectors", format!("{storage}x{lanes}"))] {
            let at = |index: &str| format!("*(p + {stride}*{index} + 8){{[{storage}]: {ty}}}");
            writeln!(program, "fn {storage}_{name}(p: int, i: int) {{\nj := i + 1\nk := i + 2")
                .unwrap();
            writeln!(program, "a := {}\nb := {}\nc := {}", at("i"), at("j"), at("k")).unwrap();
            for expression in expressions(storage) {
                writeln!(program, "r := {expression}\n{} := r", at("32")).unwrap();
                for lane in [0, lanes - 1] {
                    let element = format!("*(p + {stride}*{} + 8){{[{storage}]}}", 32 + lane);
                    writeln!(program, "x := {element}\nwrite_{scalar}(x)\nwrite_byte(32)").unwrap();
                }
                writeln!(program, "print(\"{storage} {name}: {expression}\")").unwrap();
            }
            program += "}\n";
        }
        writeln!(calls, "p := new [{storage}; 48]").unwrap();
        for (index, value) in values.split(' ').cycle().take(32).enumerate() {
            writeln!(calls, "*(p + {stride}*{index} + 8){{[{storage}]}} := {value}").unwrap();
        }
        for i in 0..10 {
            writeln!(calls, "{storage}_scalars(p, {i})\n{storage}_vectors(p, {i})").unwrap();
        }
    }
    on_every_processor("operations.ir", &format!("{program}fn main() {{\n{calls}}}\n"));
}

#[test]
fn switches_agree_with_the_interpreter() {
    let (min, max) = (i64::MIN, i64::MAX);
    let shapes = [
        vec![1, 2, 3, 5, 7],
        vec![-3, -2, 0, 1, 1000, 1001, 1002, 1004, 1 << 40],
        vec![min, min + 1, min + 2, min + 3, max - 3, max - 2, max - 1, max],
    ];
    let (mut program, mut calls) = (String::new(), String::new());
    for (shape, numbers) in shapes.iter().enumerate() {
        let cases: Vec<_> =
            numbers.iter().zip(0..).map(|(n, i)| format!("{n}: case{}", i % 4)).collect();
        writeln!(program, "fn pick{shape}(n: int) {{\nswitch n [{}] else done", cases.join(", "))
            .unwrap();
        for i in 0..4 {
            writeln!(program, "case{i}:\nn := n + 1{i}").unwrap();
        }
        program += "done:\nprint(n)\n}\n";
        for n in numbers.iter().flat_map(|n| [-1, 0, 1, 1 << 32].map(|step| n.wrapping_add(step))) {
            writeln!(calls, "pick{shape}({n})").unwrap();
        }
    }
    let program = format!("{program}fn main() {{\n{calls}}}\n");
    on_every_processor("switches.ir", &program);

    let sandbox = Sandbox::with("switches.ir", program);
    for target in ["x86_64-linux-gnu", "aarch64-linux-gnu"] {
        let listing = sandbox.minic(&["build", "-S", "--target", target, "switches.ir"]).succeeds();
        let cases: Vec<_> = listing.lines().filter_map(|line| line.split_once(".case")).collect();
        assert!(cases.len() >= 16, "{listing}");
        let function = listing.split("\n\n").next().unwrap();
        for (_, label) in function.lines().filter_map(|line| line.split_once(".case")) {
            assert_contains(function, &format!("\n{}:\n", label.trim()));
        }
    }
}

#[test]
fn fills_of_every_length_and_type_stop_where_they_should() {
    let mut program = String::from("fn main() {\n");
    for (storage, stride, value) in
        [("byte", 1, "7"), ("int32", 4, "-1"), ("int32", 4, "5"), ("int", 8, "9")]
    {
        for count in [0, 1, 2, 3, 63, 64, 65, 9001] {
            let at = |index: i32| format!("*(p + {stride}*{index} + 8){{[{storage}]}}");
            writeln!(program, "p := new [{storage}; 9003]\nfill {}, {count}, {value}", at(1))
                .unwrap();
            for index in [0, 1, count / 2, count, count + 1] {
                writeln!(program, "x := {}\nprint(x)", at(index)).unwrap();
            }
        }
    }
    on_every_processor("fills.ir", &(program + "}\n"));
}

/// Enough variables and lines that values pass through the stack frame, with references among
/// them, irreducible jumps, swaps and small loops.
#[test]
fn a_huge_function_agrees_with_the_interpreter() {
    let mut random = fastrand::Rng::with_seed(7);
    let mut program =
        String::from("fn huge(fuel: int, x: float) {\ngoto l0;\nvar skipped = 5;\nl0:\n");
    for i in 0..300 {
        writeln!(program, "var v{i} = fuel + {i};").unwrap();
    }
    program += "var text = \"\";\n";
    for line in 1..=600 {
        let [a, b] = [(); 2].map(|()| format!("v{}", random.u32(..300)));
        let statement = match random.u32(..6) {
            0 => format!("for i in 0..{b} & 7 {{ {a} += i * {b}; x += 0.5; }}"),
            1 => format!(
                "if {b} & 3 == 0 && fuel > 0 {{ fuel -= 1; goto l{}; }}",
                random.u32(1..=600)
            ),
            2 => format!("{{ var t = {a}; {a} = {b}; {b} = t; }}"),
            3 => format!("text = str({a} + len(text));"),
            _ => format!("if {a} > {b} {{ {a} = {a} * 3 + {b} + skipped; }}"),
        };
        writeln!(program, "l{line}: {statement}").unwrap();
    }
    for i in 0..300 {
        writeln!(program, "print(v{i});").unwrap();
    }
    program += "print(text, x);\n}\nfn main() { huge(40, 0.25); huge(3, 1.0); }";
    agrees("huge.mini", &program, &[&["-O0"], &["-g"], &["-O1", "--gc-stress"]]);
}

/// If this fails after an upgrade of Cranelift, see compiler/backend/translate/copies.rs.
#[test]
fn cranelift_honours_the_copies_of_split_live_ranges() {
    let steps = "sum := sum * a\nsum := sum ^ b\nsum := sum * c\nsum := sum ^ d\n\
                 sum := sum * e\nsum := sum ^ f\nsum := sum * g\nsum := sum ^ h";
    let calls = "print(a, b, c, d, e, f, g, h)";
    let rare_call = "if sum == 7 then shout else next\nshout: cold\nwrite_int(sum)\nnext:";
    for (around, inside) in [(calls, ""), ("", rare_call)] {
        let program = format!(
            "fn work(n, a, b, c, d, e, f, g, h) -> int {{\n{around}\n{around}\nsum := 0\n\
             loop:\n{steps}\n{inside}\nn := n - 1\nif n > 0 then loop else done\n\
             done:\n{around}\nreturn sum\n}}\n"
        );
        let sandbox = Sandbox::with("p.ir", program);
        let loop_after = |passes: &str| -> String {
            let args = ["build", "-S", "--target", "x86_64-linux", "--passes", passes, "p.ir"];
            let listing = sandbox.minic(&args).succeeds();
            listing[listing.find(".L1:").unwrap()..listing.rfind(" .L1\n").unwrap()].to_owned()
        };
        // Without the pass the loop uses the stack, or the pass would no longer be needed.
        assert_contains(&loop_after("ssa"), "[rsp");
        let split = loop_after("split-live-ranges");
        assert!(!split.contains("[rsp"), "{split}");
    }
}

/// The x86-64 code of `program` after `passes`.
fn listing(name: &str, program: &str, passes: &str) -> String {
    let args = ["build", "-S", "--target", "x86_64-linux", "--passes", passes, name];
    Sandbox::with(name, program).minic(&args).succeeds()
}

#[test]
fn a_copy_ends_up_as_a_move() {
    let code = listing("p.ir", "fn f(a) -> int {\nb := a\nreturn b\n}", "ssa");
    assert!(code.contains("rdi") && !code.contains("imul"), "{code}");
}

/// A parked reference would stay in the frame, and keep alive all that its record leads to.
#[test]
fn a_copy_after_an_allocation_parks_a_number_but_no_record() {
    for (last, is_parked) in [("x := b + 1", true), ("x := *(b + 0){Node.value}", false)] {
        let program =
            format!("fn f(a, n) -> int {{\np := new [int; n]\nb := a\n{last}\nreturn x\n}}");
        let code = listing("p.ir", &program, "ssa");
        assert_eq!(code.contains("mov     qword ptr [rsp], rdi"), is_parked, "{code}");
    }
}

#[test]
fn packed_fields_take_one_access() {
    let code = listing("p.ir", include_str!("../passes/pack.ir"), "copy-prop,pack");
    let first = &code[..code.find("runs_two_sums_at_once").unwrap()];
    assert!(first.contains("movupd") && !first.contains("movsd"), "{first}");
}

#[test]
fn only_an_object_that_escapes_comes_from_the_heap() {
    for (statement, escapes) in [("a[n] = 1;", false), ("kept = a;", true)] {
        let program = format!(
            "var kept: [int];
             fn fill(a: [int], n: int) {{ {statement} }}
             fn main(n: int) {{ var a = new [int; 50]; fill(a, n); print(a[1], len(kept)); }}"
        );
        assert_eq!(listing("p.mini", &program, "ssa,sccp").contains("allocate"), escapes);
    }
}

#[test]
fn a_quoted_name_cannot_pass_for_another_symbol() {
    let mut program = String::new();
    let mut calls = String::new();
    for name in ["minic::write_int", "c::write", "program::globals", r"c\\:\\:write"] {
        writeln!(program, "fn @\"{name}\"() {{\nprint({})\n}}", name.len()).unwrap();
        writeln!(calls, "@\"{name}\"()").unwrap();
    }
    agrees("names.ir", &format!("{program}fn main() {{\n{calls}}}\n"), &[&[], &["-g", "-O2"]]);
}

const SUM: &str = "var total = 0;
    fn add_up(a: [int], n: int) { for i in 0..n { total += a[i]; } }
    fn main() { add_up([1, 2], 2); print(total); }";

#[test]
fn listings_name_symbols_and_labels_and_leave_the_runtime_out() {
    let sandbox = Sandbox::with("sum.mini", SUM);
    for (target, parts) in [
        (
            "x86_64-linux-gnu",
            ["call    add_up", "[rip + program::globals]", "jae     .L", "*8 + 8]"],
        ),
        ("aarch64-linux-gnu", ["bl      add_up", ":lo12:program::globals", "b.hs    .L", "lsl #3"]),
    ] {
        let listing = sandbox.minic(&["build", "-S", "--target", target, "sum.mini"]).succeeds();
        for part in parts {
            assert_contains(&listing, part);
        }
        assert_contains(&listing, " minic::write_int\n");
        let functions =
            listing.lines().filter(|line| line.ends_with(':') && !line.starts_with('.'));
        assert_eq!(functions.collect::<Vec<_>>(), ["add_up:", "main:"]);
    }
    let clif = sandbox.minic(&["build", "--emit", "clif", "sum.mini"]).succeeds();
    assert_contains(&clif, "function %add_up(i64, i64)");
    assert_eq!(clif.matches("function %").count(), 2);
}

#[test]
fn a_cold_warm_damaged_or_unusable_cache_gives_the_same_object() {
    let sandbox = Sandbox::with("sum.mini", SUM);
    let build = |cache: &str| {
        let mut command = sandbox.command(MINIC);
        command.args(["build", "-c", "sum.mini"]).env("XDG_CACHE_HOME", sandbox.path(cache));
        assert_eq!(run(&mut command, b"").exits(0).stderr, "");
        fs::read(sandbox.path("sum.o")).unwrap()
    };
    let cold = build("cache");
    assert!(build("cache") == cold);

    let file = fs::read_dir(sandbox.path("cache/minic")).unwrap().next().unwrap().unwrap().path();
    let intact = fs::read(&file).unwrap();
    // Still well formed, but with other machine code.
    let damaged: Vec<_> =
        intact.iter().map(|&byte| if byte == b'7' { b'1' } else { byte }).collect();
    fs::write(&file, damaged).unwrap();
    assert!(build("cache") == cold);
    assert!(fs::read(&file).unwrap() == intact);

    assert!(build("sum.mini/not-a-directory") == cold);
}
