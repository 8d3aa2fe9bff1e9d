//! Help for mistakes of syntax that come from other languages.

use super::ExprKind;
use super::state::{State, balance};
use super::token::{Operator, STEP, Token};
use crate::source::{Diagnostic, Edit, Span};

struct Advice {
    help: &'static str,
    fix: Vec<Edit>,
}

fn say(help: &'static str) -> Advice {
    Advice { help, fix: Vec::new() }
}

impl Advice {
    fn replacing(mut self, span: Span, text: impl Into<String>) -> Self {
        self.fix.push(Edit::replace(span, text));
        self
    }

    fn replacing_if(self, is_certain: bool, span: Span, text: impl Into<String>) -> Self {
        if is_certain { self.replacing(span, text) } else { self }
    }
}

/// Adds to an error at the next token what the author of the statement may have had in mind.
pub fn advise(state: &State, error: Diagnostic) -> Diagnostic {
    let advice = opening_word(state)
        .or_else(|| conversion(state))
        .or_else(|| brackets(state))
        .or_else(|| signs(state))
        .or_else(|| construct(state).map(say));
    match advice {
        Some(Advice { help, fix }) => error.with_help(help).with_fix(fix),
        None => error,
    }
}

/// The Mini type that a word of this or another language names.
pub fn usual_type(word: &str) -> Option<&'static str> {
    Some(match word {
        "int" | "i64" | "i32" | "u64" | "u32" | "usize" | "long" | "char" | "integer" => "int",
        "float" | "f64" | "f32" | "double" => "float",
        "str" | "string" | "String" => "str",
        "bool" | "boolean" => "bool",
        "u8" => "byte",
        _ => return None,
    })
}

/// A statement that starts with another language's keyword.
fn opening_word(state: &State) -> Option<Advice> {
    let (first, word) = (state.anchor, state.text(state.anchor));
    let (read, span) = (&state.tokens[first..], state.spans[first]);
    // Before a `(`, these have been read as a call, which the block then follows.
    let is_header = matches!(word, "elif" | "elsif" | "elseif" | "match");
    if state.at > first + 1 && !(is_header && state.peek() == Token::OpenBrace) {
        return None;
    }
    let declares_function = matches!(read, [_, Token::Name(_), Token::OpenParen, ..]);
    Some(match word {
        "let" | "auto" | "val" => {
            let is_named = matches!(read, [_, Token::Name(_), ..]);
            let last = first + usize::from(is_named && state.text(first + 1) == "mut");
            say("variables are declared with `var`, as in `var x = 1;`").replacing_if(
                is_named,
                span.to(state.spans[last]),
                "var",
            )
        }
        "def" | "func" | "function" | "fun" | "void" | "int" | "float" | "double" | "bool"
            if declares_function =>
        {
            say("functions are declared like `fn name(x: int) -> int { … }`")
        }
        _ if let Some(ty) = usual_type(word)
            && let [_, next @ (Token::Name(_) | Token::OpenBracket), after, ..] = read =>
        {
            let is_plain =
                *next != Token::OpenBracket && matches!(after, Token::Assign | Token::Semicolon);
            say("variables are declared like `var x: int = 1;`").replacing_if(
                is_plain && ty != "byte",
                span.to(state.spans[first + 1]),
                format!("var {}: {ty}", state.text(first + 1)),
            )
        }
        "elif" | "elsif" | "elseif" => say("write `else if`").replacing(span, "else if"),
        "loop" => say("write `while true { … }`").replacing_if(
            state.peek() == Token::OpenBrace,
            span,
            "while true",
        ),
        "match" => say("Mini has `switch x { case 1, 2 { … } else { … } }`, for an `int`"),
        "case" | "default" => say("cases go directly inside `switch x { … }`"),
        "class" | "typedef" | "enum" => {
            say("the only types to declare are like `struct Name { x: int }`")
        }
        "import" | "use" | "include" => say("a Mini program is one file, and imports nothing"),
        "pub" | "static" => {
            say("Mini has no such modifier; `export fn` makes a function visible to C")
        }
        "print" | "write" | "assert" if state.at > first => {
            say("a call needs parentheses, as in `print(x);`")
        }
        _ => return None,
    })
}

/// C's `(float) x` and Rust's `x as float`.
fn conversion(state: &State) -> Option<Advice> {
    let mut advice = say("convert with `int(x)`, `float(x)` or `str(x)`");
    let function = |token: usize| {
        usual_type(state.text(token)).filter(|&ty| matches!(ty, "int" | "float" | "str"))
    };
    if state.is_at_word("as") {
        if let (Some(name), Some(operand)) = (function(state.at + 1), last_operand(state)) {
            let cast = Span { start: operand.end, ..state.spans[state.at + 1] };
            advice.fix = vec![Edit::before(operand, format!("{name}(")), Edit::replace(cast, ")")];
        }
        return Some(advice);
    }
    // `(float)` fails at its keyword. `(double)` is an expression, so what follows it fails.
    let ty = if state.peek().is_keyword() { state.at } else { state.at.checked_sub(2)? };
    let [Token::OpenParen, _, Token::CloseParen, ..] = state.tokens[ty.checked_sub(1)?..] else {
        return None;
    };
    let (name, last) = (function(ty)?, end_of_operand(state, ty + 2)?);
    let (cast, operand) = (state.spans[ty - 1], state.spans[ty + 2].to(state.spans[last]));
    let cast = Span { end: operand.start, ..cast };
    // To C, `(char) 65` is the character, which `int` would not give.
    if state.text(ty) == "char" {
        return Some(say("a character is an `int`, and `chr(x)` is the `str` that holds it"));
    }
    if state.tokens[ty + 2] == Token::OpenParen && closing(state, ty + 2) == Some(last) {
        return Some(advice.replacing(cast, name));
    }
    advice.fix = vec![Edit::replace(cast, format!("{name}(")), Edit::after(operand, ")")];
    Some(advice)
}

