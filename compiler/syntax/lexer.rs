//! From text to tokens.
//!
//! The grammar here only finds where each lexeme ends, and accepts any text. What a lexeme means,
//! or what is wrong with it, is decided afterwards.

use chumsky::prelude::*;
use unicode_ident::{is_xid_continue, is_xid_start};

use super::literal;
use super::token::{CASE, Names, Operator, STEP, SWITCH, Token};
use crate::source::{Diagnostic, MAX_DIAGNOSTICS, Source, Span, stray_character};

#[derive(Default)]
pub struct Lexed<'src> {
    /// Ends with [`Token::End`].
    pub tokens: Vec<Token>,
    pub spans: Vec<Span>,
    pub names: Names<'src>,
    pub errors: Vec<Diagnostic>,
}

#[derive(Clone, Copy)]
enum Lexeme {
    Word,
    Sign,
    Number,
    Str,
    Character,
    Comment,
    UnclosedComment,
    /// From a `#` to the end of the line.
    Directive,
    Stray,
}

pub fn lex(source: &Source) -> Lexed<'_> {
    let spanned = lexeme().map_with(|lexeme, extra| (lexeme, Span::new(extra.span().into_range())));
    let lexemes = spanned.then_ignore(run_of(char::is_whitespace)).repeated().collect::<Vec<_>>();
    let lexemes = run_of(char::is_whitespace).ignore_then(lexemes).parse(source.text());

    let mut lexed = Lexed::default();
    for (lexeme, span) in lexemes.into_output().expect("any character is a lexeme") {
        let token = match lexed.classify(source, lexeme, span) {
            Ok(token) => token,
            Err(error) => {
                lexed.errors.push(error);
                // A `#` line was meant as a comment or a directive, so the rest parses without it.
                if let Lexeme::Directive = lexeme { None } else { Some(Token::Invalid) }
            }
        };
        if let Some(token) = token {
            lexed.tokens.push(token);
            lexed.spans.push(span);
        }
        if lexed.errors.len() > MAX_DIAGNOSTICS {
            break;
        }
    }
    let end = lexed.spans.last().map_or(0, |last| last.end);
    lexed.tokens.push(Token::End);
    lexed.spans.push(Span { start: end, end });
    lexed
}

fn lexeme<'src>() -> impl Parser<'src, &'src str, Lexeme> {
    let rest_of_line = run_of(|c| c != '\n');
    let word = any().filter(|&c| c == '_' || is_xid_start(c)).then(run_of(is_xid_continue));
    let curly_quoted =
        one_of("“”„‘’").then(none_of("“”‘’\"\n").repeated()).then(one_of("“”‘’\"").or_not());
    let colour_code =
        just("\x1b[").then(run_of(|c| c.is_ascii_digit() || c == ';')).then(just('m'));
    choice((
        word.to(Lexeme::Word),
        just("//").then(rest_of_line).to(Lexeme::Comment),
        just("/*").ignore_then(rest_of_comment()),
        sign().to(Lexeme::Sign),
        number().to(Lexeme::Number),
        quoted('"').to(Lexeme::Str),
        quoted('\'').to(Lexeme::Character),
        just('#').then(rest_of_line).to(Lexeme::Directive),
        curly_quoted.to(Lexeme::Stray),
        colour_code.to(Lexeme::Stray),
        any().then(run_of(|c| !c.is_ascii() && !c.is_whitespace())).to(Lexeme::Stray),
    ))
}

/// Any number of characters that pass `test`.
fn run_of<'src>(test: impl Fn(char) -> bool + Copy) -> impl Parser<'src, &'src str, ()> + Copy {
    custom(move |input| {
        let rest: &str = input.slice_from(&input.cursor()..);
        for _ in rest.chars().take_while(|&c| test(c)) {
            input.skip();
        }
        Ok(())
    })
}

