//! The folders of `compiler/` depend one way only, in the order of the code map.

use std::fs;
use std::path::Path;

use walkdir::WalkDir;

use crate::common::repository;

/// The folders in the code map of docs/architecture.md, from the bottom up.
fn layers() -> Vec<String> {
    let page = fs::read_to_string(repository("docs/architecture.md")).unwrap();
    let rows = page.lines().filter_map(|line| line.strip_prefix("| `compiler/")?.split_once("/`"));
    rows.map(|(folder, _)| folder.to_owned()).collect()
}

/// The names that start `crate::` paths, including those of `crate::{a, b::c}`.
fn used_folders(code: &str) -> Vec<&str> {
    let paths = code.split("crate::").skip(1).flat_map(|rest| match rest.strip_prefix('{') {
        Some(group) => group.split(';').next().unwrap().split(',').collect(),
        None => vec![rest],
    });
    paths
        .filter_map(|path| path.trim_start().split(|c: char| !c.is_alphanumeric()).next())
        .collect()
}

#[test]
fn a_folder_uses_only_those_before_it() {
    let layers = layers();
    let root = repository("compiler");
    for entry in WalkDir::new(&root).min_depth(2) {
        let path = entry.unwrap().into_path();
        let name = path.strip_prefix(&root).unwrap().to_str().unwrap();
        if Path::new(name).extension() != Some("rs".as_ref()) || name.ends_with("tests.rs") {
            continue;
        }
        let rank = layers.iter().position(|layer| name.starts_with(&format!("{layer}/")));
        let later = &layers[rank.unwrap_or_else(|| panic!("{name} is not on the code map")) + 1..];
        let text = fs::read_to_string(&path).unwrap();
        let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
        for used in used_folders(code) {
            assert!(!later.iter().any(|layer| layer == used), "{name} uses `{used}`");
        }
    }
}

#[test]
fn grouped_imports_count() {
    let code = "use crate::ir::Var;\nuse crate::{cli, opt::Level};\ncrate::tools::run();";
    assert_eq!(used_folders(code), ["ir", "cli", "opt", "tools"]);
}
