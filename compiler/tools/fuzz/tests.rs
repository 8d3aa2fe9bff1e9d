//! The fuzzer finds, shrinks and attributes bugs that are planted for it.

use std::fs;

use super::fault::Fault;
use super::finding::Culprit;
use super::program::{Program, Run};
use super::*;
use crate::check::Builtin;
use crate::ir::{InstKind, Module, Operand};
use crate::opt::{Pass, faulty};
use crate::tools::test::{Mode, Runner};

const TIME_LIMIT: Duration = Duration::from_secs(600);

fn fuzzer(kind: Kind) -> Fuzzer {
    Fuzzer {
        kind: Some(kind),
        corpus: Corpus::default(),
        pipeline: None,
        native_every: 0,
        toolchain: Toolchain::default(),
        time_limit: TIME_LIMIT,
    }
}

/// The first finding when `bug` is the second of four passes.
fn find(bug: &'static Pass, mut fuzzer: Fuzzer) -> Finding {
    let mut pipeline = Pipeline::from_names(["ssa", "sccp", "dce"]).unwrap();
    pipeline.passes.insert(1, bug);
    fuzzer.pipeline = Some(pipeline);
    let finding = (0..100).find_map(|seed| match fuzzer.test(seed).unwrap() {
        Verdict::Agreed(_) => None,
        Verdict::Failed(finding) => Some(*finding),
    });
    let finding = finding.expect("the bug is found");
    assert_eq!(finding.culprit, Culprit::Pass { name: bug.name, number: 2 });
    finding
}

/// The test is short, and a compiler without the bug passes it.
fn assert_is_a_small_test(finding: &Finding) {
    let code = finding.test.lines().filter(|line| !line.starts_with("//"));
    assert!(code.count() <= 30, "{}", finding.test);
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join(finding.kind.file_name());
    fs::write(&path, &finding.test).unwrap();
    for (extension, contents) in &finding.siblings {
        fs::write(path.with_extension(extension), contents).unwrap();
    }
    let (modes, toolchain) = (vec![Mode::Interpreter], Toolchain::default());
    let passes = Pipeline::default();
    let outcome = Runner { modes, passes, toolchain, time_limit: TIME_LIMIT }.run(&path);
    assert_eq!((outcome.tally.passed, outcome.tally.failed), (1, 0), "{}", finding.test);
}

#[test]
fn a_wrong_value_is_shrunk_to_the_operation() {
    for kind in [Kind::Templates, Kind::Tiny, Kind::Ir] {
        let finding = find(&faulty::MISCOMPILES, fuzzer(kind));
        assert!(finding.test.contains('^'), "{}", finding.test);
        assert_is_a_small_test(&finding);
    }
}

#[test]
fn a_lost_check_is_shrunk_to_a_test_of_the_error() {
    for kind in [Kind::Templates, Kind::Typed] {
        let finding = find(&faulty::DROPS_CHECKS, fuzzer(kind));
        assert!(finding.test.contains("// expect-runtime-error: "), "{}", finding.test);
        assert_is_a_small_test(&finding);
    }
}

/// The original has no `^` for the bug to spoil.
#[test]
fn a_mutant_reaches_what_its_original_does_not() {
    let directory = tempfile::tempdir().unwrap();
    let text = "fn main(n: int) { print(n + 3, n + 1, n & 7); /* } */ print(n % 5, n | 1); }";
    fs::write(directory.path().join("mine.mini"), text).unwrap();
    let corpus = Corpus::load(&[directory.path().into()], TIME_LIMIT).unwrap();
    let finding = find(&faulty::MISCOMPILES, Fuzzer { corpus, ..fuzzer(Kind::Mutants) });
    assert!(finding.test.contains("mine.mini") && finding.test.contains('^'), "{}", finding.test);
    assert_is_a_small_test(&finding);
}

#[test]
fn a_false_remark_is_a_failure() {
    let finding = find(&faulty::LIES, fuzzer(Kind::Templates));
    assert!(finding.symptom.contains("removed: it cannot fail"), "{}", finding.symptom);
}

