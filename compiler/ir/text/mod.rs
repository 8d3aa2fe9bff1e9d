//! The IR as text. Printing, parsing and printing again changes nothing.

mod inference;
mod names;
mod print_module;
mod printer;
mod spelling;

pub use printer::Printer;
