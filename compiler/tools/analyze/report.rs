//! The parts that a report is made of, and how each looks as text and as JSON.

use std::borrow::Cow;

use console::{measure_text_width, style};
use serde_json::{Value, json};

use crate::tools::text::visible;

/// A table that would be wider than this is printed as one record per row.
const PAGE_WIDTH: usize = 110;
const COLUMN_GAP: usize = 2;
/// The depth past which a tree is indented no further, and gives depths as numbers.
const DEEPEST_INDENT: usize = 40;

#[derive(Clone)]
pub enum Cell {
    Text(String),
    Number(i64),
    Flag(bool),
    List(Vec<String>),
    /// `null` in JSON, and this word in text.
    Null(Cow<'static, str>),
}

/// A key names its part in JSON and, with spaces for underscores, in text.
pub enum Part {
    Field(&'static str, Cell),
    Table {
        key: &'static str,
        columns: Vec<&'static str>,
        /// How many of the columns the text has.
        shown: usize,
        rows: Vec<Vec<Cell>>,
    },
    /// Nodes in preorder, each with its depth.
    Tree(&'static str, Vec<(usize, String)>),
    Code(&'static str, String),
    /// Helps a person to read the rest, and is left out of JSON.
    Aside(String),
}

/// Blank lines set the parts off, except between two fields.
pub fn text(parts: &[Part]) -> String {
    let paragraphs = parts.chunk_by(|a, b| matches!((a, b), (Part::Field(..), Part::Field(..))));
    let paragraphs = paragraphs.map(|parts| parts.iter().map(Part::text).collect::<String>());
    paragraphs.collect::<Vec<_>>().join("\n")
}

impl Part {
    pub fn table<const N: usize>(
        key: &'static str,
        columns: &'static [&'static str; N],
        rows: impl IntoIterator<Item = [Cell; N]>,
    ) -> Self {
        Self::Table {
            key,
            columns: columns.to_vec(),
            shown: N,
            rows: rows.into_iter().map(Vec::from).collect(),
        }
    }

    /// Leaves the later columns of a table out of the text. Its JSON keeps every key.
    pub fn showing_columns(mut self, count: usize) -> Self {
        if let Self::Table { shown, .. } = &mut self {
            *shown = count;
        }
        self
    }

    pub fn json(self) -> Option<(String, Value)> {
        let (key, value) = match self {
            Self::Field(key, cell) => (key, cell.json()),
            Self::Table { key, columns, rows, .. } => {
                let object = |row: Vec<Cell>| {
                    Value::from_iter(columns.iter().copied().zip(row.into_iter().map(Cell::json)))
                };
                (key, rows.into_iter().map(object).collect())
            }
            Self::Tree(key, nodes) => (
                key,
                nodes.iter().map(|(depth, name)| json!({"name": name, "depth": depth})).collect(),
            ),
            Self::Code(key, code) => (key, code.into()),
            Self::Aside(_) => return None,
        };
        Some((key.to_owned(), value))
    }

    fn text(&self) -> String {
        match self {
            Self::Field(key, cell) => format!("{} {}\n", heading(key), cell.text()),
            Self::Table { key, rows, .. } if rows.is_empty() => format!("{} none\n", heading(key)),
            Self::Table { key, columns, shown, rows } => {
                format!("{}\n{}", heading(key), table(&columns[..*shown], rows))
            }
            Self::Tree(key, nodes) => format!("{}\n{}", heading(key), tree(nodes)),
            Self::Code(_, text) | Self::Aside(text) => text.clone(),
        }
    }
}

impl Cell {
    pub const fn null(word: &'static str) -> Self {
        Self::Null(Cow::Borrowed(word))
    }

    fn json(self) -> Value {
        match self {
            Self::Text(text) => text.into(),
            Self::Number(number) => number.into(),
            Self::Flag(flag) => flag.into(),
            Self::List(items) => items.into(),
            Self::Null(_) => Value::Null,
        }
    }

    pub fn text(&self) -> String {
        match self {
            Self::Text(text) => visible(text.replace('\t', "    ").as_bytes()),
            Self::Number(number) => number.to_string(),
            Self::Flag(flag) => if *flag { "yes" } else { "no" }.to_owned(),
            Self::List(items) if items.is_empty() => "-".to_owned(),
            Self::List(items) => visible(items.join(", ").as_bytes()),
            Self::Null(word) => word.to_string(),
        }
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl From<usize> for Cell {
    fn from(number: usize) -> Self {
        Self::Number(number as i64)
    }
}

/// A line number.
impl From<Option<u32>> for Cell {
    fn from(line: Option<u32>) -> Self {
        line.map_or(Self::null("-"), |line| Self::Number(line.into()))
    }
}

fn heading(key: &str) -> String {
    style(key.replace('_', " ") + ":").bold().to_string()
}

fn table(columns: &[&str], rows: &[Vec<Cell>]) -> String {
    let names: Vec<_> =
        columns.iter().map(|name| style(name.replace('_', " ")).dim().to_string()).collect();
    let rows: Vec<Vec<_>> = rows.iter().map(|row| row.iter().map(Cell::text).collect()).collect();
    let lines = || std::iter::once(&names).chain(&rows);
    let widest =
        |column: usize| lines().map(|row| measure_text_width(&row[column])).max().unwrap_or(0);
    let widths: Vec<_> = (0..columns.len()).map(|column| widest(column) + COLUMN_GAP).collect();
    // The last column can run over without pushing anything out of line.
    if widths[..columns.len() - 1].iter().sum::<usize>() + widths[columns.len() - 1].min(20)
        > PAGE_WIDTH
    {
        return rows.iter().map(|row| record(&names, row)).collect();
    }
    let line = |row: &Vec<String>| {
        let cells: String = row
            .iter()
            .zip(&widths)
            .map(|(cell, &width)| padded(cell, width.min(PAGE_WIDTH)))
            .collect();
        format!("  {}\n", cells.trim_end())
    };
    lines().map(line).collect()
}

/// The first cell as a heading, and the others below it, one to a line.
fn record(names: &[String], row: &[String]) -> String {
    let width = names.iter().map(|name| measure_text_width(name)).max().unwrap_or(0) + COLUMN_GAP;
    let fields = names.iter().zip(row).skip(1);
    let fields: String =
        fields.map(|(name, cell)| format!("    {}{cell}\n", padded(name, width))).collect();
    format!("  {} {}\n{fields}", names[0], row[0])
}

fn padded(text: &str, width: usize) -> String {
    console::pad_str(text, width, console::Alignment::Left, None).into_owned()
}

fn tree(nodes: &[(usize, String)]) -> String {
    // From the bottom up: for each depth so far, whether a later sibling was seen there.
    let mut continues = Vec::new();
    let mut lines = Vec::new();
    for (depth, name) in nodes.iter().rev() {
        continues.resize(depth + 1, false);
        let rails = continues[..*depth].iter().skip(1).take(DEEPEST_INDENT);
        let rails: String = rails.map(|&on| if on { "│  " } else { "   " }).collect();
        let branch = match (*depth, std::mem::replace(&mut continues[*depth], true)) {
            (0, _) => String::new(),
            (DEEPEST_INDENT.., _) => format!("({depth}) "),
            (_, true) => "├─ ".to_owned(),
            (_, false) => "└─ ".to_owned(),
        };
        lines.push(format!("  {rails}{branch}{}\n", visible(name.as_bytes())));
    }
    lines.into_iter().rev().collect()
}
