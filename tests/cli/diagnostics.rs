//! What a wrong program is told: every independent error, in its place, and nothing more.

use expect_test::{Expect, expect};

use crate::common::{Sandbox, assert_contains};

/// Compares the first line and the help of each diagnostic.
fn check(program: &str, expected: Expect) {
    let report = Sandbox::with("p.mini", program).minic(&["check", "p.mini"]).fails(1);
    let lines =
        report.lines().filter(|line| line.starts_with("p.mini:") || line.contains("= help:"));
    expected.assert_eq(&lines.map(|line| format!("{}\n", line.trim())).collect::<String>());
}

#[test]
fn a_diagnostic_shows_its_place_and_related_ones() {
    let program = "fn main() {\nagain:\n\tprint(\"é漢\", 1 + true)\nagain:\n}\n";
    let report = Sandbox::with("p.mini", program).minic(&["check", "p.mini"]).fails(1);
    expect![[r#"
        p.mini:3:16: error: cannot apply `+` to `int` and `bool`
         3 │     print("é漢", 1 + true)
           │                    ^

        p.mini:3:23: error: expected `;`
         3 │     print("é漢", 1 + true)
           │                           ^

        p.mini:4:1: error: the label `again` is already defined
         2 │ again:
           │ ──┬──
           │   ╰──── first here
         4 │ again:
           │ ^^^^^

    "#]]
    .assert_eq(&report);
}

#[test]
fn syntax_and_type_errors_come_in_one_run() {
    check(
        r#"fn main() {
    var count = 1
    var broken = 2 +;
    print(cuont, broken * 2.0)
    print("open);
    print((1 + 2);
    print(1 + 2));
    var table = [
        1, 2
        3, 4,
    ];
    print(table[0], count $ 2,
        3);
    var wrong = nope;
    print(wrong + 1, wrong.field, wrong(1), count + 0.5);
}"#,
        expect![[r#"
            p.mini:2:18: error: expected `;`
            p.mini:3:21: error: expected an expression, found `;`
            p.mini:4:11: error: unknown name `cuont`
            = help: did you mean `count`?
            p.mini:4:31: error: expected `;`
            p.mini:5:11: error: unterminated string: expected a closing `"`
            = help: it must end on the line where it starts; write a line break as `\n`
            p.mini:6:18: error: expected `,` or `)`, found `;`
            p.mini:7:17: error: expected `;`, found `)`
            p.mini:9:13: error: expected `,` or `]`
            p.mini:12:27: error: unexpected character `$`
            p.mini:14:17: error: unknown name `nope`
            p.mini:15:51: error: cannot apply `+` to `int` and `float`
            = help: nothing converts by itself: use `float(x)` or `int(x)`
        "#]],
    );
}

#[test]
fn a_missing_closing_brace_is_one_error_where_it_belongs() {
    check(
        "fn f(x: int) -> int {
    if x > 0 {
        print(1);
    return 2;
}

fn g() {
    while true {
        print(oops);
    }

struct P { x: int
fn main() {
    print(f(1), new P { x: 1 }.x);",
        expect![[r#"
            p.mini:3:18: error: expected `}`
            p.mini:9:15: error: unknown name `oops`
            p.mini:10:6: error: expected `}`
            p.mini:12:18: error: expected `,` or `}`
            p.mini:14:35: error: expected `}`
        "#]],
    );
}

#[test]
fn a_surplus_closing_brace_is_one_error_where_it_belongs() {
    check(
        "fn f(x: int) -> int {
    if x > 0 {
        print(1);
    }
    }
    var y = 1;
    return y;
}
fn g(x: int) {
    if x > 0
        print(1);
    }
    print(x, oops);
}",
        expect![[r#"
            p.mini:5:5: error: this `}` has no `{` to close
            p.mini:10:13: error: expected `{`
            = help: the body goes in braces, even if it is one statement
            p.mini:13:14: error: unknown name `oops`
        "#]],
    );
}

#[test]
fn habits_from_c_get_hints() {
    check(
        r#"#include <stdio.h>
struct P { x: int; y: int; };
int add(int a, int b) {
    return a + b;
}
fn main() {
    int n = 3;
    var p = new P { x: add(n, 2), y: 2 };
    for (int i = 0; i < n; i++) { print(i); }
    if (n = 1) { n++; }
    if (n > 1) return;
    print(p->x);
    printf("%d", p.y);
    var a = {1, 2};
    var d: double;
}"#,
        expect![[r#"
            p.mini:1:1: error: unexpected character `#`
            = help: a Mini program includes nothing
            p.mini:2:18: error: expected `,` or `}`, found `;`
            = help: fields are separated by commas
            p.mini:3:1: error: expected `fn`, `struct`, `var` or `const`, found the keyword `int`
            = help: functions are declared like `fn name(x: int) -> int { … }`
            p.mini:7:5: error: expected an expression, found the keyword `int`
            = help: variables are declared like `var x: int = 1;`
            p.mini:9:9: error: expected a name for the loop's variable, found `(`
            = help: a loop is written `for i in 0..n { … }` or `for x in array { … }`
            p.mini:10:11: error: expected `)`, found `=`
            = help: `=` assigns; compare with `==`
            p.mini:10:20: error: expected an expression, found `+`
            = help: Mini has no `++` or `--`: write `x += 1;` or `x -= 1;`
            p.mini:11:16: error: expected `{`, found the keyword `return`
            = help: the body goes in braces, even if it is one statement
            p.mini:12:12: error: expected `,` or `)`, found `->`
            = help: a field is reached with a dot, as in `node.next`
            p.mini:13:5: error: unknown name `printf`
            = help: did you mean `print`?
            p.mini:14:13: error: expected an expression, found `{`
            = help: an array literal is written `[1, 2, 3]`
            p.mini:15:12: error: unknown type `double`
            = help: did you mean `float`?
        "#]],
    );
}

#[test]
fn habits_from_python_and_rust_get_hints() {
    check(
        "def f(x):
    return x + 1
fn g(x: int) -> int {
    if x > 0:
        return 1;
    # a comment
    if x > 0 and x < 3 { print 'hi'; } elif x > 2 { return 1; } else { return 2; }
    let y: i64 = 1;
    var mut z = 2 ** 3;
    println!(y, z);
    loop { break; }
    f(x) + y
}",
        expect![[r#"
            p.mini:1:1: error: expected `fn`, `struct`, `var` or `const`, found `def`
            = help: functions are declared like `fn name(x: int) -> int { … }`
            p.mini:4:13: error: expected `{`, found `:`
            = help: the body goes in braces, even if it is one statement
            p.mini:6:5: error: unexpected character `#`
            = help: a comment starts with `//`
            p.mini:7:14: error: expected `{`, found `and`
            = help: the logical operators are `&&`, `||` and `!`
            p.mini:7:32: error: a character literal must hold exactly one character
            = help: a string goes in double quotes
            p.mini:7:45: error: expected an assignment or a call, found `x`
            = help: write `else if`
            p.mini:8:9: error: expected an assignment or a call, found `y`
            = help: variables are declared with `var`, as in `var x = 1;`
            p.mini:9:13: error: expected `:` and a type, or `=` and a value, found `z`
            = help: every `var` can be changed: leave out `mut`
            p.mini:10:12: error: expected an assignment or a call, found `!`
            = help: Mini has no macros: print with `print(a, b);`
            p.mini:11:10: error: expected an assignment or a call, found `{`
            = help: write `while true { … }`
            p.mini:12:5: error: the value of this expression is not used
            = help: to give it as the function's result, write `return …;`
        "#]],
    );
}

#[test]
fn characters_from_word_processors_are_named() {
    check(
        "fn main() {\n    print(“hi”);\n    print(‘a’);\n    print(\"hi”);\n    print(1 − 2);\n    \
         print(1\u{200b});\n    print(1)；\n}\n/* /* */",
        expect![[r#"
            p.mini:2:11: error: unexpected curly quote `“`
            = help: use straight quotes: `"`
            p.mini:3:11: error: unexpected curly quote `‘`
            = help: use straight quotes: `'`
            p.mini:4:11: error: unterminated string: expected a closing `"`
            = help: a curly quote does not close it: use a straight one
            p.mini:5:13: error: unexpected character `−` (U+2212)
            = help: use a plain `-`
            p.mini:6:12: error: unexpected invisible character U+200B
            p.mini:7:13: error: unexpected character `；` (U+FF1B)
            = help: use a plain `;`
            p.mini:9:1: error: unterminated comment: expected `*/`
            = help: comments nest, so each `/*` inside needs its own `*/`
        "#]],
    );
}

#[test]
fn misspellings_get_suggestions() {
    check(
        "struct Point { width: int }
fn main() {
    var p: Piont = new Point { widht: 1 };
    pritn(True);
    goto finsh;
finish:
}",
        expect![[r#"
            p.mini:3:12: error: unknown type `Piont`
            = help: did you mean `Point`?
            p.mini:3:32: error: `Point` has no field `widht`
            = help: did you mean `width`?
            p.mini:4:5: error: unknown name `pritn`
            = help: did you mean `print`?
            p.mini:4:11: error: unknown name `True`
            = help: did you mean `true`?
            p.mini:5:10: error: no label `finsh` in this function
            = help: did you mean `finish`?
        "#]],
    );
}

#[test]
fn a_cycle_of_constants_is_one_error() {
    check(
        "const A = B + C;\nconst B = C;\nconst C = A * A;\nconst D = A / 0;",
        expect![[r#"
        p.mini:1:7: error: the constant `A` depends on itself, in a cycle
    "#]],
    );
}

#[test]
fn a_missing_return_on_one_line_draws_no_crossing_lines() {
    let report = Sandbox::with("p.mini", "fn f() -> int { }").minic(&["check", "p.mini"]).fails(1);
    expect![[r#"
        p.mini:1:17: error: missing `return`: `f` can reach its end without a value
         1 │ fn f() -> int { }
           │           ─┬─   ┬
           │            │    ╰── here
           │            │
           │            ╰─────── it must return `int`

    "#]]
    .assert_eq(&report);
}

#[test]
fn a_character_joins_a_string_through_chr() {
    let program =
        "fn main() {\n    var w = \"\";\n    for c in \"hi\" { w += c; }\n    print(w);\n}\n";
    let report = Sandbox::with("p.mini", program).minic(&["check", "p.mini"]).fails(1);
    expect![[r#"
        p.mini:3:23: error: cannot apply `+` to `str` and `int`
         3 │     for c in "hi" { w += c; }
           │                       ^^
           = help: a character is an `int`: `chr(x)` makes a `str` of it
         3 │     for c in "hi" { w += chr(c); }
           │                          ++++ +

    "#]]
    .assert_eq(&report);
}

/// The one diagnostic that `statements` get, as JSON, and the program that they are line 4 of.
fn only_message(statements: &str) -> (serde_json::Value, String) {
    let program = format!(
        "struct P {{ x: int }} fn twice(p: P) -> int {{ return 2 * p.x; }}\n\
         var n = 3; var x = 1.5; var s = \"héllo\"; var a = [1, 2, 3]; var p = new P {{ x: 4 }};\n\
         fn main() {{\n{statements}\n}}\nfn _read() {{ print(n, x, s, a, p.x); }}\n"
    );
    let run =
        Sandbox::with("p.mini", &program).minic(&["check", "--message-format=json", "p.mini"]);
    let message = serde_json::from_str(&run.stderr);
    (message.unwrap_or_else(|_| panic!("{statements}\n{}", run.stderr)), program)
}

#[test]
fn a_mended_line_does_what_was_meant() {
    for (mistake, output) in [
        (r#"var w = ""; for c in "hi" { w += c; } print(w);"#, "hi"),
        (r#"var d = [-1; 2]; var t = "hello"[0..3]; print(d, t, (float) 3);"#, "[-1, -1] hel 3.0"),
        (r#"var c = s[0]; print(c + "é");"#, "hé"),
        (r#"print("é", "x=" + x);"#, "é x=1.5"),
        (r#"print(s[0] == "h");"#, "true"),
        ("print((double) a[0] / 2.0);", "0.5"),
        ("print((int)(x * 3.0));", "4"),
        ("print(0.5 + a[0] as f64);", "1.5"),
        ("print(x * 2);", "3.0"),
        ("print(n * x);", "4.5"),
        ("x /= -(n + 1); print(x);", "-0.375"),
        ("print(sqrt(4));", "2.0"),
        ("print(.5);", "0.5"),
        ("if n & 1 { print(1); }", "1"),
        ("print(True);", "true"),
        ("var y: f64 = x; print(y);", "1.5"),
        ("switch n { case 3: { print(1); } }", "1"),
        ("switch n { case 3: print(1); break; case 4 { print(2); } }", "1"),
        ("switch n { default: { print(1); } }", "1"),
        ("switch n { case 1 {} default: print(1); }", "1"),
        ("for i in 3..0 { write(i); }", "321"),
        ("for i in range(5, 0, -2) { write(i); }", "531"),
        ("print(s.substr(3, 2));", "ll"),
        ("print(s.substring(3, 5));", "ll"),
        ("print(a[1:]);", "[2, 3]"),
        ("print([0] * n);", "[0, 0, 0]"),
        ("print(vec![7; 2]);", "[7, 7]"),
        ("print([int; 2]);", "[0, 0]"),
        ("resize(a, 1); print(a);", "[1]"),
        ("print(a.len());", "3"),
        ("print(n.rotate_left(1));", "6"),
        ("print(p.twice());", "8"),
        ("print(p->x);", "4"),
        ("let mut y = 1; print(y);", "1"),
        ("double y = x; print(y);", "1.5"),
        ("a[0]++; print(a[0]);", "2"),
        ("n--; print(n);", "2"),
        ("n == 5; print(n);", "5"),
        ("if n < 0 {} elif (n > 0) { print(1); }", "1"),
        ("if n > 0 and n < 5 { print(1); }", "1"),
        ("print(n ≤ 3);", "true"),
        ("print(n)", "3"),
    ] {
        let (message, program) = only_message(mistake);
        let fix = &message["fix"];
        let mended = fix["text"].as_str().unwrap_or_else(|| panic!("{message}"));
        assert_eq!(fix["line"], 4);

        let mut edited: Vec<char> = mistake.chars().collect();
        for edit in fix["edits"].as_array().unwrap().iter().rev() {
            let column = |key: &str| edit[key].as_u64().unwrap() as usize - 1;
            let replacement = edit["replacement"].as_str().unwrap();
            edited.splice(column("column")..column("end_column"), replacement.chars());
        }
        assert_eq!(String::from_iter(edited), mended);

        let sandbox = Sandbox::with("p.mini", program.replace(mistake, mended));
        let printed = sandbox.minic(&["run", "--interpret", "-Werror", "p.mini"]).succeeds();
        assert_eq!(printed.trim_end(), output, "{mended}");
    }
}

#[test]
fn advice_that_needs_judgement_comes_without_a_fix() {
    for (mistake, advice) in [
        ("a.push(1);", "resize(a, "),
        ("a = append(a, 1);", "resize(a, "),
        ("s.push('a');", "chr(c)"),
        ("print(substr(s, 1, 2));", "x[start..end]"),
        ("s += n;", "`str(x)` for its digits, or `chr(x)`"),
        ("print(n == \"3\");", "single quotes"),
        ("print(x + n / 2);", "float(x)"),
        ("n += 0.5;", "int(x)"),
        ("n = n++;", "x += 1"),
        ("print(s[-2:]);", "x[a..b]"),
        ("match n { 1 => print(1), _ => {} }", "switch x {"),
        ("switch n { 1 => { print(1); } _ => {} }", "case 1, 2 {"),
        ("switch n { case 1: print(1); case 2 {} }", "no `:`"),
        ("switch n { case 1 { break; } }", "nothing falls through"),
        ("for i in (0..n).rev() {}", "step -1"),
        ("for i in len(a)..0 {}", "len(a) - 1..=0 step -1"),
        ("print([[0; 2]; 2]);", "separate rows"),
    ] {
        let (message, _) = only_message(mistake);
        assert_contains(message["help"].as_str().unwrap_or_default(), advice);
        assert_eq!(message.get("fix"), None, "{mistake}");
    }
}

#[test]
fn each_case_of_a_c_switch_is_one_error() {
    check(
        "fn f(n: int) -> int {
    switch (n) {
        case 1:
            if n > 0 { print(1); }
            else { print(2); }
            break;
        case 2 { print(oops); }
        default:
            return 3;
    }
}",
        expect![[r#"
            p.mini:3:15: error: expected `{`, found `:`
            = help: a case is written `case 1 { … }`: it has no `:`, and needs no `break`
            p.mini:7:24: error: unknown name `oops`
            p.mini:8:9: error: expected `case` or `else`, found `default`
            = help: the block for all other values is written `else { … }`
        "#]],
    );
}
