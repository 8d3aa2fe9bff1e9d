//! Help for mistakes that come from other languages.

use super::state::State;
use super::token::{Operator, Token};

/// What the author of the statement that just went wrong may have had in mind.
pub fn habit(state: &State) -> Option<&'static str> {
    if state.at <= state.anchor + 1
        && let Some(help) = opening_word(state)
    {
        return Some(help);
    }
    signs(state).or_else(|| construct(state))
}

fn opening_word(state: &State) -> Option<&'static str> {
    let read = &state.tokens[state.anchor..];
    let declares_function = matches!(read, [_, Token::Name(_), Token::OpenParen, ..]);
    Some(match state.text(state.anchor) {
        "let" | "auto" | "val" => "variables are declared with `var`, as in `var x = 1;`",
        "def" | "func" | "function" | "fun" | "void" | "int" | "float" | "double" | "bool"
            if declares_function =>
        {
            "functions are declared like `fn name(x: int) -> int { … }`"
        }
        "int" | "float" | "bool" | "str" | "double" | "long" | "char" | "string"
            if matches!(read, [_, Token::Name(_) | Token::OpenBracket, ..]) =>
        {
            "variables are declared like `var x: int = 1;`"
        }
        "elif" | "elsif" | "elseif" => "write `else if`",
        "loop" => "write `while true { … }`",
        "switch" | "match" => "Mini has no `switch` or `match`: use `if` and `else if`",
        "class" | "typedef" | "enum" => {
            "the only types to declare are like `struct Name { x: int }`"
        }
        "import" | "use" | "include" => "a Mini program is one file, and imports nothing",
        "pub" | "static" => "Mini has no such modifier; `export fn` makes a function visible to C",
        "print" | "write" | "assert" if state.at > state.anchor => {
            "a call needs parentheses, as in `print(x);`"
        }
        _ => return None,
    })
}

fn signs(state: &State) -> Option<&'static str> {
    use Operator::*;
    use Token::Operator as Op;
    let previous = state.at.checked_sub(1).map_or("", |previous| state.text(previous));
    Some(match (state.look(-2), state.look(-1), state.peek()) {
        (_, Op(Add), Op(Add)) | (Op(Sub), Op(Sub), _) => {
            "Mini has no `++` or `--`: write `x += 1;` or `x -= 1;`"
        }
        _ if (state.peek(), state.look(1)) == (Op(Add), Op(Add)) => {
            "Mini has no `++`: write `x += 1;`"
        }
        (_, Op(Mul), Op(Mul)) => "Mini has no `**`: use `pow(x, y)`",
        (_, Op(Eq | Ne), Token::Assign) => "compare with `==` or `!=`",
        (_, Token::Name(_), Token::Arrow) => "a field is reached with a dot, as in `node.next`",
        (_, Token::Name(_), Token::Bang) => "Mini has no macros: print with `print(a, b);`",
        (_, Token::Colon, Token::Assign)
        | (Token::Name(_), Token::Colon, Token::Int | Token::Float) => {
            "variables are declared like `var x = 1;` or `var x: int = 1;`"
        }
        (_, _, Token::Dot) if matches!(state.look(1), Token::IntLiteral(_)) => {
            "a dot needs a digit on both sides, as in `0.5`"
        }
        (_, _, Op(BitAnd | Mul)) if !state.look(-1).ends_operand() => {
            "Mini has no pointers: arrays and structs are references already"
        }
        _ => match (previous, state.text(state.at)) {
            (_, "and" | "or") | ("not", _) => "the logical operators are `&&`, `||` and `!`",
            (_, "as") => "convert with `int(x)`, `float(x)` or `str(x)`",
            ("mut", _) => "every `var` can be changed: leave out `mut`",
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
        ([.., OpenParen, Int | Float], CloseParen) => "convert with `int(x)` or `float(x)`",
        ([If | While | For | Else, .., Name(_) | IntLiteral(_) | CloseParen] | [Else], next)
            if next == Colon || next.starts_statement() =>
        {
            "the body goes in braces, even if it is one statement"
        }
        _ => return None,
    })
}
