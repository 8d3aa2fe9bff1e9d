//! Data structures that several analyses share.

mod multimap;
mod union_find;

pub use multimap::Multimap;
pub use union_find::UnionFind;
