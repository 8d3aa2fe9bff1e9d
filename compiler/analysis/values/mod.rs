//! What the variables of a function in SSA form hold, in terms of one another.

mod definitions;
mod induction;
mod linear;

pub use definitions::{Definitions, use_counts};
pub use induction::{ExitTest, Inductions, Stride};
pub use linear::Linear;
