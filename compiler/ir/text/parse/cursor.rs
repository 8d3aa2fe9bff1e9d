//! The state of the parser within one line, and the look-ahead that tells statements apart.
//!
//! No word is reserved, so the first token of a statement does not say what it is: `j = 1` assigns,
//! `j(1)` calls and `j L1` jumps.

use std::ops::Range;

use super::lexer::Token;
use super::syntax::{Value, ValueKind, Word};
use crate::source::Span;
use crate::source::grammar::Reader;

pub struct Cursor<'t, 'a> {
    /// The last is [`Token::End`].
    tokens: &'t [Token<'a>],
    spans: &'t [Span],
    at: usize,
    /// Where the current statement starts.
    statement: usize,
    pub mistake: Option<Mistake>,
}

/// The first thing that is wrong with a line. The numbers are indices of tokens.
pub struct Mistake {
    pub statement: usize,
    pub at: usize,
    pub expected: String,
}

impl<'a> Reader for Cursor<'_, 'a> {
    type Token = Token<'a>;
    const COMMA: Token<'a> = Token::Sign(",");

    fn position(&mut self) -> &mut usize {
        &mut self.at
    }

    fn next_token(&self) -> Token<'a> {
        self.peek(0)
    }

    fn span_of(&self, tokens: Range<usize>) -> Span {
        self.spans[tokens.start].to(self.spans[tokens.end.max(tokens.start + 1) - 1])
    }

    fn describe(token: Token<'a>) -> String {
        token.to_string()
    }

    fn expected(&mut self, what: &str) {
        if self.mistake.is_none() {
            let expected = what.to_owned();
            self.mistake = Some(Mistake { statement: self.statement, at: self.at, expected });
        }
    }

    fn is_lost(&self) -> bool {
        self.mistake.is_some()
    }
}

impl<'t, 'a> Cursor<'t, 'a> {
    pub fn new(tokens: &'t [Token<'a>], spans: &'t [Span]) -> Self {
        Self { tokens, spans, at: 0, statement: 0, mistake: None }
    }

    /// After a mistake the line seems to end, which ends every rule under way.
    pub fn peek(&self, ahead: usize) -> Token<'a> {
        match self.tokens.get(self.at + ahead) {
            Some(&token) if !self.is_lost() => token,
            _ => Token::End,
        }
    }

    /// Tells whether the line has another statement.
    pub fn start_statement(&mut self) -> bool {
        self.statement = self.at;
        self.peek(0) != Token::End
    }

    /// Always moves on, even if the statement was too wrong to consume anything.
    pub fn end_statement(&mut self) {
        if !self.peek(0).ends_statement() {
            self.expected("the end of the statement");
        }
        while self.eat(Token::Sign(";")).is_some() {}
        if self.is_lost() {
            self.skip_line();
        }
    }

    pub fn skip_line(&mut self) {
        self.at = self.tokens.len();
    }

    /// Moves past the next token if it is one of these words.
    pub fn eat_keyword(&mut self, keywords: &[&str]) -> Option<Span> {
        if self.peek(0).is_keyword(keywords) { Some(self.advance()) } else { None }
    }

    pub fn eat_word(&mut self) -> Option<Word<'a>> {
        let Token::Word(text) = self.peek(0) else { return None };
        Some(Word { text, span: self.advance() })
    }

    pub fn eat_variable(&mut self) -> Option<Word<'a>> {
        let (Token::Word(text) | Token::Variable(text)) = self.peek(0) else { return None };
        Some(Word { text, span: self.advance() })
    }

    pub fn eat_label(&mut self) -> Option<Word<'a>> {
        let text = self.peek(0).as_label()?;
        Some(Word { text, span: self.advance() })
    }

    pub fn eat_value(&mut self) -> Option<Value<'a>> {
        let (kind, text) = match (self.peek(0), self.peek(1)) {
            (Token::Word(text), _) => (ValueKind::Bare, text),
            (Token::Variable(text), _) => (ValueKind::Variable, text),
            (Token::Symbol(text), _) => (ValueKind::Symbol, text),
            (Token::Number(text), _) => (ValueKind::Number, text),
            (Token::Text(text), _) => (ValueKind::Text, text),
            (Token::Sign("-"), Token::Number(text) | Token::Word(text @ ("inf" | "nan"))) => {
                let span = self.advance().to(self.advance());
                return Some(Value { kind: ValueKind::Negative, word: Word { text, span } });
            }
            _ => return None,
        };
        Some(Value { kind, word: Word { text, span: self.advance() } })
    }

    /// Reports that `what` is missing, and makes up a word to stand for it.
    pub fn missing(&mut self, what: &str) -> Word<'a> {
        self.expected(what);
        Word { text: "", span: self.spans[self.at] }
    }

    /// How many tokens the sign of an assignment has, if one starts this far ahead. `<-` is two,
    /// since `a<-1` is a comparison.
    pub fn assignment_sign(&self, ahead: usize) -> Option<usize> {
        match (self.peek(ahead), self.peek(ahead + 1)) {
            (Token::Sign(":=" | "="), _) => Some(1),
            (Token::Sign("<"), Token::Sign("-")) => Some(2),
            _ => None,
        }
    }

    /// Whether the statement is `name(…)` and nothing else, unlike `if (x) goto L`.
    pub fn is_at_call(&self) -> bool {
        let open = if self.peek(0) == Token::Sign("-") { 2 } else { 1 };
        if self.peek(open) != Token::Sign("(") || self.peek(0) == Token::Word("exit") {
            return false;
        }
        let mut close = open;
        while self.peek(close) != Token::Sign(")") && !self.peek(close).ends_statement() {
            close += 1;
        }
        self.peek(close + 1).ends_statement()
    }

    /// Whether one of `keywords` comes next and applies to an operand, as in `not x`.
    pub fn is_at_prefix(&self, keywords: &[&str]) -> bool {
        self.peek(0).is_keyword(keywords) && self.peek(1).is_operand()
    }
}
