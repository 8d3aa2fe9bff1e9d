//! Properties of layouts and of the pictures made from them.

use super::layout::{Layout, Rectangle};
use super::*;

fn picture(node_count: usize, edges: impl IntoIterator<Item = (usize, usize)>) -> Picture {
    let mut picture = Picture::new("test");
    for node in 0..node_count {
        picture.add(format!("n{node}"), Shade::Plain);
    }
    for (from, to) in edges {
        picture.connect(from, to, Stroke::Plain, "");
    }
    picture
}

#[test]
fn boxes_never_overlap_and_arrows_join_their_boxes() {
    for seed in 0..200 {
        let mut random = fastrand::Rng::with_seed(seed);
        let count = random.usize(1..16);
        let edges =
            (0..random.usize(..2 * count)).map(|_| (random.usize(..count), random.usize(..count)));
        let picture = picture(count, edges);
        let Layout { boxes, routes, .. } = Layout::of(&picture).unwrap();
        for (index, a) in boxes.iter().enumerate() {
            for b in &boxes[..index] {
                assert!(a.top != b.top || a.right() < b.left || b.right() < a.left, "seed {seed}");
            }
        }
        for (arrow, route) in picture.arrows.iter().zip(&routes) {
            for (node, (x, y)) in [(arrow.from, route[0]), (arrow.to, route[route.len() - 1])] {
                let b = boxes[node];
                assert!((b.left..=b.right()).contains(&x), "seed {seed}");
                assert!((b.top..=b.bottom()).contains(&y), "seed {seed}");
            }
            for upright in route.windows(2).filter(|pair| pair[0].0 == pair[1].0) {
                let ((x, a), (_, b)) = (upright[0], upright[1]);
                let crosses = |it: &&Rectangle| {
                    (it.left..=it.right()).contains(&x)
                        && a.min(b) < it.bottom()
                        && a.max(b) > it.top
                };
                assert_eq!(boxes.iter().filter(crosses).count(), 0, "seed {seed}");
            }
        }
    }
}

#[test]
fn a_crossing_in_the_order_of_the_search_is_undone() {
    // The search finds 1, 2 and 3 in this order, and 2 then stands between the two ways to 4.
    let picture = picture(6, [(0, 1), (0, 2), (0, 3), (1, 4), (2, 5), (3, 4)]);
    let x: Vec<f64> = Layout::of(&picture).unwrap().boxes.iter().map(|it| it.left).collect();
    assert_eq!([x[1] < x[2], x[3] < x[2]], [x[4] < x[5]; 2]);
}

#[test]
fn a_long_row_of_diamonds_is_drawn() {
    let diamond = |top| [(top, top + 1), (top, top + 2), (top + 1, top + 3), (top + 2, top + 3)];
    let svg = picture(301, (0..100).flat_map(|index| diamond(3 * index))).svg().unwrap();
    assert_eq!(svg.matches("class=\"node\"").count(), 301);
}

#[test]
fn a_huge_graph_is_declined() {
    let mesh = (0..2_000).flat_map(|node| [(node, (node + 1) % 2_000), (node, node * 7 % 2_000)]);
    let error = picture(2_000, mesh).svg().unwrap_err();
    assert_eq!(error.to_string(), "the graph is too large to draw (2000 nodes, 4000 edges)");
}

#[test]
fn text_stays_text() {
    let nasty = "</svg>\"\\N&lt;\u{1}";
    let mut picture = Picture::new(nasty);
    picture.add(nasty, Shade::Plain);
    picture.nodes[0].note = nasty.to_owned();
    picture.nodes[0].lines.push(Line::fact(nasty));
    picture.connect(0, 0, Stroke::Plain, nasty);

    let svg = picture.svg().unwrap();
    assert_eq!(svg.matches("</svg>").count(), 1);
    assert_eq!(svg.matches("&lt;/svg&gt;&quot;\\N&amp;lt;\u{fffd}").count(), 6);
    assert_eq!(dot(&[picture]).matches("</svg>\\\"\\\\N&amp;lt;\u{fffd}").count(), 5);
}

#[test]
fn the_edge_marked_as_retreating_is_the_one_that_points_up() {
    let mut picture = picture(3, [(0, 2), (0, 1), (1, 2)]);
    picture.connect(2, 1, Stroke::Retreating, "");
    let boxes = Layout::of(&picture).unwrap().boxes;
    assert!(boxes[1].top < boxes[2].top);
}
