//! The rules about where control can go: labels, `break`, and reaching the end of a function.
//!
//! These need a flow graph, and need it even for a function with type errors, which cannot be
//! lowered. So this draws a bare one, whose nodes are points between statements.

use cranelift_entity::{EntitySet, PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::scope::suggest;
use super::{Binding, Builtin, Checker, Type};
use crate::source::{Diagnostic, Span, did_you_mean};
use crate::syntax::{
    Block, Case, DeclId, ExprId, ExprKind, Function, Ident, Stmt, StmtKind, Symbol, with_stack,
};

#[derive(Clone, Copy, PartialEq, Eq)]
struct Point(u32);
entity_impl!(Point);

struct Label {
    name: Ident,
    point: Point,
    /// From the first `goto` that names it to the last.
    gotos: Option<Span>,
    /// The body of the innermost `for` loop around it.
    for_body: Option<Span>,
}

struct Flow<'c, 'a> {
    checker: &'c mut Checker<'a>,
    successors: PrimaryMap<Point, SmallVec<[Point; 2]>>,
    here: Point,
    labels: FxHashMap<Symbol, Label>,
    gotos: Vec<Ident>,
    /// Where `continue` and `break` go in each enclosing loop.
    loops: Vec<(Point, Point)>,
    for_body: Option<Span>,
    /// Whether the current statement is in a `switch`, where a `break` may be a habit from C.
    in_switch: bool,
    /// The variables in scope that are not yet known to be skippable, each with its extent.
    variables: Vec<(DeclId, Span)>,
    /// Where each statement that does something starts, in source order.
    statements: Vec<(Point, Span)>,
}

impl Checker<'_> {
    pub(super) fn control_flow(&mut self, function: &Function, body: &Block) {
        let mut successors = PrimaryMap::new();
        let entry = successors.push(SmallVec::new());
        let mut flow = Flow {
            checker: self,
            successors,
            here: entry,
            labels: FxHashMap::default(),
            gotos: Vec::new(),
            loops: Vec::new(),
            for_body: None,
            in_switch: false,
            variables: Vec::new(),
            statements: Vec::new(),
        };
        flow.collect_labels(body);
        flow.block(body);
        flow.check_gotos();
        let reachable = flow.reachable_from(entry);
        flow.warn(&reachable);

        // A statement that could not be parsed may have been a `return`.
        let falls_off = reachable.contains(flow.here) && !self.tree.is_damaged(body.span);
        if let Some(result) = function.result.filter(|_| falls_off && self.result != Type::Error) {
            let name = self.tree.spelling(function.name.symbol);
            let message = format!("missing `return`: `{name}` can reach its end without a value");
            let promise = format!("it must return {}", self.show(self.result));
            let error = Diagnostic::error(body.closing_brace(), message);
            self.report(error.with_label(self.tree.types[result].span, promise));
        }
    }
}

impl Flow<'_, '_> {
    fn point(&mut self) -> Point {
        self.successors.push(SmallVec::new())
    }

    fn edge_to(&mut self, target: Point) {
        self.successors[self.here].push(target);
    }

    fn advance_to(&mut self, next: Point) -> Point {
        self.edge_to(next);
        self.here = next;
        next
    }

    /// Moves on to a new point, which later edges can also reach.
    fn advance(&mut self) -> Point {
        let next = self.point();
        self.advance_to(next)
    }

    /// What follows cannot be reached from here.
    fn stop(&mut self) {
        self.here = self.point();
    }

    fn collect_labels(&mut self, body: &Block) {
        let tree = self.checker.tree;
        for stmt in tree.stmts_in(body) {
            match stmt.kind {
                StmtKind::Label(name) if let Some(first) = self.labels.get(&name.symbol) => {
                    let message =
                        format!("the label `{}` is already defined", tree.spelling(name.symbol));
                    let error = Diagnostic::error(name.span, message);
                    self.checker.report(error.with_label(first.name.span, "first here"));
                }
                StmtKind::Label(name) => {
                    let label = Label { name, point: self.point(), gotos: None, for_body: None };
                    self.labels.insert(name.symbol, label);
                }
                StmtKind::Goto { label, .. } => self.gotos.push(label),
                _ => {}
            }
        }
        for goto in &self.gotos {
            if let Some(label) = self.labels.get_mut(&goto.symbol) {
                label.gotos = Some(label.gotos.unwrap_or(goto.span).to(goto.span));
            }
        }
    }

