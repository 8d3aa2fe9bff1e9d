//! `minic fuzz`: differential testing on generated programs.
//!
//! A program is [generated](generate) from a seed and taken along several [routes](route) through
//! the compiler. The [oracle] holds each to what the interpreter does on unoptimized IR. Where one
//! differs, the program is [shrunk](shrink) into a [finding] that names the pass to blame.

mod finding;
mod generate;
mod oracle;
mod route;
mod shrink;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::time::Duration;

pub use finding::Finding;
pub use generate::generate;
use oracle::Subject;
use route::Route;

use crate::driver::{Error, Result, Toolchain};
use crate::opt::Pipeline;

pub struct Fuzzer {
    /// The one pipeline to test, instead of the levels and random orders.
    pub pipeline: Option<Pipeline>,
    /// Programs whose seed is a multiple of this also run natively. Zero means none.
    pub native_every: u64,
    pub toolchain: Toolchain,
    /// For each pipeline and for each run. Nothing that works comes near it.
    pub time_limit: Duration,
}

/// What the programs that agreed have exercised.
#[derive(Default)]
pub struct Coverage {
    pub programs: usize,
    pub native_programs: usize,
    pub runs: usize,
    /// The runs that stop with a runtime error.
    pub stopped_runs: usize,
    /// For each pass, the number of programs that it changed.
    pub fired: BTreeMap<&'static str, usize>,
}

impl Coverage {
    pub fn add(&mut self, other: Self) {
        self.programs += other.programs;
        self.native_programs += other.native_programs;
        self.runs += other.runs;
        self.stopped_runs += other.stopped_runs;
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
        let program = generate(seed);
        let subject =
            Subject::new(&program.text, &program.runs, self.time_limit).map_err(|why| {
                Error::Internal(format!(
                    "the program generated from seed {seed} is unusable: {why}"
                ))
            })?;
        let routes = self.routes(seed);
        let mut coverage = Coverage {
            programs: 1,
            native_programs: routes.iter().any(|route| route.toolchain.is_some()).into(),
            runs: program.runs.len(),
            stopped_runs: subject.stopped_runs(),
            fired: BTreeMap::new(),
        };
        for route in &routes {
            match subject.follow(route)? {
                Ok(fired) => coverage.fired.extend(fired.into_iter().map(|pass| (pass, 1))),
                Err(fault) => {
                    let finding = Finding::investigate(seed, subject, route, fault)?;
                    return Ok(Verdict::Failed(Box::new(finding)));
                }
            }
        }
        Ok(Verdict::Agreed(coverage))
    }

    /// The interpreted routes come first, since a failure on them is the quickest to shrink.
    fn routes(&self, seed: u64) -> Vec<Route> {
        let mut routes = match &self.pipeline {
            Some(pipeline) => vec![Route::through(pipeline.clone())],
            None => Route::usual(seed),
        };
        if self.native_every > 0 && seed.is_multiple_of(self.native_every) {
            routes.extend(Route::native(&routes, &self.toolchain, seed / self.native_every));
        }
        routes
    }
}
