//! What a generator hands to the fuzzer.

use std::fmt;

use clap::ValueEnum;

/// The ways of making programs. The comments are the help of `--kind`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Kind {
    /// The shapes that the passes look for, and near misses
    Templates,
    /// 50 tiny functions over a few integers
    Tiny,
    /// 12 tiny functions over random types, with every built-in
    Typed,
    /// 10 loops and nests over floats, in arrays that may be the same
    Nests,
    /// Typed functions with `extern` and `export` functions, and a C file
    C,
    /// 25 functions of IR with arbitrary flow graphs
    Ir,
    /// A real program with a few random edits
    Mutants,
    /// A loop that allocates, to compare peak memory with -O0
    Memory,
    /// One program at two sizes, to compare the time of each pass
    Growth,
}

impl Kind {
    /// The name of a program under test, as runtime errors give it.
    pub fn file_name(self) -> &'static str {
        if self == Self::Ir { "fuzz.ir" } else { "fuzz.mini" }
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.to_possible_value().expect("no kind is hidden").get_name())
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Program {
    pub kind: Kind,
    pub text: String,
    pub runs: Vec<Run>,
    /// A run that takes the interpreter more steps than this is dropped.
    pub steps: u64,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Run {
    pub args: Vec<String>,
    pub input: Vec<u8>,
    /// In a program of many functions, the one that this run calls. The inputs of such runs can be
    /// joined by commas, to make all the calls in one run.
    pub function: Option<usize>,
}
