//! `minic analyze`.

use std::path::PathBuf;
use std::process::ExitCode;

use super::messages::MessageArgs;
use super::options::PassArgs;
use super::phases::Phases;
use crate::driver::{Destination, Error, Result, read_source};
use crate::tools::analyze::{BareGraph, Choice, Format, Request, VIEWS, analyze, analyze_graph};

#[derive(clap::Args)]
#[command(after_help = after_help())]
pub struct Args {
    /// Mini source, IR (.ir, .json), a bare flow graph (.dot, .gv, .mmd), or - for standard input
    file: PathBuf,
    /// Only this function
    #[arg(long, value_name = "F")]
    function: Option<String>,
    /// The analyses to show, as listed below, or `all` [default: summary]
    #[arg(long, value_name = "WHAT,…", value_delimiter = ',', value_parser = Choice::named)]
    show: Vec<Choice>,
    /// Tables, pictures, or a page that steps through traces [default: as OUT is named, or text]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// Show every step of the algorithms marked * below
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
    let Args { file, function, show: choices, format, trace, slice, output, passes } = args;
    let format = format.map_or_else(|| Format::of_file(&output), Ok)?;
    let destination = Destination::new(&output, [file.as_path()])?;
    if output.as_os_str() != "-" {
        console::set_colors_enabled(false);
    }
    let pipeline = passes.pipeline();
    let after_inlining = pipeline.passes.iter().any(|pass| pass.removes_functions());
    let request = Request { function, choices, slice, trace, format, after_inlining };

    let source = read_source(&file)?;
    let report = if let Some(graph) = BareGraph::read(&source, file.as_os_str() == "-")? {
        if !pipeline.passes.is_empty() {
            let message =
                "a bare flow graph has no code to optimize: leave out `-O` and `--passes`";
            return Err(Error::Usage(message.into()));
        }
        analyze_graph(&graph, &request)
    } else {
        // Labels that only name blocks for the reader are no mistake here.
        let messages = MessageArgs::without_warnings();
        let (mut phases, module) = Phases::start_from(source, &passes, &messages)?;
        let report = phases.run("analysis", || analyze(&module, &request));
        phases.finish();
        report
    };
    destination.write(report?)?;
    Ok(ExitCode::SUCCESS)
}

fn after_help() -> String {
    let mut views = String::new();
    for view in VIEWS {
        let mark = if view.traces.is_empty() { "" } else { " *" };
        views += &format!("  {:23}{}{mark}\n", view.name, view.title);
    }
    format!(
        "Analyses:\n{views}
Examples:
  minic analyze prog.mini --function f --show dominators,loops
  minic analyze prog.mini --show liveness --trace
  minic analyze prog.mini --slice 12
  minic analyze prog.mini -O2 -o graph.svg
  minic analyze slide.dot -o steps.html"
    )
}
