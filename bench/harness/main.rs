//! `cargo bench`: measures minic, and the code it makes, against C compilers.
//!
//! Everything is measured from outside, as whole processes. Tables go to standard output as
//! Markdown, in the form that `docs/performance.md` has them, and progress to standard error.

mod generate;
mod lab;
mod process;
mod programs;
mod sections;
mod table;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Parser, ValueEnum};

use lab::Lab;
use sections::Section;

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

const USUAL_REPEAT: u32 = 3;
const USUAL_LINES: usize = 20_000;

/// Measures minic, and the code it makes, against C compilers
#[derive(Parser)]
#[command(
    bin_name = "cargo bench --",
    after_help = "Set MINIC to measure another build of the compiler.

Examples:
  cargo bench
  cargo bench -- run --filter matmul,sieve --repeat 5
  cargo bench -- large growth
  cargo bench -- --write /tmp/shapes --lines 50000"
)]
struct Options {
    /// What to measure
    #[arg(default_values = ["run", "native", "build", "interpreter", "io"])]
    sections: Vec<Section>,
    /// Measure every section. The C compilers can take an hour over `large`
    #[arg(long, conflicts_with = "sections")]
    all: bool,
    /// Only the benchmarks or shapes whose names contain one of these words
    #[arg(long, value_name = "WORD,…", value_delimiter = ',')]
    filter: Vec<String>,
    /// Take the median of this many runs, or of as many as start within 5 seconds
    #[arg(long, value_name = "N", default_value_t = USUAL_REPEAT)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    repeat: u32,
    /// Report processor time in place of elapsed time, for a busy machine
    #[arg(long)]
    cpu_time: bool,
    /// Use tiny sizes, to try the harness rather than to measure
    #[arg(long)]
    smoke: bool,
    /// The size of the generated programs of `large` and of --write
    #[arg(long, value_name = "N", default_value_t = USUAL_LINES)]
    lines: usize,
    /// Write the generated programs to this folder, and measure nothing
    #[arg(long, value_name = "DIR")]
    write: Option<PathBuf>,
    /// Passed by `cargo bench`, and not by `cargo test --all-targets`, which gets a smoke run
    #[arg(long, hide = true)]
    bench: bool,
}

impl Options {
    fn selects(&self, name: &str) -> bool {
        self.filter.is_empty() || self.filter.iter().any(|word| name.contains(word))
    }

    /// The command that measures `section` again in the same way.
    fn command_for(&self, section: Section) -> String {
        let name = section.to_possible_value().expect("no section is hidden");
        let mut command = format!("cargo bench -- {}", name.get_name());
        if !self.filter.is_empty() {
            command += &format!(" --filter {}", self.filter.join(","));
        }
        if self.repeat != USUAL_REPEAT {
            command += &format!(" --repeat {}", self.repeat);
        }
        if self.lines != USUAL_LINES {
            command += &format!(" --lines {}", self.lines);
        }
        if self.cpu_time {
            command += " --cpu-time";
        }
        if self.smoke {
            command += " --smoke";
        }
        command
    }
}

fn main() -> ExitCode {
    let mut options = Options::parse();
    options.smoke |= !options.bench;
    match run(options) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run(options: Options) -> Result {
    if let Some(folder) = &options.write {
        std::fs::create_dir_all(folder)?;
        for shape in generate::SHAPES.iter().filter(|shape| options.selects(shape.name)) {
            let program = shape.write(folder, options.lines)?;
            println!("{}\n{}", program.mini.display(), program.c.display());
        }
        return Ok(());
    }
    let sections =
        if options.all { Section::value_variants().to_vec() } else { options.sections.clone() };
    let lab = Lab::new(options)?;
    println!("{}", lab.description());
    for section in sections {
        for mut table in section.measure(&lab)? {
            table.caption = format!("`{}`\n\n{}", lab.options.command_for(section), table.caption);
            lab.print(table);
        }
    }
    Ok(())
}
