//! The parser's state: its place among the tokens, and what it has built and found so far.

use std::ops::Range;

use super::token::Token;
use super::{Expr, ExprId, ExprKind, Ident, Tree};
use crate::source::{Diagnostic, Source, Span};

pub struct State<'t, 'src> {
    pub source: &'src Source,
    pub tokens: &'t [Token],
    pub spans: &'t [Span],
    pub tree: Tree<'src>,
    pub errors: Vec<Diagnostic>,
    /// The next token.
    pub at: usize,
    /// The first token of the statement, item or header being parsed.
    pub anchor: usize,
    /// How many recursive rules are under way.
    pub depth: usize,
    pub open_blocks: Vec<OpenBlock>,
    /// How many more `{` than `}` the file has, less those already reported.
    pub unclosed_braces: isize,
    /// Whether an error has been reported since the anchor, so that any other would follow from it.
    pub lost: bool,
    /// Whether the rest of the file has been skipped.
    pub gave_up: bool,
}

#[derive(Clone, Copy)]
pub struct OpenBlock {
    /// The first token of the statement that the block belongs to.
    pub header: usize,
    /// The first token inside.
    pub first: usize,
    pub has_brace: bool,
}

impl<'t, 'src> State<'t, 'src> {
    pub fn new(source: &'src Source, tokens: &'t [Token], spans: &'t [Span]) -> Self {
        Self {
            source,
            tokens,
            spans,
            tree: Tree { text: source.text(), ..Tree::default() },
            errors: Vec::new(),
            at: 0,
            anchor: 0,
            depth: 0,
            open_blocks: Vec::new(),
            unclosed_braces: balance(tokens, Token::OpenBrace, Token::CloseBrace),
            lost: false,
            gave_up: false,
        }
    }

    pub fn peek(&self) -> Token {
        self.tokens[self.at]
    }

    /// The token `distance` after the next one, or before it if that is negative.
    pub fn look(&self, distance: isize) -> Token {
        let token = self.at.checked_add_signed(distance).and_then(|at| self.tokens.get(at));
        token.copied().unwrap_or(Token::End)
    }

    pub fn eat_name(&mut self) -> Option<Ident> {
        let Token::Name(symbol) = self.peek() else { return None };
        self.at += 1;
        Some(Ident { symbol, span: self.spans[self.at - 1] })
    }

    /// Whether the next token is the name `word`.
    pub fn is_at_word(&self, word: &str) -> bool {
        matches!(self.peek(), Token::Name(_)) && self.text(self.at) == word
    }

    /// Takes a name as a keyword, which the grammar does only where no name could stand.
    pub fn eat_word(&mut self, word: &str) -> Option<Span> {
        if self.is_at_word(word) { self.eat_name().map(|name| name.span) } else { None }
    }

    /// The empty span just after the last token read.
    pub fn here(&self) -> Span {
        self.extent(self.at..self.at)
    }

    /// The text that these tokens cover.
    pub fn extent(&self, tokens: Range<usize>) -> Span {
        let end = tokens.end.checked_sub(1).map_or(0, |last| self.spans[last].end);
        Span { start: self.spans[tokens.start].start.min(end), end }
    }

    pub fn text(&self, token: usize) -> &'src str {
        self.source.snippet(self.spans[token])
    }

    pub fn add_expr(&mut self, kind: ExprKind, span: Span) -> ExprId {
        self.tree.exprs.push(Expr { kind, span })
    }

    pub fn starts_line(&self, token: usize) -> bool {
        token == 0 || {
            let gap = Span { start: self.spans[token - 1].end, end: self.spans[token].start };
            self.source.snippet(gap).contains('\n')
        }
    }

    /// The width of the white space that opens a token's line.
    pub fn indentation(&self, token: usize) -> usize {
        let line = self.source.line_span(self.source.line(self.spans[token].start));
        let blanks = self.source.snippet(line).chars().take_while(|c| c.is_whitespace());
        blanks.take(1000).map(|c| if c == '\t' { 4 } else { 1 }).sum()
    }
}

/// How many more of `open` than of `close` there are.
pub fn balance(tokens: &[Token], open: Token, close: Token) -> isize {
    tokens.iter().map(|&token| isize::from(token == open) - isize::from(token == close)).sum()
}
