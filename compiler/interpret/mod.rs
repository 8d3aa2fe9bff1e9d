//! The interpret folder.
