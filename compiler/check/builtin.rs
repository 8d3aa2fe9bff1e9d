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
    Resize,
    /// One operation of the IR, whose operands and result are all `int`s or all `float`s.
    Unary(UnaryOp),
    Binary(BinaryOp),
    /// One call of the runtime.
    Runtime(ir::Builtin),
}

impl Builtin {
    pub const NAMED: [(&str, Self); 35] = [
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
        ("resize", Self::Resize),
        ("count_ones", Self::Unary(UnaryOp::CountOnes)),
        ("leading_zeros", Self::Unary(UnaryOp::LeadingZeros)),
        ("trailing_zeros", Self::Unary(UnaryOp::TrailingZeros)),
        ("rotate_left", Self::Binary(BinaryOp::RotateLeft)),
        ("sqrt", Self::Unary(UnaryOp::Sqrt)),
        ("floor", Self::Unary(UnaryOp::Floor)),
        ("ceil", Self::Unary(UnaryOp::Ceil)),
        ("sin", Self::Unary(UnaryOp::Sin)),
        ("cos", Self::Unary(UnaryOp::Cos)),
        ("tan", Self::Unary(UnaryOp::Tan)),
        ("exp", Self::Unary(UnaryOp::Exp)),
        ("log", Self::Unary(UnaryOp::Log)),
        ("pow", Self::Binary(BinaryOp::Pow)),
        ("atan2", Self::Binary(BinaryOp::Atan2)),
        ("write_byte", Self::Runtime(ir::Builtin::WriteByte)),
        ("read_int", Self::Runtime(ir::Builtin::ReadInt)),
        ("read_float", Self::Runtime(ir::Builtin::ReadFloat)),
        ("read_byte", Self::Runtime(ir::Builtin::ReadByte)),
        ("read_line", Self::Runtime(ir::Builtin::ReadLine)),
        ("chr", Self::Runtime(ir::Builtin::Chr)),
        ("at_eof", Self::Runtime(ir::Builtin::AtEof)),
        ("bytes", Self::Runtime(ir::Builtin::StrToBytes)),
        ("fixed", Self::Runtime(ir::Builtin::Fixed)),
    ];

    pub fn named(name: &str) -> Option<Self> {
        Self::NAMED.iter().find(|&&(candidate, _)| candidate == name).map(|&(_, builtin)| builtin)
    }
}
