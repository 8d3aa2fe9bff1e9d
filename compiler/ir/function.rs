//! Functions and their basic blocks.

use cranelift_entity::{EntityRef, PrimaryMap, entity_impl};

use super::{ForeignSignature, Inst, Name, Operand, Site, Terminator, Type, Var};
use crate::source::Span;

/// A block of one function, and a node of its flow graph.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct BlockId(u32);
entity_impl!(BlockId, "block");

impl BlockId {
    /// Where every function starts. No edge leads here.
    pub const ENTRY: Self = Self(0);
}

#[derive(Clone, Debug, PartialEq)]
pub struct Function {
    pub name: Name,
    /// The name in the function's declaration.
    pub span: Span,
    pub role: Role,
    pub form: Form,
    pub params: Vec<Var>,
    pub result: Option<Type>,
    /// Variables that no instruction mentions any more stay here, so that names are stable.
    pub vars: PrimaryMap<Var, Variable>,
    pub blocks: PrimaryMap<BlockId, Block>,
    /// The number for the next made-up label; greater than any already in a label.
    pub next_label: u32,
}

/// Who calls a function, besides other functions of the module.
#[derive(Clone, Debug, PartialEq)]
pub enum Role {
    Internal,
    /// Runs the initializers of global variables, once, before `main` or the first export.
    Initializer,
    /// Called with arguments from the command line.
    Main(ForeignSignature),
    /// Called from C.
    Export(ForeignSignature),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// Variables start as zero and are assigned any number of times. There are no phis.
    Mutable,
    /// Each variable is assigned once, at a place that dominates its uses. Every block is
    /// reachable.
    Ssa,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Variable {
    /// The source name, which SSA versions share. Temporaries have none.
    pub name: Option<Name>,
    pub ty: Type,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Block {
    /// Unique in the function: a source label, or a made-up one such as `while.3`.
    pub label: Name,
    /// The statement that the block starts; for a loop's header, the loop.
    pub span: Span,
    pub frequency: Frequency,
    pub phis: Vec<Phi>,
    pub insts: Vec<Inst>,
    pub terminator: Terminator,
    pub terminator_site: Site,
}

/// How often a block is expected to run. Only a hint: it never changes what a program does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Frequency {
    /// Only when the program is about to fail, or in some other odd case.
    Cold,
    /// In a loop that finishes the few iterations a faster copy left over.
    Remainder,
    Normal,
}

/// `dest := phi(label: value, …)`, with one argument for each predecessor. The phis of a block
/// read their arguments together, before any of them assigns.
#[derive(Clone, Debug, PartialEq)]
pub struct Phi {
    pub dest: Var,
    pub args: Vec<(BlockId, Operand)>,
}

impl Phi {
    /// The value that arrives from `predecessor`.
    pub fn arg_from(&self, predecessor: BlockId) -> Operand {
        let arg = self.args.iter().find(|&&(from, _)| from == predecessor);
        arg.expect("a phi has an argument for each predecessor").1
    }
}

impl Block {
    /// Visits every operand, those of phis and of the terminator included.
    pub fn for_each_operand_mut(&mut self, mut visit: impl FnMut(&mut Operand)) {
        for (_, arg) in self.phis.iter_mut().flat_map(|phi| &mut phi.args) {
            visit(arg);
        }
        for inst in &mut self.insts {
            inst.for_each_operand_mut(&mut visit);
        }
        self.terminator.for_each_operand_mut(visit);
    }

    pub fn for_each_operand(&self, mut visit: impl FnMut(Operand)) {
        for &(_, arg) in self.phis.iter().flat_map(|phi| &phi.args) {
            visit(arg);
        }
        for inst in &self.insts {
            inst.for_each_operand(&mut visit);
        }
        self.terminator.for_each_operand(visit);
    }

    /// The variables that the block's phis and instructions assign.
    pub fn definitions(&self) -> impl Iterator<Item = Var> {
        self.phis.iter().map(|phi| phi.dest).chain(self.insts.iter().filter_map(Inst::dest))
    }

    /// Phis, instructions and the terminator.
    pub fn size(&self) -> usize {
        self.phis.len() + self.insts.len() + 1
    }
}

impl Function {
    /// A function without blocks. The first one added is the entry.
    pub fn new(name: Name, span: Span, role: Role) -> Self {
        Self {
            name,
            span,
            role,
            form: Form::Mutable,
            params: Vec::new(),
            result: None,
            vars: PrimaryMap::new(),
            blocks: PrimaryMap::new(),
            next_label: 1,
        }
    }

    pub fn add_var(&mut self, name: Option<Name>, ty: Type) -> Var {
        self.vars.push(Variable { name, ty })
    }

    pub fn add_temporary(&mut self, ty: Type) -> Var {
        self.add_var(None, ty)
    }

    /// A new variable with the name and type of `var`.
    pub fn add_version(&mut self, var: Var) -> Var {
        self.vars.push(self.vars[var].clone())
    }

    /// Adds an empty block that returns nothing, until it is given its real terminator.
    pub fn add_labelled_block(&mut self, label: Name, span: Span) -> BlockId {
        self.blocks.push(Block {
            label,
            span,
            frequency: Frequency::Normal,
            phis: Vec::new(),
            insts: Vec::new(),
            terminator: Terminator::Return(None),
            terminator_site: Site::from(span).made(),
        })
    }

    /// The same, with a label made from `hint`.
    pub fn add_block(&mut self, hint: &str, span: Span) -> BlockId {
        let label = self.fresh_label(hint);
        self.add_labelled_block(label, span)
    }

    /// `hint` up to its first dot, then a new number. Source labels have no dots, so it is unique.
    pub fn fresh_label(&mut self, hint: &str) -> Name {
        let stem = hint.split_once('.').map_or(hint, |(stem, _)| stem);
        self.next_label += 1;
        format!("{stem}.{}", self.next_label - 1).into()
    }

    /// The blocks that exist now. The iterator does not borrow the function.
    pub fn block_ids(&self) -> impl DoubleEndedIterator<Item = BlockId> + use<> {
        (0..self.blocks.len()).map(BlockId::new)
    }

    pub fn type_of(&self, operand: Operand) -> Type {
        match operand {
            Operand::Var(var) => self.vars[var].ty,
            Operand::Float(_) => Type::Float,
            _ => Type::Int,
        }
    }

    pub fn insts(&self) -> impl Iterator<Item = &Inst> {
        self.blocks.values().flat_map(|block| &block.insts)
    }

    /// The number of instructions, phis and terminators included.
    pub fn size(&self) -> usize {
        self.blocks.values().map(Block::size).sum()
    }

    pub fn for_each_operand_mut(&mut self, mut visit: impl FnMut(&mut Operand)) {
        for block in self.blocks.values_mut() {
            block.for_each_operand_mut(&mut visit);
        }
    }

    pub fn for_each_operand(&self, mut visit: impl FnMut(Operand)) {
        for block in self.blocks.values() {
            block.for_each_operand(&mut visit);
        }
    }
}
