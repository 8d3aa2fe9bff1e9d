//! The names by which machine code refers to functions and data.

use std::fmt;

use cranelift_codegen::ir::ExternalName;
use cranelift_entity::EntityRef;
use serde::{Deserialize, Serialize};

use crate::ir::DataId;

/// A name that is unique in an object file. A function of the program goes by its own name, and
/// everything else has a prefix that no Mini name can have. Only C names reach the linker.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Symbol(Box<str>);

const C: &str = "c::";
const RUNTIME: &str = "minic::";
const GENERATED: &str = "program::";

/// Which of the two modules in an object file is meant.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Part {
    Program,
    Runtime,
}

impl Symbol {
    /// A name that C knows: imported, or exported if the object file defines it.
    pub fn c(name: &str) -> Self {
        Self([C, name].concat().into())
    }

    pub fn runtime(name: &str) -> Self {
        Self([RUNTIME, name].concat().into())
    }

    /// Something that the back end adds to the program.
    pub fn generated(name: &str) -> Self {
        Self([GENERATED, name].concat().into())
    }

    /// The name with its prefix, which no other symbol has.
    pub fn unique_name(&self) -> &str {
        &self.0
    }

    pub fn from_unique_name(name: &str) -> Self {
        Self(name.into())
    }

    pub fn as_c(&self) -> Option<&str> {
        self.0.strip_prefix(C)
    }

    /// Cranelift carries these names through to relocations, and prints them in its IR.
    pub fn to_clif(&self) -> ExternalName {
        ExternalName::testcase(&*self.0)
    }

    pub fn from_clif(name: &ExternalName) -> Self {
        match name {
            ExternalName::TestCase(name) => Self(String::from_utf8_lossy(name.raw()).into()),
            // Cranelift calls the C library for an operation that the processor lacks.
            ExternalName::LibCall(call) => {
                Self::c(call.to_string().to_lowercase().trim_end_matches("f64"))
            }
            _ => unreachable!("the translation makes no other kind of name"),
        }
    }
}

/// The name in the object file's symbol table.
impl fmt::Display for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.as_c().unwrap_or(&self.0))
    }
}

impl Part {
    pub fn function(self, name: &str) -> Symbol {
        match self {
            // A quoted name in IR text can look as if it had a prefix.
            Self::Program if name.contains([':', '\\']) => {
                Symbol(name.replace('\\', r"\\").replace(':', r"\:").into())
            }
            Self::Program => Symbol(name.into()),
            Self::Runtime => Symbol::runtime(name),
        }
    }

    /// The one block that holds all global variables.
    pub fn globals(self) -> Symbol {
        self.datum("globals")
    }

    pub fn constant(self, data: DataId) -> Symbol {
        self.datum(&format!("data{}", data.index()))
    }

    fn datum(self, name: &str) -> Symbol {
        match self {
            Self::Program => Symbol::generated(name),
            Self::Runtime => Symbol::runtime(name),
        }
    }
}
