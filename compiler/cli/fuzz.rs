//! `minic fuzz`.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::mpsc;
use std::time::Duration;
use std::{fs, thread};

use console::style;

use super::options::{JobArgs, RunnerArgs, parse_pipeline};
use super::progress::Progress;
use super::terminal;
use crate::driver::{self, Destination, Error, Result};
use crate::opt::{PASSES, Pipeline};
use crate::tools::fuzz::{Corpus, Coverage, Finding, Fuzzer, Kind, Verdict};
use crate::tools::text::quantity;

const TIME_LIMIT: Duration = Duration::from_secs(60);
/// What is mutated when no path is given: the programs in minic's own source tree.
const OUR_PROGRAMS: [&str; 3] = ["tests/conformance", "examples", "bench"];
/// How many of the files that cannot be mutated are named.
const MAX_LEFT_OUT: usize = 5;
/// A longer test is only saved.
const MAX_SHOWN_LINES: usize = 20;

#[derive(clap::Args)]
#[command(after_help = "\
Each program is interpreted without passes, after -O1, after -O2 and after passes in a random
order. A failure is shrunk to a conformance test, and the pass that caused it is named.

Examples:
  minic fuzz
  minic fuzz --kind tiny --seed 50000 --count 2000
  minic fuzz my_programs/ sort.mini
  minic fuzz --target aarch64-linux-gnu --native-every 1 --count 100
  minic fuzz --passes rotate,licm
  minic fuzz --passes ./my_pass.py
  minic fuzz --seed 7 --print")]
