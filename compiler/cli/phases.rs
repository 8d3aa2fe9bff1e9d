//! The phases of one compilation as the user sees them: progress, remarks and timings.

use std::fmt::Write;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::messages::MessageArgs;
use super::options::PassArgs;
use super::progress::Progress;
use super::{remarks, terminal, thread_pool};
use crate::backend::Object;
use crate::driver::{self, Result, Toolchain};
use crate::ir::Module;
use crate::source::Source;

pub struct Phases<'a> {
    args: &'a PassArgs,
    progress: Progress,
    started: Instant,
    /// The rows of `--timings`.
    times: Vec<(String, Duration)>,
}

impl<'a> Phases<'a> {
    /// Loads and optimizes the program at `path`.
    pub fn start(
        path: &Path,
        args: &'a PassArgs,
        messages: &MessageArgs,
    ) -> Result<(Self, Module)> {
        // Waiting for someone to type the program is neither progress nor compile time.
        Self::start_from(driver::read_source(path)?, args, messages)
    }

    pub fn start_from(
        source: Arc<Source>,
        args: &'a PassArgs,
        messages: &MessageArgs,
    ) -> Result<(Self, Module)> {
        thread_pool::start_for(&source);
        let mut phases = Self {
            args,
            progress: Progress::spinner(),
            started: Instant::now(),
            times: Vec::new(),
        };
        let (mut module, warnings) = phases.run("front end", || messages.translate(source))?;
        phases.progress.suspend(|| terminal::eprint(warnings));
        let report = phases.run("optimizer", || {
            driver::optimize(&mut module, &args.pipeline(), &args.settings())
        })?;
        phases.add_pass_times(&report.timings);
        if let Some(filters) = &args.remarks {
            let text = remarks::render(
                &module.source,
                &report.remarks,
                filters,
                &args.pipeline(),
                messages,
            );
            phases.progress.suspend(|| terminal::eprint(text));
        }
        Ok((phases, module))
    }

    pub fn run<T>(&mut self, name: &'static str, phase: impl FnOnce() -> T) -> T {
        self.progress.set_message(name);
        let started = Instant::now();
        let result = phase();
        self.times.push((name.into(), started.elapsed()));
        result
    }

    pub fn object(&mut self, module: &Module, toolchain: &Toolchain) -> Result<Object> {
        self.run("back end", || toolchain.compile(module))
    }

    /// One row for each pass, in the order of their first runs.
    fn add_pass_times(&mut self, runs: &[(&str, Duration)]) {
        for (position, &(pass, _)) in runs.iter().enumerate() {
            let is_same_pass = |run: &&(&str, Duration)| run.0 == pass;
            if runs[..position].iter().any(|run| is_same_pass(&run)) {
                continue;
            }
            let times: Vec<_> = runs.iter().filter(is_same_pass).map(|&(_, time)| time).collect();
            let repeats =
                if times.len() > 1 { format!(" ×{}", times.len()) } else { String::new() };
            self.times.push((format!("  {pass}{repeats}"), times.iter().sum()));
        }
    }

    /// Clears the progress line, and prints the timings if they were asked for.
    pub fn finish(mut self) {
        drop(self.progress);
        if !self.args.timings {
            return;
        }
        let total = self.started.elapsed();
        self.times.push(("total".into(), total));
        let width = self.times.iter().map(|(name, _)| name.chars().count()).max().unwrap_or(0);
        let mut table = String::new();
        for (name, time) in &self.times {
            let (millis, share) = (time.as_secs_f64() * 1e3, time.div_duration_f64(total) * 100.0);
            let _ = writeln!(table, "{name:width$} {millis:>10.2} ms {share:>5.1}%");
        }
        terminal::eprint(table);
    }
}
