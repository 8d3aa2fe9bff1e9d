//! From a path to IR.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

use super::{Error, Result};
use crate::ir::text::Resemblance;
use crate::ir::{self, Module};
use crate::source::{Diagnostic, MAX_SOURCE_BYTES, Source, Span, did_you_mean};
use crate::{analysis, check, lint, lower, syntax};

const STDIN_NAME: &str = "<stdin>";

/// Reads Mini source, IR (`.ir` or `.json`), or any of them from standard input (`-`).
pub fn read_source(path: &Path) -> Result<Arc<Source>> {
    let (name, bytes) = if is_stdin(path) {
        (STDIN_NAME.into(), read_bounded(io::stdin()))
    } else {
        (path.to_string_lossy(), File::open(path).and_then(read_bounded))
    };
    let bytes = bytes.map_err(|error| cannot_read(path, &error))?;
    Ok(Arc::new(Source::decode(name, &bytes)?))
}

/// The unoptimized IR of `source`, whose name says what language it is in.
pub fn translate(source: Arc<Source>) -> Result<Module> {
    Ok(translate_any(source, Warnings::Skip)?.0)
}

/// The same, with the program's warnings in source order. IR has none.
pub fn translate_with_warnings(source: Arc<Source>) -> Result<(Module, Vec<Diagnostic>)> {
    translate_any(source, Warnings::Find)
}

#[derive(Clone, Copy)]
enum Warnings {
    Find,
    Skip,
}

/// A module and its warnings, or else errors.
type Translation = std::result::Result<(Module, Vec<Diagnostic>), Vec<Diagnostic>>;

/// The front end: parse, check, lower, lint.
fn translate_mini(source: &Arc<Source>, warnings: Warnings) -> Translation {
    // The checker also runs on a tree with syntax errors, so that one run reports both kinds.
    let (tree, syntax_errors) = syntax::parse(source);
    let (program, type_errors) = check::check(&tree);
    let errors = [syntax_errors, type_errors].concat();
    if !errors.is_empty() {
        return Err(Diagnostic::arrange(errors));
    }
    let module = lower::lower(&program, source.clone());
    let warnings = match warnings {
        Warnings::Find => [program.warnings, lint::lint(&module)].concat(),
        Warnings::Skip => Vec::new(),
    };
    Ok((module, Diagnostic::arrange(warnings)))
}

fn translate_any(source: Arc<Source>, warnings: Warnings) -> Result<(Module, Vec<Diagnostic>)> {
    let no_warnings = |module| (module, Vec::new());
    let parse_ir = || ir::text::parse_with(source.clone(), analysis::verify).map(no_warnings);
    let translation = match source.name() {
        name if name.to_ascii_lowercase().ends_with(".ir") => parse_ir(),
        _ if ir::json::is_json(&source) => {
            ir::json::read(&source, analysis::verify).map(no_warnings)
        }
        STDIN_NAME => {
            translate_mini(&source, warnings).or_else(|errors| {
                match ir::text::resemblance(source.text()) {
                    Resemblance::Fragment => parse_ir(),
                    Resemblance::Mini => Err(errors),
                    Resemblance::Either => parse_ir().or(Err(errors)),
                }
            })
        }
        name if [".dot", ".gv", ".mmd"].iter().any(|extension| name.ends_with(extension)) => {
            let error = Diagnostic::error(Span::default(), "a bare flow graph is not a program");
            Err(vec![error.with_help("`minic analyze` shows its dominators, loops and regions")])
        }
        _ => translate_mini(&source, warnings),
    };
    translation.map_err(|diagnostics| Error::Program { source, diagnostics })
}

/// Only an object file can do without `main`.
pub fn require_main(module: &Module) -> Result<()> {
    if module.main().is_some() {
        return Ok(());
    }
    let error = Diagnostic::error(Span::default(), "the program has no `main` function")
        .with_help("add `fn main() { … }`, or build an object file with `-c`");
    Err(Error::Program { source: module.source.clone(), diagnostics: vec![error] })
}

pub(super) fn is_stdin(path: &Path) -> bool {
    path == Path::new("-")
}

/// One byte past the limit is enough to refuse a file, and `/dev/zero` has no end.
fn read_bounded(reader: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader.take(MAX_SOURCE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

pub fn cannot_read(path: &Path, error: &io::Error) -> Error {
    let advice = match error.kind() {
        io::ErrorKind::NotFound => match similar_file(path) {
            Some(name) => {
                format!("no such file; did you mean `{}`?", path.with_file_name(name).display())
            }
            None => "no such file; check the name and the current directory".into(),
        },
        io::ErrorKind::IsADirectory => "it is a directory; name a file in it".into(),
        _ => return Error::io("read", path, error),
    };
    Error::Environment(format!("cannot read `{}`: {advice}", path.display()))
}

fn similar_file(path: &Path) -> Option<String> {
    let name = path.file_name()?.to_str()?;
    let with_extension = format!("{name}.mini");
    if path.with_file_name(&with_extension).exists() {
        return Some(with_extension);
    }
    let neighbours = Path::new(".").join(path).parent()?.read_dir().ok()?;
    did_you_mean(name, neighbours.filter_map(|entry| entry.ok()?.file_name().into_string().ok()))
}
