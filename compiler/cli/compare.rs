//! `minic compare`.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Duration;

use super::options::{
    FileArgs, ProgramArgs, RunnerArgs, parse_level, parse_pipeline, parse_seconds,
};
use super::progress::Progress;
use super::terminal;
use crate::driver::{self, Destination, Error, Input, Result, Trial};
use crate::opt::{Level, Pipeline};
use crate::source::Source;
use crate::tools::compare::{self, Comparison, Conditions, Contender, Listing, Suite};
use crate::tools::test::discover;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  minic compare prog.mini -- 1000
  minic compare prog.mini --html prog.html < input.txt
  minic compare prog.mini --levels 1,2 --diff asm
  minic compare prog.mini --passes-a ssa,dce --passes-b ssa,licm,dce
  minic compare before.ir --against after.ir -- 1000
  minic compare bench --passes-b ./my_pass.py

A directory, or several programs, give one table with a row for each program. Each is then run with
its own `// args:` and input, as `minic test` would run it.")]
pub struct Args {
    #[command(flatten)]
    files: FileArgs,
    #[command(flatten)]
    program: ProgramArgs,
    /// Compare FILE, as it was before, with this one, as it is after; both at -O0 by default
    #[arg(long, value_name = "AFTER")]
    against: Option<PathBuf>,
    /// The levels to compare, the baseline first [default: 0,2]
    #[arg(long, value_name = "N,…", value_delimiter = ',', value_parser = parse_level)]
    #[arg(conflicts_with_all = ["passes_a", "passes_b"])]
    levels: Vec<Level>,
    /// A pipeline to use in place of -O0; an entry with a / is a command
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
    let (programs, link_files) = args.files.partition()?;
    let conditions = Conditions {
        toolchain: args.runner.toolchain(&link_files),
        trial: Trial {
            args: args.program.args.clone(),
            input: Input::recording_stdin(),
            ..Trial::new(args.timeout)
        },
        step_budget: args.max_steps,
        runs: args.runs.map(NonZeroUsize::get),
    };
    // A word such as `1000` is more likely an argument that lacks its `--`, as `split` will say.
    let are_all_files = programs.iter().all(|path| path.exists() || path.extension().is_some());
    let are_many = programs.len() > 1 || programs.iter().any(|path| path.is_dir());
    let is_wrong = if are_many && are_all_files {
        compare_many(&args, &programs, &conditions)?
    } else {
        compare_one(&args, &args.files.split()?.0, &conditions)?
    };
    Ok(if is_wrong { ExitCode::FAILURE } else { ExitCode::SUCCESS })
}

/// Returns whether the builds behave differently.
fn compare_one(args: &Args, file: &Path, conditions: &Conditions) -> Result<bool> {
    let inputs = || args.files.all().chain(args.against.as_deref());
    let html = args.html.as_deref().map(|path| Destination::new(path, inputs())).transpose()?;
    let source = driver::read_source(file)?;
    let contenders = match &args.against {
        Some(after) => before_and_after(args, [source, driver::read_source(after)?])?,
        None => contenders(args, &source),
    };
    let progress = Progress::spinner();
    let comparison = Comparison::run(contenders, conditions, &|it| progress.set_message(it))?;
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
    Ok(comparison.verdict.is_same == Some(false))
}

/// Returns whether any program gave a wrong result, or could not be compared.
fn compare_many(args: &Args, paths: &[PathBuf], conditions: &Conditions) -> Result<bool> {
    let for_one_program = [
        ("--html", args.html.is_some()),
        ("--diff", args.diff.is_some()),
        ("--against", args.against.is_some()),
        ("`-- ARGS`", !args.program.args.is_empty()),
    ];
    if let Some((option, _)) = for_one_program.iter().find(|(_, is_given)| *is_given) {
        return Err(Error::Usage(format!("{option} is for one program, and several were named")));
    }
    for pipeline in [&args.passes_a, &args.passes_b].into_iter().flatten() {
        driver::require_commands(pipeline)?;
    }
    conditions.toolchain.check_can_run()?;
    let files = discover(paths, "")?;
    let (mut suite, progress) = (Suite::default(), Progress::bar(files.len() as u64));
    for file in &files {
        progress.set_message(file.display().to_string());
        suite.add(file, |source| contenders(args, source), conditions);
        progress.advance();
    }
    drop(progress);
    if suite.is_empty() {
        return Err(Error::Environment("none of those files is a program that runs".into()));
    }
    terminal::print(if args.json { suite.json() } else { suite.report() })?;
    Ok(suite.has_wrong_results())
}

fn contenders(args: &Args, source: &Arc<Source>) -> Vec<Contender> {
    let levels = if args.levels.is_empty() { &[Level::O0, Level::O2] } else { &args.levels[..] };
    let mut contenders = Vec::new();
    for &level in levels {
        let (name, pipeline) = (level.to_string(), Pipeline::for_level(level));
        contenders.push(Contender { name, source: source.clone(), pipeline });
    }
    let pipelines = [("A", &args.passes_a), ("B", &args.passes_b)];
    for (contender, (name, pipeline)) in contenders.iter_mut().zip(pipelines) {
        if let Some(pipeline) = pipeline {
            (contender.name, contender.pipeline) = (name.into(), pipeline.clone());
        }
    }
    contenders
}

fn before_and_after(args: &Args, [before, after]: [Arc<Source>; 2]) -> Result<Vec<Contender>> {
    let (first, second) = match args.levels[..] {
        [] => (Level::O0, Level::O0),
        [both] => (both, both),
        [first, second] => (first, second),
        _ => return Err(Error::Usage("--against takes one level, or one for each file".into())),
    };
    let contender = |name: &str, source, passes: &Option<Pipeline>, level| {
        let pipeline = passes.clone().unwrap_or_else(|| Pipeline::for_level(level));
        Contender { name: name.into(), source, pipeline }
    };
    Ok(vec![
        contender("before", before, &args.passes_a, first),
        contender("after", after, &args.passes_b, second),
    ])
}
