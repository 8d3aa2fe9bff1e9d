//! The grammar of `switch`, whose words are not reserved, and recovery from C's form of it.

use chumsky::prelude::*;

use super::combinators::*;
use super::state::{State, balance};
use super::token::{CASE, SWITCH, Token};
use super::{Block, Case, ExprId, StmtKind};
use crate::source::grammar::{Reader, elements_before};
use crate::source::{Edit, Span};

pub fn switch<'t, 'src: 't>(
    expr: Rule<'t, 'src, ExprId>,
    block: Rule<'t, 'src, Block>,
) -> Rule<'t, 'src, StmtKind> {
    let more = token(Token::Comma).ignore_then(elements_before(expr.clone(), Token::OpenBrace));
    let values = expr.clone().then(more.or_not()).map(|(first, more): (_, Option<Vec<ExprId>>)| {
        std::iter::once(first).chain(more.unwrap_or_default()).collect()
    });
    let heading = choice((
        attempt(|state: &mut State| state.eat_word(CASE)).then(values),
        token(Token::Else).map(|keyword| (keyword, Vec::new())),
        perform(State::refuse_heading).map(|keyword| (keyword, Vec::new())),
    ));
    let body = when(State::reach_body).ignore_then(block).map(Some);
    let case = heading
        .then(body.or(perform(State::skip_case).map(|()| None)))
        .map(|((keyword, values), body)| Some(Case { keyword, values, body: body? }));
    let cases = when(State::begin_statement).ignore_then(case).repeated().collect();
    attempt(State::eat_switch)
        .ignore_then(expr)
        .then(cases.delimited_by(perform(State::open_block), perform(State::close_block)))
        .map(|(value, cases): (_, Vec<Option<Case>>)| StmtKind::Switch {
            value,
            cases: cases.into_iter().flatten().collect(),
        })
        .boxed()
}

impl State<'_, '_> {
    /// Takes `switch` as a keyword, unless it starts a label, an assignment or a call.
    fn eat_switch(&mut self) -> Option<Span> {
        if !self.is_at_word(SWITCH) {
            return None;
        }
        let is_keyword = match self.look(1) {
            Token::Colon | Token::Dot | Token::Assign | Token::Update(_) => false,
            Token::OpenParen | Token::OpenBracket => self.header_follows(),
            _ => true,
        };
        if is_keyword { self.eat_word(SWITCH) } else { None }
    }

    /// Tells `switch (x) {` from `switch(x);` and `switch[i] = x;`: outside all brackets, a call
    /// or an assignment has no `{` before its `;` or `=`.
    fn header_follows(&self) -> bool {
        let mut depth = 0;
        for &token in &self.tokens[self.at..] {
            match token {
                Token::OpenParen | Token::OpenBracket => depth += 1,
                Token::CloseParen | Token::CloseBracket => depth -= 1,
                _ if depth > 0 => {}
                Token::OpenBrace => return true,
                Token::Semicolon | Token::Assign | Token::Update(_) | Token::CloseBrace => break,
                _ => {}
            }
        }
        false
    }

    /// Reports what stands where `case` or `else` should. A `default` before a block is read as
    /// the `else` that it means.
    fn refuse_heading(&mut self) -> Span {
        let word = self.spans[self.at];
        let error = self.expectation("`case` or `else`");
        if self.eat_word("default").is_none() {
            self.fail(
                error.with_help("a case is written `case 1, 2 { … }`, the rest `else { … }`"),
            );
            return word;
        }
        let error = error.with_help("the block for all other values is written `else { … }`");
        let heading = word.to(self.eat(Token::Colon).unwrap_or(word));
        if self.peek() == Token::OpenBrace {
            self.report(error.with_fix([Edit::replace(heading, "else")]));
        } else {
            self.fail(error);
        }
        word
    }

    /// Goes to the `{` of a case, past the `:` that C has there. False if there is no `{`.
    fn reach_body(&mut self) -> bool {
        if self.peek() != Token::OpenBrace && !self.is_lost() {
            let help = "a case is written `case 1, 2 { … }`: it has no `:`, and needs no `break`";
            let error = self.expectation("`{`").with_help(help);
            if (self.peek(), self.look(1)) == (Token::Colon, Token::OpenBrace) {
                self.report(error.with_fix([Edit::replace(self.spans[self.at], "")]));
                self.advance();
            } else {
                self.fail(error);
            }
        }
        self.peek() == Token::OpenBrace && !self.is_lost()
    }

    /// Skips to the next case, or to the end of the `switch`.
    fn skip_case(&mut self) {
        let mut braces = 0;
        loop {
            let is_heading = self.is_at_word(CASE)
                || self.is_at_word("default")
                || self.peek() == Token::Else
                    && self.starts_line(self.at)
                    && self.indentation(self.at) <= self.indentation(self.anchor);
            let ends_case = self.peek() == Token::CloseBrace || is_heading && self.at > self.anchor;
            if self.peek() == Token::End || braces == 0 && ends_case {
                self.unclosed_braces -= braces;
                return;
            }
            braces += balance(&[self.peek()], Token::OpenBrace, Token::CloseBrace);
            self.advance();
        }
    }
}
