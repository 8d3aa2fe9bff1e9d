//! The function under analysis, with what most views need to know and to name its parts.

use std::borrow::Borrow;
use std::cell::OnceCell;

use super::bare_graph::BareGraph;
use super::report::{Cell, Part};
use super::survey::Survey;
use crate::analysis::regions::{ControlTree, structural_analysis};
use crate::analysis::{Dominators, Edge, Effects, Graph};
use crate::ir::text::{Printer, statement_number};
use crate::ir::{BlockId, FuncId, Function, Module, Place, Terminator, Var};
use crate::tools::draw::{FlowPicture, Line, Picture, Shade, Stroke};

/// Sets per block make a report quadratic. Past this many members in all, it is given up.
const MOST_LISTED: usize = 5_000_000;

/// What all the functions share.
pub struct Program<'a> {
    pub module: &'a Module,
    /// The graph that the module was made from, if it has no code of its own.
    pub bare_graph: Option<&'a BareGraph>,
    /// The line to take a slice from.
    pub slice: Option<u32>,
    pub effects: Effects,
    survey: OnceCell<Survey>,
}

pub struct Subject<'a> {
    pub program: &'a Program<'a>,
    pub module: &'a Module,
    pub id: FuncId,
    pub function: &'a Function,
    pub graph: Graph,
    pub dominators: Dominators,
    pub printer: Printer<'a>,
    /// The names of the virtual blocks before the first and after the last.
    pub entry_name: String,
    pub exit_name: String,
    listed: std::cell::Cell<usize>,
}

impl<'a> Program<'a> {
    pub fn new(module: &'a Module, bare_graph: Option<&'a BareGraph>, slice: Option<u32>) -> Self {
        Self { module, bare_graph, slice, effects: Effects::of(module), survey: OnceCell::new() }
    }

    pub fn survey(&self) -> &Survey {
        self.survey.get_or_init(|| Survey::of(self.module))
    }
}

/// `name`, in angle brackets if a real block is called that.
fn virtual_name(name: &str, function: &Function) -> String {
    let mut name = name.to_owned();
    while function.blocks.values().any(|block| *block.label == *name) {
        name = format!("<{name}>");
    }
    name
}

impl<'a> Subject<'a> {
    /// `function` is the one called `id`, or a copy of it in another form.
    pub fn new(program: &'a Program<'a>, id: FuncId, function: &'a Function) -> Self {
        let graph = Graph::of(function);
        Self {
            program,
            module: program.module,
            id,
            function,
            dominators: Dominators::new(&graph),
            graph,
            printer: Printer::new(program.module, function),
            entry_name: virtual_name("ENTRY", function),
            exit_name: virtual_name("EXIT", function),
            listed: 0.into(),
        }
    }

    pub fn has_code(&self) -> bool {
        self.program.bare_graph.is_none()
    }

    pub fn structure(&self) -> ControlTree {
        structural_analysis(&self.graph, &self.dominators, |block| {
            matches!(self.function.blocks[block].terminator, Terminator::Switch { .. })
        })
    }

    /// The reachable blocks, for as long as the report is within its budget.
    pub fn blocks(&self) -> impl Iterator<Item = BlockId> {
        self.graph.reachable_blocks().take_while(|_| !self.is_over_budget())
    }

    pub fn is_over_budget(&self) -> bool {
        self.listed.get() > MOST_LISTED
    }

    /// Counts `items` against the budget as they are taken, and ends early once it is spent.
    pub fn spend<T>(&self, items: impl IntoIterator<Item = T>) -> impl Iterator<Item = T> {
        let mut items = items.into_iter();
        std::iter::from_fn(move || {
            if self.is_over_budget() {
                return None;
            }
            let item = items.next()?;
            self.listed.set(self.listed.get() + 1);
            Some(item)
        })
    }

    pub fn list(&self, items: impl IntoIterator<Item = impl ToString>) -> Cell {
        Cell::List(self.spend(items).map(|item| item.to_string()).collect())
    }

