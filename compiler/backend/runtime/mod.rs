//! Compiling the runtime, which is written in Mini and lives in `runtime/`.
//!
//! Each object file gets a private copy of just the parts that its code reaches.

mod intrinsics;
mod selection;

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

use super::builder::Translated;
use super::data::{self, Datum};
use super::machine::{self, Code};
use super::symbol::Part;
use super::translate::Unit;
use super::{Error, Options, Result, target};
use crate::lower;
use crate::opt::{Level, Pipeline, Settings};
use crate::source::{self, Source};

pub struct Runtime {
    pub code: Vec<Code>,
    pub data: Vec<Datum>,
}

/// Names of the runtime's functions.
type Services = BTreeSet<String>;

/// What `functions` need of the runtime.
pub fn services(functions: &[Translated]) -> Services {
    let callees = functions.iter().flat_map(|function| &function.callees);
    let names: BTreeSet<_> = callees.filter_map(|callee| callee.as_runtime()).collect();
    names.into_iter().map(str::to_owned).collect()
}

/// The runtime that offers `services`. Results are kept for tools that build many programs.
pub fn compile(services: Services, options: &Options) -> Result<Arc<Runtime>> {
    static COMPILED: Mutex<Vec<((Services, Options), Arc<Runtime>)>> = Mutex::new(Vec::new());
    let compiled = || COMPILED.lock().expect("nothing panics while holding the lock");
    let key = (services, Options { cranelift_optimizer: false, debug_info: false, ..*options });
    if let Some((_, runtime)) = compiled().iter().find(|(known, _)| *known == key) {
        return Ok(runtime.clone());
    }
    let runtime = Arc::new(compile_afresh(&key.0, &key.1)?);
    compiled().push((key, runtime.clone()));
    Ok(runtime)
}

fn compile_afresh(services: &Services, options: &Options) -> Result<Runtime> {
    let source = Arc::new(Source::new("runtime", &selection::select(services, options)));
    let mut module = lower::compile(source.clone())
        .map_err(|errors| Error::Internal(source::render(&source, &errors, false)))?;
    intrinsics::expand(&mut module);
    // Not -O2, whose passes assume that they see the whole program.
    let pipeline = Pipeline::for_level(Level::O1);
    pipeline.run(&mut module, &Settings::default()).map_err(Error::internal)?;

    let isa = target::isa(options)?;
    let unit = Unit::new(&module, Part::Runtime, &*isa);
    let mut functions = unit.translate();
    functions.retain(|function| !function.symbol.as_runtime().is_some_and(intrinsics::is_cast));
    let code = machine::compile_all(functions, &*isa)?;
    Ok(Runtime { data: data::of_module(&unit, &code), code })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::Builtin;

    #[test]
    fn the_runtime_compiles_for_every_target() {
        let entries = ["start", "enter", "leave", "fail_bounds", "fill", "str_argument"];
        let services = Builtin::ALL.map(Builtin::name).into_iter().chain(entries);
        let services: Services = services.map(str::to_owned).collect();
        for target in ["x86_64-linux", "aarch64-linux", "x86_64-macos", "aarch64-macos"] {
            let options =
                Options { target: target.parse().unwrap(), verify: true, ..Options::default() };
            let runtime =
                compile(services.clone(), &options).unwrap_or_else(|error| panic!("{error}"));
            let defined =
                |name| runtime.code.iter().any(|code| code.symbol.as_runtime() == Some(name));
            assert!(services.iter().all(|name| defined(name)), "{target}");
        }
    }
}
