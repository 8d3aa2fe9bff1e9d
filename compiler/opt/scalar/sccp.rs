//! Sparse conditional constant propagation (Wegman and Zadeck).
//!
//! It assumes that every block is unreachable and every variable constant until shown otherwise,
//! so it finds constants that depend on branches and branches that depend on constants. Folding
//! is legal because it uses the interpreter's own evaluator. What would fail (a division by
//! zero, a failing check) and what the target's C library computes is left for run time.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;

use crate::ir::{
    BlockId, Comparison, Condition, Expr, Form, Function, Inst, InstKind, Operand, Terminator, Var,
};
use crate::opt::edit::remove_unreachable_blocks;
use crate::opt::pass::{Context, Pass, Run};

pub const PASS: Pass = Pass {
    name: "sccp",
    summary: "sparse conditional constant propagation: fold constants and decided branches",
    form: Form::Ssa,
    run: Run::Function(propagate_constants),
};

pub fn propagate_constants(function: &mut Function, cx: &mut Context) {
    let Solver { values, reached, .. } = Solver::solve(function);
    let constant =
        |var: Var| if let Value::Constant(value) = values[var] { Some(value) } else { None };
    for (_, block) in function.blocks.iter_mut().filter(|&(id, _)| reached[id]) {
        block.for_each_operand_mut(|operand| {
            *operand = operand.as_var().and_then(constant).unwrap_or(*operand);
        });
        block.phis.retain(|phi| constant(phi.dest).is_none());
        block.insts.retain(|inst| match inst.kind {
            InstKind::Check(check) => decide(check.condition()) != Some(true),
            _ => {
                let value = inst.dest().and_then(constant);
                value.inspect(|&value| remark_folded(inst, value, cx)).is_none()
            }
        });
        if let Some(target) = decided_target(&block.terminator) {
            block.terminator = Terminator::Jump(target);
            let span = block.terminator_site.span;
            cx.remarks.removed(span, |text| {
                format!("the test {} removed: constants decide it", text.quote(span))
            });
        }
    }
    remove_unreachable_blocks(function);
}

/// What propagation finds out about a function in SSA form, without changing it.
pub struct Constants<'a>(Solver<'a>);

impl<'a> Constants<'a> {
    pub fn of(function: &'a Function) -> Self {
        Self(Solver::solve(function))
    }

    /// The constant that `operand` always is, or else `operand` itself.
    pub fn value(&self, operand: Operand) -> Operand {
        let known = operand.as_var().map(|var| self.0.values[var]);
        if let Some(Value::Constant(value)) = known { value } else { operand }
    }

    pub fn reaches(&self, block: BlockId) -> bool {
        self.0.reached[block]
    }
}

pub fn remark_folded(inst: &Inst, value: Operand, cx: &mut Context) {
    if let InstKind::Assign { expr: Expr::Unary(..) | Expr::Binary(..), .. } = inst.kind {
        let span = inst.site.span;
        cx.remarks.removed(span, |text| match value {
            Operand::Float(bits) => {
                format!("{} folded to {:?}", text.quote(span), f64::from_bits(bits))
            }
            _ => format!("{} folded to {}", text.quote(span), value.as_int().unwrap_or_default()),
        });
    }
}

/// The value of an expression whose operands are constants.
pub fn fold(expr: Expr) -> Option<Operand> {
    match expr {
        Expr::Move(value) if value.is_constant() => Some(value),
        Expr::Unary(op, a) if !op.is_library_call() => {
            Some(Operand::from_bits(op.result_type(), op.evaluate(a.bits()?)))
        }
        Expr::Binary(op, a, b) if !op.is_library_call() => {
            Some(Operand::from_bits(op.ty(), op.evaluate(a.bits()?, b.bits()?)?))
        }
        Expr::Compare(condition) => Some(Operand::Int(decide(condition)?.into())),
        Expr::Select(condition, a, b) => fold(Expr::Move(if decide(condition)? { a } else { b })),
        _ => None,
    }
}

/// The outcome of a comparison of constants.
pub fn decide(Condition { cmp, lhs, rhs }: Condition) -> Option<bool> {
    // Only the linker knows the address of a function, but it is not null.
    if let (Operand::Func(_), Operand::ZERO, Comparison::Eq | Comparison::Ne) = (lhs, rhs, cmp) {
        return Some(cmp == Comparison::Ne);
    }
    Some(cmp.evaluate(lhs.bits()?, rhs.bits()?))
}

/// Where a branch or switch on constants goes.
pub fn decided_target(terminator: &Terminator) -> Option<BlockId> {
    match *terminator {
        Terminator::Branch { condition, then, otherwise } => {
            Some(if decide(condition)? { then } else { otherwise })
        }
        Terminator::Switch { value: Operand::Int(value), ref cases, default } => {
            Some(cases.iter().find(|&&(case, _)| case == value).map_or(default, |case| case.1))
        }
        _ => None,
    }
}

