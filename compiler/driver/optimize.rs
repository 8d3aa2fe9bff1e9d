//! Runs the passes, and sees to it that only valid IR goes on from there.

use rayon::prelude::*;

use super::{Error, Result, translate};
use crate::analysis;
use crate::ir::{Function, Module, VerifyError};
use crate::opt::{Pipeline, Report, Settings};

/// Below this many instructions, starting other threads costs more than it saves.
const PARALLEL_SIZE: usize = 5_000;

/// Runs `pipeline`. The result is always verified; `settings.verify` adds every step on the way.
pub fn optimize(module: &mut Module, pipeline: &Pipeline, settings: &Settings) -> Result<Report> {
    if settings.verify {
        verify(module).map_err(|error| invalid("the front end", &error))?;
        return Ok(pipeline.run(module, settings)?);
    }
    let report = pipeline.run(module, settings)?;
    if let Err(error) = verify(module) {
        // Passes are deterministic, so doing it all again with the verifier on finds the culprit.
        let mut again = translate(module.source.clone())?;
        optimize(&mut again, pipeline, &Settings { verify: true, ..*settings })?;
        return Err(invalid("the optimizer", &error));
    }
    Ok(report)
}

fn verify(module: &Module) -> std::result::Result<(), VerifyError> {
    let functions: Vec<&Function> = module.functions.values().collect();
    let error_in = |function: &&Function| analysis::verify(module, function).err();
    let first_error = if module.size() < PARALLEL_SIZE {
        functions.iter().find_map(error_in)
    } else {
        functions.par_iter().find_map_first(error_in)
    };
    first_error.map_or(Ok(()), Err)
}

fn invalid(culprit: &str, error: &VerifyError) -> Error {
    Error::Internal(format!("{culprit} left `{}` invalid: {error}", error.function))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::opt::{Level, faulty};
    use crate::source::Source;

    fn failure_of(text: &str, pipeline: &Pipeline, verify: bool) -> String {
        let mut module = translate(Source::new("test.mini", text).into()).unwrap();
        let settings = Settings { verify, ..Settings::default() };
        match optimize(&mut module, pipeline, &settings) {
            Err(Error::Internal(message)) => message,
            other => panic!("{other:?}"),
        }
    }

    #[test]
    fn invalid_ir_names_its_pass_without_being_asked_to_verify() {
        let mut pipeline = Pipeline::for_level(Level::O1);
        pipeline.passes.push(&faulty::BREAKS_SSA);
        let text = "fn main(n: int) { for i in 0..n { print(i); } }";
        let message = failure_of(text, &pipeline, false);
        assert!(message.contains("the pass `breaks-ssa`"), "{message}");
    }

    #[test]
    fn verifying_catches_a_pass_that_uses_stale_loops() {
        let pipeline = Pipeline { passes: vec![&faulty::USES_STALE_LOOPS] };
        let text = "fn main(n: int) { for i in 0..n { for j in 0..i { print(j); } } }";
        let message = failure_of(text, &pipeline, true);
        assert!(message.contains("whose edges it has changed since"), "{message}");
    }
}
