//! Reads Graphviz's DOT language. Of the attributes, only `label` matters.

use super::drawing::Drawing;
use super::scanner::{Scanned, Scanner};
use crate::source::Diagnostic;

const FORM: &str = "a graph is written `digraph { a -> b -> c; b -> d [label=\"no\"] }`";
const DIRECTED: &str = "a flow graph is directed: write `digraph`, and `->` for its edges";
/// Subgraphs are read by recursion.
const MOST_DEPTH: usize = 100;

/// Whether `text` starts as only DOT does.
pub fn recognizes(text: &str) -> bool {
    let mut reader = Reader::new(text);
    let is_header = reader.keyword("strict") || reader.keyword("digraph");
    let is_undirected = !is_header && reader.keyword("graph");
    let has_name = matches!(reader.id(), Ok(Some(_)));
    if is_header {
        has_name || reader.eat("{")
    } else if is_undirected {
        reader.eat("{")
    } else {
        has_name && reader.eat("->")
    }
}

/// The `digraph { … }` around the statements may be left out.
pub fn read(text: &str) -> Scanned<Drawing> {
    let mut reader = Reader::new(text);
    reader.keyword("strict");
    let start = reader.scanner.at;
    if reader.keyword("graph") {
        let span = reader.scanner.since(start);
        return Err(Diagnostic::error(span, "this graph is undirected").with_help(DIRECTED));
    }
    if reader.keyword("digraph") {
        reader.drawing.name = reader.id()?.filter(|name| !name.is_empty());
        reader.braces(0)?;
        reader.eat(";");
    } else {
        reader.statements(0)?;
    }
    reader.skip_blanks();
    if !reader.scanner.rest().is_empty() {
        return Err(reader.scanner.expected("the end of the file", "a file holds one graph"));
    }
    Ok(reader.drawing)
}

struct Reader<'a> {
    scanner: Scanner<'a>,
    drawing: Drawing,
}

impl<'a> Reader<'a> {
    fn new(text: &'a str) -> Self {
        Self { scanner: Scanner::new(text), drawing: Drawing::default() }
    }

    /// `{ statements }`. Like the next two, it gives the nodes that are named.
    fn braces(&mut self, depth: usize) -> Scanned<Vec<usize>> {
        self.expect("{")?;
        let start = self.scanner.at - 1;
        if depth > MOST_DEPTH {
            return Err(Diagnostic::error(self.scanner.since(start), "subgraphs nest too deeply"));
        }
        let nodes = self.statements(depth + 1)?;
        if self.eat("}") { Ok(nodes) } else { Err(self.scanner.unclosed("}", start)) }
    }

    fn statements(&mut self, depth: usize) -> Scanned<Vec<usize>> {
        let mut named = Vec::new();
        loop {
            while self.eat(";") {}
            if self.scanner.rest().is_empty() || self.scanner.rest().starts_with('}') {
                return Ok(named);
            }
            let start = self.scanner;
            let is_default = self.keyword("node") || self.keyword("edge") || self.keyword("graph");
            if is_default && self.is_at("[") {
                self.label_among_attributes()?;
            } else if !is_default && self.id()?.is_some() && self.eat("=") {
                self.required_id("a value")?;
            } else {
                self.scanner = start;
                named.extend(self.chain(depth)?);
            }
        }
    }

    /// `a -> { b c } -> d [attributes]`, or just `a [attributes]`.
    fn chain(&mut self, depth: usize) -> Scanned<Vec<usize>> {
        let start = self.scanner.at;
        let mut groups = vec![self.group(depth)?];
        while self.eat("->") || self.eat("→") {
            groups.push(self.group(depth)?);
        }
        if self.is_at("--") {
            return Err(self.scanner.expected("`->`", DIRECTED));
        }
        let span = self.scanner.since(start);
        let label = self.label_among_attributes()?;
        for pair in groups.windows(2) {
            self.drawing.connect(&pair[0], &pair[1], label.as_deref().unwrap_or(""), span)?;
        }
        if let ([nodes], Some(label)) = (&groups[..], label) {
            for &node in nodes {
                let text = label.replace("\\N", &self.drawing.nodes[node].name);
                self.drawing.set_caption(node, &text);
            }
        }
        Ok(groups.concat())
    }

    /// A subgraph, or nodes with commas between them.
    fn group(&mut self, depth: usize) -> Scanned<Vec<usize>> {
        if self.keyword("subgraph") {
            self.id()?;
            return self.braces(depth);
        }
        if self.is_at("{") {
            return self.braces(depth);
        }
        let mut nodes = vec![self.node()?];
        while self.eat(",") {
            nodes.push(self.node()?);
        }
        Ok(nodes)
    }

