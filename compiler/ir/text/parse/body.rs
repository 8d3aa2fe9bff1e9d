//! Builds the blocks and variables of one function from its lines.
//!
//! A block without a terminator falls through to the next, and the last one returns. The first
//! block needs no label, and may be jumped to: an entry block is then put before it.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::Parsed;
use super::scope::{Scope, Symbol, defined_twice, integer, look_up, unknown};
use super::syntax::{Header, Line, Lines, Statement, Test, Transfer, Value, Word};
use super::typing::assign_types;
use crate::ir::text::spelling::TYPES;
use crate::ir::{BlockId, Condition, FuncId, Function, Operand, Terminator, Type, Var};
use crate::source::{Diagnostic, Span};

/// The label of an entry block that has none.
const ENTRY_LABEL: &str = "start";
/// Leaves room for the labels that passes make.
const MAX_LABEL_NUMBER: u32 = 1_000_000_000;

/// Where each phi was written: the IR keeps no site for it.
pub type PhiSpans = SecondaryMap<BlockId, Vec<Span>>;

pub struct Body<'s, 'a> {
    pub scope: &'s mut Scope,
    pub function: Function,
    pub variables: FxHashMap<&'a str, (Var, Span)>,
    labels: FxHashMap<&'a str, BlockId>,
    /// The block that has not had its terminator yet.
    open: Option<BlockId>,
    pub phi_spans: PhiSpans,
    /// The calls that stand for arguments of `print`, whose types decide the built-in.
    pub printed: Vec<(BlockId, usize)>,
}

/// `None` if there were errors, which `scope` then holds.
pub fn build_body<'a>(
    scope: &mut Scope,
    id: FuncId,
    header: &Header<'a>,
    lines: Lines<'_, 'a>,
) -> Option<(Function, PhiSpans)> {
    let earlier_errors = scope.errors.len();
    let mut body = Body {
        function: scope.module.functions[id].clone(),
        scope,
        variables: FxHashMap::default(),
        labels: FxHashMap::default(),
        open: None,
        phi_spans: PhiSpans::new(),
        printed: Vec::new(),
    };
    let declared = body.declare_variables(header, lines);
    body.declare_blocks(lines);
    for (line, span) in lines {
        if !body.scope.is_swamped() {
            let result = body.line(line, *span);
            body.scope.report(result);
        }
    }
    if body.scope.errors.len() > earlier_errors {
        return None;
    }
    assign_types(&body.scope.module, &mut body.function, declared, &body.printed);
    Some((body.function, body.phi_spans))
}

