//! Warnings that need the optimizer's analyses. Unused names and unreachable code are found
//! earlier, by the checker.

mod dead_values;
mod failing_checks;
#[cfg(test)]
mod mutation_tests;

use rayon::prelude::*;

use crate::ir::{Function, Module};
use crate::source::Diagnostic;

/// Functions with more instructions than this are generated ones. Nobody reads their warnings,
/// and looking for them would slow down an unoptimized build.
const LARGEST_FUNCTION: usize = 10_000;
/// Fewer than this are not worth handing to another thread.
const FUNCTIONS_PER_TASK: usize = 32;

/// The warnings for a module as lowering left it, in no particular order.
pub fn lint(module: &Module) -> Vec<Diagnostic> {
    let functions = module.functions.values().as_slice().par_iter();
    let lint_function = |function: &Function| {
        let mut warnings = Vec::new();
        if function.size() <= LARGEST_FUNCTION {
            dead_values::find(function, &mut warnings);
            failing_checks::find(module, function, &mut warnings);
        }
        warnings
    };
    functions.with_min_len(FUNCTIONS_PER_TASK).flat_map_iter(lint_function).collect()
}
