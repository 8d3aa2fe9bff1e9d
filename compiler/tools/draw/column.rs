//! What has one place from left to right: a node in its row, or a lane in all the rows it passes.

use std::ops::Range;

pub struct Column {
    pub rows: Range<usize>,
    /// With the gap that it needs around it.
    pub width: f64,
    /// For each of its rows, the columns that it is joined to in the row above and in the row
    /// below. A lane that goes on is joined to itself.
    links: Vec<[Vec<usize>; 2]>,
}

impl Column {
    pub fn new(rows: Range<usize>, width: f64) -> Self {
        Self { links: vec![Default::default(); rows.len()], rows, width }
    }

    /// Joins `upper`, in `row`, to `lower` in the next row.
    pub fn link(columns: &mut [Self], upper: usize, lower: usize, row: usize) {
        for (from, row, side, to) in [(upper, row, 1, lower), (lower, row + 1, 0, upper)] {
            let column = &mut columns[from];
            let links = &mut column.links[row - column.rows.start][side];
            if !links.contains(&to) {
                links.push(to);
            }
        }
    }

    /// Those above, and those below.
    pub fn links_in(&self, row: usize) -> &[Vec<usize>; 2] {
        &self.links[row - self.rows.start]
    }

    pub fn all_links(&self) -> impl Iterator<Item = usize> {
        self.links.iter().flatten().flatten().copied()
    }
}

/// The columns of each row, in the given `order`.
pub fn by_row(columns: &[Column], order: &[usize]) -> Vec<Vec<usize>> {
    let count = columns.iter().map(|column| column.rows.end).max().unwrap_or(0);
    let mut rows = vec![Vec::new(); count];
    for &column in order {
        for row in columns[column].rows.clone() {
            rows[row].push(column);
        }
    }
    rows
}
