//! `minic compare`: builds one program with several pipelines, runs the builds on the same
//! arguments and input, and reports what changed, why, and what it gained.

mod answers;
mod figures;
mod json;
mod listing;
mod measure;
mod page;
mod report;
mod side_by_side;
mod suite;
mod table;
mod timing;
mod verdict;

use std::sync::Arc;

pub use json::json;
pub use listing::Listing;
use measure::Build;
pub use page::page;
pub use report::report;
pub use side_by_side::side_by_side;
pub use suite::Suite;
use verdict::{Positions, Verdict};

use crate::driver::{Result, Toolchain, Trial};
use crate::opt::Pipeline;
use crate::source::Source;

/// One way to build the program.
#[derive(Clone)]
pub struct Contender {
    pub name: String,
    pub source: Arc<Source>,
    pub pipeline: Pipeline,
}

/// What all contenders have in common.
#[derive(Clone)]
pub struct Conditions {
    pub toolchain: Toolchain,
    pub trial: Trial,
    /// The interpreter gives up counting after this many instructions.
    pub step_budget: u64,
    /// How often to run each build, if not left to [`timing::rounds`].
    pub runs: Option<usize>,
}

pub struct Comparison {
    /// Never empty.
    builds: Vec<Build>,
    pub verdict: Verdict,
}

impl Comparison {
    /// `announce` is told what is under way.
    pub fn run(
        contenders: Vec<Contender>,
        conditions: &Conditions,
        announce: &dyn Fn(String),
    ) -> Result<Self> {
        let builds = measure::measure(contenders, conditions, announce)?;
        let runs: Vec<_> = builds.iter().map(|build| (build.name(), &build.behaviour)).collect();
        let is_one_program = builds.iter().all(|build| build.shares_source(&builds[0]));
        let positions = if is_one_program { Positions::Count } else { Positions::MayDiffer };
        let verdict = Verdict::of(&runs, conditions.trial.time_limit, positions);
        Ok(Self { builds, verdict })
    }

    /// The name of the file, or of both.
    fn name(&self) -> String {
        let [first, last] = [self.baseline(), self.subject()].map(Build::file);
        if first == last { first.to_owned() } else { format!("{first} → {last}") }
    }

    /// The source that the subject's remarks are about.
    fn source(&self) -> &Source {
        &self.subject().module.source
    }

    /// How many instructions a line of that source executed in its first build, or 0 if unknown.
    fn heat(&self, line: u32) -> u64 {
        let first = self.builds.iter().find(|build| build.shares_source(self.subject()));
        let counts = first.and_then(|build| build.counts.as_ref().ok());
        counts.map_or(0, |counts| counts.by_line[line as usize])
    }

    /// The build that the others are measured against.
    fn baseline(&self) -> &Build {
        &self.builds[0]
    }

    /// The build whose remarks and code are shown beside the baseline's.
    fn subject(&self) -> &Build {
        &self.builds[self.builds.len() - 1]
    }

    /// "O0 against O2"
    fn title(&self) -> String {
        let others: Vec<_> = self.builds[1..].iter().map(Build::name).collect();
        let against = if others.is_empty() { "" } else { " against " };
        format!("{}{against}{}", self.baseline().name(), others.join(" and "))
    }
}
