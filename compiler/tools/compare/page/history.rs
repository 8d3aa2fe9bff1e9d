//! What each pass did to each function, small enough to ship in a page.
//!
//! A function's text is stored once, and after that only as edits.

use rustc_hash::FxHashMap;
use serde::Serialize;
use serde_json::{Value, json};
use similar::DiffTag;

use super::graphs::{Graph, Graphs};
use crate::driver::Result;
use crate::ir::{Function, Module, Name};
use crate::opt::{Pipeline, Settings, Step};
use crate::tools::compare::json::remarks;
use crate::tools::compare::listing::{self, Line};

#[derive(Default)]
pub struct History {
    pub versions: Vec<Version>,
    pub graphs: Graphs,
    /// For the pipeline that is running: each function's latest version, and its text.
    latest: FxHashMap<Name, (usize, Vec<Line>)>,
}

#[derive(Serialize)]
pub struct Version {
    function: String,
    previous: Option<usize>,
    /// How many lines of the previous version to keep, how many to drop, and what to add.
    edits: Vec<(usize, usize, Vec<Line>)>,
    graph: Option<Graph>,
}

impl History {
    /// Runs `pipeline`. Gives the versions that it starts from, and a description of each pass run.
    pub fn record(
        &mut self,
        mut module: Module,
        pipeline: &Pipeline,
    ) -> Result<(Vec<usize>, Vec<Value>)> {
        self.latest.clear();
        let (mut start, mut passes) = (Vec::new(), Vec::new());
        if pipeline.passes.is_empty() {
            return Ok((start, passes));
        }
        for function in module.functions.values() {
            start.extend(self.add(&function.name, &module, Some(function)));
        }
        let settings = Settings { remarks: true, ..Settings::default() };
        let report = pipeline.run_observed(&mut module, &settings, |step| {
            passes.push(json!({
                "name": step.pass.name,
                "summary": step.pass.summary,
                "changes": self.changes(&step),
            }));
        })?;
        for (run, pass) in (1..).zip(&mut passes) {
            let own = report.remarks.iter().filter(|remark| remark.run == run);
            pass["remarks"] = remarks(&module.source, own);
        }
        Ok((start, passes))
    }

    /// The new versions of the functions that `step` changed, made or removed.
    fn changes(&mut self, step: &Step) -> Vec<usize> {
        let mut before: FxHashMap<&Name, &Function> =
            step.before.functions.values().map(|function| (&function.name, function)).collect();
        let mut changes = Vec::new();
        for function in step.after.functions.values() {
            // A command may change a string and leave the number that functions know it by.
            if before.remove(&function.name) != Some(function) || step.pass.is_command() {
                changes.extend(self.add(&function.name, step.after, Some(function)));
            }
        }
        for removed in step.before.functions.values().filter(|it| before.contains_key(&it.name)) {
            changes.extend(self.add(&removed.name, step.after, None));
        }
        changes
    }

    /// Adds a version, unless it reads like the last. `function` is `None` once it is removed.
    fn add(&mut self, name: &Name, module: &Module, function: Option<&Function>) -> Option<usize> {
        let lines = function.map(|it| listing::function(module, it)).unwrap_or_default();
        let (previous, old_lines) = self.latest.get(name).map(|(id, old)| (*id, &old[..])).unzip();
        let old_lines = old_lines.unwrap_or_default();
        if old_lines.iter().map(|line| &line.text).eq(lines.iter().map(|line| &line.text)) {
            return None;
        }
        let edit = |op: &similar::DiffOp| match op.as_tag_tuple() {
            (DiffTag::Equal, kept, _) => (kept.len(), 0, Vec::new()),
            (_, dropped, added) => (0, dropped.len(), lines[added].to_vec()),
        };
        let edits = listing::diff(old_lines, &lines).iter().map(edit).collect();
        let graph = function.and_then(|function| self.graphs.add(module, function));
        let id = self.versions.len();
        self.versions.push(Version { function: name.to_string(), previous, edits, graph });
        self.latest.insert(name.clone(), (id, lines));
        Some(id)
    }
}
