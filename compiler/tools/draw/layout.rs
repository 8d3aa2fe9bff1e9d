//! The geometry of a picture: a rectangle for each node and a path for each arrow.

use std::f64::consts::TAU;

use super::layers::{Layers, Slot};
use super::{Arrow, Node, Picture, TooLarge};

/// The advance of a monospaced font at the size that the style sheet sets.
pub const CHAR_WIDTH: f64 = 7.25;
pub const LINE_HEIGHT: f64 = 16.0;
pub const HEADING_HEIGHT: f64 = 24.0;
pub const PADDING: f64 = 9.0;
/// Wide enough for the label of an arrow at the edge.
pub const MARGIN: f64 = 24.0;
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
        for b in &mut boxes {
            (b.left, b.top) = shift((b.left, b.top));
        }
        for point in routes.iter_mut().flatten() {
            *point = shift(*point);
        }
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
    // A switch needs room for the label of each of its arrows.
    let mut label_room = vec![0.0; boxes.len()];
    for arrow in arrows.iter().filter(|it| !it.label.is_empty() && it.has_label_at_start()) {
        label_room[arrow.from] += 1.5 * PORT_GAP;
    }
    for (b, room) in boxes.iter_mut().zip(label_room) {
        b.width = b.width.max(f64::min(room, MOST_COLUMNS as f64 * CHAR_WIDTH));
    }
    let mut widths: Vec<_> = boxes.iter().map(|b| b.width).collect();
    for arrow in arrows.iter().filter(|arrow| arrow.from == arrow.to) {
        widths[arrow.from] += 2.0 * SELF_LOOP_WIDTH;
    }
    let mut layers = Layers::new(&widths, arrows)?;
    let rows = row_extents(boxes, &layers);
    for (b, slot) in boxes.iter_mut().zip(&layers.nodes) {
        (b.left, b.top) = (slot.x - b.width / 2.0, rows[slot.row].0);
    }
    spread_ports(boxes, arrows, &mut layers.chains);
    Some(
        arrows.iter().zip(&layers.chains).map(|(a, chain)| route(a, chain, boxes, &rows)).collect(),
    )
}

/// `rows` has the top and the bottom of each.
fn route(arrow: &Arrow, chain: &[Slot], boxes: &[Rectangle], rows: &[(f64, f64)]) -> Vec<Point> {
    let upper = boxes[chain[0].column];
    let [first, passed @ .., last] = chain else {
        let ((_, y), x) = (upper.middle(), upper.right());
        return vec![(x, y + 7.0), (x + SELF_LOOP_WIDTH, y), (x, y - 7.0)];
    };
    let mut route = vec![(first.x, upper.bottom()), (first.x, rows[first.row].1)];
    if let (Some(top), Some(bottom)) = (passed.first(), passed.last()) {
        route.extend([(top.x, rows[top.row].0), (bottom.x, rows[bottom.row].1)]);
    }
    route.push((last.x, rows[last.row].0));
    route.dedup();
    if arrow.from != first.column {
        route.reverse();
    }
    route
}

/// The top and bottom of each row. Edges that go far sideways get more room to do it in.
fn row_extents(boxes: &[Rectangle], layers: &Layers) -> Vec<(f64, f64)> {
    let count = layers.nodes.iter().map(|slot| slot.row + 1).max().unwrap_or(0);
    let (mut heights, mut gaps) = (vec![0.0_f64; count], vec![ROW_GAP; count]);
    for (b, slot) in boxes.iter().zip(&layers.nodes) {
        heights[slot.row] = heights[slot.row].max(b.height);
    }
    for pair in layers.chains.iter().flat_map(|chain| chain.windows(2)) {
        let (upper, lower) = (pair[0], pair[1]);
        gaps[upper.row] = gaps[upper.row].max(((upper.x - lower.x).abs() / 6.0).min(3.0 * ROW_GAP));
    }
    let (mut extents, mut top) = (Vec::new(), 0.0);
    for (height, gap) in heights.into_iter().zip(gaps) {
        extents.push((top, top + height));
        top += height + gap.round();
    }
    extents
}

/// One end of an arrow.
struct Port {
    /// The box, and whether this is its bottom side.
    side: (usize, bool),
    /// Where the arrow is in the next row.
    heading: f64,
    /// Arrows that share a lane share their port. Every other port has a number of its own.
    bundle: usize,
    arrow: usize,
    /// An index into the arrow's chain.
    end: usize,
}

/// Gives the ends of the arrows on each side of a box places of their own, in the order of where
/// they are heading, so that they do not cross there.
fn spread_ports(boxes: &[Rectangle], arrows: &[Arrow], chains: &mut [Vec<Slot>]) {
    let mut ports = Vec::new();
    for (arrow, chain) in chains.iter().enumerate().filter(|(_, chain)| chain.len() > 1) {
        for (end, next) in [(0, chain[1]), (chain.len() - 1, chain[chain.len() - 2])] {
            let is_shared = chain.len() > 2 && chain[end].column == arrows[arrow].to;
            let bundle = if is_shared { arrows.len() + next.column } else { arrow };
            let side = (chain[end].column, end == 0);
            ports.push(Port { side, heading: next.x, bundle, arrow, end });
        }
    }
    ports.sort_by(|a, b| a.side.cmp(&b.side).then(a.heading.total_cmp(&b.heading)));
    for side in ports.chunk_by(|a, b| a.side == b.side) {
        let bundles: Vec<&[Port]> = side.chunk_by(|a, b| a.bundle == b.bundle).collect();
        let (b, count) = (boxes[side[0].side.0], bundles.len() as f64);
        let step = (b.width / count).min(2.0 * PORT_GAP);
        for (rank, bundle) in bundles.into_iter().enumerate() {
            for port in bundle {
                let x = b.middle().0 + step * (rank as f64 - (count - 1.0) / 2.0);
                chains[port.arrow][port.end].x = x;
            }
        }
    }
}
