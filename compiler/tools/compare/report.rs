//! The report for a terminal. For a small program it fits on one screen.

use std::cmp::Reverse;

use console::{Style, style};
use rustc_hash::FxHashMap;

use super::{Comparison, figures, table};
use crate::opt::{Remark, RemarkKind};
use crate::tools::text::visible;

const MAX_APPLIED: usize = 8;
const MAX_MISSED: usize = 4;

pub fn report(comparison: &Comparison) -> String {
    let name = visible(comparison.name().as_bytes());
    let mut sections = vec![
        vec![style(format!("{name}: {}", comparison.title())).bold().to_string()],
        verdict(comparison),
        table::of_figures(&comparison.builds),
        table::notes(figures::notes(&comparison.builds)),
        remarks(comparison, RemarkKind::Applied),
        remarks(comparison, RemarkKind::Missed),
    ];
    sections.retain(|lines| !lines.is_empty());
    sections.iter().map(|lines| lines.join("\n") + "\n").collect::<Vec<_>>().join("\n")
}

fn verdict(Comparison { verdict, .. }: &Comparison) -> Vec<String> {
    let plain = Style::new;
    let (mark, colour) =
        verdict.choose([('✓', plain().green()), ('✗', plain().red()), ('?', plain().yellow())]);
    let headline = colour.bold().apply_to(format!("{mark} {}", verdict.headline)).to_string();
    [headline].into_iter().chain(verdict.evidence.iter().map(|line| format!("  {line}"))).collect()
}

fn remarks(comparison: &Comparison, kind: RemarkKind) -> Vec<String> {
    let build = comparison.subject();
    let (verb, limit, colour) = match kind {
        RemarkKind::Applied => ("did", MAX_APPLIED, Style::new().green()),
        RemarkKind::Missed => ("missed", MAX_MISSED, Style::new().yellow()),
    };
    let all: Vec<_> = build.remarks.iter().filter(|remark| remark.kind == kind).collect();
    if all.is_empty() {
        return Vec::new();
    }
    let mut lines = vec![style(format!("What {} {verb}", build.name())).bold().to_string()];
    let shown = most_telling(comparison, &all, limit);
    let line_of = |remark: &Remark| comparison.source().line(remark.span.start);
    let width = shown.last().map_or(0, |&remark| line_of(remark).to_string().len());
    lines.extend(shown.iter().map(|remark| {
        let place = colour.apply_to(format!("line {:>width$}", line_of(remark)));
        let pass = style(format!("[{}]", remark.pass)).dim();
        format!("  {place}  {} {pass}", visible(remark.message.as_bytes()))
    }));
    if let more @ 1.. = all.len() - shown.len() {
        let hint = format!("  … and {more} more: see --html, or `minic build --remarks`");
        lines.push(style(hint).dim().to_string());
    }
    lines
}

/// These have something to say about nearly every loop, so they speak last.
const ROUTINE_PASSES: [&str; 2] = ["addressing", "split-live-ranges"];

/// The `limit` remarks to show, in source order. Those about busy lines are preferred, but each
/// further remark of one pass counts for less, so that a talkative pass leaves room for the others.
fn most_telling<'a>(comparison: &Comparison, all: &[&'a Remark], limit: usize) -> Vec<&'a Remark> {
    let heat = |remark: &Remark| comparison.heat(comparison.source().line(remark.span.start)) + 1;
    let mut ranked = all.to_vec();
    ranked.sort_by_cached_key(|remark| Reverse(heat(remark)));
    let mut earlier = FxHashMap::default();
    ranked.sort_by_cached_key(|remark| {
        let rank: &mut i64 = earlier.entry(remark.pass).or_default();
        *rank += 1;
        (ROUTINE_PASSES.contains(&remark.pass), *rank * 2 - i64::from(heat(remark).ilog2()))
    });
    ranked.truncate(limit);
    ranked.sort_by_key(|remark| remark.span.start);
    ranked
}
