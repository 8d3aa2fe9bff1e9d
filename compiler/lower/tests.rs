//! The shape of unoptimized IR. What it computes is the conformance suite's business.

use std::sync::Arc;

use expect_test::{Expect, expect};

use crate::source::Source;

fn check(text: &str, expected: Expect) {
    let module = super::compile(Arc::new(Source::new("test.mini", text))).unwrap();
    for function in module.functions.values() {
        crate::analysis::verify(&module, function).unwrap();
    }
    expected.assert_eq(&module.to_string());
}

#[test]
fn gotos_branch_straight_to_their_labels() {
    check(
        "fn f(n: int) {
            start: alias: if n > 0 goto down;
            goto done;
            down: n = n - 1;
            if n == 5 || !(n < 9) goto start;
            done:
        }",
        expect![[r#"
            fn f(n: int) {
            start.1:
                jump start
            start:
                jump alias
            alias:
                if n > 0 then down else done
            down:
                n := n - 1
                if n == 5 then start else or.2
            or.2:
                if n < 9 then done else start
            done:
                return
            }
        "#]],
    );
}

#[test]
fn structured_statements_leave_no_empty_blocks() {
    check(
        "fn f(n: int) -> int {
            while n > 1 {
                if n == 7 { break; } else if n == 8 { continue; }
                if n % 2 == 0 && n > 2 { n /= 2; }
            }
            do { n += 1; } while n < 3;
            while true { if n > 9 { return n; } n *= 2; }
        }",
        expect![[r#"
            fn f(n: int) -> int {
            start:
                jump while.1
            while.1:
                if n > 1 then body.2 else do.7
            body.2:
                if n == 7 then do.7 else else.3
            else.3:
                if n == 8 then while.1 else endif.4
            endif.4:
                %1 := n % 2
                if %1 == 0 then and.5 else while.1
            and.5:
                if n > 2 then then.6 else while.1
            then.6:
                n := n / 2
                jump while.1
            do.7:
                n := n + 1
                if n < 3 then do.7 else while.8
            while.8:
                if n > 9 then then.9 else endif.10
            then.9:
                return n
            endif.10:
                n := n * 2
                jump while.8
            }
        "#]],
    );
}

#[test]
fn a_bound_is_copied_only_if_it_can_change() {
    check(
        "fn f(n: int, m: int) {
            for i in 0..n { m += i; }
            for j in 1..=m { m = j; }
            for k in 1..=9 {}
        }",
        expect![[r#"
            fn f(n: int, m: int) {
            start:
                i := 0
                jump for.1
            for.1:
                if i < n then body.2 else done.3
            body.2:
                m := m + i
                i := i + 1
                jump for.1
            done.3:
                j := 1
                %1 := m
                if j <= %1 then for.4 else done.6
            for.4:
                m := j
                if j == %1 then done.6 else step.5
            step.5:
                j := j + 1
                jump for.4
            done.6:
                k := 1
                jump for.7
            for.7:
                if k <= 9 then step.8 else done.9
            step.8:
                k := k + 1
                jump for.7
            done.9:
                return
            }
        "#]],
    );
}

#[test]
fn memory_has_checks_classes_and_a_packed_layout() {
    check(
        "struct S { tag: byte, name: str, size: int32 }
        fn f(a: [[float]], s: S, i: int) -> S {
            a[i][0] = 1.5;
            s.size /= i;
            return new S { tag: s.name[i] };
        }",
        expect![[r#"
            fn f(a: int, s: int, i: int) -> int {
            start:
                %1 := len(a)
                check 0 <= i < %1
                %2 := *(a + 8*i + 8){[[float]]: ref}
                %3 := len(%2)
                check 0 <= 0 < %3
                *(%2 + 8){[float]} := 1.5
                check s != null
                %4 := *(s + 8){S.size: int32}
                check i != 0
                %5 := %4 / i
                *(s + 8){S.size: int32} := %5
                check s != null
                %6 := *(s + 0){S.name: ref}
                %7 := len(%6)
                check 0 <= i < %7
                %8 := *(%6 + i + 8){const}
                %9 := new record(16)
                *(%9 + 12){S.tag: byte} := %8
                *(%9 + 0){S.name: ref} := ""
                return %9
            }
        "#]],
    );
}

#[test]
fn globals_start_with_constants_that_nothing_sees_early() {
    check(
        "var early = peek(); var seen = 1; var unseen = -2.5; var text = \"a\" + \"b\";
        fn peek() -> int { return seen; }",
        expect![[r#"
            global @early: int = 0
            global @seen: int = 0
            global @unseen: float = -2.5
            global @text: ref = "ab"

            fn peek() -> int {
            start:
                %1 := *@seen
                return %1
            }

            init fn globals.init() {
            start:
                %1 := peek()
                *@early := %1
                *@seen := 1
                return
            }
        "#]],
    );
}

#[test]
fn only_a_declaration_that_can_be_skipped_is_emptied_on_entry() {
    check(
        "fn f(c: bool) {
            var kept = \"a\";
            again: if c goto over;
            var skipped = kept;
            over: if len(skipped) > 0 goto again;
        }",
        expect![[r#"
            fn f(c: int) {
            start:
                skipped := ""
                kept := "a"
                jump again
            again:
                if c != 0 then over else next.1
            next.1:
                skipped := kept
                jump over
            over:
                %1 := len(skipped)
                if %1 > 0 then again else next.2
            next.2:
                return
            }
        "#]],
    );
}
