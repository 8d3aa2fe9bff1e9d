//! From a path to IR.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

use super::{Error, Result};
use crate::ir::{self, Module};
use crate::source::{Diagnostic, MAX_SOURCE_BYTES, Source, Span, did_you_mean};
use crate::{analysis, lint, lower};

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
    translate_by(source, lower::compile, |module| module)
}

/// The same, with the program's warnings. IR text has none.
pub fn translate_with_warnings(source: Arc<Source>) -> Result<(Module, Vec<Diagnostic>)> {
    translate_by(source, lint::compile, |module| (module, Vec::new()))
}

fn translate_by<T>(
    source: Arc<Source>,
    compile: fn(Arc<Source>) -> std::result::Result<T, Vec<Diagnostic>>,
    from_ir: fn(Module) -> T,
) -> Result<T> {
    let parse_ir = || ir::text::parse_with(source.clone(), analysis::verify).map(from_ir);
    let module = match source.name() {
        name if name.to_ascii_lowercase().ends_with(".ir") => parse_ir(),
        _ if ir::json::is_json(&source) => ir::json::read(&source, analysis::verify).map(from_ir),
        STDIN_NAME => compile(source.clone()).or_else(|errors| parse_ir().or(Err(errors))),
        _ => compile(source.clone()),
    };
    module.map_err(|diagnostics| Error::Program { source, diagnostics })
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
