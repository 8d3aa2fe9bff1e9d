//! Writes pictures as SVG. Colours and fonts come from CSS classes, so a page can restyle them.

use html_escape::encode_double_quoted_attribute;

use super::layout::{
    CHAR_WIDTH, HEADING_HEIGHT, LINE_HEIGHT, Layout, MARGIN, MOST_COLUMNS, PADDING, Point,
    Rectangle,
};
use super::{Arrow, Node, Picture, Shade, Stroke, TooLarge, printable};

/// The style sheet for [`Picture::svg`]. Its colours are `--graph-…` variables.
pub const STYLE: &str = include_str!("graph.css");

const NAMESPACE: &str = "http://www.w3.org/2000/svg";
const TITLE_HEIGHT: f64 = 20.0;
const HEAD_LENGTH: f64 = 8.0;
/// From the middle of a line of text down to its baseline.
const BASELINE: f64 = 4.0;

/// A whole SVG file, with the pictures one below another, each under its title.
pub fn svg_document(pictures: &[Picture]) -> Result<String, TooLarge> {
    let (mut body, mut width, mut height) = (String::new(), 2.0 * MARGIN, 0.0);
    for picture in pictures {
        let layout = Layout::of(picture)?;
        height += TITLE_HEIGHT;
        body += &text("class=\"title\"", (MARGIN, height), &picture.title);
        body +=
            &format!("<g transform=\"translate(0 {height})\">\n{}</g>\n", shapes(picture, &layout));
        let title_columns = console::measure_text_width(&picture.title).min(MOST_COLUMNS) as f64;
        width =
            width.max(layout.width).max((title_columns * 1.2 * CHAR_WIDTH + 2.0 * MARGIN).ceil());
        height += layout.height;
    }
    let backdrop = "<rect class=\"backdrop\" width=\"100%\" height=\"100%\"/>";
    Ok(frame(width, height, "graphs", &format!("<style>\n{STYLE}</style>\n{backdrop}\n{body}")))
}

pub(super) fn element(picture: &Picture, layout: &Layout) -> String {
    frame(layout.width, layout.height, &picture.title, &shapes(picture, layout))
}

fn frame(width: f64, height: f64, title: &str, body: &str) -> String {
    format!(
        "<svg xmlns=\"{NAMESPACE}\" class=\"graph\" role=\"img\" aria-label=\"{}\" \
         width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\">\n{body}</svg>\n",
        escape(title)
    )
}

fn shapes(picture: &Picture, layout: &Layout) -> String {
    let arrows = picture.arrows.iter().zip(&layout.routes);
    let arrows =
        arrows.map(|(a, route)| if picture.undirected { line(route) } else { arrow(a, route) });
    arrows.chain(picture.nodes.iter().zip(&layout.boxes).map(|(n, place)| node(n, place))).collect()
}

fn node(node: &Node, place: &Rectangle) -> String {
    let Rectangle { left, top, width, height } = *place;
    let shade = match node.shade {
        Shade::Plain => String::new(),
        Shade::Loop(depth) => format!(" loop-{}", depth.min(Shade::DARKEST)),
        Shade::Preheader => " preheader".to_owned(),
        Shade::Highlighted => " highlighted".to_owned(),
        Shade::Virtual => " virtual".to_owned(),
    };
    let mut svg = format!(
        "<g class=\"node{shade}\" data-name=\"{}\">\n\
         <rect x=\"{left}\" y=\"{top}\" width=\"{width}\" height=\"{height}\" rx=\"6\"/>\n",
        escape(&node.name)
    );
    let heading = top + HEADING_HEIGHT / 2.0;
    svg += &if node.note.is_empty() && node.lines.is_empty() {
        text("class=\"name\" text-anchor=\"middle\"", place.middle(), &node.name)
    } else {
        text("class=\"name\"", (left + PADDING, heading), &node.name)
    };
    if !node.note.is_empty() {
        svg += &text("class=\"note\"", (place.right() - PADDING, heading), &node.note);
    }
    let body = top + HEADING_HEIGHT;
    if !node.lines.is_empty() {
        svg += &format!("<path d=\"M{left} {body}h{width}\"/>\n");
    }
    // A blank line only keeps room, which a page may fill.
    for (index, line) in node.lines.iter().enumerate().filter(|it| !it.1.text.trim().is_empty()) {
        let class = format!("class=\"{}\"", if line.is_fact { "fact" } else { "code" });
        let source = line.source_line.map(|number| format!(" data-line=\"{number}\""));
        let y = (body + PADDING / 2.0 + (index as f64 + 0.5) * LINE_HEIGHT).floor();
        svg += &text(&(class + &source.unwrap_or_default()), (left + PADDING, y), &line.text);
    }
    svg + "</g>\n"
}

