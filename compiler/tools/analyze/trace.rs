//! The record of an algorithm's steps, from which both `--trace` and the stepping page are made.
//!
//! The state of an algorithm is a table with a row for each block, variable or statement. A step
//! sets one row, and says why. The steps of round 0 are the starting state. `--trace` lists the
//! steps; the page replays them into the table, and onto a picture of the graph.

use console::style;
use cranelift_entity::SecondaryMap;

use super::report::{Cell, Part};
use super::subject::Subject;
use crate::analysis::Edge;
use crate::ir::BlockId;
use crate::tools::draw::{FlowPicture, Line, Picture};

/// Most traces grow faster than the function, and nobody reads one this long.
pub const MOST_TRACED: usize = 1_000;

/// An algorithm that can be watched.
pub struct Tracer {
    /// Its key in the JSON of its view.
    pub key: &'static str,
    pub title: &'static str,
    /// The algorithm in a few sentences, in lines that fit a terminal.
    pub rule: &'static str,
    /// The columns of the state, after the name of the row.
    pub columns: &'static [&'static str],
    /// Whether it is left out for a function of more than [`MOST_TRACED`] instructions.
    pub is_long: bool,
    pub record: fn(&Subject, &mut Trace),
}

#[derive(Default)]
pub struct Trace {
    pub steps: Vec<Step>,
    /// The graph, and each later graph of an algorithm that collapses it. A table needs none.
    pub pictures: Vec<Picture>,
    is_drawn: bool,
    /// The line that [`Trace::caption`] writes in each block.
    captions: SecondaryMap<BlockId, usize>,
}

pub struct Step {
    pub round: usize,
    pub name: String,
    pub cells: Vec<Cell>,
    pub why: String,
    /// The picture after the step, and what the step is about in it.
    pub picture: usize,
    pub blocks: Vec<BlockId>,
    pub edges: Vec<Edge>,
    /// New text for lines of the picture: a block, the index of one of its lines, and the text.
    pub writes: Vec<(BlockId, usize, String)>,
}

impl Tracer {
    pub fn run(&self, s: &Subject, is_drawn: bool) -> Trace {
        let mut trace = Trace { is_drawn, ..Trace::default() };
        (self.record)(s, &mut trace);
        trace
    }

    /// The rule, and a table with a row for each step.
    pub fn report(&self, s: &Subject) -> Vec<Part> {
        if self.is_long && s.function.size() > MOST_TRACED {
            let reason = format!("left out, as there are over {MOST_TRACED} instructions");
            return vec![Part::Field(self.key, Cell::Null(reason.into()))];
        }
        let mut rows = Vec::new();
        for step in self.run(s, false).steps {
            let start = [step.round.into(), step.name.into()];
            rows.push(start.into_iter().chain(step.cells).chain([step.why.into()]).collect());
        }
        let columns = [&["round", "name"], self.columns, &["why"]].concat();
        let heading = style(format!("-- {} --", self.title)).bold();
        vec![
            Part::Aside(format!("{heading}\n{}\n", self.rule)),
            Part::Table { key: self.key, shown: columns.len(), columns, rows },
        ]
    }
}

impl Trace {
    /// The steps from now on are shown on this picture.
    pub fn draw(&mut self, picture: impl FnOnce() -> Picture) {
        if self.is_drawn {
            self.pictures.push(picture());
        }
    }

    /// The same, with an empty line at the foot of each block for [`Trace::caption`].
    pub fn draw_with_captions(&mut self, s: &Subject, flow: impl FnOnce() -> FlowPicture) {
        if self.is_drawn {
            let mut flow = flow();
            for block in s.graph.reachable_blocks() {
                self.captions[block] = flow.node(block).lines.len();
                flow.node(block).lines.push(Line::fact(""));
            }
            self.pictures.push(flow.picture);
        }
    }

    /// Starts a step. The methods below add to the latest one.
    pub fn step(
        &mut self,
        round: usize,
        name: impl Into<String>,
        cells: impl Into<Vec<Cell>>,
        why: impl Into<String>,
    ) {
        self.steps.push(Step {
            round,
            name: name.into(),
            cells: cells.into(),
            why: why.into(),
            picture: self.pictures.len().saturating_sub(1),
            blocks: Vec::new(),
            edges: Vec::new(),
            writes: Vec::new(),
        });
    }

    pub fn highlight(
        &mut self,
        blocks: impl IntoIterator<Item = BlockId>,
        edges: impl IntoIterator<Item = Edge>,
    ) {
        if let Some(step) = self.drawn_step() {
            step.blocks.extend(blocks);
            step.edges.extend(edges);
        }
    }

    pub fn write(&mut self, block: BlockId, line: usize, text: String) {
        if let Some(step) = self.drawn_step() {
            step.writes.push((block, line, text));
        }
    }

    pub fn caption(&mut self, block: BlockId, text: String) {
        self.write(block, self.captions[block], text);
    }

    fn drawn_step(&mut self) -> Option<&mut Step> {
        if self.is_drawn { self.steps.last_mut() } else { None }
    }
}

/// "a", "a and b", "a, b and c". A long list is cut short.
pub fn in_words(items: impl IntoIterator<Item = impl ToString>) -> String {
    const MOST_WORDS: usize = 8;
    let mut items = items.into_iter();
    let mut words: Vec<String> = items.by_ref().take(MOST_WORDS).map(|it| it.to_string()).collect();
    let others = items.count();
    if others > 0 {
        words.push(format!("{others} more"));
    }
    match &words[..] {
        [] => "nothing".to_owned(),
        [only] => only.clone(),
        [some @ .., last] => format!("{} and {last}", some.join(", ")),
    }
}