#[test]
fn a_made_up_null_is_a_failure_even_if_nothing_reads_it() {
    let directory = tempfile::tempdir().unwrap();
    let text = "fn main(n: int) { var s = \"\"; for i in 0..n { if i > 0 { print(len(s)); } s = str(i); } }";
    fs::write(directory.path().join("mine.mini"), text).unwrap();
    let corpus = Corpus::load(&[directory.path().into()], TIME_LIMIT).unwrap();
    let passes = Pipeline::from_names(["copy-prop"]).unwrap().passes;
    let pipeline = Pipeline { passes: [&passes[..], &[&faulty::INVENTS_NULL]].concat() };
    let route = Route { is_watched: true, ..Route::through(pipeline) };
    let subject = Subject::new(corpus.originals().next().unwrap(), TIME_LIMIT).unwrap();
    let Err(fault) = oracle::follow(&subject, &route).unwrap() else { panic!("it is not caught") };
    let symptom = fault.describe(&subject.cases[0].expected.behaviour);
    assert!(symptom.contains("is used as an array"), "{symptom}");
}

#[test]
fn the_remarks_on_our_own_programs_are_true() {
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR"));
    let folders = ["bench", "examples", "tests"].map(|folder| root.join(folder));
    let corpus = Corpus::load(&folders, TIME_LIMIT).unwrap();
    assert!(corpus.size() > 100);
    for program in corpus.originals() {
        let subject = Subject::new(program, TIME_LIMIT).unwrap();
        for level in [Level::O1, Level::O2] {
            let route = Route { is_watched: true, ..Route::at(level) };
            if let Err(fault) = oracle::follow(&subject, &route).unwrap() {
                let symptom = fault.describe(&subject.cases[0].expected.behaviour);
                panic!("{level}: {symptom}\n{}", subject.program.text);
            }
        }
    }
}

#[test]
fn invalid_ir_is_a_failure() {
    let finding = find(&faulty::BREAKS_SSA, fuzzer(Kind::Templates));
    assert!(finding.symptom.contains("invalid"), "{}", finding.symptom);
    assert_is_a_small_test(&finding);
}

#[test]
fn a_panic_is_a_failure() {
    assert_eq!(find(&faulty::PANICS, fuzzer(Kind::Templates)).symptom, "out of ideas");
}

#[test]
fn a_hang_is_a_failure() {
    let time_limit = Duration::from_secs(5);
    assert!(find(&faulty::HANGS, Fuzzer { time_limit, ..fuzzer(Kind::Templates) }).hangs);
}

/// What the oracle makes of `text` when `bug` is the only pass.
fn fault_of(kind: Kind, text: &str, bug: fn(&Module) -> Module) -> Option<Fault> {
    let program = Program { kind, text: text.into(), runs: vec![Run::default()], steps: 1_000_000 };
    let pass = Pass::command("./bug", Box::new(move |module| Ok(bug(module))));
    let route = Route::through(Pipeline { passes: vec![pass] });
    oracle::follow(&Subject::new(program, TIME_LIMIT).unwrap(), &route).unwrap().err()
}

#[test]
fn keeping_garbage_is_a_failure() {
    let text = "struct Node { next: Node, load: [int] }
        var head = new Node {};
        fn main() {
            var tail = head;
            head = null;
            for i in 0..5000 { tail.next = new Node { load: new [int; 500] }; tail = tail.next; }
        }";
    let drops_null_stores = |module: &Module| {
        let mut module = module.clone();
        let main = module.main().unwrap();
        for block in module.functions[main].blocks.values_mut() {
            block
                .insts
                .retain(|it| !matches!(it.kind, InstKind::Store { value: Operand::ZERO, .. }));
        }
        module
    };
    assert!(fault_of(Kind::Memory, text, Module::clone).is_none());
    assert!(matches!(fault_of(Kind::Memory, text, drops_null_stores), Some(Fault::Hoards { .. })));
}

/// The bug does 512 times the work on a program that is 8 times as large.
#[test]
fn a_cubic_pass_is_a_failure() {
    let text = "fn main() {\nvar a = 0;\n// repeat\na += #;\n// end\n}";
    let cubic = |module: &Module| {
        let size = module.functions[module.main().unwrap()].size() as u64;
        for trip in 0..size.pow(3) / 16 {
            std::hint::black_box(trip);
        }
        module.clone()
    };
    assert!(fault_of(Kind::Growth, text, Module::clone).is_none());
    assert!(matches!(fault_of(Kind::Growth, text, cubic), Some(Fault::PassSlow { number: 1, .. })));
}

#[test]
fn a_seed_decides_the_program() {
    let text = |seed| fuzzer(Kind::Typed).text(seed).unwrap();
    assert_eq!(text(7), text(7));
    assert_ne!(text(7), text(8));
}

#[test]
fn typed_programs_call_every_built_in() {
    let text: String = (0..400).map(|seed| typed::generate(Rng::with_seed(seed)).text).collect();
    for (name, _) in Builtin::NAMED {
        assert!(text.contains(&format!("{name}(")), "no program calls `{name}`");
    }
}
