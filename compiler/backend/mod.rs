//! The back end: from IR to an object file, and from there to an executable.
//!
//! [`translate`] turns each function into Cranelift's IR, [`machine`] has Cranelift compile that,
//! and [`runtime`] adds the parts of the runtime that the code refers to. [`object_file`] puts it
//! all in one file, to which [`dwarf`] and [`unwind`] add their tables.

mod assembly;
mod builder;
mod data;
mod dwarf;
mod entry;
mod foreign;
mod link;
mod machine;
mod object_file;
mod runtime;
mod symbol;
mod target;
mod translate;
mod unwind;

use std::fmt;

use rustc_hash::FxHashSet;

pub use assembly::Assembly;
pub use link::Linker;
pub use target::{Cpu, Target};

use crate::ir::Module;
use data::Datum;
use machine::Code;
use object_file::ObjectFile;
use runtime::Runtime;
use symbol::Part;
use translate::Unit;

/// How to generate code. The default suits the host, and leaves all optimizing to our passes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Options {
    pub target: Target,
    pub cpu: Cpu,
    /// Run Cranelift's own optimizer too.
    pub cranelift_optimizer: bool,
    /// Run Cranelift's verifier on what it is given.
    pub verify: bool,
    /// Write DWARF, and keep the variables of unoptimized code where a debugger can see them.
    pub debug_info: bool,
    /// Collect garbage at every allocation.
    pub gc_stress: bool,
}

#[derive(Debug)]
pub enum Error {
    /// The options or the program ask for something that the target cannot do.
    Unsupported(String),
    /// The linker is missing or failed.
    Link(String),
    /// A bug in the compiler.
    Internal(String),
}

impl Error {
    fn internal(error: impl fmt::Display) -> Self {
        Self::Internal(error.to_string())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (Self::Unsupported(message) | Self::Link(message) | Self::Internal(message)) = self;
        f.write_str(message)
    }
}

impl std::error::Error for Error {}

type Result<T> = std::result::Result<T, Error>;

/// A compiled program, with its share of the runtime.
pub struct Object {
    /// The contents of the object file.
    pub bytes: Vec<u8>,
    /// Whether the program declares C functions, which only the system's linker can look for.
    calls_c: bool,
    target: Target,
    /// The program's own functions.
    functions: Vec<Code>,
}

impl Object {
    /// The size of the program's own machine code, without the runtime's.
    pub fn code_bytes(&self) -> usize {
        self.functions.iter().map(|code| code.bytes.len()).sum()
    }

    /// The program's own machine code, disassembled.
    pub fn assembly(&self) -> Result<Assembly> {
        Assembly::new(&self.functions, self.target)
    }
}

/// Compiles a module in either form. The same input always gives the same bytes.
pub fn compile(module: &Module, options: &Options) -> Result<Object> {
    let isa = target::isa(options)?;
    let mut unit = Unit::new(module, Part::Program, &*isa);
    unit.is_for_debugger = options.debug_info;
    let (code, runtime) = rayon::join(|| unit.compile(), || Runtime::get(options));
    let (mut code, runtime) = (code?, runtime?);
    let own_count = code.len();
    let mut data = entry::data(&unit, &code);
    for function in entry::functions(&unit) {
        let mut way_in = machine::compile(function, &*isa)?;
        if options.debug_info {
            dwarf::add_dead_end(&mut way_in);
        }
        code.push(way_in);
    }
    data.extend(data::of_module(module, Part::Program, &code));

    let (runtime_code, runtime_data) = runtime.reached_from(&code);
    let all_code: Vec<_> = code.iter().chain(runtime_code).collect();
    let all_data: Vec<_> = data.iter().chain(runtime_data).collect();
    refuse_replacing_libc(&all_code, &all_data)?;
    let mut file = ObjectFile::new(isa.clone(), module.source.name(), &all_code, &all_data)?;
    if options.debug_info {
        dwarf::describe(&mut file, &unit, &code)?;
    }
    let mut placed = Vec::new();
    for code in all_code {
        let (section, offset) = file.locate(&code.symbol);
        placed.push(unwind::Placed { entry: &code.unwind, section, offset });
    }
    let bytes = unwind::finish_object(file.object, &placed, &*isa)?;
    code.truncate(own_count);
    let calls_c = !module.externs.is_empty();
    Ok(Object { bytes, calls_c, target: options.target, functions: code })
}

/// The Cranelift IR of the program's own functions, as text.
pub fn clif(module: &Module, options: &Options) -> Result<String> {
    let isa = target::isa(options)?;
    let mut unit = Unit::new(module, Part::Program, &*isa);
    unit.is_for_debugger = options.debug_info;
    let texts: Vec<_> =
        module.functions.keys().map(|id| unit.translate(id).clif.to_string()).collect();
    Ok(texts.join("\n"))
}

/// An exported function named like one that the generated code needs from the C library would
/// take its place.
fn refuse_replacing_libc(code: &[&Code], data: &[&Datum]) -> Result<()> {
    let defined = code.iter().map(|code| &code.symbol);
    let exports: FxHashSet<_> = defined.filter(|symbol| symbol.as_c().is_some()).collect();
    let from_code = code.iter().flat_map(|code| code.references());
    let mut needed = from_code.chain(data.iter().flat_map(|datum| datum.references()));
    match needed.find(|symbol| exports.contains(symbol)) {
        None => Ok(()),
        Some(symbol) => Err(Error::Unsupported(format!(
            "`export fn {symbol}` would replace the C library's `{symbol}`, which compiled code \
             relies on; choose another name"
        ))),
    }
}
