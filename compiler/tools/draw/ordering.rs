//! Orders the columns from left to right so that few edges cross.
//!
//! The method is global sifting: all columns stand in one list, and each in turn is moved to the
//! place in it where its edges cross the fewest others.

use super::column::{Column, by_row};

const MOST_ROUNDS: usize = 8;
/// A round compares each two edges that meet a row. Rounds stop at this many comparisons.
const MOST_WORK: usize = 4_000_000;

pub fn reduce_crossings(columns: &[Column], mut order: Vec<usize>) -> Vec<usize> {
    let rows = by_row(columns, &order);
    let mut work = 1;
    for (row, members) in rows.iter().enumerate() {
        let links = members.iter().flat_map(|&member| columns[member].links_in(row));
        work += (members.len() + links.map(Vec::len).sum::<usize>()).pow(2);
    }
    let mut places = vec![0; columns.len()];
    for (place, &column) in order.iter().enumerate() {
        places[column] = place;
    }
    for _ in 0..MOST_ROUNDS.min(MOST_WORK / work) {
        let mut has_improved = false;
        for column in 0..columns.len() {
            let (from, to) = (places[column], best_place(columns, &rows, &places, column));
            order.remove(from);
            order.insert(to, column);
            for place in from.min(to)..=from.max(to) {
                places[order[place]] = place;
            }
            has_improved |= from != to;
        }
        if !has_improved {
            break;
        }
    }
    order
}

/// Where in the list `moving` has the fewest crossings. It stays unless that is a gain.
fn best_place(columns: &[Column], rows: &[Vec<usize>], places: &[usize], moving: usize) -> usize {
    // Only its order among the columns that it shares a row with makes a difference.
    let mut others: Vec<usize> = rows[columns[moving].rows.clone()].concat();
    others.sort_unstable_by_key(|&other| places[other]);
    others.dedup();
    let own = others.partition_point(|&other| places[other] < places[moving]);
    let left: Vec<usize> = others[..own].iter().rev().copied().collect();

    let (mut best_gain, mut best) = (0, places[moving]);
    for (direction, passed) in [(-1, &left[..]), (1, &others[own + 1..])] {
        let mut gain = 0;
        for &other in passed {
            gain += direction * gain_of_passing(columns, places, moving, other);
            if gain > best_gain {
                (best_gain, best) = (gain, places[other]);
            }
        }
    }
    best
}

/// How many crossings go when `moving` steps from just left of `other` to just right of it.
fn gain_of_passing(columns: &[Column], places: &[usize], moving: usize, other: usize) -> isize {
    let (a, b) = (&columns[moving], &columns[other]);
    let place = |column: usize| places[if column == moving { other } else { column }];
    let mut gain = 0;
    for row in a.rows.start.max(b.rows.start)..a.rows.end.min(b.rows.end) {
        for (ends_of_a, ends_of_b) in a.links_in(row).iter().zip(b.links_in(row)) {
            for &end_of_a in ends_of_a {
                for &end_of_b in ends_of_b {
                    // They cross now if the first ends further right, and else will cross then.
                    gain += place(end_of_a).cmp(&place(end_of_b)) as isize;
                }
            }
        }
    }
    gain
}
