//! `--format html`: one self-contained page that steps through the traces. This file gathers the
//! data, as data.d.ts describes it, and page.js shows it.

use console::measure_text_width;
use html_escape::encode_text;
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::report::Cell;
use super::subject::Subject;
use super::trace::{MOST_TRACED, Step, Tracer};
use crate::driver::{Error, Result};
use crate::tools::draw::{self, Picture};
use crate::tools::text::excerpt;

/// An algorithm that collapses the graph has a picture for each block.
const MOST_BLOCKS: usize = 100;
/// A longer line of a picture is cut short. The table has the whole of it.
const MOST_COLUMNS: usize = 56;

pub fn page(file_name: &str, traces: Vec<Value>) -> Result<String> {
    if traces.is_empty() {
        return Err(Error::Environment(format!("`{file_name}` has no function to step through")));
    }
    // In JSON a `<` can only be inside a string, and without one nothing can end the script.
    let data = Value::Array(traces).to_string().replace('<', r"\u003c");
    Ok(format!(
        include_str!("page.html"),
        name = encode_text(file_name),
        style = include_str!("page.css"),
        graph_style = draw::STYLE,
        data = data,
        script = include_str!("page.js"),
    ))
}

/// One trace of one function.
pub fn describe(tracer: &Tracer, s: &Subject) -> Result<Value> {
    let too_large = || {
        Error::Environment(format!(
            "`{}` is too large to step through: the page takes {MOST_BLOCKS} blocks and \
             {MOST_TRACED} instructions; choose another `--function`, or use `--trace` with text",
            s.function.name
        ))
    };
    if s.graph.reverse_postorder().len() > MOST_BLOCKS || s.function.size() > MOST_TRACED {
        return Err(too_large());
    }
    let mut trace = tracer.run(s, true);
    let first_lines = make_room(s, &mut trace.pictures[0], &trace.steps);
    let mut pictures = Vec::new();
    for picture in &trace.pictures {
        let name = |node: usize| &picture.nodes[node].name;
        let edges: Vec<_> = picture.arrows.iter().map(|it| [name(it.from), name(it.to)]).collect();
        pictures.push(json!({ "svg": picture.svg().map_err(|_| too_large())?, "edges": edges }));
    }
    Ok(json!({
        "function": &*s.function.name,
        "title": tracer.title,
        "rule": tracer.rule,
        "columns": tracer.columns,
        "pictures": pictures,
        "firstLines": first_lines,
        "steps": trace.steps.iter().map(|step| describe_step(s, step)).collect::<Vec<_>>(),
    }))
}

fn describe_step(s: &Subject, step: &Step) -> Value {
    let cells = step.cells.iter().map(|cell| match cell {
        Cell::List(members) => json!(members),
        other => json!(other.text()),
    });
    let edges = step.edges.iter().map(|&(from, to)| [s.label(from), s.label(to)]);
    let writes =
        step.writes.iter().map(|(block, line, text)| json!([s.label(*block), line, cut(text)]));
    json!({
        "round": step.round,
        "name": step.name,
        "cells": cells.collect::<Vec<_>>(),
        "why": step.why,
        "picture": step.picture,
        "blocks": s.labels(&step.blocks).collect::<Vec<_>>(),
        "edges": edges.collect::<Vec<_>>(),
        "writes": writes.collect::<Vec<_>>(),
    })
}

/// Puts in each line the widest text that it will ever have, so that one layout suits every step.
/// Gives the writes that restore the lines.
fn make_room(s: &Subject, picture: &mut Picture, steps: &[Step]) -> Vec<Value> {
    let names = picture.nodes.iter().map(|node| node.name.clone());
    let nodes: FxHashMap<String, usize> = names.zip(0..).collect();
    let mut restoring = Vec::new();
    let original = picture.clone();
    for (block, index, text) in steps.iter().flat_map(|step| &step.writes) {
        let line = &mut picture.nodes[nodes[s.label(*block)]].lines[*index];
        if measure_text_width(&cut(text)) > measure_text_width(&line.text) {
            line.text = cut(text);
        }
    }
    for (node, widened) in original.nodes.iter().zip(&picture.nodes) {
        for (index, line) in node.lines.iter().enumerate() {
            if line.text != widened.lines[index].text {
                restoring.push(json!([node.name, index, line.text]));
            }
        }
    }
    restoring
}

fn cut(text: &str) -> String {
    excerpt(text, 0, MOST_COLUMNS)
}
