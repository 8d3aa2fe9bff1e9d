//! Passes over the natural loops of a function in SSA form.

pub mod copy_dispatch;
pub mod idioms;
pub mod licm;
pub mod merge_tests;
pub mod pack;
pub mod preheaders;
pub mod reciprocals;
pub mod remainders;
pub mod rotate;
pub mod split_live_ranges;
pub mod split_nodes;
pub mod strength_reduction;
pub(super) mod support;
pub mod unroll;
pub mod unroll_and_jam;
pub mod unroll_fully;
pub mod unswitch;
pub mod vectorize;
pub mod versioning;
