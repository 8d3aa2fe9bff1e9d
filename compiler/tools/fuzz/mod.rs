//! `minic fuzz`: differential testing on generated programs.
//!
//! A [program] is [generated](generate) from a seed, or mutated from one in the [corpus]. What the
//! interpreter does with its unoptimized IR makes it a [subject]. The [oracle] takes that along
//! several [routes](route) through the compiler. Where one has a [fault], the program is
//! [shrunk](shrink) into a [finding] that names the pass to blame.

mod claims;
mod corpus;
mod fault;
mod finding;
mod generate;
mod lines;
mod oracle;
mod passes;
mod program;
mod route;
mod runner;
mod shrink;
mod subject;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::time::Duration;

use fastrand::Rng;

pub use corpus::Corpus;
pub use finding::Finding;
use generate::{foreign, graphs, growth, heap, nests, templates, tiny, typed};
pub use program::Kind;
use route::Route;
use subject::Subject;

use crate::driver::{Error, Result, Toolchain};
use crate::opt::{Level, Pipeline};

/// Without a kind, the seeds take turns at these. They need no files and no C compiler.
const USUAL_KINDS: [Kind; 3] = [Kind::Templates, Kind::Tiny, Kind::Typed];
/// How many programs to make from one seed, until one compiles and has a run that ends.
const ATTEMPTS: u64 = 200;
/// With a kind, one program in this many is verified after every pass.
const WATCH_EVERY: u64 = 17;

pub struct Fuzzer {
    pub kind: Option<Kind>,
    /// What mutants are made from.
    pub corpus: Corpus,
    /// The one pipeline to test, instead of the levels and random orders.
    pub pipeline: Option<Pipeline>,
    /// Programs whose seed is a multiple of this also run natively. Zero means none.
    pub native_every: u64,
    pub toolchain: Toolchain,
    /// For each pipeline, each run and each shrinking. Nothing that works comes near it.
    pub time_limit: Duration,
}

/// What the programs that agreed have exercised.
#[derive(Default)]
pub struct Coverage {
    pub programs: usize,
    pub native_programs: usize,
    /// Of programs with many functions, those that were called.
    pub functions: usize,
    pub native_functions: usize,
    pub runs: usize,
    /// The runs that stop with a runtime error.
    pub stopped_runs: usize,
    /// The programs that were looked at after every pass.
    pub watched_programs: usize,
    /// For each pass, the number of those that it changed.
    pub fired: BTreeMap<&'static str, usize>,
}

impl Coverage {
    pub fn add(&mut self, other: Self) {
        self.programs += other.programs;
        self.native_programs += other.native_programs;
        self.functions += other.functions;
        self.native_functions += other.native_functions;
        self.runs += other.runs;
        self.stopped_runs += other.stopped_runs;
        self.watched_programs += other.watched_programs;
        for (pass, count) in other.fired {
            *self.fired.entry(pass).or_default() += count;
        }
    }
}

pub enum Verdict {
    Agreed(Coverage),
    Failed(Box<Finding>),
}

impl Fuzzer {
    /// Tests the program of `seed`. An error means that the test could not be made.
    pub fn test(&self, seed: u64) -> Result<Verdict> {
        let (mut subject, origin) = self.subject(seed)?;
        let routes = self.routes(seed);
        let is_native = routes.iter().any(|route| route.toolchain.is_some());
        let errors = subject.cases.iter().filter_map(|it| it.expected.behaviour.runtime_error());
        let mut coverage = Coverage {
            programs: 1,
            native_programs: is_native.into(),
            functions: subject.functions(),
            native_functions: if is_native { subject.functions() } else { 0 },
            runs: subject.cases.len(),
            stopped_runs: errors.count(),
            watched_programs: routes[0].is_watched.into(),
            fired: BTreeMap::new(),
        };
        subject.join_calls()?;
        for route in &routes {
            match oracle::follow(&subject, route)? {
                Ok(fired) => coverage.fired.extend(fired.into_iter().map(|pass| (pass, 1))),
                Err(fault) => {
                    let finding = Finding::investigate(seed, &origin, subject, route, fault)?;
                    return Ok(Verdict::Failed(Box::new(finding)));
                }
            }
        }
        Ok(Verdict::Agreed(coverage))
    }

    /// The program of `seed`, under the comments that say how to run it.
    pub fn text(&self, seed: u64) -> Result<String> {
        let (subject, _) = self.subject(seed)?;
        let mut text = finding::directives(&subject.cases[0].run) + subject.module.source.text();
        if let (Kind::C, Some(c_source)) = (subject.program.kind, &subject.c_source) {
            text += &format!("/* The C file to link with:\n{c_source}*/\n");
        }
        Ok(text)
    }

    /// The program of `seed`, which is the same on every machine, and where it comes from.
    fn subject(&self, seed: u64) -> Result<(Subject, String)> {
        let kind = self.kind.unwrap_or(USUAL_KINDS[(seed % USUAL_KINDS.len() as u64) as usize]);
        for attempt in 0..ATTEMPTS {
            let rng = Rng::with_seed(seed ^ attempt << 56);
            let mut origin = kind.to_string();
            let program = match kind {
                Kind::Templates => templates::generate(rng),
                Kind::Tiny => tiny::generate(rng, seed),
                Kind::Nests => nests::generate(rng),
                Kind::Typed => typed::generate(rng),
                Kind::C => foreign::generate(rng),
                Kind::Ir => graphs::generate(rng),
                Kind::Memory => heap::generate(rng),
                Kind::Growth => growth::generate(rng),
                Kind::Mutants => {
                    let (mutant, path) = self.corpus.mutant(rng);
                    origin = format!("a mutant of {}", path.to_string_lossy().escape_debug());
                    mutant
                }
            };
            match Subject::new(program.clone(), self.time_limit) {
                Ok(subject) if !subject.cases.is_empty() => return Ok((subject, origin)),
                Ok(_) => {}
                Err(Error::Program { .. }) if kind == Kind::Mutants => {}
                Err(error) => {
                    let (why, text) = (error.render(false), program.text);
                    return Err(Error::Internal(format!(
                        "this program of seed {seed} ({origin}) is unusable:\n{text}\n{why}"
                    )));
                }
            }
        }
        Err(Error::Environment(format!(
            "none of {ATTEMPTS} programs from seed {seed} compiles and has a run that ends"
        )))
    }

    /// The interpreted routes come first, since a failure on them is the quickest to shrink.
    fn routes(&self, seed: u64) -> Vec<Route> {
        let mut routes = match (&self.pipeline, self.kind) {
            (Some(pipeline), _) => vec![Route::through(pipeline.clone())],
            // The textbook passes, which random orders include, are quadratic by design.
            (None, Some(Kind::Growth)) => vec![Route::at(Level::O2)],
            (None, _) => Route::usual(seed),
        };
        let native = match self.native_every {
            every if every > 0 && seed.is_multiple_of(every) => {
                Route::native(&routes, &self.toolchain, seed / every)
            }
            _ => Vec::new(),
        };
        let watches_all = matches!(self.kind, None | Some(Kind::Templates | Kind::Nests));
        for route in &mut routes {
            route.is_watched =
                watches_all || self.pipeline.is_some() || seed.is_multiple_of(WATCH_EVERY);
        }
        routes.extend(native);
        routes
    }
}
