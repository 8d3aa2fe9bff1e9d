//! What one program is like. Each leaves out about half of the generator's features ("swarm
//! testing", Groce et al.), so that the rest are dense enough to interact.

use fastrand::Rng;

use super::Generator;
use super::scope::Element;
use crate::tools::fuzz::generate::fill::pick;

/// Writes one kind of statement.
pub type Statement = fn(&mut Generator);

/// Where arithmetic wraps, a narrow element overflows, or a shift count starts again.
#[rustfmt::skip]
pub const EDGES: &[i64] = &[
    i64::MIN, i64::MIN, i64::MAX, i64::MAX, 1 << 62, -(1 << 62), 1 << 53, 1 << 32, 1 << 31,
    -(1 << 31), 0, 64, 128, 256,
];

#[derive(Clone)]
pub struct Style {
    /// The kinds of statement in use; the more frequent ones are there several times.
    pub statements: Vec<Statement>,
    /// The element types of integer arrays.
    pub elements: Vec<Element>,
    /// Constants and arguments crowd around these, so that comparisons are decided by one.
    pub favourites: Vec<i64>,
    /// The chance, in percent, of leaving out each precaution against a runtime error.
    pub risk: u32,
    /// How deep expressions nest.
    pub depth: u32,
    /// The length of arrays, if the compiler gets to know it.
    pub known_length: Option<u32>,
    pub arrays: bool,
    pub matrices: bool,
    pub structs: bool,
    pub floats: bool,
    pub strings: bool,
    pub globals: bool,
    pub callbacks: bool,
    pub recursion: bool,
    pub calls_in_expressions: bool,
    pub input: bool,
}

impl Style {
    /// `kinds` has every kind of statement with its usual frequency. All styles use the first.
    pub fn choose(rng: &mut Rng, kinds: &[(Statement, usize)]) -> Self {
        let mut statements = vec![kinds[0].0];
        for &(statement, weight) in kinds {
            statements.extend(std::iter::repeat_n(statement, weight * pick(rng, &[0, 0, 1, 3])));
        }
        let elements = [Element::Int, Element::Int, Element::Int32, Element::Byte];
        let mut percent = |chance| rng.u32(0..100) < chance;
        Self {
            statements,
            arrays: percent(65),
            matrices: percent(25),
            structs: percent(35),
            floats: percent(35),
            strings: percent(12),
            globals: percent(50),
            callbacks: percent(25),
            recursion: percent(30),
            calls_in_expressions: percent(40),
            input: percent(8),
            known_length: percent(20).then(|| rng.u32(4..20)),
            elements: (0..rng.u32(1..3)).map(|_| pick(rng, &elements)).collect(),
            favourites: vec![pick(rng, EDGES), rng.i64(-8..9), rng.i64(0..20)],
            risk: pick(rng, &[0, 0, 0, 2, 5, 12]),
            depth: rng.u32(1..4),
        }
    }
}
