//! Gives meaning to the names and literals that the whole module shares.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Parsed;
use super::lexer::unquote;
use super::syntax::{Value, ValueKind, Word};
use crate::ir::text::spelling::{CONSTANT_CLASS, Table, is_reserved_callee};
use crate::ir::{
    AliasClass, ClassId, ClassKind, DataId, ExternId, FuncId, GlobalId, Module, Name, Operand,
};
use crate::source::{Diagnostic, MAX_DIAGNOSTICS, Span, did_you_mean};

#[derive(Clone, Copy)]
pub enum Symbol {
    Function(FuncId),
    Extern(ExternId),
    Global(GlobalId),
}

/// The module that is being built, and the errors so far.
pub struct Scope {
    pub module: Module,
    pub errors: Vec<Diagnostic>,
    symbols: FxHashMap<Name, (Symbol, Span)>,
    classes: FxHashMap<Name, ClassId>,
    data: FxHashMap<Arc<[u8]>, DataId>,
}

impl Scope {
    pub fn new(module: Module) -> Self {
        let data = module.data.iter().map(|(id, bytes)| (bytes.clone(), id)).collect();
        let (symbols, classes) = Default::default();
        Self { module, errors: Vec::new(), symbols, classes, data }
    }

    /// Records an error, so that the next line can still be looked at.
    pub fn report<T>(&mut self, result: Parsed<T>) -> Option<T> {
        match result {
            Ok(value) => Some(value),
            Err(error) => {
                self.errors.push(error);
                None
            }
        }
    }

    /// Whether more errors would not be shown. Each costs a search for similar names.
    pub fn is_swamped(&self) -> bool {
        self.errors.len() > MAX_DIAGNOSTICS
    }

    pub fn define(&mut self, name: Value, symbol: Symbol) -> Parsed<Name> {
        let (text, span) = (symbol_name(name.word)?, name.word.span);
        match self.symbols.entry(text.clone()) {
            Entry::Occupied(first) => return Err(defined_twice(name.word, first.get().1)),
            Entry::Vacant(entry) => entry.insert((symbol, span)),
        };
        let is_callable = !matches!(symbol, Symbol::Global(_));
        if is_callable && name.kind == ValueKind::Bare && is_reserved_callee(&text) {
            let error = Diagnostic::error(span, format!("`{text}` has a meaning of its own"));
            self.errors.push(error.with_help(format!("write `@{text}` here and in calls")));
        }
        Ok(text)
    }

    pub fn symbol_names(&self) -> impl Iterator<Item = &str> {
        self.symbols.keys().map(|name| &**name)
    }

    pub fn find_symbol(&self, name: &str) -> Option<Symbol> {
        self.symbols.get(name).map(|&(symbol, _)| symbol)
    }

    pub fn symbol(&self, word: Word) -> Parsed<Symbol> {
        let symbol = self.find_symbol(&symbol_name(word)?);
        symbol.ok_or_else(|| unknown("function or global", word, self.symbol_names()))
    }

    pub fn class(&mut self, name: Word) -> Parsed<AliasClass> {
        if name.text == CONSTANT_CLASS {
            return Ok(AliasClass::Constant);
        }
        if let Some(text) = name.text.strip_prefix('@') {
            return match self.find_symbol(text) {
                Some(Symbol::Global(global)) => Ok(AliasClass::Global(global)),
                _ => Err(unknown("global", Word { text, ..name }, self.symbol_names())),
            };
        }
        let entry = self.classes.entry(name.text.into());
        Ok(AliasClass::Heap(
            *entry.or_insert_with_key(|name| self.module.classes.push(name.clone())),
            ClassKind::spelled_by(name.text),
        ))
    }

