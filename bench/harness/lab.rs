//! The compilers at hand, and the one method by which everything is measured.

use std::ffi::OsString;
use std::fs::{self, File};
use std::hash::{DefaultHasher, Hasher};
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};

use indicatif::ProgressBar;
use tempfile::TempDir;

use crate::process::{Cost, Job};
use crate::programs::Program;
use crate::{Options, Result};

/// A command that has taken this long in all is not repeated.
const ENOUGH_SECONDS: f64 = 5.0;
/// Keeps C compilers from fusing float operations, which Mini forbids.
const C_FLAGS: [&str; 2] = ["-O2", "-ffp-contract=off"];

pub struct Lab {
    pub options: Options,
    minic: OsString,
    pub gcc: Option<Compiler>,
    pub clang: Option<Compiler>,
    pub tcc: Option<Compiler>,
    scratch: TempDir,
    progress: ProgressBar,
}

/// A compiler with its options.
#[derive(Clone)]
pub struct Compiler {
    pub name: String,
    job: Job,
    takes_c: bool,
}

impl Compiler {
    /// The first of `commands` that is installed.
    fn find(name: &str, commands: &[&str], flags: &[&str]) -> Option<Self> {
        let command =
            commands.iter().find(|command| Job::new(command).args(["-v"]).output().is_ok());
        let job = Job::new(command?).args(flags);
        Some(Self { name: name.into(), job, takes_c: true })
    }

    /// Later flags override earlier ones.
    pub fn with(self, flags: &[&str]) -> Self {
        Self { job: self.job.args(flags), ..self }
    }

    pub fn build(&self, program: &Program, output: &Path) -> Job {
        let job = self.job.clone().args([Path::new("-o"), output]);
        if self.takes_c { job.args([&program.c]).args(["-lm"]) } else { job.args([&program.mini]) }
    }
}

impl Lab {
    pub fn new(options: Options) -> Result<Self> {
        Ok(Self {
            options,
            minic: std::env::var_os("MINIC").unwrap_or(env!("CARGO_BIN_EXE_minic").into()),
            gcc: Compiler::find("gcc", &["gcc"], &C_FLAGS),
            clang: Compiler::find("clang", &["clang-19", "clang"], &C_FLAGS),
            tcc: Compiler::find("tcc", &["tcc"], &[]),
            scratch: TempDir::new()?,
            progress: ProgressBar::new_spinner(),
        })
    }

    pub fn folder(&self) -> &Path {
        self.scratch.path()
    }

    pub fn minic_command(&self, args: &[&str]) -> Job {
        Job::new(&self.minic).args(args)
    }

    /// `minic build` with `flags`.
    pub fn minic(&self, flags: &[&str]) -> Compiler {
        let job = self.minic_command(&["build"]).args(flags);
        Compiler { name: flags.join(" "), job, takes_c: false }
    }

    /// gcc, which every ratio needs, and then clang if it is installed.
    pub fn optimizing_c_compilers(&self) -> Result<Vec<Compiler>> {
        let gcc =
            self.gcc.clone().ok_or("gcc is not installed, and is what minic is measured by")?;
        Ok([gcc].into_iter().chain(self.clang.clone()).collect())
    }

    /// The machine, the tools and the method.
    pub fn description(&self) -> String {
        let processors = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
        let model = processors.lines().find_map(|line| line.strip_prefix("model name\t: "));
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let mut text = format!("- {}, {cores} cores\n", model.unwrap_or(std::env::consts::ARCH));
        let compilers = [&self.gcc, &self.clang, &self.tcc].into_iter().flatten();
        for job in compilers.map(|compiler| compiler.job.clone()).chain([self.minic_command(&[])]) {
            let version = job.args(["--version"]).output().unwrap_or_default();
            text.extend(version.lines().next().map(|line| format!("- {line}\n")));
        }
        let clock = if self.options.cpu_time { "processor" } else { "elapsed" };
        text + &format!("- Medians of the {clock} times of whole processes, run in turn\n")
    }

    /// Where the output of the `index`th job of the last measurement is.
    pub fn output(&self, index: usize) -> PathBuf {
        self.folder().join(format!("output-{index}"))
    }

    /// The median cost of each job. They take turns, so that a change in the machine's load
    /// meets them all alike.
    pub fn measure(&self, jobs: &[Job], repeat: u32) -> Result<Vec<Cost>> {
        let mut samples = vec![Vec::<Cost>::new(); jobs.len()];
        for _ in 0..if self.options.smoke { 1 } else { repeat } {
            for (index, (job, costs)) in jobs.iter().zip(&mut samples).enumerate() {
                if costs.iter().map(|cost| cost.seconds).sum::<f64>() < ENOUGH_SECONDS {
                    self.progress.set_message(job.to_string());
                    costs.push(job.measure(&self.output(index), self.options.cpu_time)?);
                }
            }
        }
        let median = |mut costs: Vec<Cost>| {
            costs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
            costs[(costs.len() - 1) / 2]
        };
        Ok(samples.into_iter().map(median).collect())
    }

    /// The same for runs of one program, which must all print the same.
    pub fn measure_runs(&self, jobs: &[Job], repeat: u32) -> Result<Vec<Cost>> {
        let costs = self.measure(jobs, repeat)?;
        let expected = digest(&self.output(0))?;
        for (index, job) in jobs.iter().enumerate().skip(1) {
            if digest(&self.output(index))? != expected {
                return Err(format!("`{job}` and `{}` print different things", jobs[0]).into());
            }
        }
        Ok(costs)
    }

    /// Builds `program` with each compiler. Gives the costs, and the jobs that run the results.
    pub fn build(
        &self,
        program: &Program,
        compilers: &[Compiler],
        repeat: u32,
    ) -> Result<(Vec<Cost>, Vec<Job>)> {
        let (mut builds, mut runs) = (Vec::new(), Vec::new());
        for compiler in compilers {
            let name = format!("{}.{}", program.name, compiler.name.replace(' ', ""));
            let executable = self.folder().join(name);
            builds.push(compiler.build(program, &executable));
            runs.push(Job::new(executable).args(&program.args).reading(program.input.as_deref()));
        }
        Ok((self.measure(&builds, repeat)?, runs))
    }

    /// What it costs to run `program` as each compiler builds it.
    pub fn race(&self, program: &Program, compilers: &[Compiler]) -> Result<Vec<Cost>> {
        let (_, runs) = self.build(program, compilers, 1)?;
        self.measure_runs(&runs, self.options.repeat)
    }

    pub fn print(&self, text: impl std::fmt::Display) {
        self.progress.set_message("");
        self.progress.suspend(|| println!("{text}"));
    }
}

/// A hash of a file's contents. Outputs are too large to hold without swelling every child.
pub fn digest(path: &Path) -> io::Result<u64> {
    let (mut reader, mut hasher) = (BufReader::new(File::open(path)?), DefaultHasher::new());
    while let chunk @ [_, ..] = reader.fill_buf()? {
        hasher.write(chunk);
        let length = chunk.len();
        reader.consume(length);
    }
    Ok(hasher.finish())
}
