//! Keeps the output shown in the documentation true.
//!
//! Each `$ command` of each `console` block in README.md and docs/ is run by the shell, and must
//! print what follows it. The commands of one page share a scratch copy of `examples/`.
//!
//! - A line `...` stands for any lines, and `...` at the end of a line for the rest of it.
//! - Whatever follows a timing such as `1.5 ms` in a line is ignored, and so is the timing. So
//!   is the rest of a line that starts with one of `VARYING`.
//! - `cargo` and `git` commands are not run.
//! - `UPDATE_EXPECT=1 cargo test docs_console` rewrites what is out of date, and keeps each `...`.

use std::fs;
use std::path::Path;

use rayon::prelude::*;
use similar::TextDiff;
use walkdir::WalkDir;

use crate::common::{MINIC, Sandbox, have, have_aarch64, repository, run};

const OMITTED: &str = "...";
/// These depend on the processor, and on how busy it is.
const VARYING: [&str; 2] = ["code bytes", "Times are medians"];

#[test]
fn console_blocks_show_real_output() {
    let files = files_under("", 1).chain(files_under("docs", usize::MAX));
    let pages: Vec<_> = files.filter(|page| page.ends_with(".md")).collect();
    let stale: String = pages.par_iter().filter_map(|page| check_page(page)).collect();
    assert!(stale.is_empty(), "out of date; UPDATE_EXPECT=1 rewrites it:\n{stale}");
}

/// Paths from the root of the repository.
fn files_under(folder: &str, depth: usize) -> impl Iterator<Item = String> {
    let files = WalkDir::new(repository(folder)).max_depth(depth).into_iter().map(Result::unwrap);
    let files = files.filter(|entry| entry.file_type().is_file());
    files.map(|file| file.path().strip_prefix(repository("")).unwrap().display().to_string())
}

/// How the page differs from the truth, if it does.
fn check_page(page: &str) -> Option<String> {
    let text = fs::read_to_string(repository(page)).unwrap();
    let sandbox = Sandbox::new();
    for file in files_under("examples", usize::MAX) {
        // Copying keeps the example passes executable.
        fs::create_dir_all(sandbox.path(&file).parent().unwrap()).unwrap();
        fs::copy(repository(&file), sandbox.path(&file)).unwrap();
    }
    for folder in ["bench", "tests"] {
        std::os::unix::fs::symlink(repository(folder), sandbox.path(folder)).unwrap();
    }

    let truth = refresh(&text, |command| output_of(command, &sandbox));
    if truth == text {
        return None;
    }
    if std::env::var_os("UPDATE_EXPECT").is_some() {
        fs::write(repository(page), truth).unwrap();
        return None;
    }
    Some(TextDiff::from_lines(&text, &truth).unified_diff().header(page, "real output").to_string())
}

/// What `command` prints on both streams and whether it succeeds, unless it is not to be run.
fn output_of(command: &str, sandbox: &Sandbox) -> Option<(String, bool)> {
    let runnable = match command.split(' ').next()? {
        "cargo" | "git" => false,
        _ if command.contains("aarch64") && !have_aarch64() => false,
        tool @ ("gdb" | "make" | "valgrind" | "llvm-objdump") => have(&[tool]),
        _ => true,
    };
    runnable.then(|| {
        let bin = Path::new(MINIC).parent().unwrap().display();
        let mut shell = sandbox.command("sh");
        shell.args(["-c", &format!("exec 2>&1\n{command}")]);
        let result =
            run(shell.env("PATH", format!("{bin}:{}", std::env::var("PATH").unwrap())), b"");
        (result.stdout, result.status == Some(0))
    })
}

/// `page`, with any output that is not the real one replaced.
fn refresh(page: &str, output_of: impl Fn(&str) -> Option<(String, bool)>) -> String {
    let (mut refreshed, mut in_console) = (Vec::<String>::new(), false);
    let mut lines = page.lines().peekable();
    while let Some(line) = lines.next() {
        refreshed.push(line.into());
        if line.starts_with("```") {
            in_console = line == "```console";
        }
        let Some(command) = line.strip_prefix("$ ").filter(|_| in_console) else { continue };
        let is_output = |line: &&str| !line.starts_with("$ ") && !line.starts_with("```");
        let mut shown: Vec<&str> = std::iter::from_fn(|| lines.next_if(is_output)).collect();
        let gap = shown.iter().rev().take_while(|line| line.is_empty()).count();
        shown.truncate(shown.len() - gap);

        let real = output_of(command);
        let lines = real.as_ref().map_or(shown.clone(), |(output, succeeded)| {
            let output: Vec<_> = output.trim_end().lines().map(str::trim_end).collect();
            let hides_failure = !succeeded && shown == [OMITTED];
            if hides_failure { output } else { excerpt(&shown, &output) }
        });
        refreshed.extend(lines.into_iter().chain(vec![""; gap]).map(String::from));
    }
    refreshed.join("\n") + "\n"
}

