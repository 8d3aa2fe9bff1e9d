//! What a pass is, and what it is given to work with.

use super::remarks::{Log, Topic};
use crate::analysis::Effects;
use crate::ir::{Form, Function, Module};

pub struct Pass {
    /// What `--passes` calls it.
    pub name: &'static str,
    /// One line for `minic opt --list`.
    pub summary: &'static str,
    pub(super) purpose: Purpose,
    /// The form that functions are put in before the pass sees them.
    pub(super) form: Form,
    pub(super) run: Run,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    /// It only puts the IR in a shape that other passes need.
    Reshape,
    /// It is one of the four classic optimizations.
    Classic(Topic),
    /// It removes calls, and then the functions that nothing calls any more.
    RemoveCalls,
    Optimize,
}

pub(super) enum Run {
    /// Sees one function at a time, on any thread. It may take effects away from the function
    /// but never add any, so the summaries in [`Context::effects`] stay true.
    Function(fn(&mut Function, &mut Context)),
    /// Sees the whole program.
    Module(fn(&mut Module, &mut Log)),
    /// A program outside the compiler. It takes each function in whichever form it has.
    Command(&'static Command),
}

/// Gives the new program, already verified, or says what went wrong.
type Command = dyn Fn(&Module) -> Result<Module, String> + Sync;

impl Pass {
    /// Commands come from the command line, so they may live as long as the built-in passes.
    pub fn command(name: &str, command: Box<Command>) -> &'static Self {
        Box::leak(Box::new(Self {
            name: name.to_owned().leak(),
            summary: "A command that rewrites the IR as JSON",
            purpose: Purpose::Reshape,
            form: Form::Mutable,
            run: Run::Command(Box::leak(command)),
        }))
    }

    pub fn only_reshapes(&self) -> bool {
        self.purpose == Purpose::Reshape
    }

    pub fn removes_functions(&self) -> bool {
        self.purpose == Purpose::RemoveCalls
    }

    pub fn is_command(&self) -> bool {
        matches!(self.run, Run::Command(_))
    }
}

/// The surroundings of the function that a pass is working on.
pub(super) struct Context<'a> {
    /// The module without its functions, which other threads are changing.
    pub module: &'a Module,
    pub effects: &'a Effects,
    pub log: Log,
    /// Whether to spend time on checking the pass, as `--verify` asks.
    pub verify: bool,
}

impl std::fmt::Debug for Pass {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(self.name)
    }
}
