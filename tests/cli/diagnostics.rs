//! What a wrong program is told: every independent error, in its place, and nothing more.

use expect_test::{Expect, expect};

use crate::common::Sandbox;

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
