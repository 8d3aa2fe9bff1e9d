//! `--html`: one self-contained page. This file gathers the data, as data.d.ts describes it, and
//! page.js shows it.

mod history;

use history::History;
use html_escape::encode_text;
use serde_json::{Value, json};

use super::figures::figures;
use super::json::remarks;
use super::{Build, Comparison, Listing};
use crate::driver::Result;
use crate::tools::draw;

pub fn page(comparison: &Comparison) -> Result<String> {
    let name = encode_text(&comparison.name()).into_owned();
    let title = comparison.title();
    // In JSON a `<` can only be inside a string, and without one nothing can end the script element.
    let data = data(comparison)?.to_string().replace('<', r"\u003c");
    Ok(format!(
        include_str!("page.html"),
        name = name,
        title = title,
        style = include_str!("page.css"),
        graph_style = draw::STYLE,
        data = data,
        script = include_str!("page.js"),
    ))
}

fn data(comparison: &Comparison) -> Result<Value> {
    let mut history = History::default();
    let build = |build: &Build| {
        Ok(json!({
            "name": build.name(),
            "ir": Listing::Ir.lines(build),
            "assembly": Listing::Asm.lines(build),
            "counts": build.counts.as_ref().ok().map(|counts| &counts.by_line),
            "passes": history.record(&crate::driver::translate(build.contender.source.clone())?, &build.contender.pipeline)?,
        }))
    };
    let builds = comparison.builds.iter().map(build).collect::<Result<Vec<_>>>()?;
    let graphs = history.draw_graphs();
    let verdict = &comparison.verdict;
    Ok(json!({
        "verdict": {
            "kind": verdict.choose(["same", "different", "unfinished"]),
            "headline": verdict.headline,
            "evidence": verdict.evidence,
        },
        "figures": figures(&comparison.builds),
        "source": comparison.source().text(),
        "remarks": remarks(comparison.source(), &comparison.subject().remarks),
        "builds": builds,
        "versions": history.versions,
        "graphs": graphs,
    }))
}
