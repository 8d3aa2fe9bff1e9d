//! `minic check`.

use std::path::PathBuf;
use std::process::ExitCode;

use crate::driver::{self, Result};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  minic check prog.mini
  generate-program | minic check -")]
pub struct Args {
    /// Mini source, IR text (.ir), or - for standard input
    file: PathBuf,
}

pub fn run(args: Args) -> Result<ExitCode> {
    driver::load(&args.file)?;
    Ok(ExitCode::SUCCESS)
}
