//! Builds the blocks and variables of one function from its lines.
//!
//! A block without a terminator falls through to the next, and the last one returns.

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashMap;

use super::floats::{Floats, Position, promote_literals};
use super::leaders::{ENTRY_LABEL, Layout, lay_out};
use super::scope::{Scope, Symbol, defined_twice, integer, look_up, unknown};
use super::syntax::{Header, Line, Lines, Statement, Test, Transfer, Value, Word};
use super::typing::assign_types;
use super::{Parsed, fragment};
use crate::ir::text::spelling::TYPES;
use crate::ir::{BlockId, Condition, FuncId, Function, Operand, Terminator, Type, Var};
use crate::source::{Diagnostic, Span};

/// Where each phi was written: the IR keeps no site for it.
pub type PhiSpans = SecondaryMap<BlockId, Vec<Span>>;

pub struct Body<'s, 'a> {
    pub scope: &'s mut Scope,
    pub function: Function,
    pub is_fragment: bool,
    pub variables: FxHashMap<&'a str, (Var, Span)>,
    labels: FxHashMap<&'a str, BlockId>,
    /// The block that has not had its terminator yet.
    open: Option<BlockId>,
    pub phi_spans: PhiSpans,
    /// The phis whose arguments have no labels.
    pub positional_phis: Vec<Position>,
    /// The arguments of `param` statements that no call has taken yet.
    pub passed: Vec<Operand>,
    /// The calls that stand for arguments of `print`, whose types decide the built-in.
    pub printed: Vec<Position>,
    /// The loads and stores of `a[i]` that do not say what `a` holds.
    pub elements: Vec<Position>,
}

