//! The tools folder.

pub mod draw;
