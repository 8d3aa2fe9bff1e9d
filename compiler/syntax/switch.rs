//! The grammar of `switch`, whose words are not reserved, and recovery from C's form of it.

use chumsky::prelude::*;

use super::combinators::*;
use super::state::{State, balance};
use super::token::{CASE, SWITCH, Token};
use super::{Block, Case, ExprId, StmtKind};
use crate::source::grammar::{Reader, elements_before};
use crate::source::{Diagnostic, Edit, Span};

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

    /// Reports what stands where `case` or `else` should. A `default` is read as the `else` that
    /// it means.
    fn refuse_heading(&mut self) -> Span {
        let (word, error) = (self.spans[self.at], self.expectation("`case` or `else`"));
        if self.eat_word("default").is_some() {
            let error = error.with_help("the block for all other values is written `else { … }`");
            self.refuse_body(error, vec![Edit::replace(word, "else")]);
        } else {
            let help = "a case is written `case 1, 2 { … }`, and the rest `else { … }`";
            self.fail(error.with_help(help));
        }
        word
    }

    /// Goes to the `{` of a case. False if there is none.
    fn reach_body(&mut self) -> bool {
        if self.peek() != Token::OpenBrace && !self.is_lost() {
            let help = "a case is written `case 1 { … }`: it has no `:`, and needs no `break`";
            self.refuse_body(self.expectation("`{`").with_help(help), Vec::new());
        }
        self.peek() == Token::OpenBrace && !self.is_lost()
    }

    /// Reports `error` at the end of a heading, and moves past the `:` that C has there. `edits`
    /// mend the heading.
    fn refuse_body(&mut self, error: Diagnostic, mut edits: Vec<Edit>) {
        let colon = self.eat(Token::Colon);
        if self.peek() == Token::OpenBrace {
            edits.extend(colon.map(|colon| Edit::replace(colon, "")));
            return self.report(error.with_fix(edits));
        }
        // Statements can be put in braces, unless C would fall through from them to the next case.
        let (end, _) = self.end_of_case();
        let last = self.spans[end - 1];
        let closing = match self.tokens[self.at..end] {
            [.., Token::Semicolon, Token::Break, Token::Semicolon] => {
                Edit::replace(self.spans[end - 2].to(last), "}")
            }
            [Token::Return, .., Token::Semicolon] => Edit::after(last, " }"),
            [.., Token::Semicolon] if self.tokens[end] == Token::CloseBrace => {
                Edit::after(last, " }")
            }
            _ => return self.fail(error),
        };
        let Some(colon) = colon else { return self.fail(error) };
        self.fail(error.with_fix(edits).with_fix([Edit::replace(colon, " {"), closing]));
    }

    fn skip_case(&mut self) {
        let (end, unclosed) = self.end_of_case();
        self.at = end;
        self.unclosed_braces -= unclosed;
    }

    /// Where the next case or the end of the `switch` is, and how many braces are left open on
    /// the way there.
    fn end_of_case(&self) -> (usize, isize) {
        let (mut at, mut braces) = (self.at, 0);
        loop {
            let ends_case = match self.tokens[at] {
                Token::End => return (at, braces),
                Token::CloseBrace => true,
                _ if at == self.anchor => false,
                Token::Name(_) => matches!(self.text(at), CASE | "default"),
                Token::Else => {
                    self.starts_line(at) && self.indentation(at) <= self.indentation(self.anchor)
                }
                _ => false,
            };
            if ends_case && braces == 0 {
                return (at, 0);
            }
            braces += balance(&self.tokens[at..=at], Token::OpenBrace, Token::CloseBrace);
            at += 1;
        }
    }
}
