//! Checks that a function is well formed and well typed.
//!
//! That definitions dominate their uses in SSA form is checked by `analysis::verify`, which
//! calls this first.

mod structure;
mod types;

use std::fmt;

use super::text::Printer;
use super::{Function, Module, Name, Place};

/// The first rule that a function breaks.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct VerifyError {
    pub function: Name,
    pub place: Place,
    pub message: String,
    /// The block and the text of the offending line, if it can be printed.
    context: Option<String>,
}

/// What is wrong, and where.
type Fault = (Place, String);

pub fn verify(module: &Module, function: &Function) -> Result<(), VerifyError> {
    // With an id out of range, the function cannot even be printed.
    structure::check_ids(module, function).map_err(|(place, message)| VerifyError {
        function: function.name.clone(),
        place,
        message,
        context: None,
    })?;
    structure::check(module, function)
        .and_then(|()| types::check(module, function))
        .map_err(|(place, message)| VerifyError::new(module, function, place, message))
}

impl VerifyError {
    pub fn new(module: &Module, function: &Function, place: Place, message: String) -> Self {
        let printer = Printer::new(module, function);
        let at = |block, line: &dyn fmt::Display| format!("{}: {line}", printer.label(block));
        let blocks = &function.blocks;
        let context = match place {
            Place::Signature => None,
            Place::Label(id) => Some(printer.block_header(id).to_string()),
            Place::Phi(id, index) => Some(at(id, &printer.phi(&blocks[id].phis[index]))),
            Place::Inst(id, index) => Some(at(id, &printer.inst(&blocks[id].insts[index]))),
            Place::Terminator(id) => Some(at(id, &printer.terminator(&blocks[id].terminator))),
        };
        Self { function: function.name.clone(), place, message, context }
    }
}

impl fmt::Display for VerifyError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "in function `{}`", self.function)?;
        if let Some(context) = &self.context {
            write!(f, ", at `{context}`")?;
        }
        write!(f, ": {}", self.message)
    }
}

impl std::error::Error for VerifyError {}

fn ensure(holds: bool, message: impl FnOnce() -> String) -> Result<(), String> {
    if holds { Ok(()) } else { Err(message()) }
}
