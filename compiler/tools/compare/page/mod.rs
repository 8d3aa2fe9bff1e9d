//! `--html`: one self-contained page. This file gathers the data, as types.d.ts describes it, and
//! the scripts beside it show it, starting from page.js.

mod graphs;
mod history;

use std::cmp::Reverse;

use history::History;
use html_escape::encode_text;
use serde_json::{Value, json};

use super::answers::heat;
use super::figures::{figures, notes};
use super::json::remarks;
use super::{Comparison, Listing};
use crate::driver::{self, Result};
use crate::opt::{Remark, Topic};
use crate::tools::draw;

/// Each comes after those that it imports.
const SCRIPTS: [&str; 14] = [
    include_str!("dom.js"),
    include_str!("data.js"),
    include_str!("state.js"),
    include_str!("tokens.js"),
    include_str!("follow.js"),
    include_str!("listing.js"),
    include_str!("panes.js"),
    include_str!("source.js"),
    include_str!("summary.js"),
    include_str!("camera.js"),
    include_str!("graphs.js"),
    include_str!("passes.js"),
    include_str!("trail.js"),
    include_str!("page.js"),
];

pub fn page(comparison: &Comparison) -> Result<String> {
    // Only a string of the JSON can hold a `<`, and without one nothing ends the script element.
    let data = data(comparison)?.to_string().replace('<', r"\u003c");
    Ok(format!(
        include_str!("page.html"),
        name = encode_text(&comparison.name()),
        title = comparison.title(),
        style = include_str!("page.css"),
        graph_style = draw::STYLE,
        data = data,
        script = script(),
    ))
}

/// The scripts become one module, which needs no imports. So no two may declare the same name.
fn script() -> String {
    let (mut module, mut in_import) = (String::new(), false);
    for line in SCRIPTS.iter().flat_map(|script| script.split_inclusive('\n')) {
        if in_import || line.starts_with("import ") {
            in_import = !line.trim_end().ends_with(';');
        } else {
            module += line;
        }
    }
    module
}

fn data(comparison: &Comparison) -> Result<Value> {
    let mut history = History::default();
    let mut builds = Vec::new();
    for build in &comparison.builds {
        let original = driver::translate(build.contender.source.clone())?;
        let (start, passes) = history.record(original, &build.contender.pipeline)?;
        builds.push(json!({
            "name": build.name(),
            "isOfSource": build.shares_source(comparison.subject()),
            "ir": Listing::Ir.parts(build),
            "assembly": Listing::Asm.parts(build),
            "counts": build.counts.as_ref().ok().map(|counts| &counts.by_line),
            "start": start,
            "passes": passes,
        }));
    }
    let verdict = &comparison.verdict;
    Ok(json!({
        "verdict": {
            "kind": verdict.choose(["same", "different", "unfinished"]),
            "headline": verdict.headline,
            "evidence": verdict.evidence,
        },
        "figures": figures(&comparison.builds),
        "notes": notes(&comparison.builds),
        "source": comparison.source().text(),
        "remarks": ranked_remarks(comparison),
        "topics": topics(comparison),
        "builds": builds,
        "versions": history.versions,
        "graphs": history.graphs.draw(),
    }))
}

/// Those about the busiest lines come first. Each leads to the pass run that decided it.
fn ranked_remarks(comparison: &Comparison) -> Value {
    let mut ranked: Vec<&Remark> = comparison.subject().remarks.iter().collect();
    ranked.sort_by_cached_key(|remark| Reverse(heat(comparison, remark)));
    let mut list = remarks(comparison.source(), ranked.iter().copied());
    for (index, remark) in ranked.iter().enumerate() {
        list[index]["run"] = remark.run.into();
    }
    list
}

fn topics(comparison: &Comparison) -> Value {
    let subject = comparison.subject();
    let topic = |topic: Topic| {
        let is_classic = Topic::CLASSIC.contains(&topic);
        let silence = if is_classic && !subject.contender.pipeline.answers(topic) {
            format!("is not among the built-in passes of {}", subject.name())
        } else {
            topic.silence().to_owned()
        };
        json!({
            "name": topic.name(),
            "title": topic.title(),
            "isClassic": is_classic,
            "silence": silence,
        })
    };
    Topic::CLASSIC.into_iter().chain([Topic::Other, Topic::Routine]).map(topic).collect()
}
