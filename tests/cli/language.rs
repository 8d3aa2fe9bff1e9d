//! What the conformance programs cannot show: the code that a form compiles to, and large input.

use std::fs;

use crate::common::{Sandbox, assert_contains, have, repository, run};

/// The -O2 IR of a function of `a` and `n` with these statements.
fn optimized(statements: &str) -> String {
    let program = format!(
        "var work = f;\nfn f(a: [int], n: int) -> [int] {{ {statements} return a; }}\n\
         fn main(n: int) {{ print(len(work(new [int; read_int()], n))); work = null; }}"
    );
    let args = ["build", "-w", "-O2", "--emit", "ir", "p.mini"];
    let ir = Sandbox::with("p.mini", program).minic(&args).succeeds();
    let (_, function) = ir.split_once("fn f(").unwrap();
    function.split_once("\n}").unwrap().0.to_owned()
}

/// How many checks there are outside cold blocks, and whether there are vectors.
fn profile(ir: &str) -> (usize, bool) {
    let (mut is_cold, mut checks) = (false, 0);
    for line in ir.lines() {
        if !line.starts_with(' ') {
            is_cold = line.ends_with("cold");
        }
        checks += usize::from(!is_cold && line.contains("check "));
    }
    (checks, ir.contains("intx2"))
}

#[test]
fn a_stepped_loop_is_optimized_as_its_while_loop_is() {
    for (start, dots, end, step, test) in [
        ("0", "..", "len(a)", 1, "<"),
        ("1", "..", "len(a)", 2, "<"),
        ("0", "..", "n", 3, "<"),
        ("0", "..=", "n", 2, "<="),
        ("len(a) - 1", "..=", "0", -1, ">="),
        ("len(a) - 1", "..=", "n", -1, ">="),
        ("len(a) - 1", "..", "n", -2, ">"),
    ] {
        let stepped = format!("for i in {start}{dots}{end} step {step} {{ a[i] += 7; }}");
        let by_hand =
            format!("var i = {start}; while i {test} {end} {{ a[i] += 7; i += {step}; }}");
        assert_eq!(profile(&optimized(&stepped)), (0, step * step == 1), "{stepped}");
        assert_eq!(profile(&optimized(&by_hand)), (0, step * step == 1), "{by_hand}");
    }
}

#[test]
fn copies_and_switches_are_single_instructions() {
    assert_contains(&optimized("a = a[1..n];"), "copy *(");
    assert_contains(&optimized("a = resize(a, n);"), "copy *(");
    assert_contains(&optimized("a = [-1; n];"), "fill *(");
    let switch = "switch n { case 1, 5 { print(1); } case 9 { print(2); } }";
    assert_contains(&optimized(switch), "switch n [1: ");
    let known = "print(count_ones(7) + leading_zeros(1) + trailing_zeros(8) + rotate_left(1, 66));";
    assert_contains(&optimized(known), "write_int(73)");
}

#[test]
fn names_that_hide_built_in_functions_survive_as_ir() {
    let program = fs::read(repository("tests/conformance/language/unreserved_words.mini")).unwrap();
    let sandbox = Sandbox::with("p.mini", program);
    let expected = sandbox.minic(&["run", "--interpret", "p.mini"]).succeeds();
    sandbox.write("p.ir", sandbox.minic(&["build", "-w", "--emit", "ir", "p.mini"]).succeeds());
    assert_eq!(sandbox.minic(&["run", "--interpret", "p.ir"]).succeeds(), expected);
}

#[test]
fn a_line_may_be_longer_than_any_buffer() {
    let program = "fn main() { for i in 0..5 { write(i, read_line()); } }";
    let sandbox = Sandbox::with("p.mini", program);
    let long: String = (0..40_000).map(|n| format!("{n} ")).collect();
    let (input, expected) = (format!("\0\r\n{long}\n{long}"), format!("0\0\r\n1{long}\n2{long}34"));
    for mode in ["--interpret", "-O2"] {
        let output = sandbox.minic_with_input(&["run", mode, "p.mini"], &input).succeeds();
        assert!(output == expected, "{mode}");
    }
}

#[test]
fn word_frequency_agrees_with_its_c_twin() {
    if !have(&["cc"]) {
        return;
    }
    let (sandbox, text) = (Sandbox::new(), fs::read(repository("docs/language.md")).unwrap());
    let twin = repository("examples/word_frequency.c");
    sandbox.run("cc", &["-Wall", "-Werror", &twin, "-o", "twin"]).succeeds();
    let expected = run(&mut sandbox.command("./twin"), &text).succeeds();
    let args = ["run", "-O2", &repository("examples/word_frequency.mini")];
    assert_eq!(sandbox.minic_with_input(&args, &text).succeeds(), expected);
    assert_eq!(expected.lines().count(), 10);
}

#[test]
fn appending_and_looking_do_not_copy_or_share_a_string() {
    let program = r#"
        struct Page { text: str }
        var log = "";
        fn main(word: str) {
            var local = "";
            var page = new Page {};
            local += word;
            log = log + word;
            page.text += word;
            print(len(local), log[0], page.text == word, page.text);
        }"#;
    let ir = Sandbox::with("p.mini", program).minic(&["opt", "-O0", "p.mini"]).succeeds();
    assert_eq!(ir.matches("str.append(").count(), 3, "{ir}");
    assert!(!ir.contains("concat(") && !ir.contains("str.share("), "{ir}");
}
