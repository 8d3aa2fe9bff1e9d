//! `minic test`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;
use std::time::Duration;

use console::style;

use super::options::{JobArgs, RunnerArgs, parse_level, parse_pipeline, parse_seconds};
use super::progress::Progress;
use super::terminal;
use crate::driver::{self, Result};
use crate::opt::Pipeline;
use crate::tools::test::{Failure, Mode, Runner, Tally, discover};

#[derive(clap::Args)]
#[command(after_help = "\
Comments in a test say what must happen:
  // expect: TEXT                   the next line of output
  // args: A B                      the arguments
  // stdin: TEXT                    the next line of input
  // link: FILE.c                   a C file beside the test, to link with
  // expect-exit: N                 the exit status
  // expect-runtime-error: MESSAGE  the program stops on this line
  // expect-error[: WORDS]          this line does not compile

Examples:
  minic test
  minic test examples bench --filter sort
  minic test bench --passes ./my_pass.py
  minic test --target aarch64-linux-gnu --modes O2")]
pub struct Args {
    /// Test files, and directories to search for .mini files
    #[arg(value_name = "PATH", default_value = "tests/conformance")]
    paths: Vec<PathBuf>,
    /// Run only the tests whose path contains this text
    #[arg(long, value_name = "TEXT")]
    filter: Option<String>,
    /// How to run each program
    #[arg(long, value_name = "MODE,…", value_delimiter = ',', value_parser = parse_mode)]
    #[arg(default_value = "interpreter,O0,O1,O2")]
    modes: Vec<Mode>,
    /// Run these passes on each program first, before the passes of its mode
    #[arg(long, value_name = "A,B,…", value_parser = parse_pipeline)]
    passes: Option<Pipeline>,
    /// The time limit of each run
    #[arg(long, value_name = "SECONDS", default_value = "20", value_parser = parse_seconds)]
    timeout: Duration,
    #[command(flatten)]
    jobs: JobArgs,
    #[command(flatten)]
    runner: RunnerArgs,
}

pub fn run(args: Args) -> Result<ExitCode> {
    let tests = discover(&args.paths, args.filter.as_deref().unwrap_or_default())?;
    let mut toolchain = args.runner.toolchain(&[]);
    toolchain.options.verify = true;
    if args.modes.iter().any(|&mode| mode != Mode::Interpreter) {
        toolchain.check_can_run()?;
    }
    let passes = args.passes.unwrap_or_default();
    driver::require_commands(&passes)?;
    let runner = Runner { modes: args.modes, passes, toolchain, time_limit: args.timeout };
    let jobs = args.jobs.count();
    let Tally { passed, failed, skipped } = run_all(&runner, &tests, jobs)?;
    let summary = style(format!("{passed} passed, {failed} failed, {skipped} skipped")).bold();
    terminal::print(format!("{}\n", if failed == 0 { summary.green() } else { summary.red() }))?;
    Ok(if failed == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

/// Workers mostly wait for other processes, so they are plain threads and leave rayon's pool to
/// the compiler. Failures are printed as they happen.
fn run_all(runner: &Runner, tests: &[PathBuf], jobs: usize) -> Result<Tally> {
    let progress = Progress::bar(tests.len() as u64);
    let next = AtomicUsize::new(0);
    let work = || -> Result<Tally> {
        let mut tally = Tally::default();
        while let Some(path) = tests.get(next.fetch_add(1, Ordering::Relaxed)) {
            progress.set_message(path.display().to_string());
            let outcome = runner.run(path);
            for failure in &outcome.failures {
                progress.suspend(|| terminal::print(describe(path, failure)))?;
            }
            progress.advance();
            tally += outcome.tally;
        }
        Ok(tally)
    };
    thread::scope(|scope| {
        let workers: Vec<_> = (0..jobs.min(tests.len())).map(|_| scope.spawn(work)).collect();
        let mut total = Tally::default();
        for worker in workers {
            total += worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
        }
        Ok(total)
    })
}

fn describe(path: &Path, Failure { modes, explanation }: &Failure) -> String {
    let modes: Vec<_> = modes.iter().map(Mode::to_string).collect();
    let modes = if modes.is_empty() { String::new() } else { format!(" [{}]", modes.join(", ")) };
    let details: String = explanation.lines().map(|line| format!("    {line}\n")).collect();
    format!("{} {}{modes}\n{details}\n", style("FAIL").red().bold(), path.display())
}

fn parse_mode(text: &str) -> std::result::Result<Mode, &'static str> {
    if text == "interpreter" {
        return Ok(Mode::Interpreter);
    }
    parse_level(text).map(Mode::Native).or(Err("the modes are interpreter, O0, O1 and O2"))
}
