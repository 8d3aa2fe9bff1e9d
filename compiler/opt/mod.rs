//! The optimizer: one file per pass, and the pipelines that string them together.
//!
//! Every pass is correct on its own, in any order. It states which form of the IR it needs, and
//! the pipeline converts. No pass changes a program's output, exit status or runtime error.

mod calls;
mod edit;
#[cfg(test)]
pub mod faulty;
#[cfg(test)]
mod growth_tests;
mod identities;
mod leave_ssa;
mod loops;
mod memory;
#[cfg(test)]
mod order;
mod pass;
mod phi_webs;
mod pipeline;
#[cfg(test)]
mod proofs;
mod remarks;
mod run;
mod scalar;
mod series;
mod ssa;
#[cfg(test)]
mod tests;
mod textbook;

pub use edit::{funnel_edges, split_block};
pub use leave_ssa::to_mutable;
pub use pass::Pass;
pub use pipeline::{Level, PASSES, Pipeline, UnknownPass};
pub use remarks::{Remark, RemarkKind, Topic, truth};
pub use run::{Report, Settings, Step};
pub use scalar::sccp::Constants;
pub use series::PassFailure;
pub use ssa::to_ssa;
