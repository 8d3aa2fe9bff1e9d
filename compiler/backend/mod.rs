//! The backend folder.
