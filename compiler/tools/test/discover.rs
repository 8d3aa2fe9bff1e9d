//! Finds test files.

use std::path::PathBuf;

use rustc_hash::FxHashSet;
use walkdir::WalkDir;

use crate::driver::{self, Error, Result};

/// The files that `roots` name and the `.mini` files below them, once each, if their path
/// contains `filter`. Finding none is an error, so that a slip cannot pass for success.
pub fn discover(roots: &[PathBuf], filter: &str) -> Result<Vec<PathBuf>> {
    let mut tests = Vec::new();
    let mut seen = FxHashSet::default();
    for root in roots {
        root.metadata().map_err(|error| driver::cannot_read(root, &error))?;
        for entry in WalkDir::new(root).sort_by_file_name() {
            let entry = entry.map_err(|error| Error::Environment(error.to_string()))?;
            let path = entry.path();
            let is_test = entry.depth() == 0 || path.extension().is_some_and(|it| it == "mini");
            let is_wanted = is_test && !path.is_dir() && path.to_string_lossy().contains(filter);
            if is_wanted && seen.insert(path.to_owned()) {
                tests.push(path.to_owned());
            }
        }
    }
    match (tests.is_empty(), filter) {
        (false, _) => Ok(tests),
        (true, "") => Err(Error::Environment("no tests: found no `.mini` files there".into())),
        (true, _) => Err(Error::Environment(format!("no tests have `{filter}` in their path"))),
    }
}
