//! Runs of IR text, for what the conformance programs cannot show.

use std::cell::RefCell;
use std::io::{self, BufReader, BufWriter, Read, Write};
use std::sync::Arc;
use std::time::Instant;

use super::heap::Heap;
use super::{Ending, Limits, Outcome, run};
use crate::ir::text::parse;
use crate::ir::{Module, Storage};
use crate::source::Source;

const NO_ARGS: &[&str] = &[];

fn module(text: &str) -> Module {
    parse(Arc::new(Source::new("test.ir", &text.replace("| ", "\n")))).unwrap()
}

/// The output, and then how the run ended. `| ` separates lines.
fn transcript(text: &str, args: &[&str], input: &str) -> String {
    let mut output = Vec::new();
    let outcome = run(&module(text), args, input.as_bytes(), &mut output, &Limits::default());
    format!("{}{}", String::from_utf8(output).unwrap(), outcome.ending)
}

fn outcome(text: &str, limits: Limits) -> Outcome {
    run(&module(text), NO_ARGS, io::empty(), io::sink(), &limits)
}

fn main_with(body: &str) -> String {
    format!("fn main() {{| {body}| }}")
}

#[test]
fn runs_every_form() {
    let text = include_str!("../../tests/ir/every_form.ir");
    assert_eq!(transcript(text, &[], ""), "b807inf0.59exit status 3");
}

#[test]
fn unchecked_faults_are_invalid_ir() {
    for (body, message) in [
        ("x := *(0 + 8)", "null reference"),
        ("x := *(12345 + 0)", "not a reference"),
        ("x := *(-1 + 0)", "not a reference"),
        ("p := new record(8)| x := *(p + 1)", "size 8 at offset 1 of an object of 8 bytes"),
        ("p := new record(8)| x := *(p - 8)", "offset -8"),
        ("p := new record(8)| q := new record(8)| x := *(p + 8*536870912)", "offset 4294967296"),
        ("a := new [byte; 15]| v := *(a + 8){[byte]: bytex16}", "size 16"),
        ("a := new [int; 2]| fill *(a + 8), 3, 0", "size 24"),
        ("a := new [int; 2]| copy *(a + 8), *(a + 16), 2", "offset 16"),
        ("a := new [int; 2]| fill *(a + 8), -1, 0", "negative"),
        ("a := new [int; -1]", "negative"),
        ("a := new [int; 2]| *(a + 0) := 9", "length of an array"),
        ("s := \"abc\"| *(s + 8){byte} := 0", "a store to a `str`"),
        ("p := new record(8)| n := len(p)", "neither"),
        ("write_str(0)", "neither"),
        ("x := 1 % 0", "division"),
        ("f := 7| f()", "not a function"),
        ("f := @main| f(1)", "signature"),
        ("f := @main| x := f()", "signature"),
    ] {
        let ending = transcript(&main_with(body), &[], "");
        assert!(ending.contains(": invalid IR: ") && ending.contains(message), "{body}: {ending}");
    }
}

#[test]
fn a_null_check_is_repeated_after_an_assignment_and_in_each_block() {
    for (body, line) in [
        ("p := new record(8)| check p != null| check p != null| p := 0| check p != null", 6),
        ("p := 0| jump b| a: check p != null| b: check p != null", 5),
        ("p := new record(8)| again: check p != null| p := 0| jump again", 3),
    ] {
        let ending = transcript(&main_with(body), &[], "");
        assert!(ending.starts_with(&format!("test.ir:{line}:")), "{body}: {ending}");
        assert!(ending.ends_with("runtime error: null reference"), "{body}: {ending}");
    }
}

#[test]
fn an_access_may_straddle_two_words() {
    let body = "p := new record(16)| *(p + 5) := -2| x := *(p + 5)| y := *(p + 8)| print(x, y)";
    assert_eq!(transcript(&main_with(body), &[], ""), "-2 1099511627775\nexit status 0");
}

#[test]
fn the_collector_frees_only_what_is_unreachable() {
    let mut heap = Heap::new(&module("")).unwrap();
    let [holder, numbers] = [true, false].map(|holds_refs| heap.new_record(8, holds_refs).unwrap());
    let [held, hidden] = [(); 2].map(|()| heap.new_record(8, false).unwrap());
    heap.store(holder, 0, Storage::Ref, held).unwrap();
    heap.store(numbers, 0, Storage::Int, hidden).unwrap();
    heap.collect(&[holder + 8, numbers], 2);
    let tenant = heap.new_record(8, false).unwrap();
    let is_live = |object| heap.load(object, 0, Storage::Int).is_ok();
    assert_eq!(
        [holder, numbers, held, hidden, tenant].map(is_live),
        [true, true, true, false, true]
    );
}

