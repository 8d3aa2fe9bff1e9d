//! The IR as JSON, for passes written in other languages. docs/ir-json.md describes the format.
//!
//! It follows Bril: every instruction has the variables and constants that it reads in `args`, the
//! variable that it assigns in `dest`, and the blocks that it names in `labels`. So a script can
//! rename or count without knowing each operation.

mod cursor;
mod position;
mod read_function;
mod read_module;
mod symbols;
#[cfg(test)]
mod tests;
mod write;

pub use read_module::{read, read_rewritten};
pub use write::write;

use crate::source::Source;

/// It grows only when a reader of the old format would misread the new.
const VERSION: u32 = 1;

/// Whether `source` is JSON, by its name or, on standard input, by its first character.
pub fn is_json(source: &Source) -> bool {
    source.name().to_ascii_lowercase().ends_with(".json")
        || source.name() == "<stdin>" && source.text().trim_start().starts_with('{')
}