/// The longest operator or punctuation mark. Every prefix of one is one too.
fn sign<'src>() -> impl Parser<'src, &'src str, ()> {
    custom(|input| {
        let rest: &str = input.slice_from(&input.cursor()..);
        let is_sign = |&length: &usize| rest.get(..length).and_then(Token::fixed).is_some();
        let length = (1..).take_while(is_sign).last().ok_or_else(EmptyErr::default)?;
        for _ in 0..length {
            input.skip();
        }
        Ok(())
    })
}

/// Takes in trailing letters and a bare dot, so that `12ab` and `1.` are each one mistake.
fn number<'src>() -> impl Parser<'src, &'src str, ()> {
    let digits = run_of(|c| c.is_ascii_digit() || c == '_');
    let fraction = just('.').then(just('.').not()).then(digits);
    let signed_exponent = one_of("eE").then(one_of("+-"));
    any()
        .filter(char::is_ascii_digit)
        .then(digits)
        .then(fraction.or_not())
        .then(signed_exponent.or_not())
        .ignore_then(run_of(is_xid_continue))
}

/// Up to the closing quote, or else the end of the line.
fn quoted<'src>(quote: char) -> impl Parser<'src, &'src str, ()> {
    let plain = run_of(move |c| c != quote && c != '\\' && c != '\n');
    let escape = just('\\').then(none_of('\n').or_not());
    just(quote).then(plain).then(escape.then(plain).repeated()).then(just(quote).or_not()).ignored()
}

/// Counts instead of recursing, so comments nest to any depth.
fn rest_of_comment<'src>() -> impl Parser<'src, &'src str, Lexeme> {
    custom(|input| {
        let mut depth = 1;
        while depth > 0 {
            depth += match (input.next(), input.peek()) {
                (None, _) => return Ok(Lexeme::UnclosedComment),
                (Some('/'), Some('*')) => 1,
                (Some('*'), Some('/')) => -1,
                _ => continue,
            };
            input.skip();
        }
        Ok(Lexeme::Comment)
    })
}

impl<'src> Lexed<'src> {
    /// `None` for a comment.
    fn classify(
        &mut self,
        source: &'src Source,
        lexeme: Lexeme,
        span: Span,
    ) -> Result<Option<Token>, Diagnostic> {
        let text = source.snippet(span);
        if let Lexeme::Str | Lexeme::Character | Lexeme::Stray = lexeme
            && let Some(error) = source.encoding_error(span)
        {
            return Err(error);
        }
        Ok(Some(match lexeme {
            Lexeme::Word | Lexeme::Sign => {
                Token::fixed(text).unwrap_or_else(|| Token::Name(self.names.intern(text)))
            }
            Lexeme::Number => literal::number(text, span, self.follows_unary_minus())?,
            Lexeme::Str => literal::string(text, span).map(|_| Token::StrLiteral)?,
            Lexeme::Character => Token::IntLiteral(literal::character(text, span)?),
            Lexeme::Comment => return Ok(None),
            Lexeme::Directive if span.start == 0 && text.starts_with("#!") => return Ok(None),
            Lexeme::UnclosedComment => {
                let opening = Span { end: span.start + 2, ..span };
                return Err(Diagnostic::error(opening, "unterminated comment: expected `*/`")
                    .with_help("comments nest, so each `/*` inside needs its own `*/`"));
            }
            Lexeme::Directive | Lexeme::Stray => return Err(stray_character(text, span)),
        }))
    }

    fn follows_unary_minus(&self) -> bool {
        let [.., earlier, before, Token::Operator(Operator::Sub)] = self.tokens[..] else {
            return false;
        };
        // These three are keywords, and no operands, when they stand where no operand can.
        let is_keyword = |symbol| match self.names.spellings[symbol] {
            STEP => earlier.ends_operand(),
            SWITCH | CASE => {
                matches!(earlier, Token::OpenBrace | Token::CloseBrace | Token::Semicolon)
            }
            _ => false,
        };
        !before.ends_operand() || matches!(before, Token::Name(symbol) if is_keyword(symbol))
    }
}
