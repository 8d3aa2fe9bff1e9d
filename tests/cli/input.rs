//! Source files as people and generators make them, and the limits on them.

use crate::common::{Sandbox, assert_contains};

const PROGRAM: &str =
    "// café\nfn main() {\n    print(\"é\", '€');\n    var a = [1]; print(\"é\", a[len(a)]);\n}\n";

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

fn interpret(program: &str) -> String {
    Sandbox::with("p.mini", program).minic(&["run", "--interpret", "p.mini"]).succeeds()
}

/// The one error that `program` gets.
fn refusal(program: impl AsRef<[u8]>) -> String {
    let report = Sandbox::with("p.mini", program).minic(&["check", "p.mini"]).fails(1);
    assert!(report.len() < 2000, "{} bytes of messages", report.len());
    assert_eq!(report.matches("p.mini:").count(), 1, "{report}");
    report
}

fn join(count: usize, separator: &str, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect::<Vec<_>>().join(separator)
}

#[test]
fn every_way_of_saving_a_file_gives_the_same_output_and_position() {
    let marked = format!("\u{feff}{PROGRAM}");
    let variants = [
        PROGRAM.into(),
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked.replace('\n', "\r\n"), u16::to_be_bytes),
        PROGRAM.replace('\n', "\r\n").into(),
        PROGRAM.replace('\n', "\r").into(),
        PROGRAM.replace(' ', "\t").into(),
        PROGRAM.replace(' ', "\u{a0}").into(),
        PROGRAM.trim_end().into(),
        PROGRAM.replace("// café", "#!/usr/bin/env -S minic run").into(),
        [b"/* \xe9*/ // caf\xe9", &PROGRAM.as_bytes()["// café".len()..], b"// \xff"].concat(),
    ];
    let path = "my files/résumé.mini";
    for variant in variants {
        let run = Sandbox::with(path, &variant).minic(&["run", "--interpret", path]).exits(101);
        assert_eq!(run.stdout, "é 8364\n");
        let error = "runtime error: index 1 is out of bounds for length 1";
        assert_eq!(run.stderr, format!("{path}:4:30: {error}\n"));
    }
}

#[test]
fn text_in_another_encoding_is_refused_by_name() {
    assert_contains(
        &refusal(b"fn main() { print(\"caf\xe9\"); }"),
        ":1:23: error: this text is not valid UTF-8",
    );
    assert_contains(
        &refusal(b"fn main() { var caf\xe9s = 1; print(caf); }"),
        ":1:20: error: this text is not valid UTF-8",
    );
    assert_contains(&refusal(utf16(PROGRAM, u16::to_le_bytes)), "UTF-16 without a byte-order mark");
    let cut_short = [utf16("\u{feff}fn main() {}\n", u16::to_le_bytes), vec![b' ']].concat();
    assert_contains(&refusal(cut_short), ":2:1: error: this text is not valid UTF-16");
    assert_contains(&refusal(b"\xff\xfe\0\0f\0\0\0"), "UTF-32");
    assert_contains(&refusal(b"\x7fELF\x02\x01\x01\0\0\0"), "binary file");
}

#[test]
fn colours_copied_from_a_terminal_are_named() {
    assert_contains(&refusal("fn main() { print(1);\x1b[0;31m }"), "terminal escape code");
}

#[test]
fn source_text_cannot_send_commands_to_the_terminal() {
    let report = refusal("fn main() { print(1 \"\x1b[2J\x07\"); } // \u{202e}\x0c");
    assert!(!report.contains(['\x1b', '\x07', '\u{202e}', '\x0c']), "{report:?}");
}

#[test]
fn deep_nesting_is_ordinary_input() {
    let (open, close) = ("if n > 0 { { ".repeat(500), "} } ".repeat(500));
    let sum = format!("{}1{}", "(1 + ".repeat(500), ")".repeat(500));
    let array = format!("{}7{}{}", "[".repeat(500), "]".repeat(500), "[0]".repeat(500));
    let negated = format!("{}true", "!".repeat(5001));
    let body = format!("var n = 1; {open} print({sum}, {array}, {negated}); {close}");
    assert_eq!(interpret(&format!("fn main() {{ {body} }}")), "501 7 false\n");
}

#[test]
fn a_chain_of_100000_terms_on_one_line_is_ordinary_input() {
    let chain = vec!["x"; 100_000].join("+");
    assert_eq!(interpret(&format!("fn main() {{ var x = 2; print({chain}); }}")), "200000\n");
}

#[test]
fn long_lists_are_ordinary_input() {
    let arms = join(5000, " else ", |i| format!("if n == {i} {{ return {i}; }}"));
    let choices = join(5000, "", |i| format!("n == {i} ? {i} : "));
    let tests = join(5000, " || ", |i| format!("n == {i}"));
    let params = join(1000, ", ", |i| format!("p{i}: int"));
    let constants = join(5000, "\n", |i| format!("const C{i} = C{} + 1;", i + 1));
    let program = format!(
        "{constants}\nconst C5000 = 0;
        fn arm(n: int) -> int {{ {arms} return -1; }}
        fn last({params}) -> int {{ return p999; }}
        fn main() {{ var n = 4999; print(arm(n), {choices} -1, {tests}, last({}), C0, [{}][99999]); }}",
        join(1000, ", ", |i| i.to_string()),
        join(100_000, ",", |i| i.to_string()),
    );
    assert_eq!(interpret(&program), "4999 4999 true 999 5000 99999\n");
}

#[test]
fn nesting_past_the_limit_is_refused() {
    for opening in ["(", "[", "f(", "{", "new [int; ", "x ? ", "if x {"] {
        let program = format!("fn main() {{ {} }}", opening.repeat(10_000));
        assert_contains(&refusal(program), "nested too deeply: the limit is 2000 levels");
    }
    assert_contains(&refusal(format!("var f: {} int;", "fn() -> ".repeat(3000))), "too deeply");
    assert_contains(&refusal(format!("var x = {}1;", "-".repeat(30_000))), "limit is 20000 levels");
    let wrapped = join(3000, "\n", |i| format!("var a{} = [a{i}];", i + 1));
    assert_contains(&refusal(format!("var a0 = 0;\n{wrapped}")), "too deeply");
}

#[test]
fn huge_files_and_constants_are_refused() {
    assert_contains(&refusal(vec![b' '; (16 << 20) + 1]), "larger than the limit of 16 MiB");
    let doubling = join(60, "\n", |i| format!("const S{} = S{i} + S{i};", i + 1));
    assert_contains(&refusal(format!("const S0 = \"x\";\n{doubling}")), "the limit is 16 MiB");
}

#[test]
fn only_the_first_hundred_errors_are_shown() {
    for mistake in ["$ ", "x = ; ", "nope(); "] {
        let program = format!("fn main() {{ {} }}", mistake.repeat(5000));
        let report = Sandbox::with("p.mini", program).minic(&["check", "p.mini"]).fails(1);
        assert_eq!(report.matches(": error: ").count(), 101);
        assert_contains(&report, "too many errors");
        assert!(report.len() < 100_000, "{} bytes of messages", report.len());
    }
}
