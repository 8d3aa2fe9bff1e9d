//! The words and signs of the language.

use std::fmt;

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;

/// An identifier. Equal spellings have equal symbols.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Symbol(u32);
entity_impl!(Symbol, "symbol");

#[derive(Default)]
pub struct Names<'src> {
    pub spellings: PrimaryMap<Symbol, &'src str>,
    symbols: FxHashMap<&'src str, Symbol>,
}

impl<'src> Names<'src> {
    pub fn intern(&mut self, spelling: &'src str) -> Symbol {
        *self.symbols.entry(spelling).or_insert_with(|| self.spellings.push(spelling))
    }
}

/// Words that are keywords only where no name could stand, so that they still work as names.
pub const STEP: &str = "step";
pub const SWITCH: &str = "switch";
pub const CASE: &str = "case";

/// Declares an enum whose plain variants have one fixed spelling each.
macro_rules! spelled {
    ($(#[$doc:meta])* enum $name:ident { $($plain:ident = $text:literal,)* ; $($rest:tt)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub enum $name { $($plain,)* $($rest)* }

        impl $name {
            #[cfg(test)]
            pub const SPELLINGS: &[&str] = &[$($text),*];

            fn from_spelling(text: &str) -> Option<Self> {
                match text {
                    $($text => Some(Self::$plain),)*
                    _ => None,
                }
            }

            pub fn spelling(self) -> Option<&'static str> {
                $(if let Self::$plain = self { return Some($text); })*
                None
            }
        }
    };
}

spelled! {
    /// An operator that stands between two operands.
    enum Operator {
        Mul = "*", Div = "/", Rem = "%", Add = "+", Sub = "-",
        Shl = "<<", Shr = ">>", UnsignedShr = ">>>", BitAnd = "&", BitXor = "^", BitOr = "|",
        Eq = "==", Ne = "!=", Lt = "<", Le = "<=", Gt = ">", Ge = ">=", And = "&&", Or = "||",
        ;
    }
}

spelled! {
    enum Token {
        Bool = "bool", Break = "break", Byte = "byte", Const = "const", Continue = "continue",
        Do = "do", Else = "else", Export = "export", Extern = "extern", False = "false",
        Float = "float", Fn = "fn", For = "for", Goto = "goto", If = "if", In = "in", Int = "int",
        Int32 = "int32", New = "new", Null = "null", Return = "return", Str = "str",
        Struct = "struct", True = "true", Var = "var", While = "while",

        OpenParen = "(", CloseParen = ")", OpenBracket = "[", CloseBracket = "]",
        OpenBrace = "{", CloseBrace = "}", Comma = ",", Semicolon = ";", Colon = ":", Dot = ".",
        Range = "..", RangeInclusive = "..=", Arrow = "->", Question = "?", Bang = "!",
        Tilde = "~", Assign = "=",
        ;
        Operator(Operator),
        /// `+=` and its kin.
        Update(Operator),
        Name(Symbol),
        IntLiteral(i64),
        FloatLiteral(f64),
        /// Its escapes are known to be valid.
        StrLiteral,
        /// Text that the lexer has already reported.
        Invalid,
        End,
    }
}

impl Operator {
    /// Higher binds tighter.
    pub fn precedence(self) -> u16 {
        use Operator::*;
        match self {
            Or => 1,
            And => 2,
            Eq | Ne | Lt | Le | Gt | Ge => 3,
            BitOr => 4,
            BitXor => 5,
            BitAnd => 6,
            Shl | Shr | UnsignedShr => 7,
            Add | Sub => 8,
            Mul | Div | Rem => 9,
        }
    }

    pub fn is_comparison(self) -> bool {
        self.precedence() == Self::Eq.precedence()
    }

    pub fn short_circuits(self) -> bool {
        matches!(self, Self::And | Self::Or)
    }
}

impl fmt::Display for Operator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.spelling().unwrap_or_default())
    }
}

impl Token {
    /// The keyword or sign that is spelled `text`.
    pub fn fixed(text: &str) -> Option<Self> {
        let operator = || Operator::from_spelling(text).map(Self::Operator);
        let update = || {
            let op = Operator::from_spelling(text.strip_suffix('=')?)?;
            (!op.is_comparison() && !op.short_circuits()).then_some(Self::Update(op))
        };
        Self::from_spelling(text).or_else(operator).or_else(update)
    }

    pub fn is_keyword(self) -> bool {
        self.spelling().is_some_and(|text| text.starts_with(char::is_alphabetic))
    }

    /// Whether a `-` after this token subtracts.
    pub fn ends_operand(self) -> bool {
        use Token::*;
        matches!(self, Name(_) | IntLiteral(_) | FloatLiteral(_) | CloseParen | CloseBracket)
    }

    /// Whether it starts something that may stand only at the top level.
    pub fn starts_item(self) -> bool {
        matches!(self, Self::Fn | Self::Struct | Self::Extern | Self::Export)
    }

    pub fn starts_statement(self) -> bool {
        use Token::*;
        matches!(self, Name(_) | Var | Const | If | While | Do | For | Goto)
            || matches!(self, Break | Continue | Return)
    }
}
