//! The words and symbols of IR text, shared by the printer and the parser.
//!
//! No word is reserved: a keyword is known by its place in the line. Where a bare name would be
//! misread, `%name` means a variable and `@name` a function or global.

use std::fmt::{self, Write};

use crate::ir::{
    BinaryOp, Builtin, ClassKind, Comparison, ForeignType, Frequency, Storage, Type, UnaryOp,
};

/// The spellings of one kind of thing. Where an integer and a float operation share one, the
/// types of the operands decide.
pub struct Table<T: 'static>(&'static [(&'static str, T)]);

impl<T: Copy + PartialEq> Table<T> {
    pub fn spell(&self, item: T) -> &'static str {
        self.0.iter().find(|entry| entry.1 == item).expect("the table is complete").0
    }

    pub fn meanings(&self, word: &str) -> impl Iterator<Item = T> {
        self.0.iter().filter(move |entry| entry.0 == word).map(|entry| entry.1)
    }

    pub fn meaning(&self, word: &str) -> Option<T> {
        self.meanings(word).next()
    }

    pub fn words(&self) -> impl Iterator<Item = &'static str> + use<T> {
        self.0.iter().map(|entry| entry.0)
    }
}

#[rustfmt::skip]
pub const UNARY: Table<UnaryOp> = {
    use UnaryOp::*;
    Table(&[
        ("neg", Neg), ("neg", FNeg), ("abs", Abs), ("abs", FAbs), ("~", Not),
        ("int32", ToInt32), ("int", FloatToInt), ("float", IntToFloat),
        ("float_to_bits", FloatToBits), ("bits_to_float", BitsToFloat),
        ("sqrt", Sqrt), ("floor", Floor), ("ceil", Ceil),
        ("sin", Sin), ("cos", Cos), ("tan", Tan), ("exp", Exp), ("log", Log),
        ("count_ones", CountOnes),
        ("leading_zeros", LeadingZeros), ("trailing_zeros", TrailingZeros),
    ])
};

#[rustfmt::skip]
pub const BINARY: Table<BinaryOp> = {
    use BinaryOp::*;
    Table(&[
        ("+", Add), ("+", FAdd), ("-", Sub), ("-", FSub), ("*", Mul), ("*", FMul),
        ("/", Div), ("/", FDiv), ("%", Rem),
        ("&", And), ("|", Or), ("^", Xor), ("<<", Shl), (">>", Shr), (">>>", UnsignedShr),
        ("udiv", UnsignedDiv), ("urem", UnsignedRem),
        ("mul_high", MulHigh), ("umul_high", UnsignedMulHigh), ("pow", Pow), ("atan2", Atan2),
        ("rotate_left", RotateLeft), ("rotate_left32", RotateLeft32),
    ])
};

#[rustfmt::skip]
pub const COMPARISONS: Table<Comparison> = {
    use Comparison::*;
    Table(&[
        ("==", Eq), ("==", FEq), ("!=", Ne), ("!=", FNe),
        ("<", Lt), ("<", FLt), ("<=", Le), ("<=", FLe),
        (">", Gt), (">", FGt), (">=", Ge), (">=", FGe),
        ("<u", UnsignedLt), ("<=u", UnsignedLe), (">u", UnsignedGt), (">=u", UnsignedGe),
    ])
};

pub const STORAGES: Table<Storage> = {
    use Storage::*;
    Table(&[("byte", Byte), ("int32", Int32), ("int", Int), ("float", Float), ("ref", Ref)])
};

pub const TYPES: Table<Type> = Table(&[
    ("int", Type::Int),
    ("float", Type::Float),
    ("bytex16", Type::Vector(Storage::Byte)),
    ("int32x4", Type::Vector(Storage::Int32)),
    ("intx2", Type::Vector(Storage::Int)),
    ("floatx2", Type::Vector(Storage::Float)),
    ("refx2", Type::Vector(Storage::Ref)),
]);

#[rustfmt::skip]
pub const FOREIGN_TYPES: Table<ForeignType> = {
    use ForeignType::*;
    Table(&[
        ("int", Int), ("float", Float), ("bool", Bool), ("int32", Int32), ("byte", Byte),
        ("str", Str), ("array", Array),
    ])
};

pub const FREQUENCIES: Table<Frequency> =
    Table(&[("cold", Frequency::Cold), ("remainder", Frequency::Remainder)]);

/// The alias class of a load or store that names none.
pub const DEFAULT_CLASS: &str = "memory";
pub const CONSTANT_CLASS: &str = "const";

/// The words that open a statement.
pub const STATEMENTS: [&str; 9] =
    ["check", "copy", "exit", "fill", "if", "jump", "return", "switch", "var"];

pub const JUMP_WORDS: &[&str] = &["jump", "goto", "j", "jmp"];
pub const PHI_NAMES: &[&str] = &["phi", "φ", "ϕ", "Φ", "𝜙", "𝜑"];

