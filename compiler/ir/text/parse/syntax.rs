//! Lines of IR text as they were written, before any name is looked up.

use crate::ir::{BinaryOp, Builtin, Check, Comparison, Frequency, Operand, UnaryOp};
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
    /// The author's number for the next statement.
    Number(Word<'a>),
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
    /// Whether it was made up, for statements that had no `fn` around them.
    pub is_fragment: bool,
}

#[derive(Clone)]
pub enum Statement<'a> {
    Assign(Word<'a>, Rhs<'a>),
    Call(Value<'a>, Arguments<'a>),
    /// An argument for a later call.
    Param(Value<'a>),
    Store(Place<'a>, Value<'a>),
    CheckBounds(Value<'a>, Value<'a>),
    /// With the constructor of the check.
    Check(Value<'a>, fn(Operand) -> Check),
    Fill(Place<'a>, Value<'a>, Value<'a>),
    Copy(Place<'a>, Box<Place<'a>>, Value<'a>),
}

#[derive(Clone)]
pub enum Arguments<'a> {
    Listed(Vec<Value<'a>>),
    /// Those of the latest `param` statements: this many, or else all.
    Passed(Option<Value<'a>>),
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
    Call(Value<'a>, Arguments<'a>),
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
    /// Whether it is written `base[index]`.
    pub is_element: bool,
}

#[derive(Clone)]
pub enum Transfer<'a> {
    Jump(Word<'a>),
    /// A target that is left out is the next line.
    Branch(Test<'a>, Option<Word<'a>>, Option<Word<'a>>),
    Switch(Value<'a>, Vec<(Value<'a>, Word<'a>)>, Word<'a>),
    Return(Option<Value<'a>>),
    Exit(Option<Value<'a>>),
}

impl<'a> Value<'a> {
    pub fn bare(word: Word<'a>) -> Self {
        Self { kind: ValueKind::Bare, word }
    }
}

impl<'a> Statement<'a> {
    /// `read x`
    pub fn read(dest: Word<'a>) -> Self {
        let callee = Value::bare(Word { text: Builtin::ReadInt.name(), ..dest });
        Self::Assign(dest, Rhs::Call(callee, Arguments::Listed(Vec::new())))
    }
}

impl<'a> Test<'a> {
    pub fn is_zero(value: Value<'a>) -> Self {
        let zero = Value { kind: ValueKind::Number, word: Word { text: "0", ..value.word } };
        Self(value, Some((Comparison::Eq, zero)))
    }
}

impl<'a> Place<'a> {
    /// `*base`
    pub fn at(base: Value<'a>) -> Self {
        Self { base, index: None, offset: None, access: None, is_element: false }
    }
}

impl<'a> Transfer<'a> {
    pub fn targets(&self) -> Vec<Word<'a>> {
        match *self {
            Self::Jump(target) => vec![target],
            Self::Branch(_, then, otherwise) => then.into_iter().chain(otherwise).collect(),
            Self::Switch(_, ref cases, default) => {
                cases.iter().map(|&(_, target)| target).chain([default]).collect()
            }
            Self::Return(_) | Self::Exit(_) => Vec::new(),
        }
    }

    pub fn falls_through(&self) -> bool {
        matches!(self, Self::Branch(_, None, _) | Self::Branch(_, _, None))
    }
}
