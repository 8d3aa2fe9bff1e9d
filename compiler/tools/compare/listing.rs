//! IR and assembly as lines of text that remember their source lines.

use std::time::Instant;

use serde::Serialize;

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

/// The text, and the source line that it came from, or 0.
#[derive(Clone, Default, PartialEq, Serialize)]
pub struct Line(pub String, pub u32);

impl Listing {
    pub(super) fn lines(self, build: &Build) -> Vec<Line> {
        match self {
            Self::Ir => {
                let functions = build.module.functions.values();
                let functions: Vec<_> = functions.map(|it| function(&build.module, it)).collect();
                functions.join(&Line::default())
            }
            Self::Asm => assembly(&build.module.source, &build.assembly),
        }
    }
}

pub fn source_line(source: &Source, span: Span) -> u32 {
    if span.is_empty() { 0 } else { source.line(span.start) }
}

/// Blocks come in flow order, so that code which a pass moves to a new block stays nearby.
pub fn function(module: &Module, function: &Function) -> Vec<Line> {
    let printer = Printer::new(module, function);
    let line = |text: &str, span| Line(text.into(), source_line(&module.source, span));
    let mut lines = vec![line(&format!("{} {{", printer.signature()), function.span)];
    let graph = Graph::of(function);
    let unreachable = function.block_ids().filter(|&id| !graph.is_reachable(id));
    for id in graph.reverse_postorder().iter().copied().chain(unreachable) {
        let block = &function.blocks[id];
        let label_and_phis = std::iter::repeat_n(Span::default(), 1 + block.phis.len());
        let sites = block.insts.iter().map(|inst| inst.site).chain([block.terminator_site]);
        let spans = label_and_phis.chain(sites.map(|site| site.span));
        let text = printer.block(id).to_string();
        lines.extend(text.lines().zip(spans).map(|(text, span)| line(text, span)));
    }
    lines.push(line("}", Span::default()));
    lines
}

/// Pairs up the lines of two listings by their text.
pub fn diff(old: &[Line], new: &[Line]) -> Vec<similar::DiffOp> {
    let [old, new] = [old, new].map(|lines| lines.iter().map(|line| &line.0).collect::<Vec<_>>());
    let deadline = Instant::now() + DIFF_TIME_LIMIT;
    similar::capture_diff_slices_deadline(similar::Algorithm::Patience, &old, &new, Some(deadline))
}

fn assembly(source: &Source, assembly: &Assembly) -> Vec<Line> {
    let functions = assembly.functions.iter().map(|function| {
        let mut lines = vec![Line(format!("{}:", function.name), 0)];
        for instruction in &function.instructions {
            lines.extend(instruction.label.iter().map(|label| Line(format!("{label}:"), 0)));
            let text = format!("    {}", instruction.text);
            lines.push(Line(text, source_line(source, instruction.span)));
        }
        lines
    });
    functions.collect::<Vec<_>>().join(&Line::default())
}
