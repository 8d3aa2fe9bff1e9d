//! Passes over the values and branches of one function in SSA form.

pub mod aggressive_dce;
pub mod algebra;
pub mod copy_propagation;
pub mod cse;
pub mod dce;
pub mod sccp;
pub mod simplify_cfg;
