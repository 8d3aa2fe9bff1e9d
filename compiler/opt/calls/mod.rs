//! Passes over calls, which see the whole program.

pub mod inline;
mod prune;
pub mod recursion;
pub mod specialize;
mod splice;
pub mod tail_recursion;
