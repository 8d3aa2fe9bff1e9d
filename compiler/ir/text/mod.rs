//! The IR as text. Printing, parsing and printing again changes nothing.

mod inference;
mod names;
mod parse;
mod print_module;
mod printer;
pub(crate) mod spelling;
#[cfg(test)]
mod tests;

#[cfg(test)]
pub use parse::parse;
pub use parse::{Resemblance, parse_with, resemblance, statement_number};
pub(super) use parse::{Verifier, assign_types};
pub use printer::Printer;
