//! `minic analyze`: shows what the optimizer's own analyses find in a program or a bare graph.
//!
//! Each view turns one analysis of one function into tables, which serve as both text and JSON,
//! and into a picture, which serves as both DOT and SVG. A view may also have traces, the steps of
//! its algorithm, which serve as both a table and a page that steps through them.

mod bare_graph;
mod equations;
mod output;
mod page;
mod report;
mod request;
mod subject;
mod survey;
mod trace;
mod traces;
mod views;

pub use self::bare_graph::BareGraph;
use self::output::Output;
pub use self::request::{Choice, Format, Request};
use self::subject::{Program, Subject};
pub use self::views::VIEWS;
use self::views::{Needs, View};
use crate::analysis::dataflow::MOST_INSTRUCTIONS;
use crate::driver::{Error, Result};
use crate::ir::{Function, Module};
use crate::opt::to_ssa;

pub fn analyze(module: &Module, request: &Request) -> Result<String> {
    show(&Program::new(module, None, request.slice), request)
}

pub fn analyze_graph(graph: &BareGraph, request: &Request) -> Result<String> {
    show(&Program::new(&graph.to_module(), Some(graph), request.slice), request)
}

fn show(program: &Program, request: &Request) -> Result<String> {
    let views = request.views_to_show(program.bare_graph.is_some())?;
    let mut output = Output::new(request);
    for id in request.functions_to_show(program.module)? {
        let function = &program.module.functions[id];
        let subject = Subject::new(program, id, function);
        output.start_function(&function.name);
        for view in &views {
            if view.is_quadratic && function.size() > MOST_INSTRUCTIONS {
                return Err(too_large(view, function));
            }
            let is_over_budget = if view.needs == Needs::Ssa {
                let mut converted = function.clone();
                to_ssa(&mut converted);
                let subject = Subject::new(program, id, &converted);
                output.add(view, &subject)?;
                subject.is_over_budget()
            } else {
                output.add(view, &subject)?;
                subject.is_over_budget()
            };
            if is_over_budget {
                return Err(too_large(view, function));
            }
        }
    }
    output.finish(program.module.source.name())
}

fn too_large(view: &View, function: &Function) -> Error {
    Error::Environment(format!(
        "`{}` is too large for the `{}` analysis, at {} instructions; choose another \
         `--function` or `--show`",
        function.name,
        view.name,
        function.size()
    ))
}