/// `None` if there were errors, which `scope` then holds.
pub fn build_body<'a>(
    scope: &mut Scope,
    id: FuncId,
    header: &Header<'a>,
    lines: Lines<'_, 'a>,
) -> Option<(Function, PhiSpans)> {
    let (earlier_errors, declared_externs) = (scope.errors.len(), scope.module.externs.len());
    let mut function = scope.module.functions[id].clone();
    let Layout { labels, starts } = lay_out(scope, &mut function, lines, header.is_fragment);
    let mut body = Body {
        scope,
        function,
        is_fragment: header.is_fragment,
        variables: FxHashMap::default(),
        labels,
        open: None,
        phi_spans: PhiSpans::new(),
        positional_phis: Vec::new(),
        passed: Vec::new(),
        printed: Vec::new(),
        elements: Vec::new(),
    };
    let declared = body.declare_variables(header, lines);
    body.fill_blocks(lines, &starts);
    if body.scope.errors.len() == earlier_errors {
        body.label_phi_arguments();
    }
    if body.scope.errors.len() > earlier_errors {
        return None;
    }
    body.settle_types(declared, declared_externs);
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

    /// `starts` has each block, after the index of the line that it starts at.
    fn fill_blocks(&mut self, lines: Lines<'_, 'a>, starts: &[(usize, BlockId)]) {
        let mut starts = starts.iter().peekable();
        // A block may also start after the last line.
        for index in 0..=lines.len() {
            while let Some(&(_, next)) = starts.next_if(|&&(line, _)| line == index) {
                if let Some(previous) = self.open.replace(next) {
                    self.function.blocks[previous].terminator = Terminator::Jump(next);
                }
            }
            if let Some((line, span)) = lines.get(index)
                && !self.scope.is_swamped()
            {
                let result = self.line(line, *span);
                self.scope.report(result);
            }
        }
    }

    /// The arguments of `φ(a, b)` go with the block's predecessors, in the order of the text.
    fn label_phi_arguments(&mut self) {
        if self.positional_phis.is_empty() {
            return;
        }
        let mut predecessors = SecondaryMap::<BlockId, Vec<BlockId>>::new();
        for (id, block) in &self.function.blocks {
            for next in block.terminator.successors() {
                predecessors[next].push(id);
            }
        }
        for &(block, index) in &self.positional_phis {
            let (args, sources) =
                (&mut self.function.blocks[block].phis[index].args, &predecessors[block]);
            if args.len() != sources.len() {
                let message = format!(
                    "a phi has a value for each predecessor: this block has {}, not {}",
                    sources.len(),
                    args.len()
                );
                let error = Diagnostic::error(self.phi_spans[block][index], message);
                self.scope
                    .errors
                    .push(error.with_help("a phi is written `x := phi(L1: a, L2: b)`"));
            }
            for (arg, &from) in args.iter_mut().zip(sources) {
                arg.0 = from;
            }
        }
    }

    /// The externs from `declared_externs` on are those that a fragment calls without declaring.
    fn settle_types(&mut self, mut declared: Vec<Var>, declared_externs: usize) {
        let (module, function) = (&mut self.scope.module, &mut self.function);
        if self.is_fragment || !self.elements.is_empty() {
            let floats = Floats::find(module, function, &declared, &self.elements);
            floats.type_elements(function, &self.elements);
            if self.is_fragment {
                function.params = fragment::free_variables(function);
                fragment::type_externs(module, function, declared_externs, &floats);
                for &param in &function.params {
                    if floats.has(param.into()) && !declared.contains(&param) {
                        function.vars[param].ty = Type::Float;
                        declared.push(param);
                    }
                }
                promote_literals(module, function, &declared);
            }
        }
        assign_types(module, function, declared, &self.printed);
        if self.is_fragment {
            fragment::complete_signature(function);
        }
    }

    fn line(&mut self, line: &Line<'a>, span: Span) -> Parsed {
        match line {
            Line::Statement(statement) => {
                let block = self.current_block(span)?;
                self.statement(block, statement, span)?;
            }
            Line::Transfer(transfer) => {
                let block = self.current_block(span)?;
                self.open = None;
                self.function.blocks[block].terminator = self.terminator(block, transfer)?;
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

    fn terminator(&mut self, block: BlockId, transfer: &Transfer<'a>) -> Parsed<Terminator> {
        let next = BlockId::new(block.index() + 1);
        Ok(match *transfer {
            Transfer::Jump(target) => Terminator::Jump(self.label(target)?),
            Transfer::Branch(test, then, otherwise) => Terminator::Branch {
                condition: self.condition(test)?,
                then: then.map_or(Ok(next), |label| self.label(label))?,
                otherwise: otherwise.map_or(Ok(next), |label| self.label(label))?,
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
            Transfer::Exit(None) => Terminator::Exit(Operand::ZERO),
            Transfer::Exit(Some(status)) => Terminator::Exit(self.operand(status)?),
        })
    }

    pub fn label(&self, label: Word) -> Parsed<BlockId> {
        if let Some(&block) = self.labels.get(label.text) {
            return Ok(block);
        }
        if label.text.starts_with(|c: char| c.is_ascii_digit()) {
            let message = format!("no statement has the number {:.40}", label.text);
            let help = "number a statement as in `3. x := 1`, or label it as in `L: x := 1`";
            return Err(Diagnostic::error(label.span, message).with_help(help));
        }
        let mut error = unknown("label", label, self.labels.keys().copied());
        error
            .help
            .get_or_insert_with(|| format!("add a line `{:.40}:` where it leads", label.text));
        Err(error)
    }

    pub fn condition(&mut self, Test(lhs, rest): Test<'a>) -> Parsed<Condition> {
        let lhs = self.operand(lhs)?;
        Ok(match rest {
            Some((cmp, rhs)) => Condition::new(lhs, cmp, self.operand(rhs)?),
            None => Condition::is_true(lhs),
        })
    }

    pub fn operand(&mut self, value: Value<'a>) -> Parsed<Operand> {
        let name = value.word.text;
        match (self.scope.constant(value)?, self.variables.get(name)) {
            (Some(constant), _) => Ok(constant),
            (None, Some(&(var, _))) => Ok(var.into()),
            // What a fragment reads and never assigns is a free variable.
            (None, None)
                if self.is_fragment
                    && !matches!(self.scope.find_symbol(name), Some(Symbol::Global(_))) =>
            {
                let var = self.function.add_var(Some(name.into()), Type::Int);
                self.variables.insert(name, (var, value.word.span));
                Ok(var.into())
            }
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
