//! The check folder.
