//! Gives ordered columns their places along the rows: narrow first, and then with short edges.
//!
//! Packing all columns to the left gives the least width that the order allows. Within a little
//! more than that, each column is drawn toward those that it is joined to.

use super::column::{Column, by_row};

/// How much wider than the tightest packing a picture may be, for the sake of straighter edges.
const SLACK: f64 = 24.0;
const PULLING_ROUNDS: usize = 40;
const ALIGNING_ROUNDS: usize = 4;

/// For each column, its neighbours in a row on one side, and how far their middles must be.
type Neighbours = Vec<Vec<(usize, f64)>>;

struct Spacing<'a> {
    order: &'a [usize],
    left: Neighbours,
    right: Neighbours,
}

/// The middle of each column. `order` lists them from left to right.
pub fn place(columns: &[Column], order: &[usize]) -> Vec<f64> {
    let spacing = Spacing::new(columns, order);
    let half_widths = || columns.iter().map(|column| column.width / 2.0);
    let least = spacing.pushed_right(half_widths().collect());
    let width = least.iter().zip(half_widths()).map(|(x, half)| x + half).fold(0.0, f64::max);
    let most = spacing.pushed_left(half_widths().map(|half| width + SLACK - half).collect());

    let joined: Vec<Vec<usize>> = (0..columns.len())
        .map(|column| columns[column].all_links().filter(|&other| other != column).collect())
        .collect();
    let mut xs = halfway(&least, &most);
    for _ in 0..PULLING_ROUNDS {
        let wish = |column: usize| {
            let sum: f64 = joined[column].iter().map(|&other| xs[other]).sum();
            let mean = (sum + xs[column]) / (joined[column].len() + 1) as f64;
            mean.min(most[column]).max(least[column])
        };
        let wishes: Vec<f64> = (0..columns.len()).map(wish).collect();
        // Columns do not overlap in either arrangement, so neither do they halfway between.
        xs = halfway(&spacing.pushed_right(wishes.clone()), &spacing.pushed_left(wishes));
    }

    // Means leave edges slightly aslant. A median makes one of them upright.
    let mut downward = order.to_vec();
    downward.sort_by_key(|&column| columns[column].rows.start);
    for _ in 0..ALIGNING_ROUNDS {
        for &column in &downward {
            if let Some(wish) = aligned(&columns[column], column, &joined[column], &xs) {
                let x = wish.min(most[column]).max(least[column]);
                xs[column] = spacing.within_room(column, x, &xs);
            }
        }
    }
    xs
}

/// A fork goes between its branches, and any other column to the median of its links.
fn aligned(column: &Column, index: usize, joined: &[usize], xs: &[f64]) -> Option<f64> {
    let [above, below] = column.links_in(column.rows.start);
    let is_fork = below.len() > 1 && !below.contains(&index);
    let is_in_line = above.len() == 1 && joined.len() <= 2;
    let links = if is_fork {
        below
    } else if is_in_line {
        above
    } else {
        joined
    };
    let mut places: Vec<f64> = links.iter().map(|&other| xs[other]).collect();
    places.sort_by(f64::total_cmp);
    Some(places.get(places.len() / 2)?.midpoint(places[(places.len() - 1) / 2]))
}

fn halfway(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, &b)| a.midpoint(b)).collect()
}

impl<'a> Spacing<'a> {
    fn new(columns: &[Column], order: &'a [usize]) -> Self {
        let mut left: Neighbours = vec![Vec::new(); columns.len()];
        let mut right = left.clone();
        for row in by_row(columns, order) {
            for pair in row.windows(2) {
                let distance = columns[pair[0]].width.midpoint(columns[pair[1]].width);
                right[pair[0]].push((pair[1], distance));
                left[pair[1]].push((pair[0], distance));
            }
        }
        Self { order, left, right }
    }

    /// Moves columns to the right as far as it takes for none to overlap.
    fn pushed_right(&self, mut xs: Vec<f64>) -> Vec<f64> {
        for &column in self.order {
            for &(neighbour, distance) in &self.left[column] {
                xs[column] = xs[column].max(xs[neighbour] + distance);
            }
        }
        xs
    }

    fn pushed_left(&self, mut xs: Vec<f64>) -> Vec<f64> {
        for &column in self.order.iter().rev() {
            for &(neighbour, distance) in &self.right[column] {
                xs[column] = xs[column].min(xs[neighbour] - distance);
            }
        }
        xs
    }

    /// The nearest place to `x` that `column` can take while the others stay.
    fn within_room(&self, column: usize, mut x: f64, xs: &[f64]) -> f64 {
        for &(neighbour, distance) in &self.left[column] {
            x = x.max(xs[neighbour] + distance);
        }
        for &(neighbour, distance) in &self.right[column] {
            x = x.min(xs[neighbour] - distance);
        }
        x
    }
}
