//! Graph and dataflow analyses. They read the IR and never change it.
//!
//! All of them accept unreachable blocks, irreducible graphs and loops that never end, and none
//! recurses on the call stack.

mod containers;
pub mod dataflow;
mod dominance;
mod flow;
mod memory;
#[cfg(test)]
mod properties;
mod ranges;
pub mod regions;
mod values;
mod verify;

pub use containers::*;
pub use dataflow::{Dependence, DependenceGraph, Interference, Liveness};
pub use dominance::*;
pub use flow::*;
pub use memory::*;
pub use ranges::{Facts, Interval, visit_ranges};
pub use values::*;
pub use verify::verify;

/// A rule of arithmetic, in words. Code that applies one returns it beside the result, so that the
/// checks in `opt/proofs` can tell whether they have reached them all.
pub type Rule = &'static str;
