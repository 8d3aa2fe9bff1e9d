//! `minic compare`.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use super::options::{
    FileArgs, ProgramArgs, RunnerArgs, parse_level, parse_pipeline, parse_seconds,
};
use super::progress::Progress;
use super::terminal;
use crate::driver::{self, Destination, Result};
use crate::opt::{Level, Pipeline};
use crate::tools::compare::{self, Comparison, Conditions, Contender, Listing};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  minic compare prog.mini -- 1000
  minic compare prog.mini --html prog.html < input.txt
  minic compare prog.mini --levels 1,2 --diff asm
  minic compare prog.mini --passes-a ssa,dce --passes-b ssa,licm,dce")]
pub struct Args {
    #[command(flatten)]
    files: FileArgs,
    #[command(flatten)]
    program: ProgramArgs,
    /// The levels to compare, the baseline first
    #[arg(long, value_name = "N,…", value_delimiter = ',', value_parser = parse_level)]
    #[arg(default_value = "0,2", conflicts_with_all = ["passes_a", "passes_b"])]
    levels: Vec<Level>,
    /// A pipeline to use in place of -O0
    #[arg(long, value_name = "A,B,…", value_parser = parse_pipeline)]
    passes_a: Option<Pipeline>,
    /// A pipeline to use in place of -O2
    #[arg(long, value_name = "A,B,…", value_parser = parse_pipeline)]
    passes_b: Option<Pipeline>,
    /// Also show the code of the first and the last build, side by side
    #[arg(long, value_name = "CODE", conflicts_with = "json")]
    diff: Option<Listing>,
    /// Print the report as JSON
    #[arg(long)]
    json: bool,
    /// Also write a self-contained web page that shows every pass
    #[arg(long, value_name = "OUT")]
    html: Option<PathBuf>,
    /// The time limit of each run
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = parse_seconds)]
    timeout: Duration,
    /// Give up counting executed instructions after this many
    #[arg(long, value_name = "N", default_value_t = 100_000_000)]
    max_steps: u64,
    /// How often to repeat what is timed [default: 3 to 21 times, as time allows]
    #[arg(long, value_name = "N")]
    runs: Option<NonZeroUsize>,
    #[command(flatten)]
    runner: RunnerArgs,
}

pub fn run(args: Args) -> Result<ExitCode> {
    let (file, link_files) = args.files.split()?;
    let html =
        args.html.as_deref().map(|path| Destination::new(path, args.files.all())).transpose()?;
    let contenders = contenders(&args);
    let toolchain = args.runner.toolchain(&link_files);
    let conditions = Conditions {
        toolchain,
        args: args.program.args,
        time_limit: args.timeout,
        step_budget: args.max_steps,
        runs: args.runs.map(NonZeroUsize::get),
    };
    let source = driver::read_source(&file)?;
    let progress = Progress::spinner();
    let comparison =
        Comparison::run(source, contenders, &conditions, &|it| progress.set_message(it))?;
    progress.set_message("drawing the page");
    let page = html.as_ref().map(|_| compare::page(&comparison)).transpose()?;
    drop(progress);

    // A page on standard output is not mixed with a report.
    if !matches!(html, Some(Destination::Stdout)) {
        if let Some(listing) = args.diff {
            terminal::print(compare::side_by_side(&comparison, listing, terminal::width()) + "\n")?;
        }
        terminal::print(if args.json { compare::json } else { compare::report }(&comparison))?;
    }
    if let Some((destination, page)) = html.zip(page) {
        destination.write(page)?;
    }
    Ok(if comparison.verdict.is_same == Some(false) {
        ExitCode::FAILURE
    } else {
        ExitCode::SUCCESS
    })
}

fn contenders(args: &Args) -> Vec<Contender> {
    let of_level =
        |level: Level| Contender { name: level.to_string(), pipeline: Pipeline::for_level(level) };
    let mut contenders: Vec<_> = args.levels.iter().copied().map(of_level).collect();
    let pipelines = [("A", &args.passes_a), ("B", &args.passes_b)];
    for (contender, (name, pipeline)) in contenders.iter_mut().zip(pipelines) {
        if let Some(pipeline) = pipeline.clone() {
            *contender = Contender { name: name.into(), pipeline };
        }
    }
    contenders
}
