//! The `pos` of a function, a block or an instruction.

use serde_json::{Value, json};

use super::cursor::{Json, Read};
use crate::ir::{InlinedCallId, Module, Site};
use crate::source::{Source, Span};

/// Null for code that the compiler made up.
pub fn write(source: &Source, site: Site) -> Value {
    if site.span.is_empty() && site.point == 0 {
        return Value::Null;
    }
    let point = source.position(site.point);
    json!({
        "line": point.line,
        "column": point.column,
        "span": [site.span.start, site.span.end],
        "made": site.is_made.then_some(true),
        "inlined": site.inlined.expand().map(InlinedCallId::as_u32),
    })
}

/// Only the inlined calls that `module` has so far can be named, so they form no cycle.
pub fn read(module: &Module, json: Json) -> Read<Site> {
    let source = &module.source;
    let pos = json.object()?;
    let (text, line) = (source.text(), pos.need("line")?.integer::<u32>()?);
    let column = pos.get("column").map_or(Ok(1), Json::integer::<u32>)?;
    let outside = || json.error("this position is not in the source");
    if line == 0 || column == 0 || line > source.line(text.len() as u32) {
        return Err(outside());
    }
    let line_span = source.line_span(line);
    let point = offset_of_column(source, line_span, column).ok_or_else(outside)?;
    let span = match pos.list("span")?[..] {
        [] => Span { start: point, end: line_span.end },
        [start, end] => Span { start: start.integer()?, end: end.integer()? },
        _ => return Err(json.error("a `span` is a start and an end")),
    };
    if text.get(span.range()).is_none() {
        return Err(outside());
    }
    let mut inlined = None;
    if let Some(index) = pos.get("inlined") {
        if index.integer::<usize>()? >= module.inlined_calls.len() {
            return Err(index.error("there is no such inlined call"));
        }
        inlined = Some(InlinedCallId::from_u32(index.integer()?));
    }
    Ok(Site { inlined: inlined.into(), is_made: pos.flag("made")?, ..Site::at(span, point) })
}

/// A binary search, since a whole program may stand on one line.
fn offset_of_column(source: &Source, line: Span, column: u32) -> Option<u32> {
    let (mut low, mut high) = (line.start, line.end);
    while low < high {
        let middle = low.midpoint(high);
        if source.position(middle).column < column {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    let offset = source.text().ceil_char_boundary(low as usize) as u32;
    (source.position(offset).column == column).then_some(offset)
}
