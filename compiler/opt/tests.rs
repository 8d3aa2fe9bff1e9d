//! Runs the files in `tests/passes`, which show where each pass fires and where it must not.
//!
//! Each pass has an `.ir` file of its name. That lists passes on a `// passes:` line, and the IR
//! they give is kept beside it in an `.expected` file. A `.mini` file goes through `-O2`; a line
//! marked `// fires: PASS` must have code that the pass removed or changed, and one marked
//! `// never: PASS` must not.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use expect_test::expect_file;
use walkdir::WalkDir;

use super::{Level, PASSES, Pass, Pipeline, Settings, Step};
use crate::ir::{Form, Module};
use crate::source::{Source, render};
use crate::{analysis, ir, lower};

const SETTINGS: Settings = Settings { verify: true, limit: None, remarks: true };

fn files(extension: &str) -> Vec<(PathBuf, Arc<Source>)> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/passes");
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let files: Vec<_> = paths
        .filter(|path| path.extension().is_some_and(|found| found == extension))
        .map(|path| {
            let source =
                Source::new(path.display().to_string(), &std::fs::read_to_string(&path).unwrap());
            (path, Arc::new(source))
        })
        .collect();
    assert!(!files.is_empty());
    files
}

/// The pass names after `marker` on a line.
fn marked<'a>(line: &'a str, marker: &str) -> Vec<&'a str> {
    let after = line.split_once(marker).map_or("", |(_, after)| after);
    let list = after.split(['(', '/']).next().unwrap_or_default();
    list.split([',', ' ']).filter(|name| !name.is_empty()).collect()
}

/// The module of an `.ir` file, and the passes that it lists.
fn example(source: &Arc<Source>) -> (Module, Pipeline) {
    let module = ir::text::parse_with(source.clone(), analysis::verify)
        .unwrap_or_else(|errors| panic!("{}", render(source, &errors, false)));
    let names = source.text().lines().flat_map(|line| marked(line, "// passes:"));
    (module, Pipeline::from_names(names).unwrap())
}

#[test]
fn passes_turn_ir_into_the_expected_ir() {
    for (path, source) in files("ir") {
        let (mut module, pipeline) = example(&source);
        assert!(!pipeline.passes.is_empty(), "{} names no passes", path.display());
        pipeline.run(&mut module, &SETTINGS).unwrap();
        expect_file![path.with_extension("expected")].assert_eq(&module.to_string());
    }
}

/// The functions called `keeps_…` hold what the pass must leave alone.
#[test]
fn every_pass_has_an_example_where_it_fires_and_one_where_it_must_not() {
    let files = files("ir");
    for pass in PASSES {
        let name = format!("{}.ir", pass.name.replace('-', "_"));
        let Some((_, source)) = files.iter().find(|(path, _)| path.ends_with(&name)) else {
            panic!("tests/passes/{name} is missing")
        };
        let (mut module, mut pipeline) = example(source);
        // Building SSA form for the pass must not count as its doing.
        if pass.form == Form::Ssa && pass.name != "ssa" {
            pipeline.passes.insert(0, Pass::named("ssa").unwrap());
        }
        let (mut changed, mut kept) = (0, 0);
        let count = |step: Step| {
            let functions = step.before.functions.values().zip(step.after.functions.values());
            for (before, after) in functions.filter(|_| step.pass.name == pass.name) {
                if before.blocks != after.blocks {
                    changed += 1;
                } else if before.name.starts_with("keeps_") {
                    kept += 1;
                }
            }
        };
        pipeline.run_observed(&mut module, &SETTINGS, count).unwrap();
        assert!(changed > 0, "`{}` changes nothing in {name}", pass.name);
        assert!(kept > 0, "{name} has no function `keeps_…` that stays as it is");
    }
}

#[test]
fn passes_fire_on_the_marked_lines_only() {
    let mut wrong = Vec::new();
    for (path, source) in files("mini") {
        let mut module = lower::compile(source.clone())
            .unwrap_or_else(|errors| panic!("{}", render(&source, &errors, false)));
        let report = Pipeline::for_level(Level::O2).run(&mut module, &SETTINGS).unwrap();
        for (number, line) in (1..).zip(source.text().lines()) {
            for (marker, wanted) in [("// fires:", true), ("// never:", false)] {
                for name in marked(line, marker) {
                    let pass = Pass::named(name).unwrap();
                    let fired = report.records.iter().any(|record| {
                        record.pass == pass.name
                            && !record.is_miss()
                            && source.line(record.operation.span.start) == number
                    });
                    if fired != wanted {
                        wrong.push(format!("{}:{number}: {marker} {name}", path.display()));
                    }
                }
            }
        }
    }
    assert!(wrong.is_empty(), "these marks do not hold:\n{}", wrong.join("\n"));
}

#[test]
fn no_pass_leaves_a_direct_call_that_does_not_fit() {
    let text = include_str!("../../tests/ir/misfit_calls.ir");
    let source = Arc::new(Source::new("misfit_calls.ir", text));
    let module = ir::text::parse_with(source, analysis::verify).unwrap();
    for &pass in PASSES {
        Pipeline { passes: vec![pass] }.run(&mut module.clone(), &SETTINGS).unwrap();
    }
}

/// The unoptimized IR of every valid program in the repository.
pub fn our_programs() -> Vec<Module> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let entries = ["bench", "examples", "tests"].map(|folder| WalkDir::new(root.join(folder)));
    let paths = entries.into_iter().flatten().map(|entry| entry.unwrap().into_path());
    let mut modules = Vec::new();
    for path in paths.filter(|path| path.extension().is_some_and(|it| it == "mini")) {
        let source = Source::decode(path.to_string_lossy(), &std::fs::read(&path).unwrap());
        modules.extend(source.ok().and_then(|source| lower::compile(source.into()).ok()));
    }
    assert!(modules.len() > 100);
    modules
}

#[test]
fn every_run_of_o2_changes_some_program_and_none_loses_a_line() {
    let pipeline = Pipeline::for_level(Level::O2);
    let mut is_idle = vec![true; pipeline.passes.len()];
    for mut module in our_programs() {
        let mut run = 0;
        let observe = |step: Step| {
            is_idle[run] &= !step.changed();
            run += 1;
            for block in step.after.functions.values().flat_map(|it| it.blocks.values()) {
                let mut sites = block.insts.iter().map(|it| it.site).chain([block.terminator_site]);
                let (pass, file) = (step.pass.name, step.after.source.name());
                assert!(sites.all(|site| !site.span.is_empty()), "`{pass}` lost a line of {file}");
            }
        };
        pipeline.run_observed(&mut module, &Settings::default(), observe).unwrap();
    }
    let runs = (1..).zip(&pipeline.passes).zip(is_idle);
    let idle: Vec<_> = runs.filter(|&(_, is_idle)| is_idle).map(|(run, _)| run).collect();
    assert!(idle.is_empty(), "these runs change nothing: {idle:?}");
}
