//! Generates large programs, line for line the same in Mini and in C.
//!
//! Each takes one argument, on which all its values depend, and prints one number. No value
//! overflows or goes negative, so the C has no undefined behaviour.

mod shapes;
mod writer;

use std::fs;
use std::path::Path;

use crate::Result;
use crate::programs::Program;
use writer::Writer;

pub struct Shape {
    pub name: &'static str,
    /// Writes a program of about this many lines.
    generate: fn(&mut Writer, usize),
}

pub const SHAPES: [Shape; 7] = [
    Shape { name: "functions", generate: shapes::functions },
    Shape { name: "one_function", generate: shapes::one_function },
    Shape { name: "mesh", generate: shapes::mesh },
    Shape { name: "deep_nests", generate: shapes::deep_nests },
    Shape { name: "live_variables", generate: shapes::live_variables },
    Shape { name: "globals", generate: shapes::globals },
    Shape { name: "call_chain", generate: shapes::call_chain },
];

impl Shape {
    /// Writes `NAME.mini` and `NAME.c`. The same size always gives the same program.
    pub fn write(&self, folder: &Path, lines: usize) -> Result<Program> {
        let mut writer = Writer::new();
        (self.generate)(&mut writer, lines);
        let program = Program::new(folder, self.name, "1");
        fs::write(&program.mini, writer.mini)?;
        fs::write(&program.c, writer.c)?;
        Ok(program)
    }
}
