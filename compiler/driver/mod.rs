//! The whole journey of a program: loading, optimizing, building and running it.

mod error;
mod output;

pub use error::{Error, Result};
pub use output::Destination;
