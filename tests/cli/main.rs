//! Tests of the `minic` command from outside, one topic to a module.

mod common;

mod usage;
