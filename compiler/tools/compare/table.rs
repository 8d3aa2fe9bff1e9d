//! Tables of figures for a terminal.

use console::{Alignment, measure_text_width, pad_str, style};

use super::Build;
use super::figures::{Change, Trend, figures};

/// A row for each figure, and a column for each build and for each ratio to the baseline.
pub fn of_figures(builds: &[Build]) -> Vec<String> {
    let mut header = vec![String::new()];
    header.extend(builds.iter().map(|build| bold(build.name())));
    for build in &builds[1..] {
        header.push(bold(&format!("{} / {}", build.name(), builds[0].name())));
    }
    let mut rows = vec![header];
    for figure in figures(builds) {
        let mut row = vec![figure.name.to_owned()];
        row.extend(figure.values);
        row.extend(figure.changes.iter().map(coloured));
        rows.push(row);
    }
    align(&rows)
}

pub fn notes(notes: Vec<String>) -> Vec<String> {
    notes.into_iter().map(|note| style(note).dim().to_string()).collect()
}

pub fn bold(text: &str) -> String {
    style(text).bold().to_string()
}

pub fn coloured(change: &Change) -> String {
    let text = style(&change.text);
    match change.trend {
        Trend::Better => text.green().to_string(),
        Trend::Level => text.dim().to_string(),
        Trend::Worse => text.red().to_string(),
    }
}

/// The first column goes to the left, and the others to the right. Rows may stop short.
pub fn align(rows: &[Vec<String>]) -> Vec<String> {
    let mut widths = vec![0; rows.iter().map(Vec::len).max().unwrap_or(0)];
    for row in rows {
        for (width, cell) in widths.iter_mut().zip(row) {
            *width = measure_text_width(cell).max(*width);
        }
    }
    let mut lines = Vec::new();
    for row in rows {
        let mut line = pad_str(&row[0], widths[0], Alignment::Left, None).into_owned();
        for (cell, &width) in row.iter().zip(&widths).skip(1) {
            line += &pad_str(cell, width + 3, Alignment::Right, None);
        }
        lines.push(line.trim_end().to_owned());
    }
    lines
}
