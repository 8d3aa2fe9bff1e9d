//! The tools folder.