    fn block(&mut self, block: &Block) {
        let tree = self.checker.tree;
        for &id in &block.stmts {
            with_stack(|| self.statement(&tree.stmts[id], block));
        }
        // The block's own variables go out of scope.
        while self.variables.pop_if(|(_, extent)| extent.start >= block.span.start).is_some() {}
    }

    fn statement(&mut self, stmt: &Stmt, block: &Block) {
        let does_something = match stmt.kind {
            // Only a loop's header counts, since a `goto` into the body may reach it.
            StmtKind::While { .. } | StmtKind::DoWhile { .. } => false,
            StmtKind::Label(_) | StmtKind::Block(_) => false,
            StmtKind::Decl(id) => {
                self.variables.push((id, stmt.span.to(block.span)));
                let is_constant = self.checker.program.constants.contains_key(&id);
                self.checker.tree.decls[id].value.is_some() && !is_constant
            }
            _ => true,
        };
        if does_something {
            self.statements.push((self.here, stmt.span));
        }
        match stmt.kind {
            StmtKind::Block(ref inner) => self.block(inner),
            StmtKind::Label(name) => self.label(name),
            StmtKind::Goto { condition, label } => {
                if let Some(label) = self.labels.get(&label.symbol) {
                    self.edge_to(label.point);
                }
                if condition.is_none() {
                    self.stop();
                }
            }
            StmtKind::If { ref arms, ref otherwise } => {
                let blocks = arms.iter().map(|(_, block)| block).chain(otherwise);
                self.one_of(blocks, otherwise.is_some());
            }
            StmtKind::Switch { ref cases, .. } => {
                let outer = std::mem::replace(&mut self.in_switch, true);
                self.one_of(cases.iter().map(|case| &case.body), cases.iter().any(Case::is_else));
                self.in_switch = outer;
            }
            StmtKind::While { condition, ref body } => {
                self.header_tested_loop(stmt, !self.checker.tree.is_literal_true(condition), body);
            }
            StmtKind::For { ref body, .. } => {
                let outer = self.for_body.replace(body.span);
                self.header_tested_loop(stmt, true, body);
                self.for_body = outer;
            }
            StmtKind::DoWhile { ref body, condition } => self.do_loop(body, condition),
            StmtKind::Break | StmtKind::Continue => self.leave_iteration(stmt),
            StmtKind::Return(_) => self.stop(),
            StmtKind::Call(call) if self.never_returns(call) => self.stop(),
            StmtKind::Decl(_) | StmtKind::Assign { .. } | StmtKind::Call(_) => {}
        }
    }

    fn label(&mut self, name: Ident) {
        let label = self.labels.get_mut(&name.symbol).expect("labels are collected first");
        label.for_body = self.for_body;
        if let Some(gotos) = label.gotos {
            // Extents nest, so those that some `goto` lies outside of are the innermost.
            while let Some((id, _)) = self.variables.pop_if(|(_, extent)| !extent.contains(gotos)) {
                self.checker.program.skippable.insert(id);
            }
        }
        let point = label.point;
        self.advance_to(point);
    }