/// The rightmost operand of the expression that has just been read.
fn last_operand(state: &State) -> Option<Span> {
    let mut expr = state.tree.exprs.values().next_back()?;
    while let ExprKind::Binary(super::Binary { rhs: last, .. })
    | ExprKind::Conditional { otherwise: last, .. } = expr.kind
    {
        expr = &state.tree.exprs[last];
    }
    Some(expr.span).filter(|span| span.end == state.here().end && !span.is_empty())
}

/// The last token of the operand that starts at token `at`.
fn end_of_operand(state: &State, mut at: usize) -> Option<usize> {
    use Token::*;
    at += usize::from(state.tokens[at] == Operator(self::Operator::Sub));
    let mut last = match state.tokens[at] {
        OpenParen => closing(state, at)?,
        Name(_) | IntLiteral(_) | FloatLiteral(_) => at,
        _ => return None,
    };
    loop {
        last = match state.tokens[last + 1..] {
            [OpenParen | OpenBracket, ..] => closing(state, last + 1)?,
            [Dot, Name(_), ..] => last + 2,
            _ => return Some(last),
        };
    }
}

/// The token that closes the bracket or parenthesis at `open`.
fn closing(state: &State, open: usize) -> Option<usize> {
    let mut depth = 0;
    for (at, token) in state.tokens.iter().enumerate().skip(open) {
        match token {
            Token::OpenParen | Token::OpenBracket => depth += 1,
            Token::CloseParen | Token::CloseBracket if depth == 1 => return Some(at),
            Token::CloseParen | Token::CloseBracket => depth -= 1,
            _ => {}
        }
    }
    None
}

/// Slices, arrays and ranges as Python and Rust spell them.
fn brackets(state: &State) -> Option<Advice> {
    use Token::*;
    let (read, next) = (&state.tokens[state.anchor..state.at], state.spans[state.at]);
    let in_brackets = balance(read, OpenBracket, CloseBracket) > 0;
    Some(match (read, state.peek(), state.look(1)) {
        (_, Colon, _) if in_brackets => {
            // Python's step and its indexes from the end have no such simple counterpart.
            let mut end = state.tokens[state.at + 1..].iter().take_while(|&&it| it != CloseBracket);
            let start = read.iter().rev().take_while(|&&it| it != OpenBracket);
            let minus = Operator(self::Operator::Sub);
            let is_negative = state.look(1) == minus || start.last() == Some(&minus);
            let is_plain = !is_negative && end.all(|&it| it != Colon);
            say("a slice is written `x[a..b]`, `x[a..]` or `x[..b]`")
                .replacing_if(is_plain, next, "..")
        }
        (_, RangeInclusive, _) if in_brackets => {
            say("a slice stops before its end: write `x[a..b + 1]`")
        }
        ([.., before, OpenBracket], Int | Float | Bool | Str | Byte | Int32, Semicolon)
            if !before.ends_operand() && *before != OpenBracket =>
        {
            let mut advice = say("an array of zero values is made with `new [int; n]`");
            advice.fix.push(Edit::before(state.spans[state.at - 1], "new "));
            advice
        }
        ([.., Name(_)], Bang, OpenBracket) if state.text(state.at - 1) == "vec" => {
            say("an array is written `[1, 2, 3]`, or `[0; n]` for `n` equal elements")
                .replacing(state.spans[state.at - 1].to(next), "")
        }
        ([For, ..], Name(_), _) if state.is_at_word(STEP) => {
            say("`step` follows a range, as in `for i in 0..len(a) step 2`")
        }
        ([For, _, In, ..], Range | RangeInclusive, _) => say(STEPS),
        ([For, _, In, ..], Name(_), _)
            if matches!(state.text(state.at), "by" | "downto" | "to") =>
        {
            say(STEPS)
        }
        _ => return None,
    })
}

const STEPS: &str =
    "a range takes a `step`, as in `for i in 0..n step 2` or `for i in n - 1..=0 step -1`";