/// A line that is cut short has the whole of it as its tooltip.
fn text(attributes: &str, (x, y): Point, content: &str) -> String {
    let content = printable(content);
    let mut shown = escape(&content);
    if console::measure_text_width(&content) > MOST_COLUMNS {
        let start = console::truncate_str(&content, MOST_COLUMNS, "…");
        shown = format!("{}<title>{shown}</title>", escape(&start));
    }
    format!("<text {attributes} x=\"{x}\" y=\"{}\">{shown}</text>\n", y + BASELINE)
}

fn line(route: &[Point]) -> String {
    let ((x1, y1), (x2, y2)) = (route[0], route[1]);
    format!("<g class=\"edge\"><path d=\"M{x1} {y1}L{x2} {y2}\"/></g>\n")
}

/// The head is a polygon, not a marker: markers need ids, which clash between pictures on a page.
fn arrow(arrow: &Arrow, route: &[Point]) -> String {
    let class = match arrow.stroke {
        Stroke::Plain => "",
        Stroke::Back => " back",
        Stroke::Retreating => " retreating",
        Stroke::Dashed => " dashed",
    };
    let ((x0, y0), (x, y)) = (route[0], route[route.len() - 1]);
    let (path, head) = if arrow.from == arrow.to {
        let (far, base) = (route[1].0, x + HEAD_LENGTH);
        let path = format!("M{x0} {y0}C{far} {} {far} {} {base} {y}", y0 + 6.0, y - 4.0);
        (path, format!("{x},{y} {base},{} {base},{}", y - 4.0, y + 4.0))
    } else {
        let base = y - (y - y0).signum() * HEAD_LENGTH;
        let mut points = route.to_vec();
        points[route.len() - 1].1 = base;
        (curve(&points), format!("{x},{y} {},{base} {},{base}", x - 4.0, x + 4.0))
    };
    let mut svg =
        format!("<g class=\"edge{class}\"><path d=\"{path}\"/><polygon points=\"{head}\"/>");
    if !arrow.label.is_empty() {
        let (anchor, place) = label_place(arrow, route);
        svg += &text(&format!("text-anchor=\"{anchor}\""), place, &arrow.label);
    }
    svg + "</g>\n"
}

/// A label at the arrow's start sits on the side that the arrow turns away from.
fn label_place(arrow: &Arrow, route: &[Point]) -> (&'static str, Point) {
    let (x, y) = route[0];
    let beside = y + (route[1].1 - y).signum() * 9.0;
    if arrow.from == arrow.to {
        ("start", route[1])
    } else if !arrow.has_label_at_start() {
        let (a, b) = (route[(route.len() - 1) / 2], route[route.len() / 2]);
        ("middle", (a.0.midpoint(b.0), a.1.midpoint(b.1)))
    } else if route.iter().take(3).any(|&(later, _)| later > x) {
        ("end", (x - 4.0, beside))
    } else {
        ("start", (x + 4.0, beside))
    }
}

/// A path through `points` that is upright at each of them.
fn curve(points: &[Point]) -> String {
    let pieces = points.windows(2).map(|pair| {
        let ((x1, y1), (x2, y2)) = (pair[0], pair[1]);
        let middle = (y1 + y2) / 2.0;
        if x1 == x2 { format!("V{y2}") } else { format!("C{x1} {middle} {x2} {middle} {x2} {y2}") }
    });
    format!("M{} {}{}", points[0].0, points[0].1, pieces.collect::<String>())
}

fn escape(text: &str) -> String {
    encode_double_quoted_attribute(&printable(text)).into_owned()
}
