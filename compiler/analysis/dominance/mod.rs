//! Dominators and what follows from them: frontiers, control dependence and the places of phis.

mod control_dependence;
mod dominators;
mod frontiers;
mod iterated_frontier;
mod phi_placement;
mod post_dominators;

pub use control_dependence::ControlDependence;
pub use dominators::{Dominators, Visit, dominator_sets};
pub use frontiers::Frontiers;
pub use iterated_frontier::iterated_frontier;
pub use phi_placement::PhiPlacement;
pub use post_dominators::PostDominators;
