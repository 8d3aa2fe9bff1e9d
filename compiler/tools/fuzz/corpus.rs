//! The real programs that mutants are made from.

use std::path::{Path, PathBuf};
use std::time::Duration;

use fastrand::Rng;

use super::generate::mutants::Original;
use super::program::{Kind, Program, Run};
use super::subject::Subject;
use crate::driver::Result;
use crate::ir::{ForeignType, Role};
use crate::tools::test::{Test, discover, prepare};

/// The step budgets to try. A program gets the first in which one of its runs ends.
const BUDGETS: [u64; 2] = [200_000, 50_000_000];
/// A mutant may take this many times the steps of its original, and then some more.
const STEP_FACTOR: u64 = 4;
const SPARE_STEPS: u64 = 10_000;
/// Compiling an instruction on every route takes about as long as interpreting this many.
const STEPS_PER_INSTRUCTION: u64 = 1000;

#[derive(Default)]
pub struct Corpus {
    members: Vec<Member>,
    /// The files that cannot be mutated, each with the reason.
    pub left_out: Vec<(PathBuf, &'static str)>,
}

struct Member {
    path: PathBuf,
    original: Original,
    runs: Vec<Run>,
    steps: u64,
    /// How often it is chosen: the quicker it is to test, the more often.
    weight: u64,
}

impl Corpus {
    /// The files that `paths` name, and the `.mini` files below them.
    pub fn load(paths: &[PathBuf], time_limit: Duration) -> Result<Self> {
        let mut corpus = Self::default();
        for path in discover(paths, "")? {
            match Member::load(&path, time_limit) {
                Ok(member) => corpus.members.push(member),
                Err(reason) => corpus.left_out.push((path, reason)),
            }
        }
        Ok(corpus)
    }

    pub fn size(&self) -> usize {
        self.members.len()
    }

    /// Each program as it is.
    #[cfg(test)]
    pub(super) fn originals(&self) -> impl Iterator<Item = Program> {
        self.members.iter().map(|Member { original, runs, steps, .. }| Program {
            kind: Kind::Mutants,
            text: original.text().to_owned(),
            runs: runs.clone(),
            steps: *steps,
        })
    }

    /// A mutant, which may not compile, and the path of its original.
    pub fn mutant(&self, mut rng: Rng) -> (Program, &Path) {
        let mut ticket = rng.u64(0..self.members.iter().map(|member| member.weight).sum::<u64>());
        let mut member = &self.members[0];
        for next in &self.members[1..] {
            if ticket < member.weight {
                break;
            }
            ticket -= member.weight;
            member = next;
        }
        let (text, runs) = (member.original.mutate(&mut rng), member.runs.clone());
        (Program { kind: Kind::Mutants, text, runs, steps: member.steps }, &member.path)
    }
}

impl Member {
    fn load(path: &Path, time_limit: Duration) -> std::result::Result<Self, &'static str> {
        let Ok(Test::Program(module, expectation)) = prepare(path) else {
            return Err("`minic test` does not take it for a valid program with a `main`");
        };
        if path.extension().is_some_and(|it| it.eq_ignore_ascii_case("ir") || it == "json") {
            return Err("it is IR, and only Mini is mutated");
        }
        if !module.externs.is_empty() {
            return Err("it calls C, which the interpreter cannot do");
        }
        let mut runs = Vec::new();
        let input = expectation.input.unwrap_or_default();
        let mut argument_lists = vec![expectation.args];
        for function in module.functions.values() {
            if let Role::Main(signature) = &function.role {
                argument_lists.extend((0..3).map(|turn| small_arguments(&signature.params, turn)));
            }
        }
        for args in argument_lists {
            let run = Run { args, input: input.clone(), function: None };
            if !runs.contains(&run) {
                runs.push(run);
            }
        }
        let original = Original::new(&module.source);
        for steps in BUDGETS {
            let text = original.text().to_owned();
            let program = Program { kind: Kind::Mutants, text, runs: runs.clone(), steps };
            let cases = Subject::new(program, time_limit).map_or(Vec::new(), |it| it.cases);
            if let Some(steps) = cases.iter().map(|case| case.expected.steps).max() {
                let cost = 50 + module.size() as u64 + steps / STEPS_PER_INSTRUCTION;
                return Ok(Self {
                    path: path.to_owned(),
                    original,
                    runs: cases.into_iter().map(|case| case.run).collect(),
                    steps: STEP_FACTOR * steps + SPARE_STEPS,
                    weight: 1 + 1_000_000 / cost,
                });
            }
        }
        Err("it needs too many steps or too much memory; give it a smaller task with `// args:`")
    }
}

/// A different list for each `turn`.
fn small_arguments(params: &[ForeignType], turn: usize) -> Vec<String> {
    let argument = |(position, ty): (usize, &ForeignType)| {
        let choices = match ty {
            ForeignType::Bool => ["true", "false", "true", "false"],
            ForeignType::Float => ["0.0", "1.5", "-2.0", "100.0"],
            _ => ["0", "3", "1", "9"],
        };
        choices[(turn + position) % choices.len()].to_owned()
    };
    params.iter().enumerate().map(argument).collect()
}
