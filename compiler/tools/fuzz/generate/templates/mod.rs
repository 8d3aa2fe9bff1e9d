//! Generates well-typed, terminating Mini programs that give the optimizer work to do.
//!
//! Most of the generator is tables of [templates](holes): the shapes that some pass looks for,
//! next to the near misses that it must leave alone. A few conventions make any combination valid:
//!
//! - Every array has `n` elements and every struct variable is set, so accesses succeed, unless
//!   the program's [style] takes a risk at that spot.
//! - Loops count, or burn fuel. Functions call only earlier ones, or recurse on a falling depth.
//! - Values that matter are printed, or mixed into the checksum `h`, which is.
//! - `main` takes its numbers from the command line, out of the constant folder's sight. It has
//!   several sections and runs once from each, so that one runtime error does not hide the rest.
//! - Each statement has its own line and each operation its own parentheses, for the shrinker.

mod expression;
mod function;
mod holes;
mod jumps;
mod kernels;
mod loops;
mod memory;
mod scope;
mod statement;
mod style;

use fastrand::Rng;

use function::{Frame, Signature};
use scope::{Type, Variable};
use style::Style;

use super::fill::pick;
use crate::tools::fuzz::lines::indent;
use crate::tools::fuzz::program::{Kind, Program, Run};

/// The most elements that an array has, and so the most trips that a loop over one makes.
const MAX_LENGTH: usize = 40;

/// What every program finds on standard input.
const INPUT: &str = "3 -1 40 0 7 9223372036854775807 12 5 -8 1 2 64 255 -300 6 4\n";

/// No program needs more steps.
const STEPS: u64 = 4_000_000;

pub fn generate(mut rng: Rng) -> Program {
    let style = Style::choose(&mut rng, statement::STATEMENTS);
    let mut generator = Generator {
        rng,
        style,
        lines: Vec::new(),
        names: 0,
        globals: Vec::new(),
        functions: Vec::new(),
        frame: Frame::default(),
    };
    let sections = generator.functions_and_main();
    let mut runs = Vec::new();
    for first in (0..sections).chain([0, 0]) {
        runs.push(Run { args: generator.arguments(first), input: INPUT.into(), function: None });
    }
    Program { kind: Kind::Templates, text: generator.finish(), runs, steps: STEPS }
}

struct Generator {
    rng: Rng,
    style: Style,
    /// The functions written so far, not yet indented.
    lines: Vec<String>,
    /// How many names have been made up.
    names: usize,
    /// Declared on demand, whenever no local has the type that is needed.
    globals: Vec<Variable>,
    /// The finished functions, which later ones may call.
    functions: Vec<Signature>,
    frame: Frame,
}

impl Generator {
    fn percent(&mut self, chance: u32) -> bool {
        self.rng.u32(0..100) < chance
    }

    /// Whether to leave out a precaution here, so that the program may stop with an error.
    fn takes_risk(&mut self) -> bool {
        self.percent(self.style.risk)
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        pick(&mut self.rng, choices)
    }

    fn fresh_name(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    /// Values for the parameters of `main`, to run it from section `first` on.
    fn arguments(&mut self, first: usize) -> Vec<String> {
        let length = match self.rng.u32(0..20) {
            0 => self.rng.u32(0..4),
            1..12 => self.rng.u32(4..12),
            _ => self.rng.u32(12..=MAX_LENGTH as u32),
        };
        vec![
            first.to_string(),
            length.to_string(),
            self.rng.i64(-3..9).to_string(),
            self.constant().to_string(),
            self.pick(&["0.0", "-0.0", "1.5", "-2.25", "0.1", "1e308"]).to_owned(),
        ]
    }

    /// Puts the declarations that the functions turned out to need in front of them, and indents.
    fn finish(mut self) -> String {
        let functions = std::mem::take(&mut self.lines);
        self.declare_globals();
        self.lines.extend(functions);
        self.declare_support();
        indent(&self.lines)
    }
}
