//! The line table.
//!
//! Debuggers put a function's breakpoint at the second row of its table, which ends the prologue.
//! That row must be one that each call passes exactly once.

use gimli::write::{Address, FileId, LineProgram, LineString};
use gimli::{Encoding, LineEncoding};

use crate::backend::machine::Code;
use crate::source::{Source, Span};

const DEAD_END_BYTES: usize = 4;

pub struct Lines<'a> {
    pub program: LineProgram,
    pub file: FileId,
    source: &'a Source,
    /// The sizes of the two instructions that start every function and set up its frame pointer.
    setup_bytes: [u32; 2],
}

/// From `offset` on, the code is for `line`.
struct Row {
    offset: u32,
    line: u32,
    /// Whether a breakpoint on the line may go here.
    is_statement: bool,
}

/// Gives a way in from C some last bytes that never run; see [`Lines::add_way_in`].
pub fn add_dead_end(code: &mut Code) {
    code.bytes.extend([0; DEAD_END_BYTES]);
}

impl<'a> Lines<'a> {
    pub fn new(encoding: Encoding, source: &'a Source, directory: &[u8], is_x86: bool) -> Self {
        let name = LineString::String(source.name().into());
        let directory = LineString::String(directory.into());
        let mut program = LineProgram::new(
            encoding,
            LineEncoding::default(),
            directory,
            None,
            name.clone(),
            None,
        );
        let file = program.add_file(name, program.default_directory(), None);
        Self { program, file, source, setup_bytes: if is_x86 { [1, 3] } else { [4, 4] } }
    }

    pub fn add_function(&mut self, code: &Code, start: Address) {
        let mut rows = vec![self.row(0, code.span)];
        let mut sites = &code.sites[..];
        let after_setup: u32 = self.setup_bytes.iter().sum();
        match (code.locals, sites) {
            // The mark before a loop at the very start is no place for that line's breakpoint.
            (Some(locals), [(mark, site), rest @ ..]) if locals.has_entry_mark => {
                rows.push(Row { is_statement: false, ..self.row(mark.start, site.span) });
                sites = rest;
            }
            // In optimized code, the first line may well be inside a loop.
            (None, [(first, _), ..]) if first.start > after_setup => {
                rows.push(self.row(after_setup, code.span));
            }
            _ => {}
        }
        let mut previous = None;
        for (range, site) in sites {
            let row = self.row(range.start, site.span);
            let place = Some((row.line, site.inlined));
            if place != previous {
                rows.push(row);
            }
            previous = place;
        }
        self.add_sequence(code, start, &rows);
    }

    /// C's `main`, or the C side of an export, has the name of the function that it calls, so it
    /// gets that function's breakpoint too. All that runs is therefore made prologue. The first
    /// instruction has no line, or `step` would run on in search of the prologue's end.
    pub fn add_way_in(&mut self, code: &Code, start: Address) {
        let offsets = [self.setup_bytes[0], (code.bytes.len() - DEAD_END_BYTES) as u32];
        let rows = offsets.map(|offset| Row { is_statement: false, ..self.row(offset, code.span) });
        self.add_sequence(code, start, &rows);
    }

    fn row(&self, offset: u32, span: Span) -> Row {
        Row { offset, line: self.source.line(span.start), is_statement: true }
    }

    fn add_sequence(&mut self, code: &Code, start: Address, rows: &[Row]) {
        self.program.begin_sequence(Some(start));
        for (index, row) in rows.iter().enumerate() {
            let next = self.program.row();
            next.address_offset = row.offset.into();
            next.file = self.file;
            next.line = row.line.into();
            next.is_statement = row.is_statement;
            next.prologue_end = index == 1;
            self.program.generate_row();
        }
        self.program.end_sequence(code.bytes.len() as u64);
    }
}
