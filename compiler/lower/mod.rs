//! The lower folder.
