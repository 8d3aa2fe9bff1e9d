//! `minic analyze`.

use std::path::PathBuf;
use std::process::ExitCode;

use super::messages::MessageArgs;
use super::options::PassArgs;
use super::phases::Phases;
use crate::driver::{Destination, Result};
use crate::tools::analyze::{Format, Request, VIEWS, View, analyze};

#[derive(clap::Args)]
#[command(after_help = after_help())]
pub struct Args {
    /// Mini source, IR text (.ir), or - for standard input
    file: PathBuf,
    /// Only this function
    #[arg(long, value_name = "F")]
    function: Option<String>,
    /// The analyses to show, as listed below, or `all` [default: summary]
    #[arg(long, value_name = "WHAT,…", value_delimiter = ',', value_parser = |name: &str| View::named(name.trim()))]
    show: Vec<&'static [&'static View]>,
    /// Tables, or pictures
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    /// Show each round of the iterative analyses, up to the fixed point
    #[arg(long)]
    trace: bool,
    /// Show the source lines that this line depends on within its function
    #[arg(long, value_name = "LINE")]
    slice: Option<u32>,
    /// Write to this file
    #[arg(short, long, value_name = "OUT", default_value = "-", hide_default_value = true)]
    output: PathBuf,
    #[command(flatten)]
    passes: PassArgs,
}

pub fn run(args: Args) -> Result<ExitCode> {
    let Args { file, function, show, format, trace, slice, output, passes } = args;
    let destination = Destination::new(&output, [file.as_path()])?;
    if output.as_os_str() != "-" {
        console::set_colors_enabled(false);
    }
    let after_inlining = passes.pipeline().passes.iter().any(|pass| pass.removes_functions());
    let request = Request { function, views: show.concat(), slice, trace, format, after_inlining };
    // Labels that only name blocks for the reader are no mistake here.
    let (mut phases, module) = Phases::start(&file, &passes, &MessageArgs::without_warnings())?;
    let report = phases.run("analysis", || analyze(&module, &request));
    phases.finish();
    destination.write(report?)?;
    Ok(ExitCode::SUCCESS)
}

fn after_help() -> String {
    let views: String =
        VIEWS.iter().map(|view| format!("  {:23}{}\n", view.name, view.title)).collect();
    format!(
        "Analyses:\n{views}
Examples:
  minic analyze prog.mini --function f --show dominators,loops
  minic analyze prog.mini --show liveness --trace
  minic analyze prog.mini --slice 12
  minic analyze prog.mini -O2 --format svg -o graph.svg"
    )
}
