//! Pictures of graphs, as Graphviz DOT text or as SVG that needs no other program.
//!
//! A [`Picture`] says what there is to draw. All of its text is escaped on the way out.

mod column;
mod dot;
mod flow_graph;
mod layers;
mod layout;
mod ordering;
mod placing;
mod svg;
#[cfg(test)]
mod tests;

use std::fmt;

pub use dot::dot;
pub use flow_graph::{FlowPicture, flow_graph};
pub use svg::{STYLE, svg_document};

#[derive(Clone, Debug, Default)]
pub struct Picture {
    pub title: String,
    pub nodes: Vec<Node>,
    pub arrows: Vec<Arrow>,
    /// Whether the edges have no direction. The nodes then go round a circle, not down the page.
    pub undirected: bool,
}

/// A box with a heading, and lines of code or other text below it.
#[derive(Clone, Debug, Default)]
pub struct Node {
    pub name: String,
    /// A few words beside the name, such as "loop header".
    pub note: String,
    pub lines: Vec<Line>,
    pub shade: Shade,
}

#[derive(Clone, Debug)]
pub struct Line {
    pub text: String,
    /// The line of the program that it came from.
    pub source_line: Option<u32>,
    /// Whether it is what an analysis says about the code, and not code.
    pub is_fact: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Shade {
    #[default]
    Plain,
    /// Inside this many loops.
    Loop(u32),
    Preheader,
    Highlighted,
    /// Not a block of the program, such as ENTRY.
    Virtual,
}

/// An edge between two indices into [`Picture::nodes`].
#[derive(Clone, Debug)]
pub struct Arrow {
    pub from: usize,
    pub to: usize,
    pub stroke: Stroke,
    pub label: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Stroke {
    Plain,
    /// A back edge.
    Back,
    /// A retreating edge that is not a back edge.
    Retreating,
    /// A second sort of edge, of lesser weight.
    Dashed,
}

/// Laying the picture out would take too long, and nobody could read the result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TooLarge {
    nodes: usize,
    edges: usize,
}

impl Picture {
    pub fn new(title: impl Into<String>) -> Self {
        Self { title: title.into(), ..Self::default() }
    }

    /// Returns the node's index.
    pub fn add(&mut self, name: impl Into<String>, shade: Shade) -> usize {
        self.nodes.push(Node { name: name.into(), shade, ..Node::default() });
        self.nodes.len() - 1
    }

    pub fn connect(&mut self, from: usize, to: usize, stroke: Stroke, label: impl Into<String>) {
        self.arrows.push(Arrow { from, to, stroke, label: label.into() });
    }

    /// An `<svg>` element without ids or styles, for a page that includes [`STYLE`].
    pub fn svg(&self) -> Result<String, TooLarge> {
        Ok(svg::element(self, &layout::Layout::of(self)?))
    }
}

impl Line {
    pub fn fact(text: impl Into<String>) -> Self {
        Self { text: text.into(), source_line: None, is_fact: true }
    }
}

impl Arrow {
    /// A letter or a short number fits beside the arrow's start. A word goes on its middle.
    fn has_label_at_start(&self) -> bool {
        self.label.len() <= 2
    }
}

impl Shade {
    /// Deeper loops than this all have the darkest shade.
    const DARKEST: u32 = 3;
}

impl fmt::Display for TooLarge {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "the graph is too large to draw ({} nodes, {} edges)", self.nodes, self.edges)
    }
}

impl std::error::Error for TooLarge {}

/// Replaces the characters that XML cannot hold, or that would break a line.
fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), "\u{fffd}")
}
