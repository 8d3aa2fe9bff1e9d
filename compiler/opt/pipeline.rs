//! The list of all passes, and the pipeline of each optimization level.

use std::fmt;

use super::calls::{
    base_cases, devirtualize, inline, inline_recursion, specialize, tail_recursion,
};
use super::loops::{
    copy_dispatch, idioms, licm, merge_tests, pack, preheaders, reciprocals, remainders, rotate,
    split_live_ranges, split_nodes, strength_reduction, unroll, unroll_and_jam, unroll_fully,
    unswitch, vectorize, versioning,
};
use super::memory::{
    carried_loads, constant_globals, constant_tables, dead_stores, field_phis, lengths, promote,
    scalar_replacement, split_classes,
};
use super::pass::Purpose;
use super::scalar::{
    adce, addressing, algebra, copy_prop, cse, dce, division, factoring, if_convert,
    jump_threading, pre, range_tests, ranges, reassociate, rotations, sccp, simplify_cfg, switches,
};
use super::{Pass, Topic, leave_ssa, ssa, textbook};

/// Every pass, in the order that `minic opt --list` shows them.
pub static PASSES: &[&Pass] = &[
    &ssa::PASS,
    &sccp::PASS,
    &copy_prop::PASS,
    &algebra::PASS,
    &cse::PASS,
    &pre::PASS,
    &dce::PASS,
    &simplify_cfg::PASS,
    &preheaders::PASS,
    &rotate::PASS,
    &licm::PASS,
    &adce::PASS,
    &split_nodes::PASS,
    &leave_ssa::PASS,
    &textbook::constants::PASS,
    &textbook::copies::PASS,
    &textbook::cse::PASS,
    &textbook::dce::PASS,
    &inline::PASS,
    &specialize::PASS,
    &devirtualize::PASS,
    &tail_recursion::PASS,
    &inline_recursion::PASS,
    &base_cases::PASS,
    &constant_globals::PASS,
    &split_classes::PASS,
    &lengths::PASS,
    &constant_tables::PASS,
    &field_phis::PASS,
    &scalar_replacement::PASS,
    &promote::PASS,
    &carried_loads::PASS,
    &dead_stores::PASS,
    &ranges::PASS,
    &reassociate::PASS,
    &jump_threading::PASS,
    &if_convert::PASS,
    &merge_tests::PASS,
    &range_tests::PASS,
    &switches::PASS,
    &division::PASS,
    &rotations::PASS,
    &factoring::PASS,
    &addressing::PASS,
    &unswitch::PASS,
    &versioning::PASS,
    &idioms::PASS,
    &vectorize::PASS,
    &pack::PASS,
    &unroll::PASS,
    &unroll_fully::PASS,
    &unroll_and_jam::PASS,
    &strength_reduction::PASS,
    &remainders::PASS,
    &reciprocals::PASS,
    &split_live_ranges::PASS,
    &copy_dispatch::PASS,
];

/// The clean-up after passes that expose constants, and after those that leave code unused.
static FOLD: &[&Pass] = &[&sccp::PASS, &algebra::PASS];
static SWEEP: &[&Pass] = &[&dce::PASS, &simplify_cfg::PASS];

