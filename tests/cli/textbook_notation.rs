//! Three-address code as textbooks and lecture notes spell it.

use serde_json::Value;

use crate::common::{Sandbox, assert_contains, minic};
use crate::flow_graphs::rows;

/// The IR that `text` means, on one line. It must read back as itself.
fn ir(text: &str) -> String {
    let print =
        |text: &str| Sandbox::with("p.ir", text).minic(&["opt", "p.ir", "--passes", ""]).succeeds();
    let printed = print(text);
    assert_eq!(print(&printed), printed);
    printed.lines().map(str::trim).filter(|line| !line.is_empty()).collect::<Vec<_>>().join(" | ")
}

/// What the program prints, which must not depend on how it is run.
fn output(text: &str, args: &[&str]) -> String {
    let sandbox = Sandbox::with("p.ir", text);
    let run =
        |mode| sandbox.minic(&[&["run", "--verify", mode, "p.ir", "--"], args].concat()).succeeds();
    assert_eq!(run("-O2"), run("--interpret"));
    run("--interpret")
}

fn blocks(text: &str) -> Value {
    let args = ["analyze", "p.ir", "--show", "blocks", "--format", "json"];
    let json: Value =
        serde_json::from_str(&Sandbox::with("p.ir", text).minic(&args).succeeds()).unwrap();
    json["functions"][0]["blocks"].clone()
}

#[test]
fn each_spelling_means_one_statement() {
    for (spellings, meaning) in [
        (&["x = a + b", "x ← a + b;", "x <- add(a, b)", "x ≔ (a + b) # sum"][..], "x := a + b"),
        (&["x = a × b", "x = mul(a, b)", "x = a /* times */ * b"], "x := a * b"),
        (&["x = a mod b", "x = rem(a, b)"], "x := a % b"),
        (&["x = a = b", "x := eq(a, b)"], "x := a == b"),
        (&["x = a ≠ b", "x = a <> b"], "x := a != b"),
        (&["x = minus a", "x = −a"], "x := -a"),
        (&["x = not a", "x = !a", "x = ¬a", "x = not(a)"], "x := a == 0"),
        (&["x = a[t]"], "x := *(a + 8*t + 8)"),
        (&["a[t] ← x"], "*(a + 8*t + 8) := x"),
        (&["x = call f(a)", "x = f(a)"], "x := f(a)"),
        (
            &["param a; a = 1; call f, 1", "param a; a = 1; call f"],
            "param := a | a := 1 | f(param)",
        ),
        (&["read x", "read(x)"], "x := read_int()"),
        (
            &[
                "L: goto L",
                "L: j L;",
                "L: GOTO (L)",
                "L: goto(L)",
                "x = 1; L: goto L",
                "label L; goto L",
            ],
            "L: | jump L",
        ),
        (&["return x", "Return (x);", "ret x"], "return x"),
        (
            &[
                "L: if (a ≤ b) goto L; M:",
                "L: IF a <= b THEN GOTO L ELSE GOTO M; M:",
                "L: if a <= b then L; M:",
                "L: if a <= b goto L; else goto M; M:",
            ],
            "if a <= b then L else M",
        ),
        (
            &[
                "L: ifFalse a goto L; M:",
                "L: IfZ a Goto L; M:",
                "L: if (!a) goto L; M:",
                "L: if not a goto L; M:",
            ],
            "if a != 0 then M else L",
        ),
    ] {
        for spelling in spellings {
            assert_contains(&ir(spelling), &format!("| {meaning} |"));
        }
    }
}

#[test]
fn a_slide_that_mixes_its_notations() {
    let slide =
        "L1: k := 7;\n j L2;\nL2: y := *(v + 8);\n z := add(k, y);\n if k = y then L1 else L3
        L3: w ← z - 1\n if (w ≤ 0) goto L4\n goto L2\nL4: return w";
    assert_eq!(
        ir(slide),
        "fn main(v: int) -> int { | start: | jump L1 | L1: | k := 7 | jump L2 \
         | L2: | y := *(v + 8) | z := k + y | if k == y then L1 else L3 \
         | L3: | w := z - 1 | if w <= 0 then L4 else next.1 | next.1: | jump L2 \
         | L4: | return w | }"
    );
}

#[test]
fn leaders_go_by_the_authors_numbers_in_every_style() {
    let statements =
        ["i = 0", "s = 0", "s = s + i", "i = i + 1", "if i < n goto (13)", "goto 18", "s = 1"];
    for style in ["N.", "N)", "(N)", "N:", "N", "0N:"] {
        let number = |(n, text)| format!("\n{} {text}", style.replace('N', &format!("{n}")));
        let found = blocks(&(11..).zip(statements).map(number).collect::<String>());
        assert_eq!(
            rows(&Value::from([found.clone()]), &["leaders", "unreachable"]),
            ["11 13 16 17: 17"]
        );
        assert_eq!(
            rows(&found["blocks"], &["name", "succs"]),
            ["ENTRY: 11", "11: 13", "13: 13 16", "16: 18", "18: EXIT", "EXIT: "]
        );
    }
    let labelled = blocks("1 i <- 0\n2 L1: i <- i + 1\n3 if i < 9 goto L1\n4 if i < 20 goto 2");
    assert_eq!(rows(&Value::from([labelled.clone()]), &["leaders"]), ["1 2 4"]);
    assert_eq!(rows(&labelled["blocks"], &["name", "succs"])[2..4], ["L1: L1 4", "4: L1 end.1"]);

    let reaching =
        minic(&["analyze", "examples/slides/matrix.ir", "--show", "reaching-definitions"]);
    assert_contains(&reaching.succeeds(), "  d8       8      9     row := row + 1\n");
}