#[test]
fn garbage_does_not_count_as_memory_in_use() {
    let churn = "top: a := new [int; 8000000]| i := i + 1| if i < 100 then top else end| end:";
    assert_eq!(transcript(&main_with(churn), &[], ""), "exit status 0");
    let huge = main_with("a := new [int; 0x2000000000000000]");
    assert_eq!(transcript(&huge, &[], ""), "runtime error: out of memory");
}

#[test]
fn deep_recursion_works_and_endless_recursion_overflows() {
    let text = "fn depth(n) {| if n == 0 then end else more| more: n := n - 1| n := depth(n)
                n := n + 1| end: return n| }| fn main(n) {| n := depth(n)| print(n)| }";
    assert_eq!(transcript(text, &["100000"], ""), "100000\nexit status 0");
    assert_eq!(transcript(text, &["-1"], ""), "runtime error: stack overflow");
}

#[test]
fn arguments_are_checked_before_the_initializer_runs() {
    let text = "init fn start() {| print()| }
                fn main(n, x: float, b: bool, s: str) {| write_str(s)| print(n, x, b)| }";
    assert_eq!(transcript(text, &["+7", "1e3", "true", "é"], ""), "\né7 1000.0 1\nexit status 0");
    for args in
        [&["7"][..], &[" 7", "1", "true", ""], &["7", "1.", "true", ""], &["7", "1", "1", ""]]
    {
        assert_eq!(
            transcript(text, args, ""),
            "usage: test.ir <n: int> <x: float> <b: bool> <s: str>"
        );
    }
}

#[test]
fn reading_never_backs_up() {
    let text = main_with("n := read_int()| b := read_byte()| x := read_float()| print(n, b, x)");
    assert_eq!(transcript(&text, &[], " -12x\n2.5E+1."), "-12 120 25.0\nexit status 0");
    let expected =
        |line, what| format!("test.ir:{line}:1: runtime error: expected {what} on input");
    assert_eq!(transcript(&text, &[], "1 1e"), expected(4, "a number"));
    assert_eq!(transcript(&text, &[], "9223372036854775808"), expected(2, "an integer"));
}

#[test]
fn output_is_flushed_before_waiting_for_input_and_at_the_end() {
    /// Both ends of a terminal, which shows `?` at each wait.
    struct Screen<'a>(&'a RefCell<Vec<u8>>);
    impl Write for Screen<'_> {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.0.borrow_mut().write(bytes)
        }
        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    impl Read for Screen<'_> {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            self.0.borrow_mut().push(b'?');
            b"xy".as_slice().read(buffer)
        }
    }
    let program = module(&main_with(&"write_int(1)| read_byte()| ".repeat(3)));
    let screen = RefCell::default();
    let mut output = BufWriter::new(Screen(&screen));
    run(&program, NO_ARGS, BufReader::new(Screen(&screen)), &mut output, &Limits::default());
    assert_eq!(*screen.borrow(), b"1?11?");
}

#[test]
fn output_that_cannot_be_written_ends_the_run() {
    let program = module(&main_with("top: print(1)| jump top"));
    let outcome = run(&program, NO_ARGS, io::empty(), &mut [0; 4][..], &Limits::default());
    assert!(matches!(outcome.ending, Ending::OutputFailed(_)));
}

#[test]
fn extern_calls_are_refused() {
    let ending = transcript("extern fn abort()| fn main() {| print(1)| abort()| }", &[], "");
    assert!(
        ending
            .starts_with("1\ntest.ir:4:1: the interpreter cannot call the extern function `abort`")
    );
}

#[test]
fn counts_stop_at_the_instruction_that_failed() {
    let text = "fn main() {| i := 3| top: test(i)| check 1| i := i - 1| jump top| }
                fn test(i) {| check i != 0| check 1| }";
    let counts = outcome(text, Limits::default()).counts;
    assert_eq!((counts.instructions, counts.checks), (2 + 3 * 7 + 2, 3 * 3 + 1));
    let blocks = counts.blocks.values().flat_map(|blocks| blocks.values().copied());
    assert_eq!(blocks.collect::<Vec<_>>(), [1, 4, 4]);
}

#[test]
fn limits_stop_an_endless_loop() {
    let endless = main_with("top: jump top");
    let steps = |steps| Limits { steps: Some(steps), deadline: None };
    let stopped = outcome(&endless, steps(200_000));
    assert!(matches!(stopped.ending, Ending::OutOfSteps));
    assert_eq!(stopped.counts.instructions, 200_000);
    assert!(matches!(outcome(&main_with("x := 1"), steps(2)).ending, Ending::Exited(0)));
    let late = Limits { steps: None, deadline: Some(Instant::now()) };
    assert!(matches!(outcome(&endless, late).ending, Ending::OutOfTime));
}
