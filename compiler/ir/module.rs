//! A whole program in the IR.

use std::sync::Arc;

use cranelift_entity::{PrimaryMap, entity_impl};

use super::{
    ClassId, DataId, Declarations, ELEMENTS_OFFSET, FuncId, Function, GlobalId, InlinedCall,
    InlinedCallId, Inst, InstKind, Name, Operand, Role, Storage, Type,
};
use crate::source::Source;

#[derive(Clone, Debug)]
pub struct Module {
    /// The text that every span in the module refers to.
    pub source: Arc<Source>,
    pub functions: PrimaryMap<FuncId, Function>,
    pub externs: PrimaryMap<ExternId, Extern>,
    pub globals: PrimaryMap<GlobalId, Global>,
    /// The names of the heap's alias classes.
    pub classes: PrimaryMap<ClassId, Name>,
    /// What the `inlined` of a site refers to.
    pub inlined_calls: PrimaryMap<InlinedCallId, InlinedCall>,
    /// String literals and constant tables. No two are equal, and the first is empty.
    pub data: PrimaryMap<DataId, Arc<[u8]>>,
    pub declarations: Arc<Declarations>,
    /// Once a pass has run, a variable of the source need not be in the one that it was lowered to.
    pub passes_have_run: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Global {
    pub name: Name,
    /// `Int`, `Float` or `Ref`: a global always takes one word.
    pub storage: Storage,
    /// The constant that it holds when the program starts.
    pub initial: Operand,
}

/// A C function that the module declares.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ExternId(u32);
entity_impl!(ExternId, "extern");

#[derive(Clone, Debug, PartialEq)]
pub struct Extern {
    pub name: Name,
    pub signature: ForeignSignature,
}

/// The types of a function as C or the command line sees them. The back end converts.
#[derive(Clone, Debug, PartialEq)]
pub struct ForeignSignature {
    pub params: Vec<ForeignType>,
    pub result: Option<ForeignType>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ForeignType {
    Int,
    Float,
    Bool,
    Int32,
    Byte,
    Str,
    /// An array of numbers. C gets the address of its first element.
    Array,
}

impl ForeignType {
    /// The type on the IR's side.
    pub fn ty(self) -> Type {
        if self == Self::Float { Type::Float } else { Type::Int }
    }
}

impl Module {
    pub fn new(source: Arc<Source>) -> Self {
        Self {
            source,
            functions: PrimaryMap::new(),
            externs: PrimaryMap::new(),
            globals: PrimaryMap::new(),
            classes: PrimaryMap::new(),
            inlined_calls: PrimaryMap::new(),
            data: [Arc::from([])].into_iter().collect(),
            declarations: Arc::default(),
            passes_have_run: false,
        }
    }

    pub fn main(&self) -> Option<FuncId> {
        self.functions.keys().find(|&id| matches!(self.functions[id].role, Role::Main(_)))
    }

    /// The parameters of `main`, as they follow the program's name in its usage line.
    pub fn usage(&self) -> String {
        let Some(main) = self.main().map(|main| &self.functions[main]) else {
            return String::new();
        };
        let Role::Main(signature) = &main.role else { unreachable!("this is `main`") };
        let params = main.params.iter().zip(&signature.params);
        let name = |param| main.vars[param].name.as_deref().unwrap_or("_");
        params.map(|(&param, ty)| format!(" <{}: {ty}>", name(param))).collect()
    }

    pub fn initializer(&self) -> Option<FuncId> {
        self.functions.keys().find(|&id| self.functions[id].role == Role::Initializer)
    }

    /// What loads would give for the elements that `inst` copies, if they are constant data.
    pub fn copied_constants(&self, inst: &Inst) -> Option<impl Iterator<Item = u64>> {
        let InstKind::Copy { from, count: Operand::Int(count), .. } = inst.kind else {
            return None;
        };
        let Operand::Data(data) = from.base else { return None };
        let elements = self.data[data].chunks_exact(from.storage.bytes() as usize);
        let is_whole = from.index == Operand::ZERO
            && from.offset == ELEMENTS_OFFSET
            && elements.len() as i64 == count;
        is_whole.then(|| {
            elements.map(move |bytes| {
                let word = bytes.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte));
                from.storage.narrow(word)
            })
        })
    }

    /// The number of instructions in all functions.
    pub fn size(&self) -> usize {
        self.functions.values().map(Function::size).sum()
    }
}