#[test]
fn free_variables_are_parameters_with_the_types_that_their_uses_suggest() {
    let signature = |text| ir(text).split(" {").next().unwrap().to_owned();
    assert_eq!(
        signature("a = 0\nL: b = a + 1\nc = c + b\nif b < N goto L"),
        "fn main(c: int, N: int)"
    );
    assert_eq!(signature("if p goto L\nx = 1\nL: return x"), "fn main(p: int, x: int) -> int");
    assert_eq!(signature("t = a[i]\nu = t * k\ns = u + 0.5"), "fn main(a: int, i: int, k: float)");
    assert_eq!(
        signature("y = x * 2.0\nif y < z goto exit\nreturn y"),
        "fn fragment(x: float, z: float) -> float"
    );
    assert_eq!(signature("x = call f(1.5, n)"), "extern fn f(float, int) -> int | fn main(n: int)");
}

#[test]
fn fragments_run() {
    assert_eq!(
        minic(&["run", "-O2", "examples/slides/power.ir", "--", "4", "2"]).succeeds(),
        "81\n"
    );
    let arrays = "a = new [float; 4]; b = new [byte; 4]; a[i] = 2.5; b[i] = 300; b[3] = 1
        x = a[i]; y = b[i]; print x, y";
    assert_eq!(output(arrays, &["2"]), "2.5 44\n");
    let literals =
        "s = 0; x = 2.5 * 2; s = s + x; i = 7 / 2; if s < 6 goto L; s = 1; L: print s, i";
    assert_eq!(output(literals, &[]), "5.0 3\n");
    assert_eq!(output("1. j = 1\n2. j (4)\n3. j = 2\n4. print j", &[]), "1\n");
    let in_ssa_form = "B0: i₀ ← 1\nB1: i₁ ← φ(i₀, i₂)\ni₂ ← i₁ × 2\nif i₂ ≤ n goto B1\nprint i₂";
    assert_eq!(output(in_ssa_form, &["20"]), "32\n");
    let nan = "x = nan\nifFalse x < 1.0 goto L\nprint 0\nL: print 1";
    assert_eq!(output(nan, &[]), "1\n");
}

#[test]
fn no_word_of_the_textbooks_is_reserved() {
    let program = "fn add(a, b) {\n c := a - b\n return c\n}
        fn goto(n) {\n print(n)\n}
        fn read(n) {\n print(n)\n}
        fn φ(n) {\n return n\n}
        fn main() {
            j := add(5, 3)
            call := φ(j)
            goto(3)
            read(call)
            not := call
            minus := not -1
            if not then j else goto
        j:  print(minus)
        goto:
        }";
    assert_eq!(output(program, &[]), "3\n2\n1\n");
}

#[test]
fn what_is_refused_is_shown_our_spelling() {
    for (text, advice) in [
        ("x = a + b * c", "`t := b * c`"),
        ("if a[i] < v goto L", "`t := a[i]`"),
        ("while (i < n) {", "`if i < n goto L`"),
        ("while (x)", "`if i < n goto L`"),
        ("if a && b goto L", "one condition at a time"),
        ("x += 1", "`x := x + 1`"),
        ("p = &x", "`p := new record(8)`"),
        ("x = a[i][j]", "`a[t]`"),
        ("add r1, r2 => r3", "`x := a + b`"),
        ("function f(x):", "`fn f(a, b) {`"),
        ("int x = 3", "`x := 0`"),
        ("1. goto 7", "`3. x := 1`"),
        ("goto L9", "add a line `L9:`"),
        ("call f, 2", "`f(a, b)`"),
        ("L: x = φ(a, b)", "`x := phi(L1: a, L2: b)`"),
    ] {
        assert_contains(&Sandbox::with("p.ir", text).minic(&["check", "p.ir"]).fails(1), advice);
    }
}

#[test]
fn standard_input_takes_a_fragment_but_does_not_excuse_a_mini_program() {
    let run = |text| Sandbox::new().minic_with_input(&["run", "--interpret", "-"], text);
    assert_eq!(run("1. x = 2;\n2. print x").succeeds(), "2\n");
    assert_contains(&run("x = a + b * c").fails(1), "one operation");
    assert_contains(&run("fn main() {\n x = 1;\n print(x);\n}").fails(1), "`x`");
}
