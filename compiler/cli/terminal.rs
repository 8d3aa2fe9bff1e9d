//! Standard output and standard error. Unlike `println!`, nothing here panics on a closed stream.

use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;

use console::style;

use crate::driver::{Destination, Error, Result};

/// Colour is for terminals only, and `NO_COLOR` forbids it. `console::style` obeys from here on.
pub fn choose_colours() {
    let is_allowed = std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && std::env::var_os("TERM").is_none_or(|name| name != "dumb");
    console::set_colors_enabled(is_allowed && io::stdout().is_terminal());
    console::set_colors_enabled_stderr(is_allowed && io::stderr().is_terminal());
}

/// Writes to standard output.
pub fn print(text: impl AsRef<[u8]>) -> Result<()> {
    Destination::Stdout.write(text)
}

/// Writes to standard error. If that fails there is nowhere left to say so.
pub fn eprint(text: impl AsRef<[u8]>) {
    let _ = io::stderr().write_all(text.as_ref());
}

/// Explains `error`, and gives the exit status that goes with it.
pub fn report(error: &Error) -> ExitCode {
    let heading = |text| style(text).for_stderr().red().bold();
    match error {
        Error::Usage(message) | Error::Environment(message) => {
            eprint(format!("{} {message}\n", heading("error:")));
        }
        Error::Internal(message) => eprint(format!(
            "{} {message}\nThis is a bug in minic {}, not in your program. Please report it, \
             with the program and the command.\n",
            heading("internal compiler error:"),
            env!("CARGO_PKG_VERSION"),
        )),
    }
    ExitCode::from(match error {
        Error::Environment(_) => 1,
        Error::Usage(_) => 2,
        Error::Internal(_) => 70,
    })
}
