//! Source files, places in them, and diagnostics.

mod decode;
mod diagnostic;
mod file;
mod fix;
pub mod grammar;
mod message;
mod render;
mod span;
mod stray;
mod suggest;

pub use decode::{DecodeError, MAX_SOURCE_BYTES};
pub use diagnostic::{Diagnostic, MAX_DIAGNOSTICS, Severity};
pub use file::{Position, Source};
pub use fix::Edit;
pub use message::Message;
pub use render::render;
pub use span::Span;
pub use stray::stray_character;
pub use suggest::did_you_mean;
