//! Sparse conditional constant propagation (Wegman and Zadeck, 1991).
//!
//! ```text
//!     k := 4
//!     if k > 0 then yes else no
//! yes:
//!     x.1 := k * 2
//!     jump join                       =>      return 8
//! no:
//!     x.2 := n
//!     jump join
//! join:
//!     x := phi(yes: x.1, no: x.2)
//!     return x
//! ```
//!
//! It assumes that no block runs and no variable has a value, and gives that up only where it
//! must. So it finds constants that depend on branches and branches that depend on constants.
//! A variable may be replaced if it has one value along all the edges that can be taken.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;

use crate::ir::{
    BlockId, Expr, Form, Function, Inst, InstKind, Operand, Terminator, Var, decide,
    decided_target, fold,
};
use crate::opt::edit::remove_unreachable_blocks;
use crate::opt::pass::{Pass, Purpose, Run};
use crate::opt::remarks::{Log, Removal, Subject, Topic};

pub const PASS: Pass = Pass {
    name: "sccp",
    summary: "sparse conditional constant propagation: fold constants and decided branches",
    purpose: Purpose::Classic(Topic::Propagation),
    form: Form::Ssa,
    run: Run::Function(|function, cx| propagate_constants(function, &mut cx.log)),
};

/// What is known of a variable. It only ever moves down, at most twice, so the solver ends.
///
/// ```text
///         Unassigned            no assignment has been seen to run
///       /   |    |   \
///     …    -1    0    1   …     Constant
///       \   |    |   /
///          Varying              it may have more than one value
/// ```
#[derive(Clone, Copy, Default, PartialEq)]
enum Value {
    #[default]
    Unassigned,
    Constant(Operand),
    Varying,
}

impl Value {
    /// What is known of a variable that may hold either.
    fn meet(self, other: Self) -> Self {
        match (self, other) {
            (Self::Unassigned, value) | (value, Self::Unassigned) => value,
            _ if self == other => self,
            _ => Self::Varying,
        }
    }
}

pub fn propagate_constants(function: &mut Function, log: &mut Log) {
    let constants = Constants::of(function);
    rewrite(function, &constants, log);
    remove_unreachable_blocks(function);
}

/// What propagation finds out about a function in SSA form.
#[derive(Default)]
pub struct Constants {
    values: SecondaryMap<Var, Value>,
    reached: SecondaryMap<BlockId, bool>,
}

impl Constants {
    /// There are two worklists: edges that have been found to be taken, and variables whose value
    /// has fallen. An edge brings new code into play, and a variable sends its readers round again.
    pub fn of(function: &Function) -> Self {
        let (known, taken, readers, edges, fallen) = Default::default();
        let mut solver = Solver { function, known, taken, readers, edges, fallen };
        for &param in &function.params {
            solver.known.values[param] = Value::Varying;
        }
        solver.visit_block(BlockId::ENTRY);
        loop {
            if let Some(var) = solver.fallen.pop() {
                solver.visit_readers(var);
            } else if let Some((from, to)) = solver.edges.pop() {
                solver.visit_edge(from, to);
            } else {
                return solver.known;
            }
        }
    }

    /// The constant that `operand` always is, or else `operand` itself.
    pub fn value(&self, operand: Operand) -> Operand {
        operand.as_var().and_then(|var| self.constant(var)).unwrap_or(operand)
    }

    pub fn reaches(&self, block: BlockId) -> bool {
        self.reached[block]
    }

    fn constant(&self, var: Var) -> Option<Operand> {
        if let Value::Constant(value) = self.values[var] { Some(value) } else { None }
    }

    /// Definitions dominate their uses, so no operand of code that runs is still unassigned.
    fn evaluate(&self, mut expr: Expr) -> Value {
        expr.for_each_operand_mut(|operand| *operand = self.value(*operand));
        fold(expr).map_or(Value::Varying, Value::Constant)
    }
}

struct Solver<'a> {
    function: &'a Function,
    known: Constants,
    taken: FxHashSet<(BlockId, BlockId)>,
    /// The readers, in code that runs, of each variable that can still fall.
    readers: SecondaryMap<Var, Vec<(BlockId, Reader)>>,
    edges: Vec<(BlockId, BlockId)>,
    fallen: Vec<Var>,
}

