//! `minic completions`.

use std::process::ExitCode;

use clap::CommandFactory;
use clap_complete::Shell;

use super::{Cli, terminal};
use crate::driver::Result;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  source <(minic completions bash)
  minic completions fish > ~/.config/fish/completions/minic.fish")]
pub struct Args {
    /// The shell to complete for
    shell: Shell,
}

pub fn run(args: Args) -> Result<ExitCode> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "minic", &mut script);
    terminal::print(script)?;
    Ok(ExitCode::SUCCESS)
}
