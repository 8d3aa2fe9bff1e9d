//! Tests of the `minic` command from outside, one topic to a module.

mod browser;
mod common;

mod analyze;
mod bare_graphs;
mod build;
mod c_hosts;
mod classic_passes;
mod codegen;
mod collector;
mod command_passes;
mod compare;
mod compare_page;
mod debugging;
mod diagnostics;
mod docs_console;
mod flow_graphs;
mod fuzz;
mod input;
mod language;
mod layers;
mod linker;
mod remarks;
mod run;
mod runtime;
mod snippets;
mod stepping_page;
mod suites;
mod test_command;
mod textbook_notation;
mod toolchain;
mod traces;
mod typed_ir;
mod usage;
mod warnings;
mod what_is_known;
