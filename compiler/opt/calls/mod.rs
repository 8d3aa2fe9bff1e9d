//! Passes over calls, which see the whole program.

pub mod inline;
pub mod prune;
mod splice;
