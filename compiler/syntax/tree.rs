//! The syntax tree. Nodes live in arenas, each after its children, so that dropping a tree takes
//! no recursion and later phases can keep what they learn in vectors.

use std::ops::Range;
use std::rc::Rc;

use cranelift_entity::{EntityRef, PrimaryMap, entity_impl};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::token::{Names, Operator, Symbol};
use crate::source::Span;

macro_rules! ids {
    ($($name:ident)*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub struct $name(u32);
        entity_impl!($name);
    )*};
}
ids!(ExprId StmtId TypeId DeclId FunctionId StructId);

#[derive(Default)]
pub struct Tree<'src> {
    /// In file order.
    pub items: Vec<Item>,
    pub functions: PrimaryMap<FunctionId, Function>,
    pub structs: PrimaryMap<StructId, Struct>,
    pub decls: PrimaryMap<DeclId, Decl>,
    pub stmts: PrimaryMap<StmtId, Stmt>,
    pub exprs: PrimaryMap<ExprId, Expr>,
    pub types: PrimaryMap<TypeId, TypeExpr>,
    pub(super) text: &'src str,
    pub(super) names: Names<'src>,
    /// The stretches that syntax errors made unreliable, in order.
    pub(super) damage: Vec<Span>,
    pub(super) names_in_damage: FxHashSet<Symbol>,
}

#[derive(Clone, Copy)]
pub enum Item {
    Function(FunctionId),
    Struct(StructId),
    Decl(DeclId),
}

#[derive(Clone, Copy)]
pub struct Ident {
    pub symbol: Symbol,
    pub span: Span,
}

pub struct Function {
    pub name: Ident,
    pub exported: bool,
    pub params: Vec<DeclId>,
    pub result: Option<TypeId>,
    /// Everything before the body.
    pub header: Span,
    /// An `extern` function has none.
    pub body: Option<Block>,
}

pub struct Struct {
    pub name: Ident,
    pub fields: Vec<DeclId>,
    pub span: Span,
}

/// Anything that has a name and holds a value.
pub struct Decl {
    pub kind: DeclKind,
    pub name: Ident,
    pub ty: Option<TypeId>,
    pub value: Option<ExprId>,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum DeclKind {
    Var,
    Const,
    Param,
    LoopVar,
    Field,
}

pub struct Block {
    pub stmts: Vec<StmtId>,
    pub span: Span,
}

pub struct Stmt {
    pub kind: StmtKind,
    pub span: Span,
}

pub enum StmtKind {
    Decl(DeclId),
    Block(Block),
    Label(Ident),
    Goto {
        condition: Option<ExprId>,
        label: Ident,
    },
    /// `else if` arms lie side by side, so that a long chain is not deep.
    If {
        arms: Vec<(ExprId, Block)>,
        otherwise: Option<Block>,
    },
    Switch {
        value: ExprId,
        cases: Vec<Case>,
    },
    While {
        condition: ExprId,
        body: Block,
    },
    DoWhile {
        body: Block,
        condition: ExprId,
    },
    For {
        variable: DeclId,
        over: Iteration,
        body: Block,
    },
    Break,
    Continue,
    Return(Option<ExprId>),
    /// `place = value`, or `place op= value`.
    Assign {
        place: ExprId,
        op: Option<(Operator, Span)>,
        value: ExprId,
    },
    Call(ExprId),
}

/// `case a, b { … }`, or `else { … }`, which has no values.
pub struct Case {
    pub keyword: Span,
    pub values: Vec<ExprId>,
    pub body: Block,
}

#[derive(Clone, Copy)]
pub enum Iteration {
    Range(Steps),
    Elements(ExprId),
}

/// `start..end step k`, or with `..=`.
#[derive(Clone, Copy)]
pub struct Steps {
    pub start: ExprId,
    pub end: ExprId,
    pub inclusive: bool,
    pub step: Option<ExprId>,
}

pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

/// A `point` is the offset of the sign that a runtime error blames.
pub enum ExprKind {
    Error,
    Int(i64),
    Float(f64),
    Bool(bool),
    Str(Rc<Vec<u8>>),
    Null,
    /// Also `int`, `float` and `str`, when they are called.
    Name(Symbol),
    Paren(ExprId),
    Unary(Prefix, ExprId),
    Binary(Binary),
    Conditional {
        condition: ExprId,
        then: ExprId,
        otherwise: ExprId,
    },
    Call {
        callee: ExprId,
        point: u32,
        args: Vec<ExprId>,
    },
    Index {
        base: ExprId,
        point: u32,
        index: ExprId,
    },
    /// `base[start..end]`
    Slice {
        base: ExprId,
        point: u32,
        start: Option<ExprId>,
        end: Option<ExprId>,
    },
    Field {
        base: ExprId,
        point: u32,
        name: Ident,
    },
    Array(Vec<ExprId>),
    /// `[value; length]`
    Repeat {
        value: ExprId,
        length: ExprId,
    },
    NewRecord {
        name: Ident,
        fields: Vec<(Ident, ExprId)>,
    },
    NewArray(TypeId),
}

#[derive(Clone, Copy)]
pub struct Binary {
    pub op: Operator,
    pub op_span: Span,
    pub lhs: ExprId,
    pub rhs: ExprId,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Prefix {
    Negate,
    Not,
    Complement,
}

pub struct TypeExpr {
    pub kind: TypeKind,
    pub span: Span,
}

#[derive(Clone)]
pub enum TypeKind {
    Error,
    Int,
    Float,
    Bool,
    Str,
    Byte,
    Int32,
    Named(Symbol),
    /// The checker allows a length only after `new`.
    Array {
        element: TypeId,
        length: Option<ExprId>,
    },
    Function {
        params: Vec<TypeId>,
        result: Option<TypeId>,
    },
}

impl Case {
    pub fn is_else(&self) -> bool {
        self.values.is_empty()
    }
}

impl Block {
    pub fn closing_brace(&self) -> Span {
        Span { start: self.span.end.saturating_sub(1), ..self.span }
    }
}

impl<'src> Tree<'src> {
    pub fn spelling(&self, symbol: Symbol) -> &'src str {
        self.names.spellings[symbol]
    }

