//! An optimizing compiler for the Mini language.

mod analysis;
mod backend;
mod check;
mod cli;
mod driver;
mod interpret;
mod ir;
mod lint;
mod lower;
mod opt;
mod source;
mod syntax;
mod tools;

#[doc(hidden)]
pub use cli::run_command_line;
