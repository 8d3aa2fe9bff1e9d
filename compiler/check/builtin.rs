//! The built-in functions, as the language sees them.

use crate::ir::{self, BinaryOp, UnaryOp};

#[derive(Clone, Copy, PartialEq)]
pub enum Builtin {
    Print,
    Write,
    Len,
    ToInt,
    ToFloat,
    ToStr,
    Abs,
    Min,
    Max,
    Assert,
    Exit,
    /// From a `float` to a `float`.
    Math(UnaryOp),
    /// From two `float`s to a `float`.
    Math2(BinaryOp),
    /// One call of the runtime.
    Runtime(ir::Builtin),
}

impl Builtin {
    pub const NAMED: [(&str, Self); 28] = [
        ("print", Self::Print),
        ("write", Self::Write),
        ("len", Self::Len),
        ("int", Self::ToInt),
        ("float", Self::ToFloat),
        ("str", Self::ToStr),
        ("abs", Self::Abs),
        ("min", Self::Min),
        ("max", Self::Max),
        ("assert", Self::Assert),
        ("exit", Self::Exit),
        ("sqrt", Self::Math(UnaryOp::Sqrt)),
        ("floor", Self::Math(UnaryOp::Floor)),
        ("ceil", Self::Math(UnaryOp::Ceil)),
        ("sin", Self::Math(UnaryOp::Sin)),
        ("cos", Self::Math(UnaryOp::Cos)),
        ("tan", Self::Math(UnaryOp::Tan)),
        ("exp", Self::Math(UnaryOp::Exp)),
        ("log", Self::Math(UnaryOp::Log)),
        ("pow", Self::Math2(BinaryOp::Pow)),
        ("atan2", Self::Math2(BinaryOp::Atan2)),
        ("write_byte", Self::Runtime(ir::Builtin::WriteByte)),
        ("read_int", Self::Runtime(ir::Builtin::ReadInt)),
        ("read_float", Self::Runtime(ir::Builtin::ReadFloat)),
        ("read_byte", Self::Runtime(ir::Builtin::ReadByte)),
        ("at_eof", Self::Runtime(ir::Builtin::AtEof)),
        ("bytes", Self::Runtime(ir::Builtin::StrToBytes)),
        ("fixed", Self::Runtime(ir::Builtin::Fixed)),
    ];

    pub fn named(name: &str) -> Option<Self> {
        Self::NAMED.iter().find(|&&(candidate, _)| candidate == name).map(|&(_, builtin)| builtin)
    }
}
