//! The programs that are measured, each in Mini and in C.

use std::fs;
use std::path::{Path, PathBuf};

use crate::{Options, Result};

pub struct Program {
    pub name: String,
    pub mini: PathBuf,
    pub c: PathBuf,
    pub args: Vec<String>,
    pub input: Option<PathBuf>,
}

fn bench_folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("bench")
}

impl Program {
    /// `NAME.mini` and `NAME.c` in `folder`.
    pub fn new(folder: &Path, name: &str, args: &str) -> Self {
        Self {
            name: name.into(),
            mini: folder.join(format!("{name}.mini")),
            c: folder.join(format!("{name}.c")),
            args: args.split_whitespace().map(String::from).collect(),
            input: None,
        }
    }

    /// A program under `bench/`, with the arguments that its comments give.
    pub fn load(subfolder: &str, name: &str, options: &Options) -> Result<Self> {
        let folder = bench_folder().join(subfolder);
        let text = fs::read_to_string(folder.join(format!("{name}.mini")))?;
        let comment = if options.smoke { "// args:" } else { "// bench-args:" };
        let args = text.lines().find_map(|line| line.strip_prefix(comment));
        Ok(Self::new(&folder, name, args.unwrap_or_default()))
    }
}

/// The selected programs of `bench/` itself, by name.
pub fn benchmarks(options: &Options) -> Result<Vec<Program>> {
    let mut names = Vec::new();
    for entry in fs::read_dir(bench_folder())? {
        let file = entry?.file_name().to_string_lossy().into_owned();
        names.extend(
            file.strip_suffix(".mini").filter(|name| options.selects(name)).map(String::from),
        );
    }
    if names.is_empty() {
        return Err("no benchmark's name matches the filter".into());
    }
    names.sort();
    names.iter().map(|name| Program::load("", name, options)).collect()
}
