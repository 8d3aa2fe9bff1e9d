//! Feeds the front end damaged programs. Each must give errors that can be drawn, or valid IR.

use std::sync::Arc;

use crate::analysis::verify;
use crate::driver::{Error, translate_with_warnings};
use crate::source::{Source, render};

/// `MINIC_MUTATIONS` asks for a longer run.
const MUTATIONS: u64 = 1000;

const FRAGMENTS: &str = "\
    { } ( ) [ ] ; , : . .. ..= ? = += ++ - ! && < \" ' \\ /* // # \n é \u{feff} 0 1.5 \
    9223372036854775808 null fn var const if else while do for in goto break return new struct \
    extern export int byte str -> x main exit(0); step switch case default let as (float) .push(x)";

fn seeds() -> Vec<Vec<u8>> {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/conformance");
    let entries = walkdir::WalkDir::new(folder).sort_by_file_name().into_iter();
    let paths = entries.map(|entry| entry.unwrap().into_path());
    let programs = paths.filter(|path| path.extension() == Some("mini".as_ref()));
    programs.map(|path| std::fs::read(path).unwrap()).collect()
}

/// Changes to whole lines and words often leave a valid program, and so reach the later phases.
fn mutate(program: &[u8], random: &mut fastrand::Rng) -> Vec<u8> {
    let ends_piece: fn(&u8) -> bool = match random.u8(..3) {
        0 => |&byte| byte == b'\n',
        1 => |&byte| byte == b' ',
        _ => |byte| !byte.is_ascii_alphanumeric(),
    };
    let stray = [random.u8(..)];
    let mut pieces: Vec<&[u8]> = program.split_inclusive(ends_piece).collect();
    let (here, there) = (random.usize(..pieces.len()), random.usize(..pieces.len()));
    let fragments: Vec<_> = FRAGMENTS.split(' ').collect();
    match random.u8(..12) {
        0..3 => pieces[here] = b" ",
        3..5 => pieces.swap(here, there),
        5..7 => pieces.insert(here, pieces[there]),
        7..10 => pieces.insert(here, random.choice(fragments).unwrap().as_bytes()),
        10 => pieces.insert(here, &stray),
        _ => pieces.truncate(here + 1),
    }
    pieces.concat()
}

/// Whether the program was accepted.
fn survives(bytes: &[u8]) -> bool {
    let Ok(source) = Source::decode("mutant.mini", bytes).map(Arc::new) else { return false };
    match translate_with_warnings(source.clone()) {
        Ok((module, warnings)) => {
            render(&source, &warnings, false);
            for function in module.functions.values() {
                verify(&module, function).unwrap();
            }
            true
        }
        Err(Error::Program { diagnostics, .. }) => {
            assert!(render(&source, &diagnostics, false).starts_with("mutant.mini:"));
            false
        }
        Err(_) => panic!("the error has no place in the program"),
    }
}

#[test]
fn mutated_programs_never_crash_the_front_end() {
    let count = std::env::var("MINIC_MUTATIONS").map_or(MUTATIONS, |count| count.parse().unwrap());
    let seeds = seeds();
    let mut accepted = 0;
    for number in 0..count {
        let mut random = fastrand::Rng::with_seed(number);
        let mut program = random.choice(&seeds).unwrap().clone();
        for _ in 0..random.u8(1..=4) {
            program = mutate(&program, &mut random);
        }
        let Ok(is_valid) = std::panic::catch_unwind(|| survives(&program)) else {
            panic!("mutant {number} crashed:\n{}", String::from_utf8_lossy(&program));
        };
        accepted += u64::from(is_valid);
    }
    assert!((count / 20..count / 2).contains(&accepted), "{accepted} of {count} were accepted");
}