    fn node(&mut self) -> Scanned<usize> {
        self.skip_blanks();
        let start = self.scanner.at;
        let name = self.required_id("the name of a node")?;
        let node = self.drawing.node(&name, self.scanner.since(start));
        while self.eat(":") {
            self.required_id("a port")?;
        }
        Ok(node)
    }

    /// Reads any number of `[key=value, …]`.
    fn label_among_attributes(&mut self) -> Scanned<Option<String>> {
        let mut label = None;
        while self.eat("[") {
            while !self.eat("]") {
                let key = self.required_id("an attribute or `]`")?;
                if self.eat("=") {
                    let value = self.required_id("a value")?;
                    if key == "label" {
                        label = Some(
                            value.replace("\\n", "\n").replace("\\l", "\n").replace("\\r", "\n"),
                        );
                    }
                }
                while self.eat(",") || self.eat(";") {}
            }
        }
        Ok(label)
    }

    fn required_id(&mut self, what: &str) -> Scanned<String> {
        self.id()?.ok_or_else(|| self.scanner.expected(what, FORM))
    }

    /// A name, a number, a quoted string or `<markup>`.
    fn id(&mut self) -> Scanned<Option<String>> {
        if self.is_at("\"") {
            let mut text = self.quoted()?;
            let mut end = self.scanner;
            while self.eat("+") && self.is_at("\"") {
                text += &self.quoted()?;
                end = self.scanner;
            }
            self.scanner = end;
            return Ok(Some(text));
        }
        if self.is_at("<") {
            return self.markup().map(Some);
        }
        let start = self.scanner;
        self.scanner.eat("-");
        self.scanner.eat(".");
        if self.scanner.name().is_empty() {
            self.scanner = start;
            return Ok(None);
        }
        Ok(Some(start.rest()[..self.scanner.at - start.at].to_owned()))
    }

    fn quoted(&mut self) -> Scanned<String> {
        let start = self.scanner.at;
        self.scanner.eat("\"");
        let mut text = String::new();
        loop {
            text += self.scanner.take_while(|c| c != '"' && c != '\\');
            if self.scanner.eat("\"") {
                return Ok(text);
            } else if self.scanner.eat("\\\"") {
                text.push('"');
            } else if self.scanner.eat("\\\n") {
                continue;
            } else if self.scanner.eat("\\\\") || self.scanner.eat("\\") {
                text.push('\\');
            } else {
                return Err(self.scanner.unclosed("\"", start));
            }
        }
    }

    /// The text of `<…>`, without the tags in it.
    fn markup(&mut self) -> Scanned<String> {
        let start = self.scanner.at;
        self.scanner.eat("<");
        let mut text = String::new();
        loop {
            text += self.scanner.take_while(|c| c != '<' && c != '>');
            if self.scanner.eat(">") {
                return Ok(html_escape::decode_html_entities(&text).into_owned());
            }
            let tag = self.scanner.until(">", start)?.to_lowercase();
            if tag.starts_with("<br") || tag == "</tr" {
                text.push('\n');
            }
        }
    }

    fn keyword(&mut self, wanted: &str) -> bool {
        self.skip_blanks();
        let mut ahead = self.scanner;
        let is_next = ahead.name().eq_ignore_ascii_case(wanted);
        if is_next {
            self.scanner = ahead;
        }
        is_next
    }

    fn expect(&mut self, sign: &str) -> Scanned<()> {
        if self.eat(sign) { Ok(()) } else { Err(self.scanner.expected(&format!("`{sign}`"), FORM)) }
    }

    fn eat(&mut self, sign: &str) -> bool {
        self.skip_blanks();
        self.scanner.eat(sign)
    }

    fn is_at(&mut self, sign: &str) -> bool {
        self.skip_blanks();
        self.scanner.rest().starts_with(sign)
    }

    /// Comments are blanks. One that is not closed stays, and so is reported as out of place.
    fn skip_blanks(&mut self) {
        loop {
            self.scanner.take_while(char::is_whitespace);
            let rest = self.scanner.rest();
            if rest.starts_with("//") || rest.starts_with('#') || rest.starts_with("```") {
                self.scanner.skip_line();
            } else if let Some(length) = rest.strip_prefix("/*").and_then(|it| it.find("*/")) {
                self.scanner.at += length + "/**/".len();
            } else {
                return;
            }
        }
    }
}
