//! `--diff`: the code of two builds in two columns.

use console::{Alignment, Style, measure_text_width, pad_str, style};
use similar::DiffTag;

use super::listing::{self, Line};
use super::{Comparison, Listing};

/// Without a terminal to fit, only the right column may be wider than this.
const MAX_COLUMN: usize = 100;

/// The marks between the columns are those of `diff --side-by-side`.
pub fn side_by_side(comparison: &Comparison, listing: Listing, width: Option<usize>) -> String {
    let builds = [comparison.baseline(), comparison.subject()];
    let [left, right] = builds.map(|build| listing.lines(build));
    let room = width.map(|width| (width.saturating_sub(3) / 2).max(10));
    let widest = left.iter().map(|line| measure_text_width(&line.text)).max().unwrap_or(0);
    let column = widest.min(room.unwrap_or(MAX_COLUMN));
    let row = |left: &str, mark: char, right: &str, [old, new]: &[Style; 2]| {
        let left = pad_str(left, column, Alignment::Left, Some("…"));
        let rest = width.map_or(usize::MAX, |width| width.saturating_sub(column + 3).max(10));
        let right = console::truncate_str(right, rest, "…");
        let row = format!("{} {} {}", old.apply_to(left), style(mark).dim(), new.apply_to(right));
        format!("{}\n", row.trim_end())
    };

    let bold = [Style::new().bold(), Style::new().bold()];
    let mut text = row(builds[0].name(), ' ', builds[1].name(), &bold);
    for (tag, old, new) in listing::diff(&left, &right).iter().map(|op| op.as_tag_tuple()) {
        let (old, new) = (&left[old], &right[new]);
        for position in 0..old.len().max(new.len()) {
            let (old, new) = (old.get(position), new.get(position));
            let changed = [Style::new().red(), Style::new().green()];
            let (mark, styles) = match (old, new) {
                _ if tag == DiffTag::Equal => (' ', Default::default()),
                (Some(_), Some(_)) => ('|', changed),
                (Some(_), None) => ('<', changed),
                (None, _) => ('>', changed),
            };
            text += &row(text_of(old), mark, text_of(new), &styles);
        }
    }
    text
}

fn text_of(line: Option<&Line>) -> &str {
    line.map_or("", |line| &line.text)
}
