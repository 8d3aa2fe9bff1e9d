//! The function under analysis, with what most views need to know and to name its parts.

use super::Request;
use super::report::Cell;
use crate::analysis::{Dominators, Effects, Graph, Place};
use crate::ir::text::Printer;
use crate::ir::{BlockId, Function, Module};
use crate::source::Span;
use crate::tools::draw::FlowPicture;

/// Sets per block make a report quadratic. Past this many members in all, it is given up.
const MOST_LISTED: usize = 5_000_000;

pub struct Subject<'a> {
    pub module: &'a Module,
    pub function: &'a Function,
    pub effects: &'a Effects,
    pub request: &'a Request,
    pub graph: Graph,
    pub dominators: Dominators,
    pub printer: Printer<'a>,
    listed: std::cell::Cell<usize>,
}

impl<'a> Subject<'a> {
    pub fn new(
        module: &'a Module,
        function: &'a Function,
        effects: &'a Effects,
        request: &'a Request,
    ) -> Self {
        let graph = Graph::of(function);
        let (dominators, printer) = (Dominators::new(&graph), Printer::new(module, function));
        Self { module, function, effects, request, graph, dominators, printer, listed: 0.into() }
    }

    /// The reachable blocks, for as long as the report is within its budget.
    pub fn blocks(&self) -> impl Iterator<Item = BlockId> {
        self.graph.reachable_blocks().take_while(|_| !self.is_over_budget())
    }

    pub fn is_over_budget(&self) -> bool {
        self.listed.get() > MOST_LISTED
    }

    /// Counts `items` against the budget.
    pub fn spend<T>(&self, items: impl IntoIterator<Item = T>) -> impl Iterator<Item = T> {
        let items = items.into_iter().take_while(|_| !self.is_over_budget());
        items.inspect(|_| self.listed.update(|count| count + 1))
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
    pub fn name_or(&self, block: Option<BlockId>, otherwise: &'static str) -> Cell {
        block.map_or(Cell::Null(otherwise), |block| self.name(block))
    }

    pub fn names(
        &self,
        blocks: impl IntoIterator<Item = impl std::borrow::Borrow<BlockId>>,
    ) -> Cell {
        self.list(blocks.into_iter().map(|block| self.label(*block.borrow())))
    }

    /// The first of `blocks`, and then the others in the order of the listing.
    pub fn region(&self, blocks: &[BlockId]) -> Cell {
        let mut blocks = blocks.to_vec();
        blocks[1..].sort_unstable();
        self.names(blocks)
    }

    /// The text of a phi, an instruction or a terminator; for the entry, the function's signature.
    pub fn statement(&self, place: Place) -> String {
        let (blocks, printer) = (&self.function.blocks, &self.printer);
        match place {
            Place::Parameter => printer.signature().to_string(),
            Place::Phi(block, index) => {
                printer.phi(&blocks[block].phis[index as usize]).to_string()
            }
            Place::Inst(block, index) => match blocks[block].insts.get(index as usize) {
                Some(inst) => printer.inst(inst).to_string(),
                None => printer.terminator(&blocks[block].terminator).to_string(),
            },
        }
    }

    /// The source line of a statement. Code that the compiler made up has none.
    pub fn line(&self, place: Place) -> Option<u32> {
        let span: Span = match place {
            Place::Parameter => self.function.span,
            Place::Phi(..) => return None,
            Place::Inst(block, index) => {
                let block = &self.function.blocks[block];
                block.insts.get(index as usize).map_or(block.terminator_site, |inst| inst.site).span
            }
        };
        (!span.is_empty()).then(|| self.module.source.line(span.start))
    }

    /// The flow graph with the blocks' names.
    pub fn outline(&self) -> FlowPicture {
        FlowPicture::of_blocks(self.function)
    }

    /// The flow graph with the blocks' code.
    pub fn listing(&self) -> FlowPicture {
        self.outline().with_code(self.module, self.function)
    }

    /// The blocks' names, for a view that has its own edges.
    pub fn bare_blocks(&self) -> FlowPicture {
        FlowPicture::without_edges(self.function, &self.graph)
    }
}
