//! Reads Mermaid's flowcharts. Shapes, styles and subgraphs do not matter to a flow graph.

use super::drawing::Drawing;
use super::scanner::{Scanned, Scanner};
use crate::source::Diagnostic;

const FORM: &str =
    "a graph is `graph TD`, and then lines such as `a --> b` and `b -->|no| c[text]`";
/// The words that start a line about looks.
#[rustfmt::skip]
const DECORATIONS: [&str; 9] = [
    "subgraph", "direction", "style", "classDef", "class", "click", "linkStyle", "accTitle",
    "accDescr",
];

/// Whether `text` starts as only Mermaid does.
pub fn recognizes(text: &str) -> bool {
    let mut scanner = Scanner::new(text);
    skip_preamble(&mut scanner);
    let first = scanner.name();
    skip_spaces(&mut scanner);
    let is_assigned = scanner.rest().starts_with(['=', ':', '←', '<', '[', '(']);
    (matches!(first, "graph" | "flowchart") && !is_assigned) || scanner.rest().starts_with("-->")
}

/// The `graph TD` before the statements may be left out.
pub fn read(text: &str) -> Scanned<Drawing> {
    let mut scanner = Scanner::new(text);
    skip_preamble(&mut scanner);
    let start = scanner;
    let first = scanner.name();
    if matches!(first, "graph" | "flowchart" | "flowchart-elk") {
        skip_spaces(&mut scanner);
        let after_header = scanner;
        if !matches!(scanner.name(), "TD" | "TB" | "BT" | "LR" | "RL") {
            scanner = after_header;
        }
    } else if first.contains("Diagram") {
        let error = Diagnostic::error(scanner.since(start.at), "this is not a flowchart");
        return Err(error.with_help(FORM));
    } else {
        scanner = start;
    }

    let mut drawing = Drawing::default();
    let mut open_subgraphs = 0;
    loop {
        skip_between_statements(&mut scanner);
        if scanner.rest().is_empty() {
            return Ok(drawing);
        }
        // A node may have the name of a keyword, and then a link or a shape follows it.
        let mut ahead = scanner;
        let word = ahead.name();
        skip_spaces(&mut ahead);
        let is_node = ahead.rest().starts_with(['-', '=', '[', '(', '&']);
        if word == "end" && open_subgraphs > 0 && !is_node {
            open_subgraphs -= 1;
            scanner = ahead;
        } else if DECORATIONS.contains(&word) && !is_node {
            open_subgraphs += usize::from(word == "subgraph");
            scanner.take_while(|c| c != '\n' && c != ';');
        } else {
            chain(&mut scanner, &mut drawing)?;
        }
    }
}

/// `a --> b & c -->|label| d`, or just `a[text]`.
fn chain(scanner: &mut Scanner, drawing: &mut Drawing) -> Scanned<()> {
    let mut sources = group(scanner, drawing)?;
    loop {
        let rest = scanner.rest();
        if rest.is_empty() || rest.starts_with(['\n', ';']) || rest.starts_with("%%") {
            return Ok(());
        }
        let start = scanner.at;
        // An invisible link only moves nodes about.
        if !scanner.take_while(|c| c == '~').is_empty() {
            sources = group(scanner, drawing)?;
            continue;
        }
        let goes_both_ways = scanner.eat("<");
        let label = link(scanner)?;
        let span = scanner.since(start);
        let targets = group(scanner, drawing)?;
        drawing.connect(&sources, &targets, &label, span)?;
        if goes_both_ways {
            drawing.connect(&targets, &sources, &label, span)?;
        }
        sources = targets;
    }
}

