//! `minic run`.

use std::io::IsTerminal;
use std::process::ExitCode;

use super::messages::MessageArgs;
use super::options::{FileArgs, PassArgs, ProgramArgs, RunnerArgs};
use super::phases::Phases;
use super::terminal;
use crate::driver::{self, Executable, Result};
use crate::interpret::{Counts, with_promises_tested};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  minic run -O2 prog.mini -- 1000 < input.txt
  minic run --interpret --count prog.mini
  minic run --target aarch64-linux-gnu prog.mini")]
pub struct Args {
    #[command(flatten)]
    files: FileArgs,
    #[command(flatten)]
    program: ProgramArgs,
    /// Run the IR in the interpreter, and build nothing
    #[arg(long)]
    interpret: bool,
    /// With --interpret: afterwards, print what was executed to standard error
    #[arg(long, requires = "interpret")]
    count: bool,
    #[command(flatten)]
    pub messages: MessageArgs,
    #[command(flatten)]
    passes: PassArgs,
    #[command(flatten)]
    runner: RunnerArgs,
}

pub fn run(mut args: Args) -> Result<ExitCode> {
    // Whoever captures standard error expects the program's own.
    if !std::io::stderr().is_terminal() {
        args.messages.warn_only_on_request();
    }
    let (file, link_files) = args.files.split()?;
    let (mut phases, module) = Phases::start(&file, &args.passes, &args.messages)?;
    driver::require_main(&module)?;
    let status = if args.interpret {
        phases.finish();
        let module =
            if args.passes.verify && !args.count { with_promises_tested(&module) } else { module };
        let (status, counts) = driver::interpret_with_our_streams(&module, &args.program.args)?;
        if args.count {
            let Counts { instructions, checks, phis, .. } = counts;
            terminal::eprint(format!(
                "executed instructions: {instructions}\n\
                 executed checks: {checks}\n\
                 executed phis: {phis}\n"
            ));
        }
        status
    } else {
        let mut toolchain = args.runner.toolchain(&link_files);
        toolchain.options.verify = args.passes.verify;
        let object = phases.object(&module, &toolchain)?;
        let name = module.source.name();
        let executable = phases.run("linker", || Executable::link(&object, name, &toolchain))?;
        phases.finish();
        executable.run_in_our_place(&args.program.args)?
    };
    Ok(status.into())
}
