//! Runs a module many times, in the interpreter or as native code.

use std::fs;
use std::time::Duration;

use super::generate::heap::take_peak;
use super::program::Run;
use crate::driver::{self, Behaviour, Error, Executable, Result, Toolchain, Trial};
use crate::interpret::{Decoded, Usage};
use crate::ir::Module;

const OUTPUT_BYTES: usize = 16 << 20;

/// What one run may use. Native code is held to the time only.
#[derive(Clone, Copy)]
pub struct Allowance {
    pub steps: u64,
    pub heap_bytes: u64,
    pub time: Duration,
}

/// What a run did, and what it used. A figure that is not known is 0.
#[derive(Clone)]
pub struct Observation {
    pub behaviour: Behaviour,
    pub steps: u64,
    pub peak_bytes: u64,
}

pub enum Runner<'a> {
    Interpreter(Decoded<'a>),
    Native(Executable<'a>),
}

impl<'a> Runner<'a> {
    pub fn interpreter(module: &'a Module) -> Self {
        Self::Interpreter(Decoded::new(module))
    }

    /// Links the module with `c_source`, if there is one, which adds to `toolchain`.
    pub fn native(
        module: &Module,
        c_source: Option<&str>,
        toolchain: &'a mut Toolchain,
    ) -> Result<Self> {
        let Some(c_source) = c_source else {
            return Ok(Self::Native(Executable::build(module, toolchain)?));
        };
        let cannot_write = |error| Error::io("write a file in", &std::env::temp_dir(), &error);
        let file = tempfile::Builder::new().suffix(".c").tempfile().map_err(cannot_write)?;
        fs::write(&file, c_source).map_err(cannot_write)?;
        toolchain.link_arguments.insert(0, file.path().into());
        Ok(Self::Native(Executable::build(module, toolchain)?))
    }

    pub fn run(&self, run: &Run, allowance: Allowance) -> Result<Observation> {
        let trial = Trial {
            args: run.args.iter().map(Into::into).collect(),
            input: run.input.clone().into(),
            time_limit: allowance.time,
            output_limit: OUTPUT_BYTES,
        };
        Ok(match self {
            Self::Interpreter(decoded) => {
                let Allowance { steps, heap_bytes, .. } = allowance;
                let (behaviour, usage) =
                    driver::measure(decoded, &trial, Usage { steps, heap_bytes });
                Observation { behaviour, steps: usage.steps, peak_bytes: usage.heap_bytes }
            }
            Self::Native(executable) => {
                let mut behaviour = executable.capture(&trial)?;
                let peak_bytes = take_peak(&mut behaviour.messages).unwrap_or(0);
                Observation { behaviour, steps: 0, peak_bytes }
            }
        })
    }
}
