//! What the parser accepts and refuses, seen through the printer.

use std::fmt::Write;
use std::sync::Arc;

use expect_test::{Expect, expect};

use super::{Printer, parse};
use crate::ir::{Form, Module, Type};
use crate::source::Source;

fn module(text: &str) -> Module {
    parse(Arc::new(Source::new("test.ir", text))).unwrap()
}

/// Shows the module, or else its errors.
fn check(text: &str, expected: Expect) {
    let source = Arc::new(Source::new("test.ir", text));
    let mut shown = String::new();
    match parse(source.clone()) {
        Ok(parsed) => {
            shown = parsed.to_string();
            assert_eq!(module(&shown).to_string(), shown);
        }
        Err(errors) => {
            for error in errors {
                let at = source.position(error.span.start);
                let help = error.help.map_or(String::new(), |help| format!(" ({help})"));
                writeln!(shown, "{}:{}: {}{help}", at.line, at.column, error.message).unwrap();
            }
        }
    }
    expected.assert_eq(&shown);
}

#[test]
fn every_form_prints_as_it_was_written() {
    let text = include_str!("../../../tests/ir/every_form.ir");
    assert_eq!(module(text).to_string(), text);
}

#[test]
fn typed_text_needs_few_declarations() {
    check(
        "global total
         fn half(x: float, p) -> float {  // a comment
         again: y := z/2.0
           z := x
           odd := p%2
           *(p+8) := 0xff
           if odd then again else done
         done:
           print(\"y is\", y, p)
           return y
         }
         fn main() {
           t := *@total
           return t
         }",
        expect![[r#"
            global @total: int = 0

            fn half(x: float, p: int) -> float {
            start:
                jump again
            again:
                y := z / 2.0
                z := x
                odd := p % 2
                *(p + 8) := 255
                if odd != 0 then again else done
            done:
                write_str("y is")
                write_byte(32)
                write_float(y)
                write_byte(32)
                write_int(p)
                write_byte(10)
                return y
            }

            fn main() -> int {
            start:
                t := *@total
                return t
            }
        "#]],
    );
}

#[test]
fn a_function_is_in_ssa_form_if_it_has_phis() {
    let parsed = module("fn f() {\n}\nfn g() {\n a:\n b.41:\n x := phi(a: 1)\n}");
    let forms = parsed.functions.values().map(|function| (function.form, function.next_label));
    assert_eq!(forms.collect::<Vec<_>>(), [(Form::Mutable, 1), (Form::Ssa, 42)]);
}

#[test]
fn new_versions_get_unused_names() {
    let mut parsed = module("fn f(i, i.2, %1) {\n}");
    let function = parsed.functions.values_mut().next().unwrap();
    for param in function.params.clone() {
        function.add_version(param);
    }
    function.add_temporary(Type::Int);
    let function = parsed.functions.values().next().unwrap();
    let printer = Printer::new(&parsed, function);
    let names: Vec<_> = function.vars.keys().map(|var| printer.var(var)).collect();
    assert_eq!(names, ["i", "i.2", "%1", "i.1", "i.3", "%2", "%3"]);
}

#[test]
fn each_bad_line_gets_one_error() {
    check(
        "fn main() {
x == 1
x := 1 +
x := a + b + c
goto
retrun x
if x < 1 a
x := *(p + 8
x := \"open
x := 1 $ 2
check x < 3
x :=
42
}",
        expect![[r#"
            2:1: expected `:=` after `x` (statements look like `x := a + b`, `x := a[i]`, `x := f(a)`, `if a < b goto L`, `goto L` and `return x`)
            3:9: expected an operand, found the end of the line (statements look like `x := a + b`, `x := a[i]`, `x := f(a)`, `if a < b goto L`, `goto L` and `return x`)
            4:12: expected the end of the statement, found `+` (a statement does one operation, on variables and constants: name each part first, as in `t := b * c` or `t := a[i]`)
            5:5: expected a label, found the end of the line (a jump names a label or a statement's number: `goto L`, `goto (3)`)
            6:1: unknown statement `retrun` (did you mean `return`?)
            7:10: expected `then` or `goto`, found `a` (a branch is `if a < b goto L`, or `if a < b then L1 else L2`)
            8:13: expected `)`, found the end of the line (statements look like `x := a + b`, `x := a[i]`, `x := f(a)`, `if a < b goto L`, `goto L` and `return x`)
            9:6: this string has no closing quote
            10:8: unexpected character `$` (a name is made of letters, digits, `_` and `.`, as `t1` and `x.2` are)
            11:9: expected the end of the statement, found `<` (the checks are `check 0 <= i < n`, `check p != null`, `check d != 0`, `check n >= 0` and `check c`)
            12:5: expected an operand, found the end of the line (statements look like `x := a + b`, `x := a[i]`, `x := f(a)`, `if a < b goto L`, `goto L` and `return x`)
            13:1: expected a statement, found `42` (statements look like `x := a + b`, `x := a[i]`, `x := f(a)`, `if a < b goto L`, `goto L` and `return x`)
        "#]],
    );
}

#[test]
fn mistakes_in_names_and_literals() {
    check(
        "global @limit = 1
fn helper(count, count) {
top: x := cuont + 1
x := limit
x := helpr(1)
x := 9223372036854775808
x := \"\\q\"
x := sqrt(1.0, 2.0)
x := *(x + 4*x)
x := *(x + 8){S.f: flaot}
y := phi(top: 1)
top: jump tpo
return
return
}",
        expect![[r#"
            2:18: `count` is defined twice
            3:11: unknown variable `cuont` (did you mean `count`?)
            4:6: unknown variable `limit` (the global's address is `@limit`: load `*@limit`)
            5:6: unknown function `helpr` (did you mean `helper`?)
            6:6: this is not a 64-bit number
            7:6: this string has an unknown escape (the escapes are \n \r \t \0 \\ \' \" and \xHH)
            8:6: `sqrt` takes 1 operand, not 2
            9:12: an index of `int` elements is multiplied by 8 (for elements of another size, add a suffix such as `{byte}`)
            10:14: unknown storage `flaot` (did you mean `float`?)
            12:1: `top` is defined twice
            12:11: unknown label `tpo` (did you mean `top`?)
            13:1: the block before this line has ended (start a new block with a label)
        "#]],
    );
}

#[test]
fn mistakes_in_declarations() {
    check(
        "x := 1
y := 2
fn abs() {
}
fn main(a: array) {
}
extern fn f() -> str
global @g
global @g
}
fn open() {",
        expect![[r#"
            1:1: this line is outside any function (put it between `fn main() {` and `}`)
            3:4: `abs` has a meaning of its own (write `@abs` here and in calls)
            5:12: `array` is not allowed here
            7:18: `str` is not allowed here
            9:8: `g` is defined twice
            10:1: this `}` closes no function
            11:1: this function has no closing `}`
        "#]],
    );
}

#[test]
fn the_verifier_reports_at_the_line_that_breaks_a_rule() {
    check(
        "fn mixed(x: float) {
y := x + 1
}
fn retyped() {
x := 1
x := 1.0
}
fn arity() {
mixed(1.0, 2)
}
fn nothing() {
x := arity()
}
fn falls_off() -> int {
}
fn missing(n) {
a: if n then b else c
b: jump c
c:
x := phi(a: 1)
}
fn twice() {
a: x := 1
b: x := phi(a: 2)
}
fn cases(n) {
switch n [1: a, 1: a] else a
a:
}
fn lanes() {
v := splat.byte(1)
v := v << 8
}
fn constant() {
*(\"abc\" + 8) := 0
}",
        expect![[r#"
            2:1: expected `float`, but `1` is `int`
            5:1: `x` is `float`, but is assigned `int`
            9:1: `mixed` takes 1 argument, not 2
            12:1: `arity` returns nothing
            14:4: the function must return `int`
            20:1: the phi has no value for predecessor `b`
            24:4: `x` is assigned twice, but the function is in SSA form
            27:1: case 1 appears twice
            32:1: a `bytex16` is shifted by a constant from 0 to 7
            35:1: constant bytes cannot change
        "#]],
    );
}
