//! The list of all passes, and the pipeline of each optimization level.

use std::fmt;

use super::loops::{licm, node_splitting, rotate};
use super::scalar::{aggressive_dce, algebra, copy_propagation, cse, dce, sccp, simplify_cfg};
use super::{Pass, leave_ssa, ssa, textbook};

/// Every pass, in the order that `minic opt --list` shows them.
pub static PASSES: &[&Pass] = &[
    &ssa::PASS,
    &sccp::PASS,
    &copy_propagation::PASS,
    &algebra::PASS,
    &cse::PASS,
    &dce::PASS,
    &simplify_cfg::PASS,
    &rotate::PASS,
    &licm::PASS,
    &aggressive_dce::PASS,
    &node_splitting::PASS,
    &leave_ssa::PASS,
    &textbook::constant_propagation::PASS,
    &textbook::copy_propagation::PASS,
    &textbook::cse::PASS,
    &textbook::dce::PASS,
];

static O1: &[&Pass] = &[
    &ssa::PASS,
    &sccp::PASS,
    &copy_propagation::PASS,
    &algebra::PASS,
    &simplify_cfg::PASS,
    &rotate::PASS,
    &sccp::PASS,
    &cse::PASS,
    &licm::PASS,
    &cse::PASS,
    &dce::PASS,
    &simplify_cfg::PASS,
];

static O2: &[&Pass] = O1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    O0,
    O1,
    O2,
}

impl Level {
    pub const ALL: [Self; 3] = [Self::O0, Self::O1, Self::O2];
}

impl fmt::Display for Level {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "O{}", *self as u8)
    }
}

/// Passes to run, first to last.
#[derive(Clone, Debug, Default)]
pub struct Pipeline {
    pub passes: Vec<&'static Pass>,
}

impl Pipeline {
    pub fn for_level(level: Level) -> Self {
        let passes = match level {
            Level::O0 => &[],
            Level::O1 => O1,
            Level::O2 => O2,
        };
        Self { passes: passes.to_vec() }
    }

    pub fn from_names(
        names: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<Self, UnknownPass> {
        let passes = names.into_iter().map(|name| Pass::named(name.as_ref()));
        Ok(Self { passes: passes.collect::<Result<_, _>>()? })
    }

    /// The same pipeline with every run of `pass` left out.
    pub fn without(mut self, pass: &Pass) -> Self {
        self.passes.retain(|other| other.name != pass.name);
        self
    }
}

impl Pass {
    pub fn named(name: &str) -> Result<&'static Self, UnknownPass> {
        let found = PASSES.iter().find(|pass| pass.name == name);
        found.copied().ok_or_else(|| UnknownPass(name.to_owned()))
    }
}

#[derive(Debug)]
pub struct UnknownPass(String);

impl fmt::Display for UnknownPass {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let names: Vec<_> = PASSES.iter().map(|pass| pass.name).collect();
        write!(f, "there is no pass called `{}`; the passes are: {}", self.0, names.join(", "))
    }
}

impl std::error::Error for UnknownPass {}
