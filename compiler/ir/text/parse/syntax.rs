//! Lines of IR text as they were written, before any name is looked up.

use crate::ir::{BinaryOp, Check, Comparison, Frequency, Operand, UnaryOp};
use crate::source::Span;

pub type Lines<'l, 'a> = &'l [(Line<'a>, Span)];

/// A piece of the text, and where it is.
#[derive(Clone, Copy)]
pub struct Word<'a> {
    pub text: &'a str,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub struct Value<'a> {
    pub kind: ValueKind,
    pub word: Word<'a>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ValueKind {
    /// A variable, or a word such as `null` or `sqrt`.
    Bare,
    Variable,
    Symbol,
    Number,
    /// A number, `inf` or `nan` after a minus sign.
    Negative,
    Text,
}

#[derive(Clone)]
pub enum Line<'a> {
    Extern {
        name: Value<'a>,
        params: Vec<Word<'a>>,
        result: Option<Word<'a>>,
    },
    Global {
        name: Value<'a>,
        storage: Option<Word<'a>>,
        initial: Option<Value<'a>>,
    },
    Header(Header<'a>),
    /// The brace that closes a function.
    End,
    Label(Word<'a>, Frequency),
    Declare(Word<'a>, Word<'a>),
    Statement(Statement<'a>),
    Transfer(Transfer<'a>),
}

#[derive(Clone)]
pub struct Header<'a> {
    /// `export` or `init`.
    pub prefix: Option<&'a str>,
    pub name: Value<'a>,
    /// Names and types.
    pub params: Vec<(Word<'a>, Option<Word<'a>>)>,
    pub result: Option<Word<'a>>,
}

#[derive(Clone)]
pub enum Statement<'a> {
    Assign(Word<'a>, Rhs<'a>),
    Call(Value<'a>, Vec<Value<'a>>),
    Store(Place<'a>, Value<'a>),
    CheckBounds(Value<'a>, Value<'a>),
    /// With the constructor of the check.
    Check(Value<'a>, fn(Operand) -> Check),
    Fill(Place<'a>, Value<'a>, Value<'a>),
    Copy(Place<'a>, Box<Place<'a>>, Value<'a>),
}

/// Operators are the integer ones until the types are known.
#[derive(Clone)]
pub enum Rhs<'a> {
    Move(Value<'a>),
    Unary(UnaryOp, Value<'a>),
    Binary(Value<'a>, BinaryOp, Value<'a>),
    Compare(Test<'a>),
    Select(Test<'a>, Value<'a>, Value<'a>),
    Load(Place<'a>),
    Call(Value<'a>, Vec<Value<'a>>),
    Phi(Vec<(Word<'a>, Value<'a>)>),
    NewRecord { bytes: Value<'a>, holds_refs: bool },
    NewArray { element: Word<'a>, length: Value<'a> },
}

/// A comparison, or a lone value that is compared with zero.
#[derive(Clone, Copy)]
pub struct Test<'a>(pub Value<'a>, pub Option<(Comparison, Value<'a>)>);

#[derive(Clone, Copy)]
pub struct Place<'a> {
    pub base: Value<'a>,
    /// The scale, if there is one, and the index.
    pub index: Option<(Option<Value<'a>>, Value<'a>)>,
    pub offset: Option<Value<'a>>,
    pub access: Option<Word<'a>>,
}

#[derive(Clone)]
pub enum Transfer<'a> {
    Jump(Word<'a>),
    Branch(Test<'a>, Word<'a>, Word<'a>),
    Switch(Value<'a>, Vec<(Value<'a>, Word<'a>)>, Word<'a>),
    Return(Option<Value<'a>>),
    Exit(Value<'a>),
}