pub struct Args {
    /// Mini programs to mutate, or folders of them [default for --kind mutants: tests/conformance,
    /// examples and bench]
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// What each program is [default: mutants with a PATH, else templates, tiny and typed in turn]
    #[arg(long, value_name = "KIND")]
    kind: Option<Kind>,
    /// The seed of the first program; the others follow one by one
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// How many programs to test
    #[arg(long, value_name = "N", default_value_t = 1000)]
    count: u64,
    /// Also run every Nth program as native code; 0 for none [default: 10; 1 for --kind c]
    #[arg(long, value_name = "N")]
    native_every: Option<u64>,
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
    let kind = args.kind.or((!args.paths.is_empty()).then_some(Kind::Mutants));
    let corpus = match kind {
        Some(Kind::Mutants) => load_corpus(&args)?,
        _ if args.paths.is_empty() => Corpus::default(),
        _ => return Err(Error::Usage("only `--kind mutants` takes programs to start from".into())),
    };
    let mut toolchain = args.runner.toolchain(&[]);
    toolchain.options.verify = true;
    let native_every = args.native_every.unwrap_or(if kind == Some(Kind::C) { 1 } else { 10 });
    let pipeline = args.passes.clone();
    let fuzzer = Fuzzer { kind, corpus, pipeline, native_every, toolchain, time_limit: TIME_LIMIT };
    if args.print {
        terminal::print(fuzzer.text(args.seed)?)?;
        return Ok(ExitCode::SUCCESS);
    }
    let end = args.seed.checked_add(args.count);
    let end = end.ok_or_else(|| Error::Usage(format!("seeds must stay below {}", u64::MAX)))?;
    if let Some(pipeline) = &args.passes {
        driver::require_commands(pipeline)?;
    }
    if native_every > 0 {
        fuzzer.toolchain.check_can_run()?;
    }
    let (coverage, failures) = test_all(&fuzzer, args.seed..end, &args)?;
    terminal::print(summary(&coverage, failures, args.passes.as_ref()))?;
    Ok(if failures == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

/// Says which of the user's files are left out. Ours are known to include some that must be.
fn load_corpus(args: &Args) -> Result<Corpus> {
    let mut paths = args.paths.clone();
    if paths.is_empty() {
        paths.extend(OUR_PROGRAMS.iter().filter(|it| Path::new(it).is_dir()).map(PathBuf::from));
    }
    if paths.is_empty() {
        return Err(Error::Usage(format!(
            "there is nothing to mutate, since none of the folders {} is here; name Mini programs \
             or folders of them: `minic fuzz PATH…`",
            OUR_PROGRAMS.join(", ")
        )));
    }
    let corpus = Corpus::load(&paths, TIME_LIMIT)?;
    let mut notes = String::new();
    for (path, reason) in corpus.left_out.iter().take(MAX_LEFT_OUT) {
        notes += &format!("\n    `{}` is left out: {reason}", path.display());
    }
    if corpus.left_out.len() > MAX_LEFT_OUT {
        notes += &format!("\n    and so are {} more", corpus.left_out.len() - MAX_LEFT_OUT);
    }
    if corpus.size() == 0 {
        return Err(Error::Environment(format!("there is nothing to mutate{notes}")));
    }
    if !args.print {
        let notes = if args.paths.is_empty() { "" } else { &notes };
        terminal::print(format!("mutating {}{notes}\n\n", quantity(corpus.size(), "program")))?;
    }
    Ok(corpus)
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
            && sender.send(driver::catch(|| fuzzer.test(seed))).is_ok()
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

fn report(finding: &Finding, args: &Args) -> Result<()> {
    let Finding { seed, kind, culprit, symptom, .. } = finding;
    let mut text = format!("{} seed {seed}, in {culprit}\n", style("FAIL").red().bold());
    text.extend(symptom.lines().map(|line| format!("    {line}\n")));
    if finding.test.lines().count() <= MAX_SHOWN_LINES {
        // Its first line repeats the heading.
        text.extend(finding.test.lines().skip(1).map(|line| format!("      │ {line}\n")));
    }
    terminal::print(text)?;
    let directory = &args.output;
    fs::create_dir_all(directory).map_err(|error| Error::io("create", directory, &error))?;
    let stem = match args.kind.is_none() && args.paths.is_empty() {
        true => format!("seed_{seed}"),
        false => format!("{kind}_{seed}"),
    };
    let link = if *kind == Kind::C { format!("// link: {stem}.c\n") } else { String::new() };
    let path = directory.join(stem).with_extension(if *kind == Kind::Ir { "ir" } else { "mini" });
    Destination::File(path.clone()).write(link + &finding.test)?;
    for (extension, contents) in &finding.siblings {
        Destination::File(path.with_extension(extension)).write(contents)?;
    }
    terminal::print(format!("    {}\n\n", finding.command(&path)))
}

fn summary(coverage: &Coverage, failures: usize, pipeline: Option<&Pipeline>) -> String {
    let mut names = Vec::new();
    for pass in pipeline.map_or(PASSES, |pipeline| &pipeline.passes) {
        if !names.contains(&pass.name) {
            names.push(pass.name);
        }
    }
    let width = names.iter().map(|name| name.len()).fold("pass".len(), usize::max);
    let mut text = format!("{}\n", style(format!("{:width$}  programs changed", "pass")).bold());
    for name in names {
        text += &format!("{name:width$}  {:>16}\n", coverage.fired.get(name).unwrap_or(&0));
    }
    text += "\n";
    let Coverage { programs, native_programs, watched_programs, functions, .. } = *coverage;
    if watched_programs < programs {
        let watched = quantity(watched_programs, "program");
        text += &format!("the table covers {watched}, verified after every pass\n");
    }
    let (stopped, runs) = (coverage.stopped_runs, quantity(coverage.runs, "run"));
    text += &format!("{stopped} of {runs} stopped with a runtime error\n");
    if functions > 0 {
        let (all, native) = (quantity(functions, "function"), coverage.native_functions);
        text += &format!("{all} ran on their own ({native} also as native code)\n");
    }
    let (programs, native) = (quantity(programs, "program"), native_programs);
    let result =
        style(format!("{programs} agreed ({native} also as native code), {failures} failed"));
    let result = if failures == 0 { result.green() } else { result.red() };
    text + &format!("{}\n", result.bold())
}
