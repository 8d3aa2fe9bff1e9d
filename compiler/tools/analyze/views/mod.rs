//! The list of all that `--show` can show.

mod blocks;
mod cycles;
mod dataflow;
mod dependence;
mod dominance;
mod regions;
mod search;
mod ssa;
mod summary;

pub(super) use dependence::{SLICE, statements_on};
pub(super) use summary::SUMMARY;

use super::report::Part;
use super::subject::Subject;
use crate::tools::draw::Picture;

pub struct View {
    /// What `--show` calls it.
    pub name: &'static str,
    pub title: &'static str,
    pub(super) report: fn(&Subject) -> Vec<Part>,
    pub(super) picture: fn(&Subject) -> Picture,
    /// Whether `--trace` adds anything.
    pub(super) has_rounds: bool,
    /// Whether it must decline a huge function before it starts.
    pub(super) is_quadratic: bool,
}

pub static VIEWS: &[&View] = &[
    &SUMMARY,
    &blocks::BLOCKS,
    &blocks::EXTENDED_BLOCKS,
    &search::ORDERS,
    &search::EDGES,
    &dominance::DOMINATORS,
    &dominance::POST_DOMINATORS,
    &dominance::FRONTIERS,
    &cycles::LOOPS,
    &cycles::COMPONENTS,
    &regions::REDUCIBILITY,
    &regions::INTERVALS,
    &regions::STRUCTURE,
    &dependence::CONTROL_DEPENDENCE,
    &dependence::DEPENDENCE_GRAPH,
    &dataflow::LIVENESS,
    &dataflow::AVAILABLE_EXPRESSIONS,
    &dataflow::REACHING_DEFINITIONS,
    &dataflow::INTERFERENCE,
    &ssa::SSA,
];

impl View {
    const fn new(
        name: &'static str,
        title: &'static str,
        report: fn(&Subject) -> Vec<Part>,
        picture: fn(&Subject) -> Picture,
    ) -> Self {
        Self { name, title, report, picture, has_rounds: false, is_quadratic: false }
    }

    const fn with_rounds(self) -> Self {
        Self { has_rounds: true, ..self }
    }

    const fn quadratic(self) -> Self {
        Self { is_quadratic: true, ..self }
    }

    /// The view called `name`, or every view for `all`.
    pub fn named(name: &str) -> Result<&'static [&'static Self], String> {
        let found = VIEWS.iter().find(|view| view.name == name).map(std::slice::from_ref);
        found.or((name == "all").then_some(VIEWS)).ok_or_else(|| {
            let names: Vec<_> = VIEWS.iter().map(|view| view.name).chain(["all"]).collect();
            super::unknown(("analysis", "analyses"), name, &names)
        })
    }
}
