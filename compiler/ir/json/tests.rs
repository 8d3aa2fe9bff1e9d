//! All that is written reads back, and whatever is read is refused or can be compiled.

use std::fs;
use std::sync::Arc;

use expect_test::expect;
use fastrand::Rng;
use rayon::prelude::*;
use serde_json::Value;
use walkdir::WalkDir;

use super::{read, write};
use crate::ir::{Module, Site};
use crate::opt::{Level, Pipeline, Settings};
use crate::source::{Source, render};
use crate::{analysis, backend, driver};

fn load(folder: &str) -> Vec<Module> {
    let files = WalkDir::new(format!("{}/{folder}", env!("CARGO_MANIFEST_DIR")));
    let load = |path: &std::path::Path| {
        let is_program = path.extension().is_some_and(|it| it == "mini" || it == "ir");
        let text =
            fs::read_to_string(path).ok().filter(|text| is_program && text.len() < 20_000)?;
        driver::translate(Arc::new(Source::new(path.to_string_lossy(), &text))).ok()
    };
    files.into_iter().filter_map(|file| load(file.unwrap().path())).collect()
}

fn parse(text: &str) -> Result<Module, String> {
    let source = Arc::new(Source::new("t.json", text));
    read(&source, analysis::verify).map_err(|errors| render(&source, &errors, false))
}

fn sites(module: &Module) -> Vec<Site> {
    let insts = module.functions.values().flat_map(|function| function.insts());
    insts.map(|inst| inst.site).filter(|site| !site.span.is_empty()).collect()
}

#[test]
fn every_program_reads_back_with_its_positions() {
    let mut modules = ["tests/conformance/language", "tests/ir", "bench"].map(load).concat();
    assert!(modules.len() > 40);
    for mut module in load("bench") {
        Pipeline::for_level(Level::O2).run(&mut module, &Settings::default()).unwrap();
        modules.push(module);
    }
    for module in &modules {
        let text = write(module);
        let again = parse(&text).unwrap_or_else(|errors| panic!("{errors}"));
        assert_eq!(again.to_string(), module.to_string());
        assert_eq!(sites(&again), sites(module));
        assert_eq!(write(&again), text);
    }
}

#[test]
fn a_mistake_is_told_with_its_place() {
    let first_line = |instr: &str| {
        let text = format!(
            "{{\"version\": 1, \"functions\": [{{\"name\": \"main\", \"blocks\": [\n\
             {{\"label\": \"start\", \"instrs\": [\n{instr},\n{{\"op\": \"return\"}}]}}]}}]}}"
        );
        parse(&text).unwrap_err().lines().next().unwrap().to_owned()
    };
    let mistakes = [
        r#"{"op": "move" "dest": "x"}"#,
        r#"{"op": "mov", "dest": "x", "args": [1]}"#,
        r#"{"op": "+", "dest": "x", "args": [1]}"#,
        r#"{"op": "+", "args": [1, 2]}"#,
        r#"{"op": "+", "dest": "x", "args": [1, "y"]}"#,
        r#"{"op": "+", "dest": "x", "args": [1, 2.5]}"#,
        r#"{"op": "move", "dest": "x", "args": [9223372036854775808]}"#,
        r#"{"op": "move", "dest": "x y", "args": [1]}"#,
        r#"{"op": "check", "kind": "assert", "dest": "x", "args": [1]}"#,
        r#"{"op": "call", "callee": "mian"}"#,
        r#"{"op": "jump", "labels": ["start"]}"#,
    ];
    let expected = expect![[r#"
        t.json:3:15: error: this is not JSON: expected `,` or `}`
        t.json:3:8: error: in function `main`: unknown operation `mov`
        t.json:3:1: error: in function `main`: `args` must have a length of 2, not 1
        t.json:3:1: error: in function `main`: this object has no `dest`
        t.json:3:38: error: in function `main`: unknown variable `y`
        t.json:3:1: error: in function `main`, at `start: x := 1 + 2.5`: expected `int`, but `2.5` is `float`
        t.json:3:38: error: in function `main`: this integer does not fit in 64 bits
        t.json:3:24: error: in function `main`: a variable's name looks like `sum`, `sum.2` or `%7`
        t.json:3:43: error: in function `main`: `check` has no result
        t.json:3:26: error: in function `main`: unknown function `mian`
        t.json:4:1: error: in function `main`: the `jump` before this ends the block"#]];
    expected.assert_eq(&mistakes.map(first_line).join("\n"));
    assert!(parse(r#"{"version": 2}"#).unwrap_err().contains("reads only version 1"));
    assert!(parse(&"[".repeat(100_000)).unwrap_err().contains("this is not JSON"));
}

/// The JSON pointer of every value inside `value`.
fn pointers(value: &Value, own: &str, found: &mut Vec<String>) {
    let children: Vec<(String, &Value)> = match value {
        Value::Array(items) => (0..).map(|index: u32| index.to_string()).zip(items).collect(),
        Value::Object(members) => members.iter().map(|(key, it)| (key.clone(), it)).collect(),
        _ => Vec::new(),
    };
    for (key, child) in children {
        found.push(format!("{own}/{key}"));
        pointers(child, &format!("{own}/{key}"), found);
    }
}

#[test]
fn mutated_json_is_refused_or_compiled() {
    const ODD_VALUES: &str = r#"[null, 0, -1, 4294967295, 1e99, "", "é", "main", [], {}, true]"#;
    let odd_values: Vec<Value> = serde_json::from_str(ODD_VALUES).unwrap();
    let mut modules = load("tests/ir").into_iter();
    let module = modules.find(|it| it.source.name().ends_with("every_form.ir")).unwrap();
    let original: Value = serde_json::from_str(&write(&module)).unwrap();
    let mut places = Vec::new();
    pointers(&original, "", &mut places);

    let is_valid = |&seed: &u64| {
        let (mut random, mut mutant) = (Rng::with_seed(seed), original.clone());
        let place = random.choice(&places).unwrap();
        let key = place.rsplit('/').next().unwrap();
        let alike: Vec<&String> = places.iter().filter(|other| other.ends_with(key)).collect();
        let donor = original.pointer(random.choice(&alike).unwrap()).unwrap();
        let value = if random.bool() { donor } else { random.choice(&odd_values).unwrap() };
        *mutant.pointer_mut(place).unwrap() = value.clone();
        let Ok(module) = parse(&mutant.to_string()) else { return false };
        let text = Arc::new(Source::new("t.ir", &module.to_string()));
        assert!(driver::translate(text).is_ok(), "{place} = {value}");
        let compiled = backend::compile(&module, &backend::Options::default());
        assert!(!matches!(compiled, Err(backend::Error::Internal(_))), "{place} = {value}");
        true
    };
    let valid = (0..300_u64).into_par_iter().filter(is_valid).count();
    assert!((20..200).contains(&valid), "{valid} were valid");
}