    /// Control goes through one of `blocks`, or past them all unless the last is an `else`.
    fn one_of<'b>(&mut self, blocks: impl Iterator<Item = &'b Block>, has_else: bool) {
        let (test, join) = (self.here, self.point());
        if !has_else {
            self.edge_to(join);
        }
        for block in blocks {
            self.here = test;
            self.advance();
            self.block(block);
            self.edge_to(join);
        }
        self.here = join;
    }

    fn header_tested_loop(&mut self, stmt: &Stmt, can_end: bool, body: &Block) {
        let (header, exit) = (self.advance(), self.point());
        self.statements.push((header, stmt.span));
        if can_end {
            self.edge_to(exit);
        }
        self.loop_body(body, header, exit);
        self.here = exit;
    }

    fn do_loop(&mut self, body: &Block, condition: ExprId) {
        let (top, test, exit) = (self.advance(), self.point(), self.point());
        self.loop_body(body, test, exit);
        self.edge_to(top);
        if !self.checker.tree.is_literal_true(condition) {
            self.edge_to(exit);
        }
        self.here = exit;
    }

    fn loop_body(&mut self, body: &Block, next: Point, exit: Point) {
        self.loops.push((next, exit));
        self.advance();
        self.block(body);
        self.advance_to(next);
        self.loops.pop();
    }

    fn leave_iteration(&mut self, stmt: &Stmt) {
        let is_break = matches!(stmt.kind, StmtKind::Break);
        match self.loops.last() {
            Some(&(next, exit)) => self.edge_to(if is_break { exit } else { next }),
            None => {
                let keyword = if is_break { "break" } else { "continue" };
                let message = format!("`{keyword}` is outside of any loop");
                let mut error = Diagnostic::error(stmt.span, message);
                if is_break && self.in_switch {
                    error = error.with_help("a case ends at its `}`: nothing falls through");
                }
                self.checker.report(error);
            }
        }
        self.stop();
    }

    fn never_returns(&self, call: ExprId) -> bool {
        let ExprKind::Call { callee, .. } = self.checker.tree.exprs[call].kind else {
            return false;
        };
        self.checker.program.bindings[callee] == Some(Binding::Builtin(Builtin::Exit))
    }

    fn check_gotos(&mut self) {
        let tree = self.checker.tree;
        for goto in &self.gotos {
            let name = tree.spelling(goto.symbol);
            match self.labels.get(&goto.symbol) {
                Some(&Label { name: label, for_body: Some(body), .. })
                    if !body.contains(goto.span) =>
                {
                    let message = format!("cannot jump to `{name}`: it is inside a `for` loop");
                    let error =
                        Diagnostic::error(goto.span, message).with_label(label.span, "the label");
                    self.checker
                        .report(error.with_help("a `goto` may enter a `while` or `do` loop"));
                }
                None if !tree.may_be_lost(goto.symbol) && !self.checker.has_enough_errors() => {
                    let error =
                        Diagnostic::error(goto.span, format!("no label `{name}` in this function"));
                    let labels = self.labels.keys().map(|&symbol| tree.spelling(symbol));
                    self.checker.report(suggest(error, did_you_mean(name, labels)));
                }
                _ => {}
            }
        }
    }

    fn reachable_from(&self, entry: Point) -> EntitySet<Point> {
        let (mut reached, mut pending) = (EntitySet::new(), vec![entry]);
        while let Some(point) = pending.pop() {
            if reached.insert(point) {
                pending.extend(&self.successors[point]);
            }
        }
        reached
    }

    fn warn(&mut self, reachable: &EntitySet<Point>) {
        let warnings = &mut self.checker.program.warnings;
        let is_reachable = |&(point, _): &(Point, Span)| reachable.contains(point);
        for run in self.statements.chunk_by(|a, b| is_reachable(a) == is_reachable(b)) {
            if !is_reachable(&run[0]) {
                warnings.push(Diagnostic::warning(run[0].1, "unreachable code"));
            }
        }
        for label in self.labels.values().filter(|label| label.gotos.is_none()) {
            let name = self.checker.tree.spelling(label.name.symbol);
            if !name.starts_with('_') {
                let warning =
                    Diagnostic::warning(label.name.span, format!("unused label `{name}`"));
                warnings.push(warning.with_help(format!("if that is meant, call it `_{name}`")));
            }
        }
    }
}
