//! The command line. Each subcommand is a file with its `Args` and a `run` function.

mod analyze;
mod build;
mod check;
mod compare;
mod completions;
mod fuzz;
mod messages;
mod opt;
mod options;
mod phases;
mod progress;
mod remarks;
mod run;
mod terminal;
mod test;
mod thread_pool;

use std::ffi::{OsStr, OsString};
use std::path::Path;
use std::process::ExitCode;

use clap::{ColorChoice, CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::driver::{self, Error, Result};

const EXAMPLES: &str = "\
Examples:
  minic run -O2 prog.mini -- 10        build prog.mini and run it with the argument 10
  minic prog.mini -O2 -o prog          the same as `minic build`, in the style of cc
  minic build -O2 --emit ir prog.mini  print the optimized IR
  minic compare prog.mini -- 10        see what -O2 did, why, and what it gained

FILE is Mini source, IR (.ir or .json), or - for standard input. The exit status is 0 on success, 1 on
errors in the program, a failed test or a difference in behaviour, and 2 on wrong usage.";

/// `EX_SOFTWARE` of sysexits.h. No script can mistake it for an error in the program.
const INTERNAL_ERROR_STATUS: u8 = 70;

/// An optimizing compiler for the Mini language that explains itself
#[derive(Parser)]
#[command(name = "minic", version, after_help = EXAMPLES, args_override_self = true)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Compile a program to an executable, an object file, assembly or IR
    Build(build::Args),
    /// Build and run a program, or interpret it, leaving no files
    Run(run::Args),
    /// Report a program's errors and warnings without building it
    Check(check::Args),
    /// Run test programs in the interpreter and natively at every level
    Test(test::Args),
    /// Show what the optimizer did to a program, why, and that it changed nothing else
    Compare(compare::Args),
    /// Show the control-flow and dataflow analyses of a program
    Analyze(analyze::Args),
    /// Run chosen passes and print the IR
    Opt(opt::Args),
    /// Test the compiler on generated programs
    Fuzz(fuzz::Args),
    /// Print a completion script for a shell
    Completions(completions::Args),
}

impl Command {
    fn message_args(&self) -> messages::MessageArgs {
        match self {
            Self::Build(build::Args { messages, .. })
            | Self::Run(run::Args { messages, .. })
            | Self::Check(check::Args { messages, .. })
            | Self::Opt(opt::Args { messages, .. }) => messages.clone(),
            _ => messages::MessageArgs::default(),
        }
    }

    fn run(self) -> Result<ExitCode> {
        match self {
            Self::Build(args) => build::run(args),
            Self::Run(args) => run::run(args),
            Self::Check(args) => check::run(args),
            Self::Test(args) => test::run(args),
            Self::Compare(args) => compare::run(args),
            Self::Analyze(args) => analyze::run(args),
            Self::Opt(args) => opt::run(args),
            Self::Fuzz(args) => fuzz::run(args),
            Self::Completions(args) => completions::run(args),
        }
    }
}

/// Does what the process's arguments ask.
pub fn run_command_line() -> ExitCode {
    terminal::choose_colours();
    driver::silence_panics();
    let command = parse_arguments().command;
    let messages = command.message_args();
    driver::catch(|| command.run()).unwrap_or_else(|error| {
        terminal::eprint(messages.render_error(&error));
        ExitCode::from(match error {
            Error::Program { .. } | Error::Environment(_) => 1,
            Error::Usage(_) => 2,
            Error::Internal(_) => INTERNAL_ERROR_STATUS,
        })
    })
}

fn parse_arguments() -> Cli {
    let colour = if console::colors_enabled() { ColorChoice::Auto } else { ColorChoice::Never };
    let parser = Cli::command().color(colour);
    let mut args: Vec<OsString> = std::env::args_os().collect();
    if args.get(1).is_some_and(|first| implies_build(first, &parser)) {
        args.insert(1, "build".into());
    }
    // A bare `-O` must not take the file after it as its value.
    for arg in args.iter_mut().take_while(|arg| *arg != "--") {
        if arg == "-O" {
            arg.push("2");
        }
    }
    Cli::from_arg_matches(&parser.get_matches_from(args)).unwrap_or_else(|error| error.exit())
}

/// Whether `first` is a file or an option, as in `minic prog.mini`, and not a misspelt command.
fn implies_build(first: &OsStr, parser: &clap::Command) -> bool {
    let word = first.to_string_lossy();
    let is_ours = ["help", "-h", "--help", "-V", "--version"].contains(&&*word)
        || parser.find_subcommand(first).is_some();
    !is_ours && (word.starts_with('-') || word.contains(['.', '/']) || Path::new(first).is_file())
}