/// The operator that textbooks also write as this word, in `add(a, b)` or `a mod b`.
#[rustfmt::skip]
pub fn sign_named(word: &str) -> Option<&'static str> {
    Some(match word.to_ascii_lowercase().as_str() {
        "add" => "+", "sub" => "-", "mul" | "mult" => "*", "div" => "/", "mod" | "rem" => "%",
        "and" => "&", "or" => "|", "xor" => "^", "shl" => "<<", "shr" => ">>",
        "eq" => "==", "ne" => "!=", "lt" => "<", "le" => "<=", "gt" => ">", "ge" => ">=",
        _ => return None,
    })
}

/// The words that stand for constants.
const CONSTANTS: [&str; 5] = ["inf", "nan", "null", "true", "false"];

/// The names that mean an operation of the IR itself when they are called.
pub fn primitives() -> impl Iterator<Item = &'static str> {
    let operations = UNARY.words().chain(BINARY.words()).filter(|word| is_plain_name(word));
    operations.chain(Builtin::ALL.map(Builtin::name)).chain([
        "phi",
        "len",
        "lane",
        "pair.float",
        "print",
    ])
}

/// Whether `name` is a primitive that gives way to a function or variable of the same name, as
/// Mini's built-in functions do. Any primitive that is added belongs here, so that no file
/// changes its meaning.
#[rustfmt::skip]
pub fn can_be_hidden(name: &str) -> bool {
    matches!(
        name,
        "count_ones" | "leading_zeros" | "trailing_zeros" | "rotate_left" | "chr" | "read_line"
            | "str.to_int" | "str.to_float" | "str.slice" | "range.check" | "rotate_left32"
            | "str.append" | "str.share" | "str.equal" | "pair.float"
    )
}

/// Whether `name(…)` would be read as something other than a call of a function or variable.
pub fn is_reserved_callee(name: &str) -> bool {
    let vector_constructor =
        name.split_once('.').is_some_and(|(stem, _)| matches!(stem, "splat" | "lane_numbers"));
    let is_word = primitives().chain(STATEMENTS).chain(CONSTANTS).any(|word| word == name);
    vector_constructor || is_word && !can_be_hidden(name)
}

pub fn is_constant_word(name: &str) -> bool {
    CONSTANTS.contains(&name)
}

pub fn starts_name(c: char) -> bool {
    c == '_' || unicode_ident::is_xid_start(c)
}

pub fn continues_name(c: char) -> bool {
    c == '.' || matches!(c, '₀'..='₉') || unicode_ident::is_xid_continue(c)
}

pub fn is_plain_name(name: &str) -> bool {
    name.starts_with(starts_name) && name.chars().all(continues_name)
}

impl ClassKind {
    /// Text has no word for a class's kind: `[int]` means elements, and `Node.next` a field.
    pub fn spelled_by(name: &str) -> Self {
        if name.starts_with('[') {
            Self::Elements
        } else if name.contains('.') {
            Self::Field
        } else {
            Self::Opaque
        }
    }
}

/// The storage that goes without saying for a class: `[float]` and `float` hold floats.
pub fn implied_storage(class: &str) -> Storage {
    let element = class.strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
    match STORAGES.meaning(element.unwrap_or(class)) {
        Some(storage) => storage,
        None if class == CONSTANT_CLASS => Storage::Byte,
        None => Storage::Int,
    }
}

/// `@name`, in quotes if it is not a plain name.
pub fn symbol(name: &str) -> impl fmt::Display {
    fmt::from_fn(move |f| match is_plain_name(name) {
        true => write!(f, "@{name}"),
        false => write!(f, "@{}", quoted(name.as_bytes())),
    })
}

/// The name of a function where it is declared or called.
pub fn function_name(name: &str) -> impl fmt::Display {
    fmt::from_fn(move |f| match is_plain_name(name) && !is_reserved_callee(name) {
        true => f.write_str(name),
        false => write!(f, "{}", symbol(name)),
    })
}

/// A string literal with Mini's escapes.
pub fn quoted(bytes: &[u8]) -> impl fmt::Display {
    fn escape(f: &mut fmt::Formatter, bytes: &[u8]) -> fmt::Result {
        for byte in bytes {
            write!(f, "\\x{byte:02x}")?;
        }
        Ok(())
    }
    fmt::from_fn(move |f| {
        f.write_char('"')?;
        for chunk in bytes.utf8_chunks() {
            for c in chunk.valid().chars() {
                match c {
                    '"' | '\\' | '\n' | '\r' | '\t' | '\0' => write!(f, "{}", c.escape_debug())?,
                    _ if c == '\'' || c.escape_debug().len() == 1 => f.write_char(c)?,
                    _ => escape(f, c.encode_utf8(&mut [0; 4]).as_bytes())?,
                }
            }
            escape(f, chunk.invalid())?;
        }
        f.write_char('"')
    })
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(TYPES.spell(*self))
    }
}

impl fmt::Display for Storage {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(STORAGES.spell(*self))
    }
}

impl fmt::Display for ForeignType {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(FOREIGN_TYPES.spell(*self))
    }
}
