//! The remarks of the terminal report: first the answers of the four classic optimizations, then
//! the other remarks that mattered most at run time.

use std::cmp::Reverse;

use console::style;

use super::Comparison;
use crate::opt::{Remark, RemarkKind, Topic};
use crate::tools::text::{quantity, visible};

/// How many remarks are shown of a classic topic, and of the rest.
const MAX_CLASSIC: usize = 4;
const MAX_OTHER: usize = 8;

pub fn answers(comparison: &Comparison) -> Vec<String> {
    let build = comparison.subject();
    let pipeline = &build.contender.pipeline;
    let about = |topic: Topic| build.remarks.iter().filter(move |remark| remark.topic == topic);
    let (mut lines, mut hidden) = (Vec::new(), 0);
    for topic in Topic::CLASSIC.into_iter().chain([Topic::Other]) {
        let mut remarks: Vec<&Remark> = about(topic).collect();
        let title = style(topic.title()).bold();
        if remarks.is_empty() {
            if pipeline.answers(topic) {
                lines.push(format!("{title} {}", style(topic.silence()).dim()));
            }
            continue;
        }
        let limit = if topic == Topic::Other { MAX_OTHER } else { MAX_CLASSIC };
        hidden += remarks.len().saturating_sub(limit);
        remarks.sort_by_key(|remark| Reverse(heat(comparison, remark)));
        remarks.truncate(limit);
        lines.push(title.to_string());
        lines.extend(remarks.into_iter().map(|remark| line(comparison, remark)));
    }
    let rest = [(hidden, "more remark"), (about(Topic::Routine).count(), "routine change")];
    let rest = rest.into_iter().filter(|&(count, _)| count > 0);
    let rest: Vec<String> = rest.map(|(count, what)| quantity(count, what)).collect();
    if !rest.is_empty() {
        let hint = format!("… and {}: see --html, or `minic build --remarks`", rest.join(" and "));
        lines.push(style(hint).dim().to_string());
    }
    lines
}

/// The instructions that the baseline executed on the remark's lines: all of them for a loop.
pub fn heat(comparison: &Comparison, remark: &Remark) -> u64 {
    let (source, span) = (comparison.source(), remark.operation.span);
    (source.line(span.start)..=source.line(span.end)).map(|line| comparison.heat(line)).sum()
}

fn line(comparison: &Comparison, remark: &Remark) -> String {
    let source = comparison.source();
    let width = source.line(source.text().trim_end().len() as u32).to_string().len();
    let place = format!("line {:>width$}", source.line(remark.span.start));
    let place = match remark.kind {
        RemarkKind::Applied => style(format!("✓ {place}")).green(),
        RemarkKind::Missed => style(format!("✗ {place}")).yellow(),
    };
    let pass = style(format!("[{}]", remark.pass)).dim();
    format!("  {place}  {} {pass}", visible(remark.message.as_bytes()))
}
