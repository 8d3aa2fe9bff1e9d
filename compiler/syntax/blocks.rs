//! Where blocks begin and end, also when a brace is missing.
//!
//! One lost brace would otherwise turn the rest of the file into errors. When the braces of a file
//! do not add up, its indentation tells which one is to blame.

use super::state::{OpenBlock, State, balance};
use super::token::Token;
use crate::source::grammar::Reader;
use crate::source::{Diagnostic, Span};

impl State<'_, '_> {
    /// The `{` after a header. Returns the offset where the block starts.
    pub fn open_block(&mut self) -> u32 {
        if self.peek() != Token::OpenBrace {
            self.expected("`{`");
            self.skip_header();
        }
        let header = self.anchor;
        self.synchronize();
        let brace = self.eat(Token::OpenBrace);
        self.open_blocks.push(OpenBlock { header, first: self.at, has_brace: brace.is_some() });
        brace.unwrap_or(self.here()).start
    }

    /// Skips to the `{`, or if there is none, to the end of the line or statement.
    fn skip_header(&mut self) {
        let read = &self.tokens[self.anchor..self.at];
        let mut parens = balance(read, Token::OpenParen, Token::CloseParen);
        let indentation = self.indentation(self.anchor);
        loop {
            let token = self.peek();
            let continues = || parens > 0 && self.indentation(self.at) > indentation;
            if matches!(token, Token::OpenBrace | Token::CloseBrace | Token::End)
                || self.starts_line(self.at) && token != Token::CloseParen && !continues()
            {
                return;
            }
            parens += balance(&[token], Token::OpenParen, Token::CloseParen);
            self.advance();
            if token == Token::Semicolon && parens <= 0 && self.tokens[self.anchor] != Token::For {
                return;
            }
        }
    }

    /// Starts the next statement of the innermost block. False if it has no more.
    pub fn begin_statement(&mut self) -> bool {
        let block = *self.open_blocks.last().expect("the grammar opened a block");
        while self.is_surplus_brace(block) {
            self.report(Diagnostic::error(self.spans[self.at], "this `}` has no `{` to close"));
            self.unclosed_braces += 1;
            self.advance();
        }
        let ends = match self.peek() {
            Token::CloseBrace | Token::End => true,
            Token::Else if !block.has_brace => true,
            _ if !block.has_brace => !self.starts_line(self.at) || self.leaves(block),
            token => self.unclosed_braces > 0 && (token.starts_item() || self.lacks_brace(block)),
        };
        if !ends {
            self.synchronize();
        }
        !ends
    }

    fn is_surplus_brace(&self, block: OpenBlock) -> bool {
        self.unclosed_braces < 0
            && self.peek() == Token::CloseBrace
            && self.starts_line(self.at)
            && self.indentation(self.at) > self.indentation(block.header)
    }

    /// Whether the next token starts a line that is not indented under the block's header.
    fn leaves(&self, block: OpenBlock) -> bool {
        let is_label = matches!((self.peek(), self.look(1)), (Token::Name(_), Token::Colon));
        let own_brace = usize::from(self.peek() == Token::CloseBrace);
        self.starts_line(self.at)
            && !is_label
            && self.indentation(self.at) + own_brace <= self.indentation(block.header)
    }

    /// Whether the layout says that the block should have been closed by now.
    fn lacks_brace(&self, block: OpenBlock) -> bool {
        let is_laid_out = || {
            !self.starts_line(block.first)
                || self.indentation(block.first) > self.indentation(block.header)
        };
        self.unclosed_braces > 0 && self.leaves(block) && is_laid_out()
    }

    /// The `}`. Returns the offset where the block ends.
    pub fn close_block(&mut self) -> u32 {
        let block = self.open_blocks.pop().expect("the grammar opened a block");
        let at_brace = self.peek() == Token::CloseBrace;
        if !block.has_brace {
            if at_brace && self.unclosed_braces < 0 && !self.leaves(block) {
                self.unclosed_braces += 1;
                self.advance();
            }
        } else if at_brace && !self.lacks_brace(block) {
            self.advance();
        } else {
            self.report_unclosed(self.spans[block.first - 1]);
        }
        let end = self.here().end;
        self.synchronize();
        end
    }

    fn report_unclosed(&mut self, brace: Span) {
        // An unterminated comment or string may have swallowed it.
        if self.look(-1) != Token::Invalid {
            let error = Diagnostic::error(self.here(), "expected `}`");
            self.report(error.with_label(brace, "this `{` is never closed"));
        }
        self.unclosed_braces -= 1;
        self.damage(self.at - 1..self.at);
    }
}
