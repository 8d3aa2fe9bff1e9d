//! Tests of the `minic` command from outside, one topic to a module.

mod browser;
mod common;

mod build;
mod compare;
mod compare_page;
mod fuzz;
mod run;
mod suites;
mod test_command;
mod usage;
