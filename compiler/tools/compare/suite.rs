//! Many programs in one table: a row for each, and geometric means of the ratios.

use std::path::Path;
use std::sync::Arc;

use console::style;
use serde_json::{Value, json};

use super::figures::{Change, Figure, figures, is_too_short_to_time};
use super::table::{self, bold, coloured};
use super::{Comparison, Conditions, Contender};
use crate::driver::{self, Trial};
use crate::source::Source;
use crate::tools::test::{self, Expectation, Test};
use crate::tools::text::{quantity, visible};

/// The figures whose ratios have a column: the figure's name, the heading, and the key in JSON.
const COLUMNS: [(&str, &str, &str); 4] = [
    (EXECUTED, "executed", "executed_instructions"),
    ("IR instructions", "IR size", "instructions"),
    ("code bytes", "code bytes", "code_bytes"),
    ("run time", "run time", "run_seconds"),
];
const EXECUTED: &str = "executed instructions";

#[derive(Default)]
pub struct Suite {
    programs: Vec<Program>,
    /// Libraries, and tests of compile errors.
    skipped: usize,
}

struct Program {
    file: String,
    /// `None` if it could not be built.
    comparison: Option<Comparison>,
    /// What is wrong with it, if anything.
    fault: Option<String>,
}

impl Suite {
    /// Compares the program at `path`, with the arguments and input that its comments give.
    pub fn add(
        &mut self,
        path: &Path,
        contenders: impl Fn(&Arc<Source>) -> Vec<Contender>,
        conditions: &Conditions,
    ) {
        let file = path.to_string_lossy().into_owned();
        let expectation = match test::prepare(path) {
            Ok(Test::Program(module, expectation)) if module.main().is_some() => expectation,
            Ok(_) => {
                self.skipped += 1;
                return;
            }
            Err(fault) => {
                self.programs.push(Program { file, comparison: None, fault: Some(fault) });
                return;
            }
        };
        let trial = Trial {
            args: expectation.args.iter().map(Into::into).collect(),
            input: expectation.input.clone().unwrap_or_default().into(),
            ..conditions.trial.clone()
        };
        let toolchain = test::toolchain_for(path, &expectation, &conditions.toolchain);
        let conditions = Conditions { trial, toolchain, ..conditions.clone() };
        let outcome = driver::catch(|| {
            Comparison::run(contenders(&driver::read_source(path)?), &conditions, &|_| {})
        });
        self.programs.push(match outcome {
            Ok(comparison) => {
                let fault = fault(&comparison, &expectation);
                Program { file, comparison: Some(comparison), fault }
            }
            Err(error) => Program { file, comparison: None, fault: Some(error.render(false)) },
        });
    }

    pub fn is_empty(&self) -> bool {
        self.programs.is_empty()
    }

    pub fn has_wrong_results(&self) -> bool {
        self.programs.iter().any(|program| program.fault.is_some())
    }

    /// The geometric mean of a figure's ratios. A wrong program may be fast, so it does not count.
    fn mean(&self, name: &str) -> Option<f64> {
        let right = self.programs.iter().filter(|program| program.is_right());
        let ratios: Vec<f64> =
            right.filter_map(|program| program.figure(name)?.changes.last()?.ratio).collect();
        let sum_of_logs: f64 = ratios.iter().map(|ratio| ratio.ln()).sum();
        (!ratios.is_empty()).then(|| (sum_of_logs / ratios.len() as f64).exp())
    }

    pub fn json(&self) -> String {
        let mut programs = Vec::new();
        for Program { file, comparison, fault } in &self.programs {
            let mut report = match comparison {
                Some(comparison) => super::json::report(comparison),
                None => {
                    json!({ "file": file, "same_behaviour": null, "verdict": fault, "levels": [] })
                }
            };
            report["fault"] = json!(fault);
            programs.push(report);
        }
        let means: Value = COLUMNS.iter().map(|&(name, _, key)| (key, self.mean(name))).collect();
        format!("{:#}\n", json!({ "programs": programs, "geometric_means": means }))
    }