/// The lattice. A variable only ever moves down this list, so the solver ends.
#[derive(Clone, Copy, Default, PartialEq)]
enum Value {
    #[default]
    Unassigned,
    Constant(Operand),
    Varying,
}

/// Something that reads a variable, and must be looked at again when the variable's value falls.
#[derive(Clone, Copy)]
enum Reader {
    PhiArg { phi: u32, arg: u32 },
    Inst(u32),
    Terminator,
}

struct Solver<'a> {
    function: &'a Function,
    values: SecondaryMap<Var, Value>,
    reached: SecondaryMap<BlockId, bool>,
    taken: FxHashSet<(BlockId, BlockId)>,
    /// The readers in reached blocks of each variable that may still fall.
    readers: SecondaryMap<Var, Vec<(BlockId, Reader)>>,
    edge_worklist: Vec<(BlockId, BlockId)>,
    var_worklist: Vec<Var>,
}

impl<'a> Solver<'a> {
    fn solve(function: &'a Function) -> Self {
        let mut solver = Self {
            function,
            values: SecondaryMap::new(),
            reached: SecondaryMap::new(),
            taken: FxHashSet::default(),
            readers: SecondaryMap::new(),
            edge_worklist: Vec::new(),
            var_worklist: Vec::new(),
        };
        function.params.iter().for_each(|&param| solver.values[param] = Value::Varying);
        solver.reach(BlockId::ENTRY);
        loop {
            if let Some(var) = solver.var_worklist.pop() {
                for index in 0..solver.readers[var].len() {
                    let (block, reader) = solver.readers[var][index];
                    solver.evaluate(block, reader);
                }
            } else if let Some((from, to)) = solver.edge_worklist.pop() {
                solver.take_edge(from, to);
            } else {
                return solver;
            }
        }
    }

    /// An edge that becomes live late brings new values to the phis of a block already reached.
    fn take_edge(&mut self, from: BlockId, to: BlockId) {
        if !self.taken.insert((from, to)) {
            return;
        }
        for (index, phi) in (0..).zip(&self.function.blocks[to].phis) {
            if self.values[phi.dest] != Value::Varying
                && let Some(arg) = phi.args.iter().position(|&(source, _)| source == from)
            {
                let reader = Reader::PhiArg { phi: index, arg: arg as u32 };
                phi.args[arg].1.as_var().into_iter().for_each(|var| self.watch(var, to, reader));
                self.evaluate(to, reader);
            }
        }
        if !self.reached[to] {
            self.reach(to);
        }
    }

    fn reach(&mut self, id: BlockId) {
        self.reached[id] = true;
        let block = &self.function.blocks[id];
        for (index, inst) in (0..).zip(&block.insts).filter(|(_, inst)| inst.dest().is_some()) {
            self.evaluate(id, Reader::Inst(index));
            if inst.dest().is_some_and(|dest| self.values[dest] != Value::Varying) {
                inst.for_each_use(|var| self.watch(var, id, Reader::Inst(index)));
            }
        }
        block.terminator.for_each_use(|var| self.watch(var, id, Reader::Terminator));
        self.evaluate(id, Reader::Terminator);
    }

    fn watch(&mut self, var: Var, block: BlockId, reader: Reader) {
        if self.values[var] != Value::Varying {
            self.readers[var].push((block, reader));
        }
    }

    /// Definitions dominate uses, so no operand met here is still unassigned.
    fn evaluate(&mut self, id: BlockId, reader: Reader) {
        let block = &self.function.blocks[id];
        let substitute = |operand: &mut Operand| {
            if let Some(Value::Constant(value)) = operand.as_var().map(|var| self.values[var]) {
                *operand = value;
            }
        };
        let folded = |mut expr: Expr| {
            expr.for_each_operand_mut(substitute);
            fold(expr)
        };
        match reader {
            Reader::PhiArg { phi, arg } => {
                let phi = &block.phis[phi as usize];
                self.lower(phi.dest, folded(Expr::Move(phi.args[arg as usize].1)));
            }
            Reader::Inst(index) => match block.insts[index as usize] {
                Inst { kind: InstKind::Assign { dest, expr }, .. } => {
                    self.lower(dest, folded(expr))
                }
                ref other => other.dest().into_iter().for_each(|dest| self.lower(dest, None)),
            },
            Reader::Terminator => {
                let mut terminator = block.terminator.clone();
                terminator.for_each_operand_mut(substitute);
                let terminator = decided_target(&terminator).map_or(terminator, Terminator::Jump);
                self.edge_worklist.extend(terminator.successors().into_iter().map(|to| (id, to)));
            }
        }
    }

    /// Records that `var` can be `value`; `None` stands for one that is not constant.
    fn lower(&mut self, var: Var, value: Option<Operand>) {
        let met = match (self.values[var], value) {
            (Value::Unassigned, Some(value)) => Value::Constant(value),
            (Value::Constant(old), Some(value)) if old == value => Value::Constant(old),
            _ => Value::Varying,
        };
        if std::mem::replace(&mut self.values[var], met) != met {
            self.var_worklist.push(var);
        }
    }
}