    pub fn label(&self, block: BlockId) -> &'a str {
        self.printer.label(block)
    }

    pub fn name(&self, block: BlockId) -> Cell {
        self.label(block).into()
    }

    /// The block's name, or if there is none, what stands in for it.
    pub fn name_or(&self, block: Option<BlockId>, otherwise: &str) -> Cell {
        block.map_or_else(|| Cell::Null(otherwise.to_owned().into()), |block| self.name(block))
    }

    pub fn labels(
        &self,
        blocks: impl IntoIterator<Item = impl Borrow<BlockId>>,
    ) -> impl Iterator<Item = &'a str> {
        blocks.into_iter().map(|block| self.label(*block.borrow()))
    }

    pub fn names(&self, blocks: impl IntoIterator<Item = impl Borrow<BlockId>>) -> Cell {
        self.list(self.labels(blocks))
    }

    pub fn unreachable(&self) -> Cell {
        self.names(self.function.block_ids().filter(|&block| !self.graph.is_reachable(block)))
    }

    pub fn edge(&self, (from, to): Edge) -> String {
        format!("{} -> {}", self.label(from), self.label(to))
    }

    pub fn variable(&self, var: Var) -> Cell {
        self.printer.var(var).into()
    }

    /// The first of `blocks`, and then the others in the order of the listing.
    pub fn region(&self, blocks: &[BlockId]) -> Cell {
        let mut blocks = blocks.to_vec();
        blocks[1..].sort_unstable();
        self.names(blocks)
    }

    pub fn code(&self) -> Part {
        Part::Code("ir", self.printer.to_string())
    }

    pub fn statement(&self, place: Place) -> String {
        let (blocks, printer) = (&self.function.blocks, &self.printer);
        match place {
            Place::Signature => printer.signature().to_string(),
            Place::Label(block) => printer.block_header(block).to_string(),
            Place::Phi(block, index) => printer.phi(&blocks[block].phis[index]).to_string(),
            Place::Inst(block, index) => printer.inst(&blocks[block].insts[index]).to_string(),
            Place::Terminator(block) => printer.terminator(&blocks[block].terminator).to_string(),
        }
    }

    /// The source line of a statement. Phis, and other code that the compiler made up, have none.
    pub fn line(&self, place: Place) -> Option<u32> {
        let span = place.span(self.function);
        if span.is_empty() || matches!(place, Place::Phi(..)) {
            return None;
        }
        Some(self.module.source.line(span.start))
    }

    /// The number that the author wrote before a statement or a label.
    pub fn number(&self, place: Place) -> Option<&'a str> {
        let source = &self.module.source;
        if !self.has_code() || source.name().ends_with(".mini") {
            return None;
        }
        statement_number(source.snippet(source.line_span(self.line(place)?)))
    }

    /// The block of a statement, and the index of its line in [`Self::listing`].
    pub fn position(&self, place: Place) -> (BlockId, usize) {
        let block = &self.function.blocks[place.block()];
        let line = match place {
            Place::Signature | Place::Label(_) => 0,
            Place::Phi(_, index) => index,
            Place::Inst(_, index) => block.phis.len() + index,
            Place::Terminator(_) => block.size() - 1,
        };
        (place.block(), line)
    }

    pub fn stroke(&self, (from, to): Edge) -> Stroke {
        if self.dominators.dominates(to, from) {
            Stroke::Back
        } else if self.graph.is_retreating(from, to) {
            Stroke::Retreating
        } else {
            Stroke::Plain
        }
    }

    /// The flow graph with the blocks' names, and whatever the author of a bare graph wrote on it.
    pub fn outline(&self) -> FlowPicture {
        let mut flow = FlowPicture::of_blocks(self.function);
        if let Some(bare_graph) = self.program.bare_graph {
            for block in self.graph.reachable_blocks() {
                let code = |text| Line { is_fact: false, ..Line::fact(text) };
                flow.node(block).lines.extend(bare_graph.captions[block].iter().map(code));
            }
            for (arrow, edge) in flow.picture.arrows.iter_mut().zip(self.graph.edges()) {
                arrow.label = bare_graph.edge_labels[&edge].clone();
            }
        }
        flow
    }

    /// The same without the marks of loops, for a trace that has yet to find them.
    pub fn unshaded(&self) -> FlowPicture {
        let mut flow = self.outline();
        for node in &mut flow.picture.nodes {
            node.shade = Shade::Plain;
            node.note.clear();
        }
        flow
    }

    /// The flow graph with the blocks' code.
    pub fn listing(&self) -> FlowPicture {
        if self.has_code() {
            self.outline().with_code(self.module, self.function)
        } else {
            self.outline()
        }
    }

    /// The same, with each fact at the foot of its block.
    pub fn listing_with(&self, facts: impl IntoIterator<Item = (BlockId, String)>) -> Picture {
        let mut flow = self.listing();
        for (block, fact) in facts {
            flow.node(block).lines.push(Line::fact(fact));
        }
        flow.picture
    }

    /// The blocks' names, for a view that has its own edges.
    pub fn bare_blocks(&self) -> FlowPicture {
        FlowPicture::without_edges(self.function, &self.graph)
    }
}
