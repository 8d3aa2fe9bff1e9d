//! The algorithms that can be watched, each turned into the steps of a trace.
//!
//! The steps come from the code that computes the optimizer's answer, through an observer or from
//! its result, or else from a plain version that a property test holds equal to it.

pub mod collapsing;
pub mod constants;
pub mod dataflow;
pub mod dominance;
pub mod invariants;
pub mod natural_loops;
pub mod phis;
pub mod renaming;
#[cfg(test)]
mod tests;
