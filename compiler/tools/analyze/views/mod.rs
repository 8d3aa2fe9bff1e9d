//! The list of all that `--show` can show.

mod blocks;
mod calls;
mod cycles;
mod dataflow;
mod dependence;
mod dominance;
mod induction;
mod memory;
mod ranges;
mod regions;
mod search;
mod ssa;
mod summary;
mod values;
mod view;

pub(super) use dependence::{SLICE, statements_on};
pub(super) use summary::SUMMARY;
pub use view::{Needs, View};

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
    &values::CONSTANTS,
    &values::INVARIANTS,
    &induction::INDUCTION_VARIABLES,
    &ranges::RANGES,
    &memory::ALIAS_CLASSES,
    &memory::EFFECTS,
    &calls::CALL_GRAPH,
];
