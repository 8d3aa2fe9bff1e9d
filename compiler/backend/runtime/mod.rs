//! Compiling the runtime, which is written in Mini and lives in `runtime/`.
//!
//! Each object file gets a private copy of just the parts that its code reaches.

mod cache;
mod intrinsics;
mod valgrind;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::data::{self, Datum};
use super::machine::{self, Code};
use super::symbol::{Part, Symbol};
use super::target::Architecture;
use super::translate::{self, Unit};
use super::{Error, Options, Result, target};
use crate::lower;
use crate::opt::{Pipeline, Settings};
use crate::source::{self, Source};

const PORTABLE: &str = concat!(
    include_str!("../../../runtime/intrinsics.mini"),
    include_str!("../../../runtime/process.mini"),
    include_str!("../../../runtime/threads.mini"),
    include_str!("../../../runtime/faults.mini"),
    include_str!("../../../runtime/errors.mini"),
    include_str!("../../../runtime/output.mini"),
    include_str!("../../../runtime/input.mini"),
    include_str!("../../../runtime/numbers.mini"),
    include_str!("../../../runtime/arrays.mini"),
    include_str!("../../../runtime/strings.mini"),
    include_str!("../../../runtime/text.mini"),
    include_str!("../../../runtime/allocator.mini"),
    include_str!("../../../runtime/pages.mini"),
    include_str!("../../../runtime/collector.mini"),
);
const LINUX: &str = include_str!("../../../runtime/linux.mini");
const DARWIN: &str = include_str!("../../../runtime/darwin.mini");

#[derive(Serialize, Deserialize)]
pub struct Runtime {
    code: Vec<Code>,
    data: Vec<Datum>,
}

impl Runtime {
    /// The runtime for a program that is compiled with `options`.
    pub fn get(options: &Options) -> Result<Arc<Self>> {
        let options =
            Options { target: options.target, gc_stress: options.gc_stress, ..Options::default() };
        cache::get_or_compile(&options, || Self::compile(&options))
    }

    fn compile(options: &Options) -> Result<Self> {
        let system = if options.target.is_apple() { DARWIN } else { LINUX };
        let text = format!(
            "{PORTABLE}{system}const GC_STRESS = {}; const AARCH64 = {};",
            options.gc_stress,
            options.target.architecture == Architecture::Aarch64,
        );
        let source = Arc::new(Source::new("runtime", &text));
        let mut module = lower::compile(source.clone())
            .map_err(|errors| Error::Internal(source::render(&source, &errors, false)))?;
        intrinsics::expand(&mut module);
        Pipeline::for_runtime().run(&mut module, &Settings::default()).map_err(Error::internal)?;

        let isa = target::isa(options)?;
        let unit = Unit::new(&module, Part::Runtime, &*isa);
        let mut code = unit.compile()?;
        code.push(machine::compile(translate::refill_thunk(&*isa), &*isa)?);
        code.push(valgrind::request(options.target.architecture, &*isa)?);
        Ok(Self { data: data::of_module(&module, Part::Runtime, &code), code })
    }

    /// The parts that `program` refers to, directly or not.
    pub fn reached_from(&self, program: &[Code]) -> (Vec<&Code>, Vec<&Datum>) {
        let from_code = self.code.iter().map(|code| (&code.symbol, code.references().collect()));
        let from_data = self.data.iter().map(|datum| (&datum.symbol, datum.references().collect()));
        let references: FxHashMap<&Symbol, Vec<&Symbol>> = from_code.chain(from_data).collect();
        let mut reached = FxHashSet::default();
        let mut work: Vec<_> = program.iter().flat_map(Code::references).collect();
        while let Some(symbol) = work.pop() {
            if reached.insert(symbol)
                && let Some(next) = references.get(symbol)
            {
                work.extend(next);
            }
        }
        (
            self.code.iter().filter(|code| reached.contains(&code.symbol)).collect(),
            self.data.iter().filter(|datum| reached.contains(&datum.symbol)).collect(),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::Builtin;

    #[test]
    fn the_runtime_offers_every_builtin_on_every_target() {
        for name in ["x86_64-linux", "aarch64-linux", "x86_64-macos", "aarch64-macos"] {
            let options =
                Options { target: name.parse().unwrap(), verify: true, ..Options::default() };
            let runtime = Runtime::compile(&options).unwrap_or_else(|error| panic!("{error}"));
            for builtin in Builtin::ALL {
                let symbol = Symbol::runtime(&builtin.runtime_name());
                assert!(
                    runtime.code.iter().any(|code| code.symbol == symbol),
                    "{symbol} on {name}"
                );
            }
        }
    }
}
