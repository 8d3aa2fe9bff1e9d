//! Algebraic simplification: rewrites expressions and tests by identities, looking at how their
//! operands were computed.
//!
//! ```text
//! x := a + b
//! y := x - a
//! z := y * 1                        =>    if b >= c then no else yes
//! less := z < c
//! if less == 0 then no else yes
//! ```
//!
//! A rewrite is legal if it gives the same value for every input. The rules are in
//! `opt/identities.rs`; this file takes them through a function. Blocks go in reverse postorder,
//! so an expression sees its operands already simplified. What they no longer need is left to
//! `dce`.

use super::copy_prop::only_value;
use crate::analysis::{Definitions, Graph};
use crate::ir::{
    BlockId, Check, DataId, Expr, Form, Function, Inst, InstKind, Module, Operand, Shape,
    Terminator, decide,
};
use crate::opt::edit::{Substitution, remove_insts, remove_unreachable_blocks};
use crate::opt::identities::{Origins, Test, simplest, simplest_test};
use crate::opt::pass::{Context, Pass, Purpose, Run};
use crate::opt::remarks::{Removal, Subject};

pub const PASS: Pass = Pass {
    name: "algebra",
    summary: "simplify expressions and tests by algebraic identities",
    purpose: Purpose::Optimize,
    form: Form::Ssa,
    run: Run::Function(run),
};

fn run(function: &mut Function, cx: &mut Context) {
    let graph = Graph::of(function);
    let mut algebra = Algebra {
        module: cx.module,
        definitions: Definitions::of(function),
        function,
        same: Substitution::default(),
        needless: Vec::new(),
        lost_edges: false,
    };
    for &block in graph.reverse_postorder() {
        algebra.simplify_phis(block);
        for index in 0..algebra.function.blocks[block].insts.len() {
            algebra.simplify_inst(block, index, cx);
        }
        algebra.simplify_terminator(block, cx);
    }
    let Algebra { same, needless, lost_edges, .. } = algebra;
    remove_insts(function, needless);
    for block in function.blocks.values_mut() {
        block.phis.retain(|phi| !same.contains(phi.dest));
    }
    same.apply_to_phis(function);
    if lost_edges {
        remove_unreachable_blocks(function);
    }
}

/// Nothing is removed until the end, which keeps `definitions` valid.
struct Algebra<'a> {
    module: &'a Module,
    function: &'a mut Function,
    definitions: Definitions,
    /// The variables that turned out to equal other operands.
    same: Substitution,
    needless: Vec<(BlockId, usize)>,
    lost_edges: bool,
}

impl Algebra<'_> {
    fn simplify_phis(&mut self, block: BlockId) {
        for phi in &self.function.blocks[block].phis {
            if let Some(value) = only_value(phi, &self.same) {
                self.same.insert(phi.dest, value);
            }
        }
    }

    fn simplify_inst(&mut self, block: BlockId, index: usize, cx: &mut Context) {
        let inst = &mut self.function.blocks[block].insts[index];
        inst.for_each_operand_mut(|operand| *operand = self.same.resolve(*operand));
        let inst @ &Inst { ref kind, site } = &self.function.blocks[block].insts[index];
        match *kind {
            InstKind::Assign { dest, expr } => {
                let simpler = simplest(expr, self);
                let Expr::Move(value) = simpler else {
                    self.function.blocks[block].insts[index] = Inst::assign(dest, simpler, site);
                    return;
                };
                self.same.insert(dest, value);
                self.needless.push((block, index));
                match expr {
                    _ if value.is_constant() => cx.log.folded(inst, value),
                    Expr::Move(_) => cx.log.removed(inst, Removal::Copy),
                    _ => cx.log.removed(inst, Removal::Simplified),
                }
            }
            InstKind::Check(check) if self.always_passes(check) => {
                cx.log.removed(inst, Removal::CannotFail);
                self.needless.push((block, index));
            }
            _ => {}
        }
    }

    fn always_passes(&self, check: Check) -> bool {
        let Test { condition, negated } = simplest_test(check.condition(), self);
        decide(condition) == Some(!negated)
    }

    fn simplify_terminator(&mut self, block: BlockId, cx: &mut Context) {
        let terminator = &mut self.function.blocks[block].terminator;
        terminator.for_each_operand_mut(|operand| *operand = self.same.resolve(*operand));
        let Terminator::Branch { condition, then, otherwise } = *terminator else { return };
        let Test { condition, negated } = simplest_test(condition, self);
        let (then, otherwise) = if negated { (otherwise, then) } else { (then, otherwise) };
        self.function.blocks[block].terminator = match decide(condition) {
            Some(holds) => {
                self.lost_edges = true;
                cx.log.removed(Subject::test(&self.function.blocks[block]), Removal::Decided);
                Terminator::Jump(if holds { then } else { otherwise })
            }
            None => Terminator::Branch { condition, then, otherwise },
        };
    }
}

impl Origins for Algebra<'_> {
    fn expr(&self, operand: Operand) -> Option<Expr> {
        self.definitions.expr(self.function, operand)
    }

    fn shape(&self, operand: Operand) -> Option<Shape> {
        match self.definitions.inst(self.function, operand)?.kind {
            InstKind::New { shape, .. } => Some(shape),
            _ => None,
        }
    }

    fn bytes(&self, data: DataId) -> Option<&[u8]> {
        Some(&self.module.data[data])
    }
}
