//! The tools built on the compiler, and their reports.

pub mod analyze;
pub mod compare;
pub mod draw;
pub mod fuzz;
pub mod test;
pub mod text;
