//! One solver for gen/kill problems, and the classic problems that it solves.

mod bit_set;
mod liveness;
mod solver;

pub use bit_set::BitSet;
pub use liveness::Liveness;
pub use solver::{Direction, Facts, Meet, Problem, Solution, Transfer};
