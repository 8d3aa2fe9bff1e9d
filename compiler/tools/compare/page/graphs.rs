//! The flow graphs of a page. Most passes leave a graph's shape alone, so each is stored once.

use rustc_hash::FxHashMap;
use serde::Serialize;

use crate::ir::{Function, Module};
use crate::tools::draw::{FlowPicture, Line, Picture};

/// A larger graph would make the page slow to write, and to turn from pass to pass.
const MAX_BLOCKS: usize = 400;
/// For all graphs together.
const MAX_BYTES: usize = 6 << 20;
/// A longer line of code wraps in its box.
const WRAP_COLUMNS: usize = 56;

#[derive(Default)]
pub struct Graphs {
    pictures: Vec<Picture>,
    /// Indices into `pictures`, by everything that shows in one.
    shapes: FxHashMap<String, usize>,
}

/// Two pictures of a function, as indices into what [`Graphs::draw`] gives.
#[derive(Serialize)]
pub struct Graph {
    names: usize,
    /// Its boxes have room for the code, which the page has already and puts in.
    code: usize,
}

impl Graphs {
    pub fn add(&mut self, module: &Module, function: &Function) -> Option<Graph> {
        if function.blocks.len() > MAX_BLOCKS {
            return None;
        }
        let flow = FlowPicture::of_blocks(function);
        let names = self.intern(flow.picture.clone());
        let mut picture = flow.with_code(module, function).picture;
        for node in &mut picture.nodes {
            let widths: Vec<usize> =
                node.lines.iter().map(|line| console::measure_text_width(&line.text)).collect();
            // Rounding up lets more versions share a picture.
            let widest = widths.iter().max().map_or(0, |width| width.next_multiple_of(4));
            let rows = widths.iter().map(|width| width.div_ceil(WRAP_COLUMNS)).sum();
            node.lines = vec![Line::fact(""); rows];
            node.lines[0].text = " ".repeat(widest.min(WRAP_COLUMNS));
        }
        Some(Graph { names, code: self.intern(picture) })
    }

    fn intern(&mut self, mut picture: Picture) -> usize {
        picture.title = "flow graph".into();
        *self.shapes.entry(format!("{picture:?}")).or_insert_with(|| {
            self.pictures.push(picture);
            self.pictures.len() - 1
        })
    }

    /// The SVG of each picture, as far as the budget goes: those of names first, and small ones.
    pub fn draw(&self) -> Vec<Option<String>> {
        let mut in_order: Vec<(usize, &Picture)> = self.pictures.iter().enumerate().collect();
        in_order.sort_by_key(|(_, it)| (!it.nodes[0].lines.is_empty(), it.nodes.len()));
        let (mut graphs, mut bytes) = (vec![None; self.pictures.len()], 0);
        for (index, picture) in in_order {
            if bytes < MAX_BYTES {
                graphs[index] = picture.svg().ok();
                bytes += graphs[index].as_ref().map_or(0, String::len);
            }
        }
        graphs
    }
}