/// The lines of `output` that `shown` is meant to be. Those that match keep their shown form.
fn excerpt<'a>(shown: &[&'a str], output: &[&'a str]) -> Vec<&'a str> {
    // Timings change the widths of a table's columns.
    let exact_spacing = !output.iter().any(|line| before_timing(line).is_some());
    let same = |shown: &str, real: &str| lines_match(shown, real, exact_spacing);
    let parts: Vec<_> = shown.split(|line| line.trim() == OMITTED).collect();
    let mut ellipses = shown.iter().filter(|line| line.trim() == OMITTED);
    let (mut result, mut rest) = (Vec::new(), output);
    for (index, part) in parts.iter().enumerate() {
        let last_start = rest.len().saturating_sub(part.len());
        let likeness =
            |&at: &usize| part.iter().zip(&rest[at..]).filter(|(a, b)| same(a, b)).count();
        let (start, length) = match (index == 0, index + 1 == parts.len()) {
            (true, true) => (0, rest.len()),
            (true, false) => (0, part.len()),
            (false, true) => (last_start, part.len()),
            (false, false) => ((0..=last_start).rev().max_by_key(likeness).unwrap(), part.len()),
        };
        let window;
        (window, rest) = rest[start..].split_at(length.min(rest.len() - start));
        for (at, &real) in window.iter().enumerate() {
            result.push(part.get(at).copied().filter(|shown| same(shown, real)).unwrap_or(real));
        }
        result.extend(ellipses.next());
    }
    result
}

fn lines_match(shown: &str, real: &str, exact_spacing: bool) -> bool {
    let normal = |line: &str| {
        let mut text: Vec<char> = before_timing(line).unwrap_or(line).chars().collect();
        text.dedup_by(|a, b| !exact_spacing && a == b && !a.is_alphanumeric());
        String::from_iter(text)
    };
    match shown.strip_suffix(OMITTED).or(VARYING.into_iter().find(|it| shown.starts_with(it))) {
        Some(start) => normal(real).starts_with(&normal(start)),
        None => normal(shown) == normal(real),
    }
}

/// The part of `line` before the first number that has a unit of time.
fn before_timing(line: &str) -> Option<&str> {
    let is_numeric = |c: char| c.is_ascii_digit() || c == '.';
    line.match_indices(|c: char| c.is_ascii_digit()).find_map(|(at, _)| {
        let after = line[at..].trim_start_matches(is_numeric);
        let unit = after.strip_prefix(' ')?.split(|c: char| !c.is_alphanumeric()).next()?;
        ["ns", "µs", "ms", "s"].contains(&unit).then(|| &line[..at])
    })
}

#[test]
fn stale_output_is_rewritten_and_omissions_are_kept() {
    let refreshed = |shown: &str, output: &str, succeeds| {
        let page = format!("```console\n$ minic\n{shown}```\n");
        let page = refresh(&page, |_| Some((output.into(), succeeds)));
        page["```console\n$ minic\n".len()..page.len() - "```\n".len()].to_owned()
    };
    for (shown, output, expected) in [
        ("a\n", "a\nb\n", "a\nb\n"),
        ("  a\n\n", " a\n", " a\n\n"),
        ("a\n...\nc\nx\n...\n", "a\nb\nc\nd\ne\n", "a\n...\nc\nd\n...\n"),
        ("...\nb\n", "a\nb\nc\n", "...\nc\n"),
        ("size ...\n", "size 12\n", "size ...\n"),
        ("run  1.5 ms  2x\n", "run 12.25 s 3x\n", "run  1.5 ms  2x\n"),
        ("run 1.5 ms\n", "build 1.5 ms\n", "build 1.5 ms\n"),
    ] {
        assert_eq!(refreshed(shown, output, true), expected);
    }
    assert_eq!(refreshed("...\n", "error\n", false), "error\n");
}
