//! Warnings that need the optimizer's analyses. Unused names and unreachable code are found
//! earlier, by the checker.

mod dead_values;
mod failing_checks;
#[cfg(test)]
mod mutation_tests;

use std::sync::Arc;

use rayon::prelude::*;

use crate::ir::Module;
use crate::lower;
use crate::source::{Diagnostic, Source};

/// Functions with more instructions than this are generated ones. Nobody reads their warnings,
/// and looking for them would slow down an unoptimized build.
const LARGEST_FUNCTION: usize = 10_000;
/// Fewer than this are not worth handing to another thread.
const FUNCTIONS_PER_TASK: usize = 32;

/// Compiles Mini source like [`lower::compile`], and also gives its warnings in source order.
pub fn compile(source: Arc<Source>) -> Result<(Module, Vec<Diagnostic>), Vec<Diagnostic>> {
    let (module, mut warnings) = lower::compile_with_warnings(source)?;
    let functions =
        module.functions.values().as_slice().par_iter().with_min_len(FUNCTIONS_PER_TASK);
    warnings.par_extend(functions.filter(|f| f.size() <= LARGEST_FUNCTION).flat_map_iter(
        |function| {
            let mut found = Vec::new();
            dead_values::find(function, &mut found);
            failing_checks::find(&module, function, &mut found);
            found
        },
    ));
    Ok((module, Diagnostic::arrange(warnings)))
}
