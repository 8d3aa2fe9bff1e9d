//! One solver for gen/kill problems, and the classic problems that it solves.

mod available_copies;
mod available_expressions;
mod bit_set;
mod by_statement;
mod dependence_graph;
mod forward;
mod interference;
mod liveness;
mod reaching_definitions;
mod solver;
mod worklist;

pub use available_copies::{Assignment, available_copies};
pub use available_expressions::available_expressions;
pub use bit_set::BitSet;
pub use by_statement::ByStatement;
pub use dependence_graph::{Dependence, DependenceGraph};
pub use forward::{Fact, Forward, Location, MOST_INSTRUCTIONS, Replay, Statement};
pub use interference::Interference;
pub use liveness::Liveness;
pub use reaching_definitions::{Definition, reaching_definitions};
pub use solver::{Direction, Facts, Meet, Problem, Solution, Solved, Transfer};
