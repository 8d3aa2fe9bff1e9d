//! The things that can be measured. Each gives a table or two.

mod build_time;
mod contributions;
mod interpreter;
mod run_time;

use crate::Result;
use crate::lab::Lab;
use crate::table::Table;

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Section {
    /// Run time and memory of the benchmarks at each level, against gcc and clang
    Run,
    /// Run time with all that this processor offers, against -O3 -march=native
    Native,
    /// Build time of the benchmarks, against gcc, clang and tcc
    Build,
    /// Build time of three large generated programs, against the same
    Large,
    /// Build time and memory from 5,000 to 100,000 generated lines
    Growth,
    /// IR instructions a second in the interpreter
    Interpreter,
    /// Printing and reading ten million integers, against printf and scanf
    Io,
    /// Run time at -O2 with one pass left out at a time
    Passes,
    /// Run time and build time at -O2 with Cranelift's optimizer on and off
    Cranelift,
}

impl Section {
    pub fn measure(self, lab: &Lab) -> Result<Vec<Table>> {
        match self {
            Self::Run => run_time::benchmarks(lab),
            Self::Native => run_time::native(lab),
            Self::Build => build_time::benchmarks(lab),
            Self::Large => build_time::large(lab),
            Self::Growth => build_time::growth(lab),
            Self::Interpreter => interpreter::speed(lab),
            Self::Io => run_time::input_and_output(lab),
            Self::Passes => contributions::passes(lab),
            Self::Cranelift => contributions::cranelift(lab),
        }
    }
}
