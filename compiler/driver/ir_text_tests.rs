//! IR text against the whole compiler: all that is printed parses back, and all that parses can
//! be optimized, interpreted and compiled.

use std::sync::Arc;
use std::{fs, io, panic};

use fastrand::Rng;
use rayon::prelude::*;
use walkdir::WalkDir;

use crate::interpret::{self, Limits};
use crate::ir::Module;
use crate::ir::text::parse_with;
use crate::opt::{Level, Pipeline, Settings};
use crate::source::{Source, render};
use crate::{analysis, backend, lower};

const MUTANTS: u64 = 1500;

fn source(text: &str) -> Arc<Source> {
    Arc::new(Source::new("test", text))
}

fn read_all(folders: &[&str], extension: &str) -> Vec<String> {
    let walk = |folder| WalkDir::new(format!("{}/{folder}", env!("CARGO_MANIFEST_DIR")));
    let files = folders.iter().flat_map(|folder| walk(folder).sort_by_file_name());
    let paths = files.map(|file| file.unwrap().into_path());
    let paths = paths.filter(|path| path.extension().is_some_and(|found| found == extension));
    paths.map(|path| String::from_utf8_lossy(&fs::read(path).unwrap()).into_owned()).collect()
}

fn optimized(module: &Module, level: Level) -> Module {
    let (mut module, settings) = (module.clone(), Settings { verify: true, ..Settings::default() });
    Pipeline::for_level(level).run(&mut module, &settings).unwrap_or_else(|why| panic!("{why}"));
    module
}

/// The output and the counts of a short run.
fn behaviour(module: &Module) -> (Vec<u8>, u64, u64) {
    let (mut output, limits) = (Vec::new(), Limits { steps: Some(10_000), deadline: None });
    let args = vec!["3"; module.main().map_or(0, |main| module.functions[main].params.len())];
    let counts = interpret::run(module, &args, io::empty(), &mut output, &limits).counts;
    (output, counts.instructions, counts.checks)
}

fn assert_round_trip(module: &Module) {
    let text = source(&module.to_string());
    let parsed = parse_with(text.clone(), analysis::verify)
        .unwrap_or_else(|errors| panic!("{}", render(&text, &errors, false)));
    assert_eq!(parsed.to_string(), text.text());
    assert_eq!(behaviour(&parsed), behaviour(module), "{}", text.text());
}

#[test]
fn printed_programs_parse_back_at_every_level() {
    let programs = read_all(&["tests/conformance", "bench"], "mini");
    let modules: Vec<_> =
        programs.par_iter().filter_map(|text| lower::compile(source(text)).ok()).collect();
    assert!(modules.len() > 80);
    for module in &modules {
        for level in [Level::O0, Level::O1, Level::O2] {
            assert_round_trip(&optimized(module, level));
        }
    }
}

#[test]
fn names_that_are_words_of_the_ir_survive() {
    let text = "struct memory { const_: float, größe: byte }
        fn len(exit: int) -> int { return exit; }
        fn concat(phi: fn(int) -> int, inf: float) -> float {
            var copy = phi(2); var then = -inf; var nan = then; var check = concat;
            jump: cold: if copy < 0 goto cold;
            return nan;
        }
        fn main() { var concat2 = new memory { größe: 1 }; print(concat(len, 1.0), \"a\" + str(concat2.größe)); }";
    assert_round_trip(&lower::compile(source(text)).unwrap());
}

/// Changes a few lines, words or characters of `text`.
fn mutate(text: &str, random: &mut Rng) -> String {
    const ODD_WORDS: [&str; 14] = [
        "0",
        "-1",
        "1.5",
        "nan",
        "\"\"",
        "@main",
        "null",
        "9223372036854775807",
        "-2147483648",
        "4294967288",
        "udiv",
        "/",
        "<u",
        "é",
    ];
    let split = |line: &str| line.split_inclusive([' ', '(', ')', ',']).map(String::from).collect();
    let mut lines: Vec<Vec<String>> =
        text.lines().map(split).filter(|line: &Vec<_>| !line.is_empty()).collect();
    for _ in 0..random.u32(1..=2) {
        let at = random.usize(..lines.len());
        let near = random.usize(at.saturating_sub(6)..lines.len().min(at + 6));
        let donor = random.choice(&lines[near]).unwrap().clone();
        let word = random.usize(..lines[at].len());
        let ending = lines[at][word].trim_start_matches(|c| !" (),".contains(c)).to_owned();
        match random.u32(..8) {
            0 => drop(lines.remove(at)),
            1 => lines.insert(at, lines[near].clone()),
            2 => lines.swap(at, near),
            3 => lines[at][word].insert(0, random.char(' '..='~')),
            4 | 5 => lines[at][word] = format!("{}{ending}", random.choice(ODD_WORDS).unwrap()),
            _ => {
                lines[at][word] = donor.trim_end_matches([' ', '(', ')', ',']).to_owned() + &ending
            }
        }
    }
    lines.iter().map(|words| words.concat() + "\n").collect()
}

/// Whether `text` was valid.
fn survives(text: &str) -> bool {
    let source = source(text);
    match parse_with(source.clone(), analysis::verify) {
        Err(errors) => assert!(render(&source, &errors, false).contains("test:")),
        Ok(module) => {
            assert_round_trip(&module);
            for module in [optimized(&module, Level::O2), module] {
                let options = backend::Options { verify: true, ..backend::Options::default() };
                if let Err(backend::Error::Internal(why)) = backend::compile(&module, &options) {
                    panic!("{why}");
                }
            }
            return true;
        }
    }
    false
}

/// `MINIC_IR_MUTANTS=N` makes a longer run.
#[test]
fn mutated_text_is_refused_or_compiled() {
    let samples = read_all(&["tests/ir", "examples/ir"], "ir");
    let count = std::env::var("MINIC_IR_MUTANTS").map_or(MUTANTS, |count| count.parse().unwrap());
    let is_valid = |&seed: &u64| {
        let mut random = Rng::with_seed(seed);
        let text = mutate(random.choice(&samples).unwrap(), &mut random);
        panic::catch_unwind(|| survives(&text)).unwrap_or_else(|_| panic!("seed {seed}:\n{text}"))
    };
    let valid = (0..count).into_par_iter().filter(is_valid).count() as u64;
    assert!(valid > count / 20 && valid < count / 2, "{valid} of {count} were valid");
}
