//! The geometry of a picture: a rectangle for each node and a path for each arrow.

use std::f64::consts::TAU;

use super::layers::Layers;
use super::{Arrow, Node, Picture, TooLarge};

/// The advance of a monospaced font at the size that the style sheet sets.
pub const CHAR_WIDTH: f64 = 7.25;
pub const LINE_HEIGHT: f64 = 16.0;
pub const HEADING_HEIGHT: f64 = 24.0;
pub const PADDING: f64 = 9.0;
/// Wide enough for the label of an arrow at the edge.
pub const MARGIN: f64 = 32.0;
/// Longer lines are cut short.
pub const MOST_COLUMNS: usize = 72;
const MOST_LINES: usize = 10_000;
const MOST_IN_CIRCLE: usize = 150;
/// Leaves room for a few arrows on each side of a box.
const LEAST_COLUMNS: usize = 7;
const ROW_GAP: f64 = 38.0;
const PORT_GAP: f64 = 22.0;
const SELF_LOOP_WIDTH: f64 = 30.0;

pub type Point = (f64, f64);

#[derive(Clone, Copy, Debug, Default)]
pub struct Rectangle {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
}

pub struct Layout {
    pub width: f64,
    pub height: f64,
    pub boxes: Vec<Rectangle>,
    /// For each arrow, the points that it passes, from its source to its target.
    pub routes: Vec<Vec<Point>>,
}

impl Layout {
    pub fn of(picture: &Picture) -> Result<Self, TooLarge> {
        let too_large = TooLarge { nodes: picture.nodes.len(), edges: picture.arrows.len() };
        let mut boxes: Vec<_> = picture.nodes.iter().map(measure).collect();
        if picture.nodes.iter().map(|node| 1 + node.lines.len()).sum::<usize>() > MOST_LINES {
            return Err(too_large);
        }
        let routes = if picture.undirected || boxes.is_empty() {
            in_circle(&mut boxes, &picture.arrows)
        } else {
            in_rows(&mut boxes, &picture.arrows)
        };
        Ok(Self::framed(boxes, routes.ok_or(too_large)?))
    }

    /// Moves everything to the top left corner, and measures it.
    fn framed(mut boxes: Vec<Rectangle>, mut routes: Vec<Vec<Point>>) -> Self {
        let corners = boxes.iter().flat_map(|b| [(b.left, b.top), (b.right(), b.bottom())]);
        let points: Vec<_> = corners.chain(routes.iter().flatten().copied()).collect();
        let extreme = |pick: fn(f64, f64) -> f64| {
            let points = points.iter().copied();
            points.reduce(|a, b| (pick(a.0, b.0), pick(a.1, b.1))).unwrap_or_default()
        };
        let (least, most) = (extreme(f64::min), extreme(f64::max));
        let shift =
            |(x, y): Point| ((x - least.0 + MARGIN).round(), (y - least.1 + MARGIN).round());
        boxes.iter_mut().for_each(|b| (b.left, b.top) = shift((b.left, b.top)));
        routes.iter_mut().flatten().for_each(|point| *point = shift(*point));
        let (right, bottom) = shift(most);
        Self { width: right + MARGIN, height: bottom + MARGIN, boxes, routes }
    }
}

impl Rectangle {
    pub fn right(&self) -> f64 {
        self.left + self.width
    }

    pub fn bottom(&self) -> f64 {
        self.top + self.height
    }

    pub fn middle(&self) -> Point {
        (self.left + self.width / 2.0, self.top + self.height / 2.0)
    }
}

fn measure(node: &Node) -> Rectangle {
    let columns = |text: &str| console::measure_text_width(text).min(MOST_COLUMNS);
    let note = if node.note.is_empty() { 0 } else { 2 + columns(&node.note) };
    let widest = node.lines.iter().map(|line| columns(&line.text)).max().unwrap_or(0);
    let widest = widest.max(LEAST_COLUMNS);
    let width = (widest.max(columns(&node.name) + note) as f64 * CHAR_WIDTH + 2.0 * PADDING).ceil();
    let lines = node.lines.len() as f64;
    let body = if node.lines.is_empty() { 0.0 } else { lines * LINE_HEIGHT + PADDING };
    Rectangle { width, height: HEADING_HEIGHT + body, ..Rectangle::default() }
}

