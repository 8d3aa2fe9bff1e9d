//! The generators, one for each [kind](super::Kind) of program.
//!
//! Only [`templates`] and [`nests`] know what the passes look for. All the others write whatever
//! their grammar allows, endless loops included, and leave it to the interpreter to drop the runs
//! that do not end. Each puts a statement on a line of its own, for the shrinker.

mod calls;
mod fill;
pub mod foreign;
mod grammar;
pub mod graphs;
pub mod growth;
pub mod heap;
pub mod mutants;
pub mod nests;
pub mod templates;
pub mod tiny;
pub mod typed;

pub use fill::pick;
