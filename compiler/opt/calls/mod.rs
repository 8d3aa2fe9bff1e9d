//! Passes over calls, which see the whole program.

pub mod base_cases;
pub mod devirtualize;
pub mod inline;
pub mod inline_recursion;
pub mod specialize;
pub mod tail_recursion;

// What the passes share.
mod measure;
mod prune;
pub(super) mod signatures;
mod splice;
