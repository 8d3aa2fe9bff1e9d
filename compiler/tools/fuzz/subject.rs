//! A program under test, and how it behaves when its unoptimized IR is interpreted.

use std::sync::Arc;
use std::time::Duration;

use rustc_hash::FxHashSet;

use super::generate::{foreign, growth, heap};
use super::program::{Kind, Program, Run};
use super::runner::{Allowance, Observation, Runner};
use crate::driver::{self, Ending, Error, Result};
use crate::ir::Module;
use crate::source::Source;

/// A run may hold this much, and a little more for each step of its budget.
const HEAP_BYTES: u64 = 4 << 20;
const HEAP_BYTES_PER_STEP: u64 = 2;

pub struct Subject {
    pub program: Program,
    pub module: Module,
    /// What the interpreter runs instead, if `module` calls C.
    pub twin: Option<Module>,
    /// What native code is linked with.
    pub c_source: Option<String>,
    /// The same program with fewer copies of its parts, if it can be made any size.
    pub smaller: Option<Module>,
    /// The program's runs that end within its budget, as the language defines.
    pub cases: Vec<Case>,
    pub time_limit: Duration,
}

pub struct Case {
    pub run: Run,
    pub expected: Observation,
}

impl Subject {
    /// Fails if the program does not compile. It may be left without cases.
    pub fn new(program: Program, time_limit: Duration) -> Result<Self> {
        let translate = |text: &str| {
            let source = Arc::new(Source::new(program.kind.file_name(), text));
            let module = driver::catch(|| driver::translate(source))?;
            driver::require_main(&module)?;
            Ok::<Module, Error>(module)
        };
        let (mut twin, mut c_source, mut smaller) = (None, None, None);
        let mut text = program.text.clone();
        match program.kind {
            Kind::C => {
                let (in_mini, in_c) = foreign::partners(&text);
                (twin, c_source) = (Some(translate(&in_mini)?), Some(in_c));
            }
            Kind::Memory => c_source = Some(heap::PEAK_REPORTER.to_owned()),
            Kind::Growth => {
                smaller = Some(translate(&growth::expand(&text, growth::FEW))?);
                text = growth::expand(&text, growth::MANY);
            }
            _ => {}
        }
        let module = translate(&text)?;
        let mut subject =
            Self { program, module, twin, c_source, smaller, cases: Vec::new(), time_limit };
        subject.cases = subject.cases_of(&subject.program.runs, subject.program.steps)?;
        Ok(subject)
    }

    pub fn interpreted(&self) -> &Module {
        self.twin.as_ref().unwrap_or(&self.module)
    }

    fn cases_of(&self, runs: &[Run], steps: u64) -> Result<Vec<Case>> {
        let heap_bytes = HEAP_BYTES + HEAP_BYTES_PER_STEP * steps;
        let allowance = Allowance { steps, heap_bytes, time: self.time_limit };
        let runner = Runner::interpreter(self.interpreted());
        let mut cases = Vec::new();
        for run in runs {
            let expected = runner.run(run, allowance)?;
            let messages = &expected.behaviour.messages;
            // Exhausted stack or memory has no position, and may differ between routes.
            let is_defined = messages.is_empty() || messages.starts_with("fuzz.");
            match &expected.behaviour.ending {
                Ending::Exited(_) if is_defined => cases.push(Case { run: run.clone(), expected }),
                Ending::Crashed(reason) if self.program.kind != Kind::Ir => {
                    return Err(Error::Internal(format!("without any pass: {reason}")));
                }
                _ => {}
            }
        }
        Ok(cases)
    }

    /// How many of a program's many functions some case calls.
    pub fn functions(&self) -> usize {
        self.cases.iter().filter_map(|case| case.run.function).collect::<FxHashSet<_>>().len()
    }

    /// Makes one run of all the calls that return, since each native run costs a process.
    pub fn join_calls(&mut self) -> Result<()> {
        let returns = |case: &Case| {
            case.run.function.is_some() && case.expected.behaviour.ending == Ending::Exited(0)
        };
        let calls: Vec<&Case> = self.cases.iter().filter(|case| returns(case)).collect();
        if calls.len() < 2 {
            return Ok(());
        }
        let inputs: Vec<&[u8]> = calls.iter().map(|case| case.run.input.trim_ascii_end()).collect();
        let input = [inputs.join(&b','), b"\n".to_vec()].concat();
        let steps = self.program.steps * calls.len() as u64;
        if let Some(joined) = self.cases_of(&[Run { input, ..Run::default() }], steps)?.pop()
            && joined.expected.behaviour.ending == Ending::Exited(0)
        {
            self.cases.retain(|case| !returns(case));
            self.cases.insert(0, joined);
        }
        Ok(())
    }
}