/// Arrows are straight, from middle to middle, and pass behind the boxes.
fn in_circle(boxes: &mut [Rectangle], arrows: &[Arrow]) -> Option<Vec<Vec<Point>>> {
    if boxes.len() > MOST_IN_CIRCLE {
        return None;
    }
    let spacing = boxes.iter().map(|b| b.width).fold(0.0, f64::max) + PORT_GAP;
    let count = boxes.len() as f64;
    let radius = spacing * (count / TAU + 0.5);
    for (index, b) in boxes.iter_mut().enumerate() {
        let (sine, cosine) = (TAU * index as f64 / count).sin_cos();
        (b.left, b.top) = (radius * sine - b.width / 2.0, -radius * cosine - b.height / 2.0);
    }
    Some(arrows.iter().map(|a| vec![boxes[a.from].middle(), boxes[a.to].middle()]).collect())
}

/// An arrow runs straight through rows and bends only between them, so it never crosses a box.
fn in_rows(boxes: &mut [Rectangle], arrows: &[Arrow]) -> Option<Vec<Vec<Point>>> {
    let mut widths: Vec<_> = boxes.iter().map(|b| b.width).collect();
    for arrow in arrows.iter().filter(|arrow| arrow.from == arrow.to) {
        widths[arrow.from] += 2.0 * SELF_LOOP_WIDTH;
    }
    let layers = Layers::new(&widths, arrows)?;
    let rows = row_extents(boxes, &layers);
    for (b, slot) in boxes.iter_mut().zip(&layers.slots) {
        (b.left, b.top) = (slot.x - b.width / 2.0, rows[slot.row].0);
    }
    let mut xs: Vec<Vec<_>> = layers
        .chains
        .iter()
        .map(|chain| chain.iter().map(|&s| layers.slots[s].x).collect())
        .collect();
    spread_ports(boxes, &layers.chains, &mut xs);

    let routes = arrows.iter().zip(&layers.chains).zip(xs).map(|((arrow, chain), xs)| {
        let (upper, lower) = (boxes[chain[0]], boxes[chain[chain.len() - 1]]);
        if chain.len() == 1 {
            let ((_, y), x) = (upper.middle(), upper.right());
            return vec![(x, y + 7.0), (x + SELF_LOOP_WIDTH, y), (x, y - 7.0)];
        }
        let extents = chain.iter().map(|&slot| rows[layers.slots[slot].row]);
        let mut route: Vec<_> = xs
            .into_iter()
            .zip(extents)
            .flat_map(|(x, (top, bottom))| [(x, top), (x, bottom)])
            .collect();
        route[0].1 = upper.bottom();
        route.retain(|&(_, y)| y <= lower.top);
        route.dedup();
        if arrow.from != chain[0] {
            route.reverse();
        }
        route
    });
    Some(routes.collect())
}

/// The top and bottom of each row. Edges that go far sideways get more room to do it in.
fn row_extents(boxes: &[Rectangle], layers: &Layers) -> Vec<(f64, f64)> {
    let count = layers.slots.iter().map(|slot| slot.row + 1).max().unwrap_or(0);
    let (mut heights, mut gaps) = (vec![0.0_f64; count], vec![ROW_GAP; count]);
    for (b, slot) in boxes.iter().zip(&layers.slots) {
        heights[slot.row] = heights[slot.row].max(b.height);
    }
    for pair in layers.chains.iter().flat_map(|chain| chain.windows(2)) {
        let (upper, lower) = (layers.slots[pair[0]], layers.slots[pair[1]]);
        gaps[upper.row] = gaps[upper.row].max(((upper.x - lower.x).abs() / 6.0).min(3.0 * ROW_GAP));
    }
    let mut next = 0.0;
    let extent = |(height, gap): (f64, f64)| {
        let top = next;
        next += height + gap.round();
        (top, top + height)
    };
    heights.into_iter().zip(gaps).map(extent).collect()
}

/// Gives the ends of the arrows on each side of a box places of their own, in the order of where
/// they are heading, so that they do not cross there.
fn spread_ports(boxes: &[Rectangle], chains: &[Vec<usize>], xs: &mut [Vec<f64>]) {
    // The box, whether it is the bottom side, the neighbouring x, and which x of which chain.
    let mut ports = Vec::new();
    for (index, chain) in chains.iter().enumerate().filter(|(_, chain)| chain.len() > 1) {
        let last = chain.len() - 1;
        ports.push(((chain[0], true), xs[index][1], (index, 0)));
        ports.push(((chain[last], false), xs[index][last - 1], (index, last)));
    }
    ports.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    for side in ports.chunk_by(|a, b| a.0 == b.0) {
        let (b, count) = (boxes[side[0].0.0], side.len() as f64);
        let step = (b.width / count).min(2.0 * PORT_GAP);
        for (rank, &(_, _, (chain, end))) in side.iter().enumerate() {
            xs[chain][end] = b.middle().0 + step * (rank as f64 - (count - 1.0) / 2.0);
        }
    }
}
