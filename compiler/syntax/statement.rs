//! The grammar of statements.

use chumsky::prelude::*;

use super::combinators::*;
use super::state::State;
use super::switch::switch;
use super::token::{Operator, STEP, Token};
use super::{
    Block, Decl, DeclId, DeclKind, ExprId, ExprKind, Iteration, Steps, Stmt, StmtKind, TypeId,
};
use crate::source::grammar::Reader;
use crate::source::{Diagnostic, Edit, Span};

/// `var` or `const`, in a block or at the top level.
pub fn declaration<'t, 'src: 't>(
    expr: Rule<'t, 'src, ExprId>,
    ty: Rule<'t, 'src, TypeId>,
) -> Rule<'t, 'src, DeclId> {
    select! { Token::Var => DeclKind::Var, Token::Const => DeclKind::Const }
        .then(expect_ident("a name"))
        .then(token(Token::Colon).ignore_then(ty).or_not())
        .then(token(Token::Assign).ignore_then(expr).or_not())
        .map_with(|(((kind, name), ty), value), e: &mut Matched<'t, 'src, '_>| {
            let (span, end) = (span_of(e), e.span().end);
            let state = e.state();
            state.at = end;
            match (kind, ty, value) {
                (DeclKind::Const, _, None) => state.expected("`=` and the constant's value"),
                (_, None, None) => state.expected("`:` and a type, or `=` and a value"),
                _ => {}
            }
            state.tree.decls.push(Decl { kind, name, ty, value, span })
        })
        .then_ignore(perform(State::end_statement))
        .boxed()
}

pub fn block<'t, 'src: 't>(
    expr: Rule<'t, 'src, ExprId>,
    declaration: Rule<'t, 'src, DeclId>,
) -> Rule<'t, 'src, Block> {
    recursive(|block| {
        let block = block.boxed();
        let label = ident().then_ignore(token(Token::Colon));
        let statement = choice((
            declaration.map(StmtKind::Decl),
            conditional(expr.clone(), block.clone()),
            loops(expr.clone(), block.clone()),
            switch(expr.clone(), block.clone()),
            token(Token::OpenBrace).rewind().ignore_then(block).map(StmtKind::Block),
            label.map(StmtKind::Label),
            jump(expr.clone())
                .or(assignment_or_call(expr))
                .then_ignore(perform(State::end_statement)),
        ))
        .map_with(|kind, e| {
            let span = span_of(e);
            e.state().tree.stmts.push(Stmt { kind, span })
        });
        let statements = when(State::begin_statement).ignore_then(statement).repeated().collect();
        let parts = group((perform(State::open_block), statements, perform(State::close_block)));
        nested(parts.map(|(start, stmts, end)| Block { stmts, span: Span { start, end } }))
    })
    .boxed()
}

fn conditional<'t, 'src: 't>(
    expr: Rule<'t, 'src, ExprId>,
    block: Rule<'t, 'src, Block>,
) -> Rule<'t, 'src, StmtKind> {
    enum Tail {
        Goto(super::Ident),
        Blocks(Block, Vec<(ExprId, Block)>, Option<Block>),
    }
    let goto = token(Token::Goto).ignore_then(expect_ident("a label"));
    let else_if = token(Token::Else).then(token(Token::If));
    let more_arms = else_if.ignore_then(expr.clone()).then(block.clone()).repeated().collect();
    let otherwise = token(Token::Else).ignore_then(block.clone()).or_not();
    let tail = choice((
        goto.then_ignore(perform(State::end_statement)).map(Tail::Goto),
        group((block, more_arms, otherwise))
            .map(|(first, more, last)| Tail::Blocks(first, more, last)),
    ));
    let statement = |(condition, tail)| match tail {
        Tail::Goto(label) => StmtKind::Goto { condition: Some(condition), label },
        Tail::Blocks(first, mut arms, otherwise) => {
            arms.insert(0, (condition, first));
            StmtKind::If { arms, otherwise }
        }
    };
    token(Token::If).ignore_then(expr).then(tail).map(statement).boxed()
}

