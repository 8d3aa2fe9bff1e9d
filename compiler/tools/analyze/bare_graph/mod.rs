//! Flow graphs without code, as lecture notes draw them in Graphviz or Mermaid.

mod dot;
mod drawing;
mod mermaid;
mod scanner;

use std::sync::Arc;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use self::drawing::Drawing;
use crate::analysis::Edge;
use crate::driver::{Error, Result};
use crate::ir::{BlockId, Condition, Function, Module, Operand, Role, Terminator};
use crate::source::{Diagnostic, Source, Span};

pub struct BareGraph {
    source: Arc<Source>,
    /// Empty blocks, whose terminators give the edges. Unlike in the IR, one may lead to the entry.
    function: Function,
    /// The lines of text that the author put in each node.
    pub captions: SecondaryMap<BlockId, Vec<String>>,
    pub edge_labels: FxHashMap<Edge, String>,
}

impl BareGraph {
    /// The graph in `source`, if its name says that it is one, or on standard input its text does.
    pub fn read(source: &Arc<Source>, is_stdin: bool) -> Result<Option<Self>> {
        let (name, text) = (source.name().to_lowercase(), source.text());
        let read = match name.rsplit_once('.') {
            Some((_, "dot" | "gv")) => dot::read,
            Some((_, "mmd" | "mermaid")) => mermaid::read,
            _ if is_stdin && dot::recognizes(text) => dot::read,
            _ if is_stdin && mermaid::recognizes(text) => mermaid::read,
            _ => return Ok(None),
        };
        let refuse = |error| Error::Program { source: source.clone(), diagnostics: vec![error] };
        let drawing = read(text).map_err(refuse)?;
        for node in &drawing.nodes {
            if let Some(error) = source.encoding_error(node.span) {
                return Err(refuse(error));
            }
        }
        if drawing.nodes.is_empty() {
            let error = Diagnostic::error(Span::default(), "the graph has no nodes");
            return Err(refuse(
                error.with_help("write `digraph { a -> b }`, or `graph TD; a --> b`"),
            ));
        }
        Ok(Some(Self::new(source.clone(), drawing)))
    }

    /// The entry is the node of that name, or else the first.
    fn new(source: Arc<Source>, drawing: Drawing) -> Self {
        let is_entry = |node: &drawing::Node| node.name.eq_ignore_ascii_case("entry");
        let entry = drawing.nodes.iter().position(is_entry).unwrap_or(0);
        let mut order: Vec<usize> = (0..drawing.nodes.len()).collect();
        order[..=entry].rotate_right(1);

        let name = drawing.name.as_deref().unwrap_or("graph");
        let mut function = Function::new(name.into(), Span::default(), Role::Internal);
        let mut block_of = vec![BlockId::ENTRY; order.len()];
        let mut captions = SecondaryMap::new();
        for index in order {
            let node = &drawing.nodes[index];
            block_of[index] = function.add_labelled_block(node.name.as_str().into(), node.span);
            if node.caption != [node.name.as_str()] {
                captions[block_of[index]] = node.caption.clone();
            }
        }
        let mut successors = SecondaryMap::<BlockId, Vec<BlockId>>::new();
        let mut edge_labels = FxHashMap::default();
        for (from, to, label) in drawing.edges {
            let (from, to) = (block_of[from], block_of[to]);
            edge_labels.entry((from, to)).or_insert_with(|| {
                successors[from].push(to);
                label
            });
        }
        for (id, block) in &mut function.blocks {
            block.terminator = terminator(&successors[id]);
        }
        Self { source, function, captions, edge_labels }
    }

    pub(super) fn to_module(&self) -> Module {
        let mut module = Module::new(self.source.clone());
        module.functions.push(self.function.clone());
        module
    }
}

/// Any terminator with just these successors, in this order.
fn terminator(successors: &[BlockId]) -> Terminator {
    match *successors {
        [] => Terminator::Return(None),
        [target] => Terminator::Jump(target),
        [then, otherwise] => {
            Terminator::Branch { condition: Condition::is_true(Operand::ZERO), then, otherwise }
        }
        [ref cases @ .., default] => {
            let cases = (0..).zip(cases.iter().copied()).collect();
            Terminator::Switch { value: Operand::ZERO, cases, default }
        }
    }
}
