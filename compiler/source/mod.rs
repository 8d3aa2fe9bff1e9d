//! Source files, places in them, and diagnostics.

mod file;
mod span;

pub use file::{Position, Source};
pub use span::Span;
