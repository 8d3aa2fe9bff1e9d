//! How the parser goes on after an error.
//!
//! This is panic-mode recovery. The first error in a statement or header is reported; the parser
//! is then *lost*, and silent, until it finds where the next one starts. Indentation helps with
//! that, though it never affects a correct program.

use std::ops::Range;

use super::state::{State, balance};
use super::token::Token;
use super::{Item, MAX_NESTING, Tree, hints};
use crate::source::grammar::Reader;
use crate::source::{Diagnostic, Edit, MAX_DIAGNOSTICS, Span};

impl Reader for State<'_, '_> {
    type Token = Token;
    const COMMA: Token = Token::Comma;

    fn position(&mut self) -> &mut usize {
        &mut self.at
    }

    fn next_token(&self) -> Token {
        self.peek()
    }

    fn span_of(&self, tokens: Range<usize>) -> Span {
        self.extent(tokens)
    }

    fn describe(token: Token) -> String {
        format!("`{}`", token.spelling().unwrap_or_default())
    }

    fn expected(&mut self, what: &str) {
        if !self.lost {
            self.fail(hints::advise(self, self.expectation(what)));
        }
    }

    fn is_lost(&self) -> bool {
        self.lost
    }
}

impl<'src> State<'_, 'src> {
    /// A file that was not read to its end has no items, since any of them may be incomplete.
    pub fn finish(mut self, items: Vec<Item>) -> (Tree<'src>, Vec<Diagnostic>) {
        if self.gave_up {
            return (Tree::default(), self.errors);
        }
        self.tree.items = items;
        (self.tree, self.errors)
    }

    /// Reports an error, unless it follows from an earlier one.
    pub fn report(&mut self, error: Diagnostic) {
        if !self.lost && !self.gave_up && self.peek() != Token::Invalid {
            self.errors.push(error);
        }
    }

    /// Reports an error after which the rest of the statement cannot be trusted.
    pub fn fail(&mut self, error: Diagnostic) {
        self.report(error);
        self.lost = true;
    }

    /// What is missing at the end of a line is reported there, not on the next line.
    pub fn expectation(&self, what: &str) -> Diagnostic {
        let ends_line = self.at > self.anchor && self.starts_line(self.at);
        match self.peek() {
            Token::End => Diagnostic::error(
                self.here(),
                format!("expected {what} before the end of the file"),
            ),
            _ if ends_line => Diagnostic::error(self.here(), format!("expected {what}")),
            found => {
                let keyword = if found.is_keyword() { "the keyword " } else { "" };
                let message = format!("expected {what}, found {keyword}`{}`", self.text(self.at));
                Diagnostic::error(self.spans[self.at], message)
            }
        }
    }

    pub fn refuse_nesting(&mut self) {
        let message = format!("this is nested too deeply: the limit is {MAX_NESTING} levels");
        self.lost = false;
        self.report(Diagnostic::error(self.spans[self.at], message));
        self.give_up();
    }

    fn give_up(&mut self) {
        self.gave_up = true;
        self.at = self.tokens.len() - 1;
    }

    /// Marks the start of a statement, item or header. If the parser was lost, everything since
    /// the last mark is damaged.
    pub fn synchronize(&mut self) {
        if std::mem::take(&mut self.lost) {
            self.damage(self.anchor..self.at);
        }
        if self.errors.len() > MAX_DIAGNOSTICS {
            self.give_up();
        }
        self.anchor = self.at;
    }

    pub fn damage(&mut self, tokens: Range<usize>) {
        for token in &self.tokens[tokens.clone()] {
            if let &Token::Name(symbol) = token {
                self.tree.names_in_damage.insert(symbol);
            }
        }
        // One byte more, for the empty spans of whatever was made up at the end.
        let span = self.span_of(tokens);
        self.tree.damage.push(Span { end: span.end + 1, ..span });
    }

    /// The `;` that ends a statement.
    pub fn end_statement(&mut self) {
        let next = self.peek();
        let stands_alone = matches!(next, Token::CloseBrace | Token::End)
            || (next.starts_statement() || next.starts_item()) && self.starts_line(self.at);
        if self.lost {
            self.skip_statement();
        } else if next == Token::Semicolon {
            self.advance();
        } else if stands_alone {
            let error = Diagnostic::error(self.here(), "expected `;`");
            self.report(error.with_fix([Edit::after(self.here(), ";")]));
        } else {
            self.expected("`;`");
            self.skip_statement();
        }
        self.synchronize();
    }

    /// Skips to the end of the statement that starts at the anchor: past its `;`, or up to the
    /// `}` of its block or a line that is not indented under it.
    pub fn skip_statement(&mut self) {
        use Token::*;
        let read = &self.tokens[self.anchor..self.at];
        let mut braces = balance(read, OpenBrace, CloseBrace);
        let mut brackets = balance(read, OpenBracket, CloseBracket);
        let indentation = self.indentation(self.anchor);
        loop {
            let token = self.peek();
            let continues = matches!(token, CloseParen | CloseBracket | OpenBrace | Else);
            let is_next_statement = self.at > self.anchor
                && self.starts_line(self.at)
                && self.indentation(self.at) + usize::from(token == CloseBrace) <= indentation
                && (braces <= 0 || self.unclosed_braces > 0);
            match token {
                End => break,
                CloseBrace if braces <= 0 => break,
                _ if is_next_statement && !continues => break,
                OpenBrace => braces += 1,
                CloseBrace => braces -= 1,
                OpenBracket => brackets += 1,
                CloseBracket => brackets -= 1,
                _ => {}
            }
            self.advance();
            if token == Semicolon && braces <= 0 && (brackets <= 0 || self.starts_line(self.at)) {
                break;
            }
        }
        self.unclosed_braces -= braces;
    }

    /// Reports and skips top-level text that starts no item. False if the file has ended.
    pub fn skip_to_item(&mut self) -> bool {
        if self.peek() == Token::End {
            return false;
        }
        self.expected("`fn`, `struct`, `var` or `const`");
        let indentation = self.indentation(self.at);
        if indentation > 0 && self.look(-1) == Token::CloseBrace {
            // The function before may have been closed too early.
            self.anchor -= 1;
        }
        let mut braces = 0;
        loop {
            braces += balance(&[self.peek()], Token::OpenBrace, Token::CloseBrace);
            self.advance();
            let resumes = match self.peek() {
                Token::End => true,
                Token::Fn => matches!(self.look(1), Token::Name(_)),
                Token::Var | Token::Const => {
                    braces <= 0 && self.starts_line(self.at) && self.indentation(self.at) == 0
                }
                token => token.starts_item() && self.starts_line(self.at),
            };
            if resumes {
                self.unclosed_braces -= braces;
                return true;
            }
        }
    }
}