    /// An expression as it was written.
    pub fn text_of(&self, id: ExprId) -> &'src str {
        &self.text[self.exprs[id].span.range()]
    }

    pub fn without_parens(&self, mut id: ExprId) -> ExprId {
        while let ExprKind::Paren(inner) = self.exprs[id].kind {
            id = inner;
        }
        id
    }

    /// Whether a loop with this condition never ends by it.
    pub fn is_literal_true(&self, id: ExprId) -> bool {
        matches!(self.exprs[self.without_parens(id)].kind, ExprKind::Bool(true))
    }

    /// `a + b + c` as its first operand and then each operation in turn. Such a chain can be any
    /// length, so walks loop over it instead of recursing.
    pub fn chain(&self, mut id: ExprId) -> (ExprId, SmallVec<[(ExprId, Binary); 2]>) {
        let mut links = SmallVec::new();
        while let ExprKind::Binary(binary) = self.exprs[id].kind {
            links.push((id, binary));
            id = binary.lhs;
        }
        links.reverse();
        (id, links)
    }

    /// The element type and the lengths, innermost first, of `[[T; m]; n]`.
    pub fn dimensions(&self, mut id: TypeId) -> (TypeId, Vec<ExprId>) {
        let mut lengths = Vec::new();
        while let TypeKind::Array { element, length: Some(length) } = self.types[id].kind {
            lengths.push(length);
            id = element;
        }
        lengths.reverse();
        (id, lengths)
    }

    /// An expression and all that it contains, which are the nodes just before it in the arena.
    pub fn subexpressions(&self, id: ExprId) -> impl Iterator<Item = ExprId> {
        let start = self.exprs[id].span.start;
        let earlier = (0..=id.index()).rev().map(ExprId::new);
        earlier.take_while(move |&other| self.exprs[other].span.start >= start)
    }

    /// Every expression in a function's body.
    pub fn exprs_in(&self, body: &Block) -> impl Iterator<Item = ExprId> + use<> {
        within(self.exprs.values().as_slice(), |expr| expr.span, body.span).map(ExprId::new)
    }

    /// Every statement in a function's body, at any depth.
    pub fn stmts_in(&self, body: &Block) -> &[Stmt] {
        let stmts = self.stmts.values().as_slice();
        &stmts[within(stmts, |stmt| stmt.span, body.span)]
    }

    /// Whether a syntax error touches `span`, so that it may not mean what the tree says.
    pub fn is_damaged(&self, span: Span) -> bool {
        let next = self.damage.partition_point(|damage| damage.end <= span.start);
        self.damage.get(next).is_some_and(|damage| damage.start < span.end.max(span.start + 1))
    }

    /// Whether text that could not be parsed may have declared `symbol`.
    pub fn may_be_lost(&self, symbol: Symbol) -> bool {
        self.names_in_damage.contains(&symbol)
    }
}

/// The nodes of one function are next to each other in their arena.
fn within<T>(nodes: &[T], span_of: impl Fn(&T) -> Span, body: Span) -> Range<usize> {
    let before = |offset| nodes.partition_point(|node| span_of(node).start < offset);
    before(body.start)..before(body.end)
}
