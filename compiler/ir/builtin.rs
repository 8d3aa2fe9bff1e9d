//! The services that the runtime, and separately the interpreter, offer to a program.

use super::Type;

/// None of these changes memory that the program can already reach.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Builtin {
    WriteInt,
    WriteFloat,
    WriteBool,
    WriteStr,
    WriteByte,
    /// Can stop with a runtime error at the call's site, and so can `ReadFloat`.
    ReadInt,
    ReadFloat,
    ReadByte,
    AtEof,
    Concat,
    /// -1, 0 or 1 as the first `str` sorts before, with or after the second.
    CompareStr,
    IntToStr,
    FloatToStr,
    BytesToStr,
    StrToBytes,
    Fixed,
}

impl Builtin {
    pub const ALL: [Self; 16] = {
        use Builtin::*;
        [
            WriteInt, WriteFloat, WriteBool, WriteStr, WriteByte, ReadInt, ReadFloat, ReadByte,
            AtEof, Concat, CompareStr, IntToStr, FloatToStr, BytesToStr, StrToBytes, Fixed,
        ]
    };

    /// Its name in IR text and in the runtime, its parameters and its result.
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
            Self::AtEof => ("at_eof", &[], Some(Int)),
            Self::Concat => ("concat", &[Int, Int], Some(Int)),
            Self::CompareStr => ("compare_str", &[Int, Int], Some(Int)),
            Self::IntToStr => ("int_to_str", &[Int], Some(Int)),
            Self::FloatToStr => ("float_to_str", &[Float], Some(Int)),
            Self::BytesToStr => ("bytes_to_str", &[Int], Some(Int)),
            Self::StrToBytes => ("str_to_bytes", &[Int], Some(Int)),
            Self::Fixed => ("fixed", &[Float, Int], Some(Int)),
        }
    }

    pub fn name(self) -> &'static str {
        self.signature().0
    }

    /// Whether it reads input or writes output. The others only compute a result.
    pub fn does_io(self) -> bool {
        use Builtin::*;
        !matches!(
            self,
            Concat | CompareStr | IntToStr | FloatToStr | BytesToStr | StrToBytes | Fixed
        )
    }

    /// Whether it reads the elements of an array, so that earlier stores to them matter.
    pub fn reads_elements(self) -> bool {
        self == Self::BytesToStr
    }
}
