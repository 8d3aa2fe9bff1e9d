//! Writes pictures in Graphviz's DOT language.

use super::{Arrow, Node, Picture, Shade, Stroke, printable};

/// One graph, with a cluster for each picture.
pub fn dot(pictures: &[Picture]) -> String {
    let mut lines = vec![
        "digraph minic {".to_owned(),
        "  node [shape=box, style=\"rounded,filled\", fontname=monospace, fontsize=10];".to_owned(),
        "  edge [fontname=monospace, fontsize=9];".to_owned(),
    ];
    for (index, picture) in pictures.iter().enumerate() {
        lines.push(format!("  subgraph cluster_{index} {{"));
        lines.push(format!("    label=\"{}\";", escape(&picture.title)));
        for (id, node) in picture.nodes.iter().enumerate() {
            let (label, fill) = (label(node), fill(node.shade));
            lines.push(format!("    n{index}_{id} [label=\"{label}\", fillcolor=\"{fill}\"];"));
        }
        for arrow @ Arrow { from, to, .. } in &picture.arrows {
            let attributes = attributes(arrow, picture.undirected);
            lines.push(format!("    n{index}_{from} -> n{index}_{to}{attributes};"));
        }
        lines.push("  }".to_owned());
    }
    lines.join("\n") + "\n}\n"
}

/// `\l` ends a line that is aligned to the left.
fn label(node: &Node) -> String {
    let mut label = escape(&node.name);
    if !node.note.is_empty() {
        label += &format!(" ({})", escape(&node.note));
    }
    if !node.lines.is_empty() {
        label += "\\l";
        label.extend(node.lines.iter().map(|line| format!("  {}\\l", escape(&line.text))));
    }
    label
}

fn fill(shade: Shade) -> &'static str {
    match shade {
        Shade::Plain => "#ffffff",
        Shade::Loop(Shade::DARKEST..) => "#b9d2f8",
        Shade::Loop(2) => "#d3e3fb",
        Shade::Loop(_) => "#eaf2fd",
        Shade::Preheader => "#e4f5e7",
        Shade::Highlighted => "#fff1c2",
        Shade::Virtual => "#eceef1",
    }
}

fn attributes(arrow: &Arrow, undirected: bool) -> String {
    let mut all: Vec<String> = Vec::new();
    if !arrow.label.is_empty() {
        all.push(format!("label=\"{}\"", escape(&arrow.label)));
    }
    match arrow.stroke {
        Stroke::Plain => {}
        Stroke::Back => all.push("color=\"#1f62d0\", penwidth=2".into()),
        Stroke::Retreating => all.push("color=\"#c9372c\", penwidth=2, style=dashed".into()),
        Stroke::Dashed => all.push("style=dashed".into()),
    }
    if undirected {
        all.push("dir=none".into());
    }
    if all.is_empty() { String::new() } else { format!(" [{}]", all.join(", ")) }
}

/// Graphviz reads both backslash escapes and HTML entities in a quoted string.
fn escape(text: &str) -> String {
    printable(text).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}
