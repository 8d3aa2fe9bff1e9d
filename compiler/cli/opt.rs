//! `minic opt`.

use std::path::PathBuf;
use std::process::ExitCode;

use console::style;

use super::messages::MessageArgs;
use super::options::PassArgs;
use super::phases::Phases;
use super::terminal;
use crate::driver::{Destination, Result};
use crate::ir::json;
use crate::opt::{Level, PASSES, Pipeline};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  minic opt --list
  minic opt prog.mini --passes ssa,sccp,dce
  minic opt prog.mini --passes ssa,./my_pass.py,dce
  minic opt prog.mini -O2 --opt-limit 5 -o prog.ir")]
pub struct Args {
    /// Mini source, IR (.ir or .json), or - for standard input
    #[arg(required_unless_present = "list")]
    file: Option<PathBuf>,
    /// Describe every pass, and the pipeline of each level
    #[arg(long)]
    list: bool,
    /// Write the IR to this file
    #[arg(short, long, value_name = "OUT", default_value = "-", hide_default_value = true)]
    output: PathBuf,
    /// How to write it [default: json if OUT ends in .json, else ir]
    #[arg(long, value_name = "KIND")]
    emit: Option<Emit>,
    #[command(flatten)]
    pub messages: MessageArgs,
    #[command(flatten)]
    passes: PassArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Emit {
    Ir,
    Json,
}

pub fn run(args: Args) -> Result<ExitCode> {
    match args.file.as_deref().filter(|_| !args.list) {
        None => terminal::print(list())?,
        Some(file) => {
            let destination = Destination::new(&args.output, [file])?;
            let (mut phases, module) = Phases::start(file, &args.passes, &args.messages)?;
            let is_json_name = args.output.extension().is_some_and(|it| it == "json");
            let emit = args.emit.unwrap_or(if is_json_name { Emit::Json } else { Emit::Ir });
            let text = phases.run("printing", || match emit {
                Emit::Ir => module.to_string(),
                Emit::Json => json::write(&module),
            });
            phases.finish();
            destination.write(text)?;
        }
    }
    Ok(ExitCode::SUCCESS)
}

fn list() -> String {
    let width = PASSES.iter().map(|pass| pass.name.len()).max().unwrap_or(0);
    let passes =
        PASSES.iter().map(|pass| format!("{:width$}  {}\n", style(pass.name).bold(), pass.summary));
    let pipelines = [Level::O1, Level::O2].map(|level| {
        let names: Vec<_> = Pipeline::for_level(level).passes.iter().map(|it| it.name).collect();
        format!("\n-{level} runs {}\n", names.join(","))
    });
    passes.chain(pipelines).collect()
}