fn signs(state: &State) -> Option<Advice> {
    use Operator::*;
    use Token::Operator as Op;
    let previous = state.at.saturating_sub(1);
    let (last, next) = (state.spans[previous], state.spans[state.at]);
    const INCREMENT: &str = "Mini has no `++` or `--`: write `x += 1;` or `x -= 1;`";
    const LOGIC: &str = "the logical operators are `&&`, `||` and `!`";
    // In `x++;` the sign can be replaced, but not in `y = x++;`.
    let read = &state.tokens[state.anchor..state.at];
    let changes_only_one = matches!(read, [Token::Name(_), _, ..])
        && !read.iter().any(|token| matches!(token, Token::Assign | Token::Update(_)));
    Some(match (state.look(-2), state.look(-1), state.peek()) {
        (_, Op(Add), Op(Add)) => {
            let is_statement = changes_only_one && state.look(1) == Token::Semicolon;
            say(INCREMENT).replacing_if(is_statement, last.to(next), " += 1")
        }
        (Op(Sub), Op(Sub), end) => say(INCREMENT).replacing_if(
            changes_only_one && end == Token::Semicolon,
            state.spans[previous - 1].to(last),
            " -= 1",
        ),
        _ if (state.peek(), state.look(1)) == (Op(Add), Op(Add)) => {
            say("Mini has no `++`: write `x += 1;`")
        }
        (_, Op(Mul), Op(Mul)) => say("Mini has no `**`: use `pow(x, y)`"),
        (_, Op(Eq | Ne), Token::Assign) => say("compare with `==` or `!=`").replacing(next, ""),
        (_, Token::Name(_), Token::Arrow) => {
            say("a field is reached with a dot, as in `node.next`").replacing(next, ".")
        }
        (_, Token::Name(_), Token::Bang) => say("Mini has no macros: print with `print(a, b);`"),
        (_, Token::Colon, Token::Assign)
        | (Token::Name(_), Token::Colon, Token::Int | Token::Float) => {
            say("variables are declared like `var x = 1;` or `var x: int = 1;`")
        }
        (_, before, Token::Dot) if matches!(state.look(1), Token::IntLiteral(_)) => say(
            "a dot needs a digit on both sides, as in `0.5`",
        )
        .replacing_if(!before.ends_operand(), next, "0."),
        (_, before, Op(BitAnd | Mul)) if !before.ends_operand() => {
            say("Mini has no pointers: arrays and structs are references already")
        }
        _ => match (state.text(previous), state.text(state.at)) {
            (_, "and") => say(LOGIC).replacing(next, "&&"),
            (_, "or") => say(LOGIC).replacing(next, "||"),
            ("not", _) => say(LOGIC),
            ("mut", _) => say("every `var` can be changed: leave out `mut`").replacing_if(
                matches!(state.peek(), Token::Name(_)),
                Span { end: next.start, ..last },
                "",
            ),
            _ => return None,
        },
    })
}

fn construct(state: &State) -> Option<&'static str> {
    use Token::*;
    let at_top_level = state.open_blocks.is_empty();
    let read = &state.tokens[state.anchor..state.at];
    let on_same_line = !state.starts_line(state.at);
    Some(match (read, state.peek()) {
        ([], Semicolon) => "remove this `;`",
        ([], Else) => "an `else` must come straight after the `}` of an `if`",
        ([], CloseBrace) => "this `}` has no `{` to close",
        ([], token) if at_top_level && token.starts_statement() => {
            "statements go inside a function, such as `fn main() { … }`"
        }
        ([], token) if token.starts_item() => "functions and structs are declared at the top level",
        ([For] | [For, Name(_)], _) => {
            "a loop is written `for i in 0..n { … }` or `for x in array { … }`"
        }
        ([If | While, ..] | [Else, If, ..], Assign) => "`=` assigns; compare with `==`",
        ([Break | Continue], Name(_)) if on_same_line => "to leave several loops, use `goto`",
        ([Fn | Export, .., CloseParen], Colon | Int | Float | Bool | Str)
            if !state.starts_line(state.at + 1) =>
        {
            "the result type follows `->`, as in `fn f() -> int`"
        }
        ([Fn | Export, .., CloseParen | Int | Float], Semicolon) => {
            "a function needs no forward declaration; a C function is declared with `extern fn`"
        }
        ([Struct, ..], Semicolon) => "fields are separated by commas",
        (
            [Fn | Export | Extern | Struct, .., OpenParen | OpenBrace | Comma],
            Int | Float | Bool | Str,
        ) => "the name comes first, as in `count: int`",
        ([.., Int | Float | Bool | Str | Byte], OpenBracket)
        | ([.., New], Int | Float | Bool | Byte) => {
            "an array type is written `[int]`, and made with `new [int; n]`"
        }
        ([.., New, Name(_)], _) | ([.., Assign | Return | OpenParen, Name(_)], OpenBrace) => {
            "a struct is made with `new Name { field: value }`"
        }
        ([.., Assign], OpenBrace) => "an array literal is written `[1, 2, 3]`",
        ([.., Assign | Return, Name(_)], Name(_))
            if matches!(state.text(state.at - 1), "match" | "switch") =>
        {
            "Mini has `switch x { case 1, 2 { … } else { … } }`, which is a statement"
        }
        ([If | While | For | Else, .., Name(_) | IntLiteral(_) | CloseParen] | [Else], next)
            if next == Colon || next.starts_statement() =>
        {
            "the body goes in braces, even if it is one statement"
        }
        _ => return None,
    })
}
