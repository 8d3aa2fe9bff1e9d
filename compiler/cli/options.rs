//! Groups of options that several subcommands share.

use std::ffi::{OsStr, OsString};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::remarks::Filter;
use crate::backend::{self, Cpu, Target};
use crate::driver::{self, Error, PassMessages, Result, Toolchain};
use crate::opt::{Level, Pass, Pipeline, Settings};

/// Which passes run, and what they report.
#[derive(clap::Args)]
#[command(next_help_heading = "Optimization")]
pub struct PassArgs {
    /// -O0: no passes (the default); -O1: the classic ones; -O2, -O3 or -O: everything
    #[arg(short = 'O', value_name = "LEVEL", value_parser = parse_level)]
    level: Option<Level>,
    /// Run just these passes, in this order: those of `minic opt --list`, or commands like ./a.py
    #[arg(long, value_name = "A,B,…", conflicts_with = "level")]
    #[arg(value_parser = |list: &str| driver::parse_passes(list, PassMessages::Shown))]
    passes: Option<Pipeline>,
    /// Leave out every run of a pass
    #[arg(long, value_name = "NAME", value_delimiter = ',', value_parser = Pass::named)]
    skip_pass: Vec<&'static Pass>,
    /// Stop optimizing after N pass runs, to find the one that breaks a program
    #[arg(long, value_name = "N")]
    opt_limit: Option<usize>,
    /// Check the IR before the first pass and after each one
    #[arg(long)]
    pub verify: bool,
    /// Show on the source what was optimized, what was not, and why; --remarks=licm,cse picks topics or passes
    #[arg(long, value_name = "TOPICS", num_args = 0..=1, require_equals = true)]
    #[arg(value_delimiter = ',', value_parser = Filter::parse)]
    pub remarks: Option<Vec<Filter>>,
    /// Print the time that each phase and pass took
    #[arg(long)]
    pub timings: bool,
}

impl PassArgs {
    pub fn level(&self) -> Level {
        self.level.unwrap_or(Level::O0)
    }

    pub fn pipeline(&self) -> Pipeline {
        let chosen = self.passes.clone().unwrap_or_else(|| Pipeline::for_level(self.level()));
        self.skip_pass.iter().fold(chosen, |pipeline, pass| pipeline.without(pass))
    }

    pub fn settings(&self) -> Settings {
        Settings { verify: self.verify, limit: self.opt_limit, remarks: self.remarks.is_some() }
    }
}

/// How native code is made.
#[derive(clap::Args)]
#[command(next_help_heading = "Native code")]
pub struct TargetArgs {
    /// x86_64-linux-gnu, aarch64-linux-gnu or their apple-darwin twins [default: this machine]
    #[arg(long, value_name = "TRIPLE")]
    target: Option<Target>,
    /// Whether the code must run on every processor of the target, or only on this one
    #[arg(long, default_value = "baseline")]
    cpu: Cpu,
    /// Describe lines, and at -O0 variables, for debuggers; with -S, show the source
    #[arg(short = 'g')]
    debug_info: bool,
    /// Whether Cranelift's own optimizer runs after ours [default: off]
    #[arg(long, value_name = "on|off", value_parser = parse_switch)]
    cranelift_opt: Option<bool>,
    /// Make the program collect garbage at every allocation
    #[arg(long)]
    gc_stress: bool,
    /// Link with this C compiler [default: $CC, else minic itself unless C code is involved]
    #[arg(long, value_name = "CMD")]
    linker: Option<String>,
    /// Link with this library
    #[arg(short = 'l', value_name = "NAME")]
    libraries: Vec<OsString>,
    /// Look for libraries in this directory too
    #[arg(short = 'L', value_name = "DIR")]
    library_paths: Vec<OsString>,
}

impl TargetArgs {
    /// `link_files` are the C files, objects and archives to link with.
    pub fn toolchain(&self, link_files: &[PathBuf]) -> Toolchain {
        let options = backend::Options {
            target: self.target.unwrap_or_default(),
            cpu: self.cpu,
            debug_info: self.debug_info,
            gc_stress: self.gc_stress,
            cranelift_optimizer: self.cranelift_opt.unwrap_or(false),
            ..backend::Options::default()
        };
        // A path that starts with a dash must not become one of the linker's options.
        let files = link_files.iter().map(|file| Path::new(".").join(file).into());
        let flag = |name: &str, value: &OsString| [OsStr::new(name), value].join(OsStr::new(""));
        let directories = self.library_paths.iter().map(|path| flag("-L", path));
        let libraries = self.libraries.iter().map(|name| flag("-l", name));
        Toolchain {
            options,
            linker: self.linker.clone(),
            link_arguments: files.chain(directories).chain(libraries).collect(),
            runner: None,
        }
    }
}

