//! Standard output and standard error. Unlike `println!`, nothing here panics on a closed stream.

use std::io::{self, IsTerminal, Write};

use crate::driver::{Destination, Result};

/// Colour is for terminals only, and `NO_COLOR` forbids it. `console::style` obeys from here on.
pub fn choose_colours() {
    let is_allowed = std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && std::env::var_os("TERM").is_none_or(|name| name != "dumb");
    console::set_colors_enabled(is_allowed && io::stdout().is_terminal());
    console::set_colors_enabled_stderr(is_allowed && io::stderr().is_terminal());
}

/// The number of columns, if standard output is a terminal.
pub fn width() -> Option<usize> {
    console::Term::stdout().size_checked().map(|(_, columns)| columns.into())
}

/// Writes to standard output.
pub fn print(text: impl AsRef<[u8]>) -> Result<()> {
    Destination::Stdout.write(text)
}

/// Writes to standard error. If that fails there is nowhere left to say so.
pub fn eprint(text: impl AsRef<[u8]>) {
    let _ = io::stderr().write_all(text.as_ref());
}
