//! Nodes and edges as a file lists them, whichever notation it is in.

use rustc_hash::FxHashMap;

use crate::source::{Diagnostic, Span};

/// Two groups of nodes with an arrow between them make a quadratic number of edges.
const MOST_EDGES: usize = 1_000_000;

#[derive(Default)]
pub struct Drawing {
    pub name: Option<String>,
    /// In the order that they are first named.
    pub nodes: Vec<Node>,
    /// Two indices of nodes, and a label.
    pub edges: Vec<(usize, usize, String)>,
    indices: FxHashMap<String, usize>,
}

pub struct Node {
    pub name: String,
    pub span: Span,
    pub caption: Vec<String>,
}

impl Drawing {
    /// The index of the node called `name`, which is added if it is new.
    pub fn node(&mut self, name: &str, span: Span) -> usize {
        *self.indices.entry(name.to_owned()).or_insert_with(|| {
            self.nodes.push(Node { name: name.to_owned(), span, caption: Vec::new() });
            self.nodes.len() - 1
        })
    }

    pub fn set_caption(&mut self, node: usize, text: &str) {
        let lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
        self.nodes[node].caption = lines.map(str::to_owned).collect();
    }

    /// Adds an edge from each of `sources` to each of `targets`, for the arrow at `span`.
    pub fn connect(
        &mut self,
        sources: &[usize],
        targets: &[usize],
        label: &str,
        span: Span,
    ) -> Result<(), Diagnostic> {
        if self.edges.len() + sources.len() * targets.len() > MOST_EDGES {
            return Err(Diagnostic::error(span, format!("a graph has at most {MOST_EDGES} edges")));
        }
        // A picture has room for only a few words on an edge.
        let label: String = label.trim().replace('\n', " ").chars().take(40).collect();
        for &from in sources {
            for &to in targets {
                self.edges.push((from, to, label.clone()));
            }
        }
        Ok(())
    }
}