/// `-->`, `-.->` or `==>` of any length, with a label in it or after it. Gives the label.
fn link(scanner: &mut Scanner) -> Scanned<String> {
    let start = scanner.at;
    let shaft = scanner.take_while(|c| matches!(c, '-' | '=' | '.'));
    if shaft.is_empty() {
        return Err(scanner.expected("`-->` or the end of the line", FORM));
    }
    let mut label = "";
    if !(scanner.eat(">") || scanner.eat("o ") || scanner.eat("x ")) {
        let head = if shaft == "==" { "=>" } else { "->" };
        let line = scanner.rest().lines().next().unwrap_or("");
        let Some((inside, _)) = line.split_once(head).filter(|_| shaft.len() == 2) else {
            let error = Diagnostic::error(scanner.since(start), "this link has no direction");
            return Err(error.with_help("a flow graph is directed: write `-->`"));
        };
        scanner.at += inside.len() + head.len();
        label = inside.trim_end_matches(['-', '=', '.']);
    }
    skip_spaces(scanner);
    if scanner.eat("|") {
        label = enclosed(scanner, "|")?;
    }
    Ok(plain_text(label))
}

/// Nodes with `&` between them.
fn group(scanner: &mut Scanner, drawing: &mut Drawing) -> Scanned<Vec<usize>> {
    let mut nodes = vec![node(scanner, drawing)?];
    while scanner.eat("&") {
        nodes.push(node(scanner, drawing)?);
    }
    Ok(nodes)
}

/// A name, perhaps text in the brackets of some shape, and perhaps `:::class`.
fn node(scanner: &mut Scanner, drawing: &mut Drawing) -> Scanned<usize> {
    scanner.take_while(char::is_whitespace);
    let start = scanner.at;
    let name = scanner.name();
    if name.is_empty() {
        return Err(scanner.expected("the name of a node", FORM));
    }
    let node = drawing.node(name, scanner.since(start));
    skip_spaces(scanner);
    let opening = scanner.take_while(|c| matches!(c, '[' | '(' | '{' | '>'));
    if !opening.is_empty() {
        let closing = opening.chars().rev().map(|bracket| match bracket {
            '(' => ')',
            '{' => '}',
            _ => ']',
        });
        let text = enclosed(scanner, &String::from_iter(closing))?;
        drawing.set_caption(node, &plain_text(text.trim_matches(['/', '\\'])));
    } else if scanner.eat("@{") {
        enclosed(scanner, "}")?;
    }
    if scanner.eat(":::") {
        scanner.name();
    }
    skip_spaces(scanner);
    Ok(node)
}

/// The text up to `close`. A `close` within quotes, or that of the index in `[x = a[i]]`, does not
/// count. Only quoted text may run over several lines.
fn enclosed<'a>(scanner: &mut Scanner<'a>, close: &str) -> Scanned<&'a str> {
    let (start, text) = (scanner.at, scanner.rest());
    let (mut is_quoted, mut depth) = (false, 0_usize);
    for (length, c) in text.char_indices() {
        if !is_quoted && depth == 0 && text[length..].starts_with(close) {
            scanner.at += length + close.len();
            return Ok(&text[..length]);
        }
        match c {
            '"' => is_quoted = !is_quoted,
            '[' | '(' if !is_quoted => depth += 1,
            ']' | ')' if !is_quoted => depth = depth.saturating_sub(1),
            '\n' if !is_quoted => break,
            _ => {}
        }
    }
    Err(scanner.unclosed(close, start - 1))
}

fn plain_text(label: &str) -> String {
    let mut text = label.trim().trim_matches(['"', '`']).to_owned();
    for line_break in ["<br>", "<br/>", "<br />", "\\n"] {
        text = text.replace(line_break, "\n");
    }
    html_escape::decode_html_entities(&text).into_owned()
}

fn skip_spaces(scanner: &mut Scanner) {
    scanner.take_while(|c| c.is_whitespace() && c != '\n');
}

/// Skips blanks, `;`, comments, and the fences of Markdown.
fn skip_between_statements(scanner: &mut Scanner) {
    loop {
        scanner.take_while(|c| c.is_whitespace() || c == ';');
        if !(scanner.eat("%%") || scanner.eat("```")) {
            return;
        }
        scanner.skip_line();
    }
}

/// Also skips the settings between two lines of `---`.
fn skip_preamble(scanner: &mut Scanner) {
    skip_between_statements(scanner);
    if let Some(length) = scanner.rest().strip_prefix("---").and_then(|it| it.find("\n---")) {
        scanner.at += length + "---\n---".len();
        skip_between_statements(scanner);
    }
}