    /// The constant that `value` spells, or `None` for a variable.
    pub fn constant(&mut self, value: Value) -> Parsed<Option<Operand>> {
        let Word { text, span } = value.word;
        Ok(Some(match (value.kind, text) {
            (ValueKind::Bare, "null" | "false") => Operand::ZERO,
            (ValueKind::Bare, "true") => Operand::Int(1),
            (ValueKind::Bare, "inf" | "nan") | (ValueKind::Number | ValueKind::Negative, _) => {
                number(value)
                    .ok_or_else(|| Diagnostic::error(span, "this is not a 64-bit number"))?
            }
            (ValueKind::Bare | ValueKind::Variable, _) => return Ok(None),
            (ValueKind::Text, _) => {
                let entry = self.data.entry(string(value.word)?.into());
                Operand::Data(
                    *entry.or_insert_with_key(|bytes| self.module.data.push(bytes.clone())),
                )
            }
            (ValueKind::Symbol, _) => match self.symbol(value.word)? {
                Symbol::Function(function) => Operand::Func(function),
                Symbol::Global(global) => Operand::Global(global),
                Symbol::Extern(_) => {
                    return Err(Diagnostic::error(span, "an extern function is not a value"));
                }
            },
        }))
    }
}

fn number(value: Value) -> Option<Operand> {
    let sign = if value.kind == ValueKind::Negative { "-" } else { "" };
    let digits = value.word.text.replace('_', "");
    if let Some(hex) = digits.strip_prefix("0x") {
        let bits = u64::from_str_radix(hex, 16).ok()? as i64;
        return Some(Operand::Int(if sign.is_empty() { bits } else { bits.wrapping_neg() }));
    }
    let text = format!("{sign}{digits}");
    match digits.bytes().all(|digit| digit.is_ascii_digit()) {
        true => text.parse().ok().map(Operand::Int),
        false => text.parse().ok().map(Operand::float),
    }
}

/// An integer literal that fits `T`.
pub fn integer<T: TryFrom<i64>>(value: Value, what: &str) -> Parsed<T> {
    let is_number = matches!(value.kind, ValueKind::Number | ValueKind::Negative);
    let message = match number(value).and_then(Operand::as_int).filter(|_| is_number) {
        Some(int) if let Ok(fitting) = T::try_from(int) => return Ok(fitting),
        Some(_) => format!("{what} is out of range"),
        None => format!("{what} must be an integer constant"),
    };
    Err(Diagnostic::error(value.word.span, message))
}

fn string(literal: Word) -> Parsed<Vec<u8>> {
    unquote(literal.text).ok_or_else(|| {
        Diagnostic::error(literal.span, "this string has an unknown escape")
            .with_help(r#"the escapes are \n \r \t \0 \\ \' \" and \xHH"#)
    })
}

fn symbol_name(word: Word) -> Parsed<Name> {
    if !word.text.starts_with('"') {
        return Ok(word.text.into());
    }
    match String::from_utf8(string(word)?) {
        Ok(name) if !name.is_empty() && !name.contains(char::is_control) => Ok(name.into()),
        _ => Err(Diagnostic::error(word.span, "a name must be printable text")),
    }
}

/// What `word` means in `table`. `what` names the kind of thing.
pub fn look_up<T: Copy + PartialEq>(table: &Table<T>, what: &str, word: Word) -> Parsed<T> {
    table.meaning(word.text).ok_or_else(|| {
        let mut error = unknown(what, word, table.words());
        error.help.get_or_insert_with(|| {
            format!("write one of {}", table.words().collect::<Vec<_>>().join(", "))
        });
        error
    })
}

pub fn unknown<'a>(what: &str, word: Word, known: impl Iterator<Item = &'a str>) -> Diagnostic {
    let mut error = Diagnostic::error(word.span, format!("unknown {what} `{:.80}`", word.text));
    error.help = did_you_mean(word.text, known).map(|name| format!("did you mean `{name}`?"));
    error
}

pub fn defined_twice(word: Word, first: Span) -> Diagnostic {
    Diagnostic::error(word.span, format!("`{:.80}` is defined twice", word.text))
        .with_label(first, "first defined here")
}
