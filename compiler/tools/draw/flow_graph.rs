//! The picture of a function's flow graph: loops shaded, preheaders and back edges marked.

use cranelift_entity::SecondaryMap;

use super::{Line, Node, Picture, Shade, Stroke};
use crate::analysis::{Dominators, Graph, Loops};
use crate::ir::text::Printer;
use crate::ir::{BlockId, Function, Module, Terminator};
use crate::source::Span;

/// The reachable blocks of `function`, with their instructions.
pub fn flow_graph(module: &Module, function: &Function) -> Picture {
    FlowPicture::of_blocks(function).with_code(module, function).picture
}

/// A picture that knows which node is which block, so that more can be added to it.
pub struct FlowPicture {
    pub picture: Picture,
    pub nodes: SecondaryMap<BlockId, usize>,
    blocks: Vec<BlockId>,
}

impl FlowPicture {
    /// The blocks' names and the edges.
    pub fn of_blocks(function: &Function) -> Self {
        let graph = Graph::of(function);
        let dominators = Dominators::new(&graph);
        let mut flow = Self::without_edges(function, &graph);
        flow.mark_loops(&graph, &Loops::new(&graph, &dominators));
        for (from, to) in graph.edges() {
            let stroke = match (graph.is_retreating(from, to), dominators.dominates(to, from)) {
                (false, _) => Stroke::Plain,
                (true, true) => Stroke::Back,
                (true, false) => Stroke::Retreating,
            };
            flow.connect(from, to, stroke, edge_label(&function.blocks[from].terminator, to));
        }
        flow
    }

    /// Only the names of the reachable blocks.
    pub fn without_edges(function: &Function, graph: &Graph) -> Self {
        let mut picture = Picture::new(&*function.name);
        let mut nodes = SecondaryMap::new();
        for block in graph.reachable_blocks() {
            nodes[block] = picture.add(&*function.blocks[block].label, Shade::Plain);
        }
        Self { picture, nodes, blocks: graph.reachable_blocks().collect() }
    }

    pub fn with_code(mut self, module: &Module, function: &Function) -> Self {
        let printer = Printer::new(module, function);
        let line = |text: String, span: Span| {
            let source_line = (!span.is_empty()).then(|| module.source.line(span.start));
            Line { text, source_line, is_fact: false }
        };
        for (&id, Node { lines, .. }) in self.blocks.iter().zip(&mut self.picture.nodes) {
            let block = &function.blocks[id];
            lines.extend(
                block.phis.iter().map(|phi| line(printer.phi(phi).to_string(), block.span)),
            );
            let insts = block.insts.iter();
            lines.extend(insts.map(|inst| line(printer.inst(inst).to_string(), inst.site.span)));
            let terminator = printer.terminator(&block.terminator).to_string();
            lines.push(line(terminator, block.terminator_site.span));
        }
        self
    }

    pub fn node(&mut self, block: BlockId) -> &mut Node {
        &mut self.picture.nodes[self.nodes[block]]
    }

    pub fn connect(
        &mut self,
        from: BlockId,
        to: BlockId,
        stroke: Stroke,
        label: impl Into<String>,
    ) {
        self.picture.connect(self.nodes[from], self.nodes[to], stroke, label);
    }

    fn mark_loops(&mut self, graph: &Graph, loops: &Loops) {
        for block in graph.reachable_blocks() {
            if let Some(id) = loops.innermost(block) {
                self.node(block).shade = Shade::Loop(loops[id].depth);
            }
        }
        for id in loops.inner_first() {
            self.node(loops[id].header).note = "loop header".to_owned();
        }
        for preheader in loops.inner_first().filter_map(|id| loops.preheader(id, graph)) {
            let node = self.node(preheader);
            node.note += if node.note.is_empty() { "preheader" } else { ", preheader" };
            // Inside an outer loop, the loop's shade matters more.
            if node.shade == Shade::Plain {
                node.shade = Shade::Preheader;
            }
        }
    }
}

/// Which way a branch or a switch goes to reach `target`.
fn edge_label(terminator: &Terminator, target: BlockId) -> String {
    match *terminator {
        Terminator::Branch { then, otherwise, .. } if then != otherwise => {
            if target == then { "T" } else { "F" }.to_owned()
        }
        Terminator::Switch { ref cases, default, .. } if target != default => {
            let mut values = cases.iter().filter(|&&(_, to)| to == target).map(|(value, _)| value);
            let first = values.next().map(i64::to_string).unwrap_or_default();
            if values.next().is_some() { first + ",…" } else { first }
        }
        _ => String::new(),
    }
}
