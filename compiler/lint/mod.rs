//! Warnings that need the optimizer's analyses. Unused names and unreachable code are found
//! earlier, by the checker.

mod dead_values;
mod failing_checks;
#[cfg(test)]
mod mutation_tests;

use std::sync::Arc;

use crate::ir::Module;
use crate::lower;
use crate::source::{Diagnostic, Source};

/// Functions with more instructions than this are generated ones. Nobody reads their warnings,
/// and looking for them would slow down an unoptimized build.
const LARGEST_FUNCTION: usize = 10_000;

/// Compiles Mini source like [`lower::compile`], and also gives its warnings in source order.
pub fn compile(source: Arc<Source>) -> Result<(Module, Vec<Diagnostic>), Vec<Diagnostic>> {
    let (module, mut warnings) = lower::compile_with_warnings(source)?;
    for function in module.functions.values().filter(|f| f.size() <= LARGEST_FUNCTION) {
        dead_values::find(function, &mut warnings);
        failing_checks::find(&module, function, &mut warnings);
    }
    Ok((module, Diagnostic::arrange(warnings)))
}