/// A list of passes, in groups.
type Stage = &'static [&'static [&'static Pass]];

static O1: Stage = &[
    &[&ssa::PASS, &sccp::PASS, &copy_prop::PASS, &algebra::PASS, &simplify_cfg::PASS],
    &[&rotate::PASS, &sccp::PASS, &cse::PASS, &licm::PASS, &cse::PASS],
    SWEEP,
];

/// `order.rs` gives the reasons for the order.
static O2: &[Stage] = &[
    TIDY,
    REMOVE_CALLS,
    SEE_ALL,
    SHAPE_LOOPS,
    SHORTEN_RECURSION,
    CLEAR_LOOPS,
    WIDEN_LOOPS,
    FIT_MACHINE,
];

/// Lets each function's size and constant arguments show.
static TIDY: Stage = &[&[&ssa::PASS, &constant_globals::PASS], FOLD, &[&cse::PASS], SWEEP];

/// Later stages work within one function.
static REMOVE_CALLS: Stage = &[
    &[&specialize::PASS, &devirtualize::PASS, &tail_recursion::PASS, &inline::PASS],
    FOLD,
    &[&jump_threading::PASS, &simplify_cfg::PASS],
];

/// What only the whole program can tell.
static SEE_ALL: Stage = &[&[&split_classes::PASS, &lengths::PASS, &rotations::PASS]];

/// Gives each loop one entry and a test at its bottom, and takes out of it what needs no copying.
static SHAPE_LOOPS: Stage = &[
    &[&split_nodes::PASS, &rotate::PASS],
    FOLD,
    &[&cse::PASS, &simplify_cfg::PASS, &preheaders::PASS, &licm::PASS],
    &[
        &unroll_fully::PASS,
        &algebra::PASS,
        &constant_tables::PASS,
        &algebra::PASS,
        &field_phis::PASS,
        &scalar_replacement::PASS,
    ],
    &[&cse::PASS, &ranges::PASS, &adce::PASS, &simplify_cfg::PASS],
];

static SHORTEN_RECURSION: Stage = &[&[&inline_recursion::PASS, &base_cases::PASS]];

/// Clears inner loops of checks, memory traffic and branches.
static CLEAR_LOOPS: Stage = &[
    &[&preheaders::PASS, &unswitch::PASS, &reassociate::PASS, &algebra::PASS, &licm::PASS],
    &[&versioning::PASS, &algebra::PASS, &cse::PASS],
    &[&promote::PASS, &carried_loads::PASS, &cse::PASS, &algebra::PASS, &ranges::PASS],
    &[&simplify_cfg::PASS],
    &[&unroll_and_jam::PASS, &cse::PASS, &dead_stores::PASS, &pre::PASS],
    &[&copy_prop::PASS, &jump_threading::PASS],
    SWEEP,
    &[&if_convert::PASS, &simplify_cfg::PASS, &preheaders::PASS, &merge_tests::PASS],
    &[&remainders::PASS, &reciprocals::PASS],
];

/// Does more in each iteration of the loops that are now simple.
static WIDEN_LOOPS: Stage = &[
    &[&factoring::PASS, &idioms::PASS, &vectorize::PASS],
    &[&division::PASS, &strength_reduction::PASS, &algebra::PASS, &dce::PASS],
    &[&unroll::PASS, &algebra::PASS, &ranges::PASS, &simplify_cfg::PASS],
];

/// These hide structure from the other passes.
static FIT_MACHINE: Stage = &[
    &[&reassociate::PASS, &algebra::PASS, &addressing::PASS, &cse::PASS, &licm::PASS],
    &[&range_tests::PASS],
    SWEEP,
    &[&pack::PASS, &switches::PASS, &split_live_ranges::PASS, &copy_dispatch::PASS],
];

/// What the runtime gets after `-O1`. All of `-O2` would grow its code, and assumes that it sees
/// every caller.
static RUNTIME: Stage = &[
    &[&inline::PASS],
    FOLD,
    &[&jump_threading::PASS, &cse::PASS, &division::PASS, &cse::PASS],
    SWEEP,
];

/// How much to optimize.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Level {
    /// No passes.
    #[default]
    O0,
    /// The classic passes on SSA form.
    O1,
    /// Everything.
    O2,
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
        match level {
            Level::O0 => Self::default(),
            Level::O1 => Self::of(&[O1]),
            Level::O2 => Self::of(O2),
        }
    }

    pub fn for_runtime() -> Self {
        Self::of(&[O1, RUNTIME])
    }

    fn of(stages: &[Stage]) -> Self {
        Self { passes: stages.concat().concat() }
    }

    /// Whether it runs a pass that is the classic optimization of `topic`.
    pub fn answers(&self, topic: Topic) -> bool {
        self.passes.iter().any(|pass| pass.purpose == Purpose::Classic(topic))
    }

    #[cfg(test)]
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
