//! What a pass is, and what it is given to work with.

use super::remark::Remarks;
use crate::analysis::Effects;
use crate::ir::{Form, Function, Module};

pub struct Pass {
    /// What `--passes` calls it.
    pub name: &'static str,
    /// One line for `minic opt --list`.
    pub summary: &'static str,
    /// The form that functions are put in before the pass sees them.
    pub(super) form: Form,
    pub(super) run: Run,
}

pub(super) enum Run {
    /// Sees one function at a time, on any thread. It may take effects away from the function
    /// but never add any, so the summaries in [`Context::effects`] stay true.
    Function(fn(&mut Function, &mut Context)),
    /// Sees the whole program.
    Module(fn(&mut Module, &mut Remarks)),
}

/// The surroundings of the function that a pass is working on.
pub(super) struct Context<'a> {
    /// The module without its functions, which other threads are changing.
    pub module: &'a Module,
    pub effects: &'a Effects,
    pub remarks: Remarks,
}

impl std::fmt::Debug for Pass {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(self.name)
    }
}
