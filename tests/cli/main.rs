//! Tests of the `minic` command from outside, one topic to a module.

mod browser;
mod common;

mod analyze;
mod build;
mod compare;
mod compare_page;
mod docs_console;
mod fuzz;
mod flow_graphs;
mod run;
mod suites;
mod test_command;
mod typed_ir;
mod usage;
