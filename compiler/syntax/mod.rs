//! The syntax folder.
