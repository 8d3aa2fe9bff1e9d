//! What the loop passes share. Nothing here is a pass.

mod counted;
mod groups;
mod guards;
mod iterations;
mod nest;
mod versions;

pub use counted::{Counted, for_counted_loops};
pub use groups::Groups;
pub use guards::{Guards, enter_loop, set_frequency};
pub use iterations::{last_iteration, value_in};
pub use nest::{Budget, LoopNest, effect_of, insts_of, size_of};
pub use versions::Versions;
