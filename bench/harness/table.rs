//! Markdown tables of measurements.

use std::fmt;

use comfy_table::{CellAlignment, presets};

#[derive(Clone)]
pub enum Cell {
    Text(String),
    Seconds(f64),
    Megabytes(f64),
    Ratio(f64),
}

pub struct Table {
    title: &'static str,
    pub caption: String,
    headings: Vec<String>,
    rows: Vec<Vec<Cell>>,
}

impl Table {
    pub fn new(title: &'static str, caption: impl Into<String>) -> Self {
        Self { title, caption: caption.into(), headings: Vec::new(), rows: Vec::new() }
    }

    /// Adds a row of cells, each with the heading of its column.
    pub fn push(&mut self, row: impl IntoIterator<Item = (impl Into<String>, Cell)>) {
        let (headings, cells) =
            row.into_iter().map(|(heading, cell)| (heading.into(), cell)).unzip();
        self.headings = headings;
        self.rows.push(cells);
    }

    /// Adds the geometric mean of each column of ratios.
    pub fn with_means(mut self) -> Self {
        let mean = |column: usize| {
            let ratios = self.rows.iter().filter_map(|row| match row[column] {
                Cell::Ratio(ratio) => Some(ratio),
                _ => None,
            });
            geometric_mean(ratios).map_or(Cell::text(""), Cell::Ratio)
        };
        let means = (1..self.headings.len()).map(mean);
        let row = [Cell::text("**geometric mean**")].into_iter().chain(means).collect();
        self.rows.push(row);
        self
    }
}

pub fn geometric_mean(values: impl Iterator<Item = f64>) -> Option<f64> {
    let (count, sum) =
        values.fold((0.0, 0.0), |(count, sum), value| (count + 1.0, sum + value.ln()));
    (count > 0.0).then(|| f64::exp(sum / count))
}

impl Cell {
    pub fn text(text: impl ToString) -> Self {
        Self::Text(text.to_string())
    }
}

impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self::Text(ref text) => f.write_str(text),
            Self::Seconds(seconds) if seconds >= 1.0 => write!(f, "{seconds:.2} s"),
            Self::Seconds(seconds) if seconds >= 0.1 => write!(f, "{:.0} ms", 1e3 * seconds),
            Self::Seconds(seconds) => write!(f, "{:.1} ms", 1e3 * seconds),
            Self::Megabytes(size) if size < 10.0 => write!(f, "{size:.1} MB"),
            Self::Megabytes(size) => write!(f, "{size:.0} MB"),
            Self::Ratio(ratio) if ratio < 0.1 => write!(f, "{ratio:.3}"),
            Self::Ratio(ratio) => write!(f, "{ratio:.2}"),
        }
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let mut table = comfy_table::Table::new();
        table.load_style(presets::ASCII_MARKDOWN).set_header(&self.headings).add_rows(&self.rows);
        for figures in table.column_iter_mut().skip(1) {
            figures.set_cell_alignment(CellAlignment::Right);
        }
        writeln!(f, "## {}\n\n{}\n\n{table}", self.title, self.caption)
    }
}
