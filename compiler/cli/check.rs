//! `minic check`.

use std::path::PathBuf;
use std::process::ExitCode;

use super::messages::MessageArgs;
use super::{terminal, thread_pool};
use crate::driver::{self, Result};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  minic check prog.mini
  minic check -Werror --message-format json prog.mini
  generate-program | minic check -")]
pub struct Args {
    /// Mini source, IR text (.ir), or - for standard input
    file: PathBuf,
    #[command(flatten)]
    pub messages: MessageArgs,
}

pub fn run(args: Args) -> Result<ExitCode> {
    let source = driver::read_source(&args.file)?;
    thread_pool::start_for(&source);
    let (_, warnings) = args.messages.translate(source)?;
    terminal::eprint(warnings);
    Ok(ExitCode::SUCCESS)
}
