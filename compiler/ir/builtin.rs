//! The services that the runtime, and separately the interpreter, offer to a program.

use super::Type;

/// None of these changes memory that the program can still read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Builtin {
    WriteInt,
    WriteFloat,
    WriteBool,
    WriteStr,
    WriteByte,
    ReadInt,
    ReadFloat,
    ReadByte,
    ReadLine,
    AtEof,
    /// Joins two strings, or more.
    Concat,
    /// Takes a `str`, a length that it has had, and a `str` to join to that much of it. If the
    /// first is an earlier result that has not been shared, it may grow in place, and so must not
    /// be read again.
    AppendStr,
    /// Returns its argument, which from then on never changes and ends in a NUL.
    ShareStr,
    EqualStr,
    /// -1, 0 or 1 as the first `str` sorts before, with or after the second.
    CompareStr,
    IntToStr,
    FloatToStr,
    BytesToStr,
    StrToBytes,
    Fixed,
    Chr,
    StrToInt,
    StrToFloat,
    /// The bytes of a `str` from a start up to an end, which it checks as `CheckRange` does.
    SliceStr,
    /// Takes a start, an end and a length, and fails unless `0 <= start <= end <= length`.
    CheckRange,
}

impl Builtin {
    pub const ALL: [Self; 25] = {
        use Builtin::*;
        [
            WriteInt, WriteFloat, WriteBool, WriteStr, WriteByte, ReadInt, ReadFloat, ReadByte,
            AtEof, Concat, CompareStr, IntToStr, FloatToStr, BytesToStr, StrToBytes, Fixed,
            ReadLine, Chr, StrToInt, StrToFloat, SliceStr, CheckRange, AppendStr, ShareStr,
            EqualStr,
        ]
    };

    /// Its name in IR text, its parameters and its result. A dot keeps a name apart from those
    /// that a Mini program can give its own functions.
    pub fn signature(self) -> (&'static str, &'static [Type], Option<Type>) {
        use Type::{Float, Int};
        match self {
            Self::WriteInt => ("write_int", &[Int], None),
            Self::WriteFloat => ("write_float", &[Float], None),
            Self::WriteBool => ("write_bool", &[Int], None),
            Self::WriteStr => ("write_str", &[Int], None),
            Self::WriteByte => ("write_byte", &[Int], None),
            Self::ReadInt => ("read_int", &[], Some(Int)),
            Self::ReadFloat => ("read_float", &[], Some(Float)),
            Self::ReadByte => ("read_byte", &[], Some(Int)),
            Self::ReadLine => ("read_line", &[], Some(Int)),
            Self::AtEof => ("at_eof", &[], Some(Int)),
            Self::Concat => ("concat", &[Int, Int], Some(Int)),
            Self::AppendStr => ("str.append", &[Int, Int, Int], Some(Int)),
            Self::ShareStr => ("str.share", &[Int], Some(Int)),
            Self::EqualStr => ("str.equal", &[Int, Int], Some(Int)),
            Self::CompareStr => ("compare_str", &[Int, Int], Some(Int)),
            Self::IntToStr => ("int_to_str", &[Int], Some(Int)),
            Self::FloatToStr => ("float_to_str", &[Float], Some(Int)),
            Self::BytesToStr => ("bytes_to_str", &[Int], Some(Int)),
            Self::StrToBytes => ("str_to_bytes", &[Int], Some(Int)),
            Self::Fixed => ("fixed", &[Float, Int], Some(Int)),
            Self::Chr => ("chr", &[Int], Some(Int)),
            Self::StrToInt => ("str.to_int", &[Int], Some(Int)),
            Self::StrToFloat => ("str.to_float", &[Int], Some(Float)),
            Self::SliceStr => ("str.slice", &[Int, Int, Int], Some(Int)),
            Self::CheckRange => ("range.check", &[Int, Int, Int], None),
        }
    }

    pub fn name(self) -> &'static str {
        self.signature().0
    }

    /// The function of the runtime that does the work.
    pub fn runtime_name(self) -> String {
        self.name().replace('.', "_")
    }

    pub fn reads_input(self) -> bool {
        use Builtin::*;
        matches!(self, ReadInt | ReadFloat | ReadByte | ReadLine | AtEof)
    }

    /// Whether it reads input or writes output.
    pub fn does_io(self) -> bool {
        use Builtin::*;
        self.reads_input()
            || matches!(self, WriteInt | WriteFloat | WriteBool | WriteStr | WriteByte)
    }

    /// Whether it can stop the program with a runtime error at the call's site.
    pub fn can_fail(self) -> bool {
        use Builtin::*;
        matches!(self, ReadInt | ReadFloat | StrToInt | StrToFloat | SliceStr | CheckRange)
    }

    /// Whether it reads the elements of an array, so that earlier stores to them matter.
    pub fn reads_elements(self) -> bool {
        self == Self::BytesToStr
    }
}
