//! `minic compare`: builds one program with several pipelines, runs the builds on the same
//! arguments and input, and reports what changed, why, and what it gained.

mod figures;
mod json;
mod listing;
mod measure;
mod page;
mod report;
mod side_by_side;
mod timing;
mod verdict;

use std::ffi::OsString;
use std::sync::Arc;
use std::time::Duration;

pub use json::json;
pub use listing::Listing;
use measure::Build;
pub use page::page;
pub use report::report;
pub use side_by_side::side_by_side;
use verdict::Verdict;

use crate::driver::{self, Result, Toolchain};
use crate::ir::Module;
use crate::opt::Pipeline;
use crate::source::Source;

/// One way to build the program.
pub struct Contender {
    pub name: String,
    pub pipeline: Pipeline,
}

/// What all contenders have in common.
pub struct Conditions {
    pub toolchain: Toolchain,
    pub args: Vec<OsString>,
    pub time_limit: Duration,
    /// The interpreter gives up counting after this many instructions.
    pub step_budget: u64,
    /// How often to run each build, if not left to [`timing::repeat`].
    pub runs: Option<usize>,
}

pub struct Comparison {
    /// The program before any pass.
    original: Module,
    /// Never empty.
    builds: Vec<Build>,
    pub verdict: Verdict,
}

impl Comparison {
    /// `announce` is told what is under way.
    pub fn run(
        source: Arc<Source>,
        contenders: Vec<Contender>,
        conditions: &Conditions,
        announce: &dyn Fn(String),
    ) -> Result<Self> {
        let original = driver::translate(source)?;
        driver::require_main(&original)?;
        let builds = measure::measure(&original, contenders, conditions, announce)?;
        let runs: Vec<_> = builds.iter().map(|build| (build.name(), &build.behaviour)).collect();
        let verdict = Verdict::of(&runs, conditions.time_limit);
        Ok(Self { original, builds, verdict })
    }

    fn source(&self) -> &Source {
        &self.original.source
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
