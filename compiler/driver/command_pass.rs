//! Passes that are commands: they read the IR as JSON, and write it back.
//!
//! Only the command line reaches [`parse_passes`], so no file's contents can start a command.

use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use super::{Ending, Error, Result, Trial, error, process};
use crate::analysis;
use crate::ir::{Module, json};
use crate::opt::{Pass, PassFailure, Pipeline, UnknownPass};
use crate::source::{Source, render};

const TIME_LIMIT_VARIABLE: &str = "MINIC_PASS_TIMEOUT";
const DEFAULT_TIME_LIMIT: Duration = Duration::from_secs(10);
const HANG: &str = "it did not end within the time limit";
/// A fault shows the last lines of standard error, where a traceback has its point.
const MAX_MESSAGE_LINES: usize = 20;
const MAX_LINE_CHARS: usize = 200;

/// What becomes of the standard error of a command that succeeds.
#[derive(Clone, Copy, PartialEq)]
pub enum PassMessages {
    Shown,
    Hidden,
}

/// The pipeline of a list such as `ssa,./my_licm.py,dce`. An entry with a `/` is a command.
pub fn parse_passes(list: &str, messages: PassMessages) -> std::result::Result<Pipeline, String> {
    let mut pipeline = Pipeline::default();
    for entry in list.split(',').map(str::trim).filter(|entry| !entry.is_empty()) {
        let pass = if entry.contains('/') {
            command(entry, messages, None)
        } else {
            Pass::named(entry).map_err(|error| unknown_pass(entry, &error))?
        };
        pipeline.passes.push(pass);
    }
    Ok(pipeline)
}

fn unknown_pass(entry: &str, error: &UnknownPass) -> String {
    if entry.contains('.') || Path::new(entry).is_file() {
        return format!("there is no pass called `{entry}`; as a command, it is `./{entry}`");
    }
    error.to_string()
}

/// Without a `time_limit`, the environment sets it.
fn command(entry: &str, messages: PassMessages, time_limit: Option<Duration>) -> &'static Pass {
    let words = words_of(entry);
    let rewrite = move |module: &Module| {
        run(&words, module, messages, time_limit.map_or_else(usual_time_limit, Ok)?)
    };
    Pass::command(entry, Box::new(rewrite))
}

/// If `failure` is a command's hang: `pipeline`, giving up on that command much sooner.
pub fn impatient(pipeline: &Pipeline, failure: &PassFailure) -> Option<Pipeline> {
    if !failure.reason.starts_with(HANG) {
        return None;
    }
    let (mut pipeline, limit) = (pipeline.clone(), usual_time_limit().ok()? / 10);
    pipeline.passes[failure.number - 1] = command(failure.pass, PassMessages::Hidden, Some(limit));
    Some(pipeline)
}

/// Fails if a command of `pipeline` cannot be started, before it is blamed for many programs.
pub fn require_commands(pipeline: &Pipeline) -> Result<()> {
    for pass in pipeline.passes.iter().filter(|pass| pass.is_command()) {
        let program = &words_of(pass.name)[0];
        let error = match Path::new(program).metadata() {
            // One without a `/` is looked for on the PATH.
            _ if !program.contains('/') => continue,
            Ok(file) if file.is_file() && file.permissions().mode() & 0o111 != 0 => continue,
            Ok(_) => io::ErrorKind::PermissionDenied.into(),
            Err(error) => error,
        };
        let reason = cannot_start(program, &error);
        return Err(Error::Environment(format!("the pass `{}` failed: {reason}", pass.name)));
    }
    Ok(())
}

/// The program and its arguments. No shell is involved, but quotes work as they do in one.
fn words_of(entry: &str) -> Vec<String> {
    match shlex::split(entry) {
        Some(words) if !words.is_empty() && !Path::new(entry).exists() => words,
        _ => vec![entry.to_owned()],
    }
}

fn run(
    words: &[String],
    module: &Module,
    messages: PassMessages,
    time_limit: Duration,
) -> std::result::Result<Module, String> {
    let input = json::write(module);
    let trial = Trial { input: input.clone().into_bytes().into(), ..Trial::new(time_limit) };
    let behaviour = process::capture(Command::new(&words[0]).args(&words[1..]), true, &trial)
        .map_err(|error| cannot_start(&words[0], &error))?;
    let result = match behaviour.ending {
        Ending::Exited(0) => read_output(&behaviour.output, &input, module),
        Ending::Exited(status) => Err(format!("it ended with exit status {status}")),
        Ending::OutOfTime => Err(format!("{HANG} of {time_limit:?} ({TIME_LIMIT_VARIABLE})")),
        ending => Err(format!("it was {ending}")),
    };
    if result.is_ok() && messages == PassMessages::Shown {
        let _ = io::stderr().write_all(behaviour.messages.as_bytes());
    }
    result.map_err(|reason| reason + &last_messages(&behaviour.messages))
}

fn usual_time_limit() -> std::result::Result<Duration, String> {
    let Ok(text) = std::env::var(TIME_LIMIT_VARIABLE) else { return Ok(DEFAULT_TIME_LIMIT) };
    match text.parse::<f64>() {
        Ok(seconds) if seconds > 0.0 && seconds <= 86_400.0 => Ok(Duration::from_secs_f64(seconds)),
        _ => Err(format!("{TIME_LIMIT_VARIABLE} must be seconds, above 0 and at most 86400")),
    }
}

/// The verified module that a command wrote when it was given `before`, written as `input`.
fn read_output(output: &[u8], input: &str, before: &Module) -> std::result::Result<Module, String> {
    let text = str::from_utf8(output).map_err(|error| {
        format!("its output is not UTF-8, from byte {} on", error.valid_up_to() + 1)
    })?;
    if text.trim().is_empty() {
        return Err("it wrote nothing; a pass writes the program to standard output".into());
    }
    let output = Source::new("<its output>", text);
    let after = json::read_rewritten(output.text(), before, analysis::verify).map_err(|error| {
        format!("its output is not valid IR\n{}", render(&output, &[error], false).trim_end())
    })?;
    if before.main().is_some() && after.main().is_none() {
        return Err("its output has no function `main`".into());
    }
    // Reading numbers the variables anew, which must not pass for a change.
    Ok(if json::write(&after) == input { before.clone() } else { after })
}

fn cannot_start(program: &str, error: &io::Error) -> String {
    let advice = match error.kind() {
        _ if Path::new(program).is_dir() => "it is a directory".to_owned(),
        io::ErrorKind::PermissionDenied => "it is not executable; use `chmod +x`".to_owned(),
        _ if Path::new(program).is_file() => {
            "its first line must name an interpreter that exists, as `#!/usr/bin/env python3` does"
                .to_owned()
        }
        _ => error::reason(error),
    };
    format!("cannot start `{program}`: {advice}")
}

/// The end of a command's standard error, under a heading, with nothing that a terminal would obey.
fn last_messages(messages: &str) -> String {
    let lines: Vec<&str> = messages.trim_end().lines().collect();
    let mut text = match lines.len() {
        0 => return String::new(),
        1..=MAX_MESSAGE_LINES => "\nits standard error:".to_owned(),
        count => format!("\nits standard error, the last {MAX_MESSAGE_LINES} of {count} lines:"),
    };
    for line in &lines[lines.len().saturating_sub(MAX_MESSAGE_LINES)..] {
        text += "\n    ";
        let plain = console::strip_ansi_codes(line).replace(char::is_control, " ");
        text += &console::truncate_str(&plain, MAX_LINE_CHARS, "…");
    }
    text
}
