//! What loads, stores and calls can touch, and when an access is valid.

mod aliasing;
mod call_graph;
mod effects;
mod escapes;
mod leftovers;
mod memory_states;
mod non_null;
mod points_to;

pub use aliasing::{Overlap, overlap};
pub use call_graph::CallGraph;
pub use effects::{ClassSet, Effect, Effects, function_values};
pub use escapes::Escapes;
pub use leftovers::harmless_leftovers;
pub use memory_states::{MemoryState, MemoryStates};
pub use non_null::NonNull;
pub use points_to::{PointsTo, SetId};
