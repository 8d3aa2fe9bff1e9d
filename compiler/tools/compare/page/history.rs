//! What each pass did to each function, small enough to ship in a page.
//!
//! A function's text is stored once, and after that only as edits. A graph is stored once for each
//! shape, which most passes leave alone.

use rustc_hash::FxHashMap;
use serde::Serialize;
use serde_json::{Value, json};
use similar::DiffTag;

use crate::driver::Result;
use crate::ir::{Function, Module, Name};
use crate::opt::{Pipeline, Settings, Step};
use crate::tools::compare::json::remarks;
use crate::tools::compare::listing::{self, Line};
use crate::tools::draw::{FlowPicture, Picture};

/// Nobody can follow a larger graph in a side panel.
const MAX_GRAPH_BLOCKS: usize = 150;
/// For all graphs together. The smallest are drawn first.
const MAX_GRAPH_BYTES: usize = 4 << 20;

#[derive(Default)]
pub struct History {
    pub versions: Vec<Version>,
    pictures: Vec<Picture>,
    /// Indices into `pictures`, by everything that shows in one.
    shapes: FxHashMap<String, usize>,
}

#[derive(Serialize)]
pub struct Version {
    previous: Option<usize>,
    /// How many lines of the previous version to keep, how many to drop, and what to add.
    edits: Vec<(usize, usize, Vec<Line>)>,
    graph: Option<usize>,
}

/// The latest version of each function that has one, and its text.
type Latest = FxHashMap<Name, (usize, Vec<Line>)>;

impl History {
    /// Runs `pipeline` on a copy of `original`, and describes each pass run.
    pub fn record(&mut self, original: &Module, pipeline: &Pipeline) -> Result<Vec<Value>> {
        let (mut passes, mut latest) = (Vec::new(), Latest::default());
        let settings = Settings { remarks: true, ..Settings::default() };
        let report = pipeline.run_observed(&mut original.clone(), &settings, |step| {
            passes.push(json!({
                "name": step.pass.name,
                "summary": step.pass.summary,
                "changes": self.changes(&step, &mut latest),
            }));
        })?;
        for (run, pass) in (1..).zip(&mut passes) {
            let own: Vec<_> = report.remarks.iter().filter(|it| it.run == run).cloned().collect();
            pass["remarks"] = remarks(&original.source, &own);
        }
        Ok(passes)
    }

    fn changes(&mut self, step: &Step, latest: &mut Latest) -> Vec<Value> {
        let [before, after] = [step.before, step.after].map(|module| {
            module.functions.values().map(|it| (&it.name, it)).collect::<FxHashMap<_, _>>()
        });
        let removed = step.before.functions.values().filter(|it| !after.contains_key(&it.name));
        let mut changes = Vec::new();
        for name in step.after.functions.values().chain(removed).map(|function| &function.name) {
            let (old, new) = (before.get(name).copied(), after.get(name).copied());
            if old == new {
                continue;
            }
            let previous = latest.remove(name).or_else(|| {
                let lines = listing::function(step.before, old?);
                Some((self.add(None, &lines, old), lines))
            });
            let lines = new.map(|new| listing::function(step.after, new)).unwrap_or_default();
            let version = match previous {
                Some((id, old)) if old.iter().map(|it| &it.0).eq(lines.iter().map(|it| &it.0)) => {
                    id
                }
                _ => {
                    let id = self.add(previous, &lines, new);
                    changes.push(json!({ "function": **name, "version": id }));
                    id
                }
            };
            latest.insert(name.clone(), (version, lines));
        }
        changes
    }

    /// `function` is `None` when a pass has removed it.
    fn add(
        &mut self,
        previous: Option<(usize, Vec<Line>)>,
        lines: &[Line],
        function: Option<&Function>,
    ) -> usize {
        let (previous, old_lines) = previous.unzip();
        let edit = |op: &similar::DiffOp| match op.as_tag_tuple() {
            (DiffTag::Equal, kept, _) => (kept.len(), 0, Vec::new()),
            (_, dropped, added) => (0, dropped.len(), lines[added].to_vec()),
        };
        let edits = listing::diff(&old_lines.unwrap_or_default(), lines).iter().map(edit).collect();
        let drawable = function.filter(|function| function.blocks.len() <= MAX_GRAPH_BLOCKS);
        let graph = drawable.map(|function| self.picture(function));
        self.versions.push(Version { previous, edits, graph });
        self.versions.len() - 1
    }

    fn picture(&mut self, function: &Function) -> usize {
        let picture =
            Picture { title: "flow graph".into(), ..FlowPicture::of_blocks(function).picture };
        *self.shapes.entry(format!("{picture:?}")).or_insert_with(|| {
            self.pictures.push(picture);
            self.pictures.len() - 1
        })
    }

    /// The SVG that each [`Version::graph`] refers to, as far as the budget goes.
    pub fn draw_graphs(&self) -> Vec<Option<String>> {
        let mut smallest_first: Vec<_> = self.pictures.iter().enumerate().collect();
        smallest_first.sort_by_key(|(_, picture)| picture.nodes.len());
        let (mut graphs, mut bytes) = (vec![None; self.pictures.len()], 0);
        for (index, picture) in smallest_first {
            if bytes < MAX_GRAPH_BYTES {
                graphs[index] = picture.svg().ok();
                bytes += graphs[index].as_ref().map_or(0, String::len);
            }
        }
        graphs
    }
}
