//! `minic fuzz`.

use std::ops::Range;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::mpsc;
use std::time::Duration;
use std::{fs, thread};

use console::style;

use super::options::{JobArgs, RunnerArgs, parse_pipeline};
use super::progress::Progress;
use super::terminal;
use crate::driver::{Destination, Error, Result};
use crate::opt::{PASSES, Pipeline};
use crate::tools::fuzz::{Coverage, Finding, Fuzzer, Verdict, generate};
use crate::tools::text::quantity;

const TIME_LIMIT: Duration = Duration::from_secs(60);

#[derive(clap::Args)]
#[command(after_help = "\
Each program is interpreted without passes, after -O1, after -O2 and after passes in a random
order. A failure is shrunk to a conformance test, and the pass that caused it is named.

Examples:
  minic fuzz
  minic fuzz --seed 50000 --count 50000
  minic fuzz --target aarch64-linux-gnu --native-every 1 --count 100
  minic fuzz --passes rotate,licm
  minic fuzz --seed 7 --print")]
pub struct Args {
    /// The seed of the first program; the others follow one by one
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// How many programs to test
    #[arg(long, value_name = "N", default_value_t = 1000)]
    count: u64,
    /// Also run every Nth program as native code; 0 for none
    #[arg(long, value_name = "N", default_value_t = 10)]
    native_every: u64,
    /// Test just these passes, in this order
    #[arg(long, value_name = "A,B,…", value_parser = parse_pipeline)]
    passes: Option<Pipeline>,
    /// Go on after a failure
    #[arg(long)]
    keep_going: bool,
    /// Where to save the tests that failures are shrunk to
    #[arg(short, long, value_name = "DIR", default_value = "fuzz-failures")]
    output: PathBuf,
    /// Print the program of --seed, and test nothing
    #[arg(long, conflicts_with = "count")]
    print: bool,
    #[command(flatten)]
    jobs: JobArgs,
    #[command(flatten)]
    runner: RunnerArgs,
}

pub fn run(args: Args) -> Result<ExitCode> {
    if args.print {
        let program = generate(args.seed);
        terminal::print(format!("// args: {}\n{}", program.runs[0].join(" "), program.text))?;
        return Ok(ExitCode::SUCCESS);
    }
    let end = args.seed.checked_add(args.count);
    let end = end.ok_or_else(|| Error::Usage(format!("seeds must stay below {}", u64::MAX)))?;
    let mut toolchain = args.runner.toolchain(&[]);
    toolchain.options.verify = true;
    if args.native_every > 0 {
        toolchain.check_can_run()?;
    }
    let (pipeline, native_every) = (args.passes.clone(), args.native_every);
    let fuzzer = Fuzzer { pipeline, native_every, toolchain, time_limit: TIME_LIMIT };
    let (coverage, failures) = test_all(&fuzzer, args.seed..end, &args)?;
    terminal::print(summary(&coverage, failures, args.passes.as_ref()))?;
    Ok(if failures == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

/// Workers take seeds in order and finish what they took, so the first failure is never skipped.
/// They are plain threads, which leaves rayon's pool to the compiler.
fn test_all(fuzzer: &Fuzzer, seeds: Range<u64>, args: &Args) -> Result<(Coverage, usize)> {
    let jobs = args.jobs.count();
    let (next, stopping) = (AtomicU64::new(0), AtomicBool::new(false));
    let take_seed = || seeds.start.checked_add(next.fetch_add(1, Ordering::Relaxed));
    let (sender, verdicts) = mpsc::channel();
    let work = |sender: mpsc::Sender<_>| {
        while !stopping.load(Ordering::Relaxed)
            && let Some(seed) = take_seed().filter(|seed| seeds.contains(seed))
            && sender.send(crate::driver::catch(|| fuzzer.test(seed))).is_ok()
        {}
    };
    thread::scope(|scope| {
        for sender in std::iter::repeat_n(sender, jobs.min(args.count as usize)) {
            scope.spawn(|| work(sender));
        }
        let progress = Progress::bar(args.count);
        let (mut coverage, mut failures) = (Coverage::default(), 0);
        for verdict in verdicts {
            match verdict? {
                Verdict::Agreed(more) => coverage.add(more),
                Verdict::Failed(finding) => {
                    stopping.fetch_or(!args.keep_going || finding.hangs, Ordering::Relaxed);
                    failures += 1;
                    progress.set_message(quantity(failures, "failure"));
                    progress.suspend(|| report(&finding, args))?;
                }
            }
            progress.advance();
        }
        Ok((coverage, failures))
    })
}

fn report(finding: &Finding, Args { output: directory, .. }: &Args) -> Result<()> {
    let Finding { seed, culprit, symptom, .. } = finding;
    terminal::print(format!(
        "{} seed {seed}, in {culprit}\n    {symptom}\n",
        style("FAIL").red().bold()
    ))?;
    fs::create_dir_all(directory).map_err(|error| Error::io("create", directory, &error))?;
    let path = directory.join(format!("seed_{seed}.mini"));
    Destination::File(path.clone()).write(&finding.test)?;
    if let Some(output) = &finding.output {
        Destination::File(path.with_extension("out")).write(output)?;
    }
    terminal::print(format!("    {}\n\n", finding.command(&path)))
}

fn summary(coverage: &Coverage, failures: usize, pipeline: Option<&Pipeline>) -> String {
    let is_tested = |name| pipeline.is_none_or(|it| it.passes.iter().any(|pass| pass.name == name));
    let names: Vec<_> =
        PASSES.iter().map(|pass| pass.name).filter(|&name| is_tested(name)).collect();
    let width = names.iter().map(|name| name.len()).fold("pass".len(), usize::max);
    let mut text = format!("{}\n", style(format!("{:width$}  programs changed", "pass")).bold());
    for name in names {
        text += &format!("{name:width$}  {:>16}\n", coverage.fired.get(name).unwrap_or(&0));
    }
    let Coverage { programs, native_programs, runs, stopped_runs, .. } = *coverage;
    let (programs, runs) = (quantity(programs, "program"), quantity(runs, "run"));
    let result = style(format!(
        "{programs} agreed ({native_programs} also as native code), {failures} failed"
    ));
    let result = if failures == 0 { result.green() } else { result.red() };
    text + &format!("\n{stopped_runs} of {runs} stopped with a runtime error\n{}\n", result.bold())
}
