//! What the variables of a function in SSA form hold, in terms of one another.

mod definitions;
mod induction;
mod linear;
mod widths;

pub use definitions::{Definitions, use_counts};
pub use induction::{ExitTest, Inductions, Stride};
pub use linear::Linear;
pub use widths::Widths;
