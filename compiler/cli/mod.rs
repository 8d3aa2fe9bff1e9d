//! The command line. Each subcommand is a file with its `Args` and a `run` function.

mod completions;
mod crash;
mod terminal;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::driver::Result;

/// An optimizing compiler for the Mini language that explains itself
#[derive(Parser)]
#[command(name = "minic", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Print a completion script for a shell
    Completions(completions::Args),
}

impl Command {
    fn run(self) -> Result<ExitCode> {
        match self {
            Self::Completions(args) => completions::run(args),
        }
    }
}

/// Does what the process's arguments ask.
pub fn run_command_line() -> ExitCode {
    terminal::choose_colours();
    let command = Cli::parse().command;
    crash::guard(|| command.run()).unwrap_or_else(|error| terminal::report(&error))
}
