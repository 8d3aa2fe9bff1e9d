//! IR and assembly as lines of text that remember their source lines.

use std::time::Instant;

use serde::{Serialize, Serializer};

use super::Build;
use crate::analysis::Graph;
use crate::backend::Assembly;
use crate::ir::text::Printer;
use crate::ir::{Function, Module};
use crate::source::{Source, Span};
use crate::tools::text::DIFF_TIME_LIMIT;

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Listing {
    Ir,
    Asm,
}

#[derive(Clone, Default)]
pub struct Line {
    pub text: String,
    /// The source line that it came from, or 0.
    source_line: u32,
    /// Code that came from the same piece of source has the same span.
    span: Span,
}

/// One function of a listing.
#[derive(Serialize)]
pub struct Part {
    name: String,
    lines: Vec<Line>,
}

impl Line {
    fn new(text: impl Into<String>, source: &Source, span: Span) -> Self {
        let source_line = if span.is_empty() { 0 } else { source.line(span.start) };
        Self { text: text.into(), source_line, span }
    }
}

/// As `Line` in the page's types.d.ts. A page holds very many, so they have no keys.
impl Serialize for Line {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Span { start, end } = self.span;
        let origin = if start == end { String::new() } else { format!("{start}-{end}") };
        (&self.text, self.source_line, origin).serialize(serializer)
    }
}

impl Listing {
    pub(super) fn parts(self, build: &Build) -> Vec<Part> {
        let module = &build.module;
        match self {
            Self::Ir => {
                let part =
                    |it: &Function| Part { name: it.name.to_string(), lines: function(module, it) };
                module.functions.values().map(part).collect()
            }
            Self::Asm => assembly(&module.source, &build.assembly),
        }
    }

    pub(super) fn lines(self, build: &Build) -> Vec<Line> {
        let functions: Vec<Vec<Line>> = self.parts(build).into_iter().map(|it| it.lines).collect();
        functions.join(&Line::default())
    }
}

/// Blocks come in flow order, so that code which a pass moves to a new block stays nearby.
pub fn function(module: &Module, function: &Function) -> Vec<Line> {
    let printer = Printer::new(module, function);
    let line = |text: &str, span| Line::new(text, &module.source, span);
    let mut lines = vec![line(&format!("{} {{", printer.signature()), function.span)];
    let graph = Graph::of(function);
    let unreachable = function.block_ids().filter(|&id| !graph.is_reachable(id));
    for id in graph.reverse_postorder().iter().copied().chain(unreachable) {
        let block = &function.blocks[id];
        // A label is no code of any line, but its span tells the copies of its block.
        lines.push(Line {
            source_line: 0,
            ..line(&printer.block_header(id).to_string(), block.span)
        });
        for phi in &block.phis {
            // The order of its arguments means nothing, so it must not show as a change.
            let mut phi = phi.clone();
            phi.args.sort_by_key(|&(from, _)| graph.position(from));
            lines.push(line(&format!("    {}", printer.phi(&phi)), Span::default()));
        }
        for inst in &block.insts {
            lines.push(line(&format!("    {}", printer.inst(inst)), inst.site.span));
        }
        let terminator = printer.terminator(&block.terminator);
        lines.push(line(&format!("    {terminator}"), block.terminator_site.span));
    }
    lines.push(line("}", Span::default()));
    lines
}

/// Pairs up the lines of two listings by their text.
pub fn diff(old: &[Line], new: &[Line]) -> Vec<similar::DiffOp> {
    let [old, new] =
        [old, new].map(|lines| lines.iter().map(|line| &line.text).collect::<Vec<_>>());
    let deadline = Instant::now() + DIFF_TIME_LIMIT;
    similar::capture_diff_slices_deadline(similar::Algorithm::Patience, &old, &new, Some(deadline))
}

fn assembly(source: &Source, assembly: &Assembly) -> Vec<Part> {
    let label = |name: &str| Line { text: format!("{name}:"), ..Line::default() };
    let mut parts = Vec::new();
    for function in &assembly.functions {
        let mut lines = vec![label(&function.name)];
        for instruction in &function.instructions {
            lines.extend(instruction.label.as_deref().map(label));
            lines.push(Line::new(format!("    {}", instruction.text), source, instruction.span));
        }
        parts.push(Part { name: function.name.clone(), lines });
    }
    parts
}
