//! Passes over the values and branches of one function in SSA form.

pub mod addressing;
pub mod aggressive_dce;
pub mod algebra;
pub mod copy_propagation;
pub mod cse;
pub mod dce;
pub mod division;
pub mod if_conversion;
pub mod jump_threading;
pub mod ranges;
pub mod reassociate;
pub mod sccp;
pub mod simplify_cfg;
pub mod switches;