/// How native code is made and then run.
#[derive(clap::Args)]
#[command(next_help_heading = "Native code")]
pub struct RunnerArgs {
    #[command(flatten)]
    target: TargetArgs,
    /// Run executables through this command [default: qemu for another target]
    #[arg(long, value_name = "CMD")]
    runner: Option<String>,
}

impl RunnerArgs {
    pub fn toolchain(&self, link_files: &[PathBuf]) -> Toolchain {
        Toolchain { runner: self.runner.clone(), ..self.target.toolchain(link_files) }
    }
}

/// How much is done at once.
#[derive(clap::Args)]
pub struct JobArgs {
    /// How many programs are tested at once [default: one for each processor]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
}

impl JobArgs {
    pub fn count(&self) -> usize {
        self.jobs.or_else(|| std::thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get)
    }
}

/// One program, and whatever is linked with it.
#[derive(clap::Args)]
pub struct FileArgs {
    /// Mini source, IR (.ir or .json) or - for standard input, and any .c, .o and .a files to link
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
}

impl FileArgs {
    pub fn all(&self) -> impl Iterator<Item = &Path> {
        self.files.iter().map(PathBuf::as_path)
    }

    /// The programs, and the files for the linker.
    pub fn partition(&self) -> Result<(Vec<PathBuf>, Vec<PathBuf>)> {
        let is_for_linker = |file: &PathBuf| {
            let extension = file.extension().unwrap_or_default();
            ["c", "o", "a", "s", "S", "so", "dylib"].iter().any(|known| extension == *known)
        };
        let (link_files, programs): (Vec<_>, Vec<_>) =
            self.files.iter().cloned().partition(is_for_linker);
        for file in &link_files {
            file.metadata().map_err(|error| driver::cannot_read(file, &error))?;
        }
        Ok((programs, link_files))
    }

    /// The one program, and the files for the linker.
    pub fn split(&self) -> Result<(PathBuf, Vec<PathBuf>)> {
        let (programs, link_files) = self.partition()?;
        match &programs[..] {
            [program] => Ok((program.clone(), link_files)),
            [] => Err(Error::Usage("no Mini program was given, only files for the linker".into())),
            [first, second, ..] => Err(Error::Usage(format!(
                "both `{}` and `{}` would be the program, and there can be only one; \
                 a program's own arguments go after `--`",
                first.display(),
                second.display()
            ))),
        }
    }
}

/// What a program is started with.
#[derive(clap::Args)]
pub struct ProgramArgs {
    /// The arguments of the program's `main`
    #[arg(last = true, value_name = "ARGS")]
    pub args: Vec<OsString>,
}

pub fn parse_level(text: &str) -> std::result::Result<Level, &'static str> {
    match text.trim_start_matches('O') {
        "0" => Ok(Level::O0),
        "1" => Ok(Level::O1),
        "2" | "3" => Ok(Level::O2),
        _ => Err("the levels are 0, 1 and 2"),
    }
}

/// For the subcommands that run a pipeline many times, and would repeat whatever a command says.
pub fn parse_pipeline(names: &str) -> std::result::Result<Pipeline, String> {
    driver::parse_passes(names, PassMessages::Hidden)
}

pub fn parse_seconds(text: &str) -> std::result::Result<Duration, &'static str> {
    const DAY: f64 = 86_400.0;
    let seconds = text.parse::<f64>().ok().filter(|&seconds| seconds > 0.0 && seconds <= DAY);
    seconds.map(Duration::from_secs_f64).ok_or("expected seconds, above 0 and at most 86400")
}

fn parse_switch(text: &str) -> std::result::Result<bool, &'static str> {
    match text {
        "on" => Ok(true),
        "off" => Ok(false),
        _ => Err("expected `on` or `off`"),
    }
}
