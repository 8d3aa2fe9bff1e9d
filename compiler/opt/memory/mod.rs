//! Passes that remove loads, stores and allocations.

pub mod carried_loads;
pub mod constant_globals;
pub mod constant_tables;
pub mod dead_stores;
pub mod field_phis;
pub mod lengths;
pub mod promote;
pub mod scalar_replacement;
pub mod split_classes;
