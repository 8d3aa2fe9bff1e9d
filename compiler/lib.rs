//! An optimizing compiler for the Mini language.
//!
//! Most people use the `minic` command. As a library it offers three functions: [`check()`] finds a
//! program's errors and warnings, [`compile()`] makes an object file, and [`interpret()`] runs it.
//!
//! ```
//! let program = "fn main(n: int) { var spare = 1; print(n * read_int()); }";
//!
//! let warnings = minic::check("times.mini", program)?;
//! assert_eq!(warnings[0].message, "unused variable `spare`");
//! assert_eq!((warnings[0].line, warnings[0].column), (1, 23));
//!
//! let mut output = Vec::new();
//! let status = minic::interpret("times.mini", program, &["6"], "7".as_bytes(), &mut output)?;
//! assert_eq!((status, &output[..]), (0, &b"42\n"[..]));
//!
//! let mut options = minic::Options::default();
//! options.level = minic::Level::O2;
//! options.target = Some("aarch64-linux-gnu".into());
//! let object = minic::compile("times.mini", program, &options)?;
//! assert!(object.starts_with(b"\x7fELF"));
//! # Ok::<(), minic::Error>(())
//! ```

#![warn(missing_docs)]

mod analysis;
mod backend;
mod check;
mod cli;
mod driver;
mod interpret;
mod ir;
mod library;
mod lint;
mod lower;
mod opt;
mod source;
mod syntax;
mod tools;

#[doc(hidden)]
pub use cli::run_command_line;
pub use library::{Error, Options, check, compile, interpret};
pub use opt::Level;
pub use source::{Message, Severity};
