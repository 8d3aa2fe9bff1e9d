//! The analysis folder.