impl<'a> Body<'_, 'a> {
    /// Returns the variables whose types are stated.
    fn declare_variables(&mut self, header: &Header<'a>, lines: Lines<'_, 'a>) -> Vec<Var> {
        let params = header.params.iter().map(|&(name, _)| name).zip(self.function.params.clone());
        let mut declared: Vec<_> = params.collect();
        for (line, _) in lines {
            if let Line::Declare(name, ty) = *line {
                let ty = self.scope.report(look_up(&TYPES, "type", ty)).unwrap_or(Type::Int);
                declared.push((name, self.function.add_var(Some(name.text.into()), ty)));
            }
        }
        for &(name, var) in &declared {
            if let Some((_, first)) = self.variables.insert(name.text, (var, name.span)) {
                self.scope.errors.push(defined_twice(name, first));
            }
        }
        for (line, _) in lines {
            if let Line::Statement(Statement::Assign(name, _)) = line {
                let add = || (self.function.add_var(Some(name.text.into()), Type::Int), name.span);
                self.variables.entry(name.text).or_insert_with(add);
            }
        }
        declared.into_iter().map(|(_, var)| var).collect()
    }

    fn declare_blocks(&mut self, lines: Lines<'_, 'a>) {
        let first = lines.iter().find(|(line, _)| !matches!(line, Line::Declare(..)));
        let has_own_entry =
            matches!(first, Some((Line::Label(label, _), _)) if !is_jumped_to(label.text, lines));
        if !has_own_entry {
            self.open =
                Some(self.function.add_labelled_block(ENTRY_LABEL.into(), self.function.span));
        }
        for (line, _) in lines {
            if let Line::Label(label, frequency) = *line {
                let result = self.declare_block(label);
                if let Some(block) = self.scope.report(result) {
                    self.function.blocks[block].frequency = frequency;
                }
            }
        }
        if !has_own_entry
            && *self.labels.entry(ENTRY_LABEL).or_insert(BlockId::ENTRY) != BlockId::ENTRY
        {
            self.function.blocks[BlockId::ENTRY].label = self.function.fresh_label(ENTRY_LABEL);
        }
    }

    fn declare_block(&mut self, label: Word<'a>) -> Parsed<BlockId> {
        if let Some(&first) = self.labels.get(label.text) {
            return Err(defined_twice(label, self.function.blocks[first].span));
        }
        let block = self.function.add_labelled_block(label.text.into(), label.span);
        self.labels.insert(label.text, block);
        if let Some(Ok(number)) = label.text.rsplit_once('.').map(|(_, last)| last.parse::<u32>()) {
            if number > MAX_LABEL_NUMBER {
                return Err(Diagnostic::error(label.span, "the number in this label is too large"));
            }
            self.function.next_label = self.function.next_label.max(number + 1);
        }
        Ok(block)
    }

    fn line(&mut self, line: &Line, span: Span) -> Parsed {
        match line {
            Line::Label(label, _) => {
                let next = self.label(*label)?;
                if let Some(previous) = self.open.replace(next) {
                    self.function.blocks[previous].terminator = Terminator::Jump(next);
                }
            }
            Line::Statement(statement) => {
                let block = self.current_block(span)?;
                self.statement(block, statement, span)?;
            }
            Line::Transfer(transfer) => {
                let block = self.current_block(span)?;
                self.open = None;
                self.function.blocks[block].terminator = self.terminator(transfer)?;
                self.function.blocks[block].terminator_site = span.into();
            }
            _ => {}
        }
        Ok(())
    }

    fn current_block(&mut self, span: Span) -> Parsed<BlockId> {
        self.open.ok_or_else(|| {
            // The lines that follow get a block, so that they do not repeat the error.
            self.open = Some(self.function.add_block(ENTRY_LABEL, span));
            Diagnostic::error(span, "the block before this line has ended")
                .with_help("start a new block with a label")
        })
    }

    fn terminator(&mut self, transfer: &Transfer) -> Parsed<Terminator> {
        Ok(match *transfer {
            Transfer::Jump(target) => Terminator::Jump(self.label(target)?),
            Transfer::Branch(test, then, otherwise) => Terminator::Branch {
                condition: self.condition(test)?,
                then: self.label(then)?,
                otherwise: self.label(otherwise)?,
            },
            Transfer::Switch(value, ref cases, default) => {
                let value = self.operand(value)?;
                let case = |&(case, target)| Ok((integer(case, "a case")?, self.label(target)?));
                let cases = cases.iter().map(case).collect::<Parsed<_>>()?;
                Terminator::Switch { value, cases, default: self.label(default)? }
            }
            Transfer::Return(value) => {
                Terminator::Return(value.map(|value| self.operand(value)).transpose()?)
            }
            Transfer::Exit(status) => Terminator::Exit(self.operand(status)?),
        })
    }

    pub fn label(&self, label: Word) -> Parsed<BlockId> {
        let block = self.labels.get(label.text).copied();
        block.ok_or_else(|| unknown("label", label, self.labels.keys().copied()))
    }

    pub fn condition(&mut self, Test(lhs, rest): Test) -> Parsed<Condition> {
        let lhs = self.operand(lhs)?;
        Ok(match rest {
            Some((cmp, rhs)) => Condition::new(lhs, cmp, self.operand(rhs)?),
            None => Condition::is_true(lhs),
        })
    }

    pub fn operand(&mut self, value: Value) -> Parsed<Operand> {
        let name = value.word.text;
        match (self.scope.constant(value)?, self.variables.get(name)) {
            (Some(constant), _) => Ok(constant),
            (None, Some(&(var, _))) => Ok(var.into()),
            (None, None) => {
                let error = unknown("variable", value.word, self.variables.keys().copied());
                Err(match self.scope.find_symbol(name) {
                    Some(Symbol::Global(_)) => error
                        .with_help(format!("the global's address is `@{name}`: load `*@{name}`")),
                    Some(Symbol::Function(_)) => {
                        error.with_help(format!("as a value, the function is `@{name}`"))
                    }
                    _ => error,
                })
            }
        }
    }
}

fn is_jumped_to(label: &str, lines: Lines) -> bool {
    lines.iter().any(|(line, _)| match line {
        Line::Transfer(Transfer::Jump(target)) => target.text == label,
        Line::Transfer(Transfer::Branch(_, a, b)) => a.text == label || b.text == label,
        Line::Transfer(Transfer::Switch(_, cases, default)) => {
            default.text == label || cases.iter().any(|(_, target)| target.text == label)
        }
        _ => false,
    })
}