fn loops<'t, 'src: 't>(
    expr: Rule<'t, 'src, ExprId>,
    block: Rule<'t, 'src, Block>,
) -> Rule<'t, 'src, StmtKind> {
    let while_loop = token(Token::While)
        .ignore_then(expr.clone())
        .then(block.clone())
        .map(|(condition, body)| StmtKind::While { condition, body });
    let do_loop = token(Token::Do)
        .ignore_then(block.clone())
        .then_ignore(expect(Token::While))
        .then(expr.clone())
        .then_ignore(perform(State::end_statement))
        .map(|(body, condition)| StmtKind::DoWhile { body, condition });

    let variable = expect_ident("a name for the loop's variable").map_with(|name, e| {
        let decl = Decl { kind: DeclKind::LoopVar, name, ty: None, value: None, span: name.span };
        e.state().tree.decls.push(decl)
    });
    let dots = select! { Token::Range => false, Token::RangeInclusive => true };
    let step = attempt(|state: &mut State| state.eat_word(STEP)).ignore_then(expr.clone());
    let rest_of_range = group((dots, expr.clone(), step.or_not()));
    let over = expr.then(rest_of_range.or_not()).map(|(start, rest)| match rest {
        Some((inclusive, end, step)) => Iteration::Range(Steps { start, end, inclusive, step }),
        None => Iteration::Elements(start),
    });
    let for_loop = token(Token::For)
        .ignore_then(group((variable.then_ignore(expect(Token::In)), over, block)))
        .map(|(variable, over, body)| StmtKind::For { variable, over, body });
    choice((while_loop, for_loop, do_loop)).boxed()
}

fn jump<'t, 'src: 't>(expr: Rule<'t, 'src, ExprId>) -> Rule<'t, 'src, StmtKind> {
    let has_value =
        when(|state: &mut State| !matches!(state.peek(), Token::Semicolon | Token::CloseBrace));
    choice((
        token(Token::Return)
            .ignore_then(has_value.ignore_then(expr).or_not())
            .map(StmtKind::Return),
        token(Token::Goto)
            .ignore_then(expect_ident("a label"))
            .map(|label| StmtKind::Goto { condition: None, label }),
        token(Token::Break).map(|_| StmtKind::Break),
        token(Token::Continue).map(|_| StmtKind::Continue),
    ))
    .boxed()
}

/// The last alternative, so it takes whatever is there.
fn assignment_or_call<'t, 'src: 't>(expr: Rule<'t, 'src, ExprId>) -> Rule<'t, 'src, StmtKind> {
    let start = perform(|state: &mut State| {
        let token = state.peek();
        if token.starts_item() || matches!(token, Token::Semicolon | Token::Else) {
            state.expected("a statement");
        }
    });
    let operator = attempt(|state: &mut State| match state.peek() {
        Token::Assign => state.eat(Token::Assign).map(|_| None),
        Token::Update(op) => Some(Some((op, state.advance()))),
        _ => None,
    });
    start
        .ignore_then(expr.clone())
        .then(operator.then(expr).or_not())
        .map_with(|(place, assigned), e| match assigned {
            Some((op, value)) => StmtKind::Assign { place, op, value },
            None => {
                e.state().at = e.span().end;
                require_call(e.state(), place);
                StmtKind::Call(place)
            }
        })
        .boxed()
}

fn require_call(state: &mut State, id: ExprId) {
    let expr = &state.tree.exprs[id];
    let error = Diagnostic::error(expr.span, "the value of this expression is not used");
    let error = match (&expr.kind, state.peek()) {
        (ExprKind::Call { .. }, _) => return,
        (_, Token::CloseBrace) => {
            error.with_help("to give it as the function's result, write `return …;`")
        }
        (ExprKind::Binary(binary), Token::Semicolon) if binary.op == Operator::Eq => error
            .with_help("`==` compares; assign with `=`")
            .with_fix([Edit::replace(binary.op_span, "=")]),
        (_, Token::Semicolon) => {
            error.with_help("only a call or an assignment can stand as a statement")
        }
        _ => return state.expected("an assignment or a call"),
    };
    state.fail(error);
}
