//! JSON values that know where they were written, so that every error can point at one.
//!
//! serde_json checks the syntax and decodes the strings, but its values keep no places.

use serde::de::IgnoredAny;

use crate::ir::text::spelling::Table;
use crate::source::{Diagnostic, Span, did_you_mean};

pub type Read<T = ()> = Result<T, Diagnostic>;

/// One value of a text that is known to be well-formed JSON.
#[derive(Clone, Copy)]
pub struct Json<'a> {
    pub text: &'a str,
    start: usize,
}

pub struct Object<'a> {
    pub whole: Json<'a>,
    members: Vec<(String, Json<'a>)>,
}

impl<'a> Json<'a> {
    pub fn parse(text: &'a str) -> Read<Self> {
        let Err(error) = serde_json::from_str::<IgnoredAny>(text) else {
            return Ok(Self { text: text.trim(), start: text.len() - text.trim_start().len() });
        };
        let earlier_lines = text.split_inclusive('\n').take(error.line().saturating_sub(1));
        let offset = earlier_lines.map(str::len).sum::<usize>() + error.column().saturating_sub(1);
        let start = text.floor_char_boundary(offset);
        let span = Span::new(start..text.ceil_char_boundary(start + 1));
        let message = error.to_string();
        let reason = message.split(" at line ").next().unwrap_or_default();
        Err(Diagnostic::error(span, format!("this is not JSON: {reason}")))
    }

    pub fn span(self) -> Span {
        Span::new(self.start..self.start + self.text.len())
    }

    /// A value of many lines is pointed at by its first.
    pub fn error(self, message: impl Into<String>) -> Diagnostic {
        let first_line = self.text.lines().next().unwrap_or_default();
        Diagnostic::error(Self { text: first_line, ..self }.span(), message)
    }

    /// The error for a name that is none of the `known` ones.
    pub fn unknown<'k>(self, what: &str, known: impl Iterator<Item = &'k str>) -> Diagnostic {
        let name = self.text.trim_matches('"');
        let mut error = self.error(format!("unknown {what} `{name:.80}`"));
        error.help = did_you_mean(name, known).map(|name| format!("did you mean `{name}`?"));
        error
    }

    /// What stands between the brackets: items, or keys and values in turn.
    fn children(self) -> Vec<Self> {
        let mut children = Vec::new();
        let mut rest = &self.text[1..];
        loop {
            rest = rest.trim_start_matches([' ', '\t', '\n', '\r', ',', ':']);
            if rest.starts_with([']', '}']) {
                return children;
            }
            let mut values = serde_json::Deserializer::from_str(rest).into_iter::<IgnoredAny>();
            values.next();
            let start = self.start + self.text.len() - rest.len();
            let text;
            (text, rest) = rest.split_at(values.byte_offset());
            children.push(Self { text, start });
        }
    }

    pub fn items(self) -> Read<Vec<Self>> {
        if !self.text.starts_with('[') {
            return Err(self.error("expected a list"));
        }
        Ok(self.children())
    }

    pub fn object(self) -> Read<Object<'a>> {
        if !self.text.starts_with('{') {
            return Err(self.error("expected an object"));
        }
        let mut members = Vec::new();
        for pair in self.children().chunks(2) {
            members.push((pair[0].string()?, pair[1]));
        }
        Ok(Object { whole: self, members })
    }

    pub fn string(self) -> Read<String> {
        serde_json::from_str(self.text).map_err(|_| self.error("expected a string"))
    }

    /// A number's text, which may stand in quotes: JavaScript would round it otherwise.
    pub fn digits(self) -> &'a str {
        self.text.trim_matches('"')
    }

    pub fn integer<T: TryFrom<i64>>(self) -> Read<T> {
        let digits = self.digits().strip_prefix('-').unwrap_or(self.digits());
        if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return Err(self.error("expected an integer"));
        }
        let Ok(value) = self.digits().parse::<i64>() else {
            let error = self.error("this integer does not fit in 64 bits");
            return Err(error.with_help("integer arithmetic wraps around"));
        };
        T::try_from(value).map_err(|_| self.error("this number is out of range"))
    }

    /// The meaning of this string in `table`. `what` names the kind of thing.
    pub fn word<T: Copy + PartialEq>(self, what: &str, table: &Table<T>) -> Read<T> {
        table.meaning(&self.string()?).ok_or_else(|| {
            let words: Vec<&str> = table.words().collect();
            let error = self.unknown(what, std::iter::empty());
            error.with_help(format!("write one of {}", words.join(", ")))
        })
    }
}

impl<'a> Object<'a> {
    /// A key whose value is `null` counts as absent.
    pub fn get(&self, key: &str) -> Option<Json<'a>> {
        let (_, value) = self.members.iter().rfind(|(name, _)| name == key)?;
        Some(*value).filter(|value| value.text != "null")
    }

    pub fn need(&self, key: &str) -> Read<Json<'a>> {
        self.get(key).ok_or_else(|| self.whole.error(format!("this object has no `{key}`")))
    }

    /// An absent list is empty.
    pub fn list(&self, key: &str) -> Read<Vec<Json<'a>>> {
        self.get(key).map_or(Ok(Vec::new()), Json::items)
    }

    /// An absent flag is false.
    pub fn flag(&self, key: &str) -> Read<bool> {
        let Some(value) = self.get(key) else { return Ok(false) };
        value.text.parse().map_err(|_| value.error("expected `true` or `false`"))
    }
}