/// A part of a block, by its index.
#[derive(Clone, Copy)]
enum Reader {
    PhiArgument { phi: usize, arg: usize },
    Inst(usize),
    Terminator,
}

impl Solver<'_> {
    /// A phi meets only the arguments of edges that are taken, so each new edge adds one.
    fn visit_edge(&mut self, from: BlockId, to: BlockId) {
        if !self.taken.insert((from, to)) {
            return;
        }
        for (index, phi) in self.function.blocks[to].phis.iter().enumerate() {
            if self.known.values[phi.dest] != Value::Varying
                && let Some(arg) = phi.args.iter().position(|&(source, _)| source == from)
            {
                let reader = Reader::PhiArgument { phi: index, arg };
                if let Operand::Var(var) = phi.args[arg].1 {
                    self.add_reader(var, to, reader);
                }
                self.visit(to, reader);
            }
        }
        if !self.known.reached[to] {
            self.visit_block(to);
        }
    }

    fn visit_block(&mut self, id: BlockId) {
        self.known.reached[id] = true;
        let block = &self.function.blocks[id];
        for (index, inst) in block.insts.iter().enumerate() {
            let Some(dest) = inst.dest() else { continue };
            self.visit(id, Reader::Inst(index));
            if self.known.values[dest] != Value::Varying {
                inst.for_each_use(|var| self.add_reader(var, id, Reader::Inst(index)));
            }
        }
        block.terminator.for_each_use(|var| self.add_reader(var, id, Reader::Terminator));
        self.visit(id, Reader::Terminator);
    }

    fn visit_readers(&mut self, var: Var) {
        for index in 0..self.readers[var].len() {
            let (block, reader) = self.readers[var][index];
            self.visit(block, reader);
        }
    }

    /// Evaluates one reader with what is known now.
    fn visit(&mut self, id: BlockId, reader: Reader) {
        let block = &self.function.blocks[id];
        match reader {
            Reader::PhiArgument { phi, arg } => {
                let phi = &block.phis[phi];
                self.lower(phi.dest, self.known.evaluate(Expr::Move(phi.args[arg].1)));
            }
            Reader::Inst(index) => match block.insts[index].kind {
                InstKind::Assign { dest, expr } => self.lower(dest, self.known.evaluate(expr)),
                InstKind::Call { dest: Some(dest), .. } | InstKind::New { dest, .. } => {
                    self.lower(dest, Value::Varying);
                }
                _ => {}
            },
            Reader::Terminator => {
                let mut terminator = block.terminator.clone();
                terminator.for_each_operand_mut(|operand| *operand = self.known.value(*operand));
                match decided_target(&terminator) {
                    Some(target) => self.edges.push((id, target)),
                    None => self.edges.extend(terminator.successors().iter().map(|&to| (id, to))),
                }
            }
        }
    }

    /// Notes that `var` can hold `value`.
    fn lower(&mut self, var: Var, value: Value) {
        let met = self.known.values[var].meet(value);
        if met != self.known.values[var] {
            self.known.values[var] = met;
            self.fallen.push(var);
        }
    }

    fn add_reader(&mut self, var: Var, block: BlockId, reader: Reader) {
        if self.known.values[var] != Value::Varying {
            self.readers[var].push((block, reader));
        }
    }
}

/// Puts in the constants, and removes their assignments and the checks and tests that they decide.
fn rewrite(function: &mut Function, constants: &Constants, log: &mut Log) {
    for (_, block) in function.blocks.iter_mut().filter(|&(id, _)| constants.reaches(id)) {
        block.for_each_operand_mut(|operand| *operand = constants.value(*operand));
        block.phis.retain(|phi| constants.constant(phi.dest).is_none());
        let is_settled = |inst: &mut Inst| match inst.kind {
            InstKind::Check(check) => decide(check.condition()) == Some(true),
            _ => inst.dest().is_some_and(|dest| constants.constant(dest).is_some()),
        };
        for inst in block.insts.extract_if(.., is_settled) {
            match inst.dest().and_then(|dest| constants.constant(dest)) {
                Some(value) => log.folded(&inst, value),
                None => log.removed(&inst, Removal::CannotFail),
            }
        }
        if let Some(target) = decided_target(&block.terminator) {
            log.removed(Subject::test(block), Removal::Decided);
            block.terminator = Terminator::Jump(target);
        }
    }
}
