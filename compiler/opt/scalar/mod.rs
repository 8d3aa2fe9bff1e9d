//! Passes over the values and branches of one function in SSA form.

pub mod adce;
pub mod addressing;
pub mod algebra;
pub mod copy_prop;
pub mod cse;
pub mod dce;
pub mod division;
pub mod factoring;
pub mod if_convert;
pub mod jump_threading;
pub mod pre;
pub mod range_tests;
pub mod ranges;
pub mod reassociate;
pub mod rotations;
pub mod sccp;
pub mod simplify_cfg;
pub mod switches;