    pub fn report(&self) -> String {
        let mut sections: Vec<Vec<String>> = Vec::new();
        if let Some(first) = self.comparisons().next() {
            let [baseline, subject] = [first.baseline().name(), first.subject().name()];
            let title =
                format!("{baseline} against {subject}: each ratio is {subject} / {baseline}");
            sections.extend([vec![bold(&title)], self.table([baseline, subject])]);
        }
        for program in &self.programs {
            if let Some(fault) = &program.fault {
                let details = fault.lines().map(|line| format!("    {line}"));
                sections.push([program.heading()].into_iter().chain(details).collect());
            }
        }
        sections.push(self.summary());
        sections.iter().map(|lines| lines.join("\n") + "\n").collect::<Vec<_>>().join("\n")
    }

    fn comparisons(&self) -> impl Iterator<Item = &Comparison> {
        self.programs.iter().filter_map(|program| program.comparison.as_ref())
    }

    fn table(&self, builds: [&str; 2]) -> Vec<String> {
        let mut header = vec![String::new()];
        header.extend(builds.map(|build| bold(&format!("executed at {build}"))));
        header.extend(COLUMNS.map(|(_, heading, _)| bold(heading)));
        let mut rows = vec![header];
        rows.extend(self.programs.iter().map(Program::row));
        let mut means = vec![bold("  geometric mean"), String::new(), String::new()];
        for (name, ..) in COLUMNS {
            let mean = self.mean(name).map(|mean| coloured(&Change::ratio(1.0, mean)));
            means.push(mean.unwrap_or_default());
        }
        rows.push(means);
        table::align(&rows)
    }

    fn summary(&self) -> Vec<String> {
        let mut notes = Vec::new();
        if self.comparisons().any(|comparison| is_too_short_to_time(&comparison.builds)) {
            notes.push("To time a run that is too short, give it larger `// args:`.".to_owned());
        }
        if self.comparisons().flat_map(|it| &it.builds).any(|build| build.counts.is_err()) {
            notes.push("To see why a program was not counted, compare it alone.".to_owned());
        }
        let right = self.programs.iter().filter(|program| program.is_right()).count();
        let wrong = self.programs.iter().filter(|program| program.fault.is_some()).count();
        let mut tally = format!("{} right, {wrong} wrong", quantity(right, "program"));
        let unfinished = self.programs.len() - right - wrong;
        for (count, what) in [(unfinished, "stopped at a limit"), (self.skipped, "skipped")] {
            if count > 0 {
                tally += &format!(", {count} {what}");
            }
        }
        let mut lines = table::notes(notes);
        lines.push(bold(&tally));
        lines
    }
}

impl Program {
    fn is_right(&self) -> bool {
        let is_same = self.comparison.as_ref().and_then(|comparison| comparison.verdict.is_same);
        self.fault.is_none() && is_same == Some(true)
    }

    fn figure(&self, name: &str) -> Option<Figure> {
        figures(&self.comparison.as_ref()?.builds).into_iter().find(|figure| figure.name == name)
    }

    fn heading(&self) -> String {
        let mark = match self.fault {
            Some(_) => style('✗').red(),
            None if self.is_right() => style('✓').green(),
            None => style('?').yellow(),
        };
        format!("{mark} {}", visible(self.file.as_bytes()))
    }

    fn row(&self) -> Vec<String> {
        let mut row = vec![self.heading()];
        let Some(executed) = self.figure(EXECUTED).filter(|_| self.fault.is_none()) else {
            let what = if self.comparison.is_some() { "WRONG" } else { "FAILED" };
            row.push(style(what).red().bold().to_string());
            return row;
        };
        row.push(executed.values[0].clone());
        row.extend(executed.values.last().cloned());
        for (name, ..) in COLUMNS {
            let change = self.figure(name).and_then(|mut figure| figure.changes.pop());
            row.push(change.as_ref().map(coloured).unwrap_or_default());
        }
        row
    }
}

/// Builds are wrong if they differ, and also if they agree on what the file says is wrong.
fn fault(comparison: &Comparison, expectation: &Expectation) -> Option<String> {
    let (verdict, subject) = (&comparison.verdict, &comparison.subject().behaviour);
    let states_result = expectation.output.is_some()
        || expectation.status.is_some()
        || expectation.runtime_error.is_some();
    match verdict.is_same {
        Some(false) => Some(verdict.explanation()),
        Some(true) if states_result => {
            test::judge_behaviour(expectation, comparison.source().name(), subject).err()
        }
        Some(true) if subject.messages.starts_with("usage: ") => {
            Some("The program did not start: give its arguments in an `// args:` line.".into())
        }
        _ => None,
    }
}
