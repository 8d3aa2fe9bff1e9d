//! Passes that remove loads, stores and allocations.

pub mod carried_loads;
pub mod constant_globals;
pub mod dead_stores;
pub mod field_phis;
pub mod promote;
pub mod scalar_replacement;
