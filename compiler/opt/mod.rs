//! The opt folder.
