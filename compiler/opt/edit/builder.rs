//! Writes new instructions, folding what is constant on the way.

use rustc_hash::FxHashMap;

use crate::ir::{
    BinaryOp, Check, Condition, Expr, Function, Inst, Operand, Precondition, Site, Type, Var,
};
use crate::opt::identities::{UnknownOrigins, simplest};

/// Gathers instructions for the caller to put in place.
pub struct Builder<'a> {
    pub function: &'a mut Function,
    pub insts: Vec<Inst>,
    pub site: Site,
}

impl<'a> Builder<'a> {
    pub fn new(function: &'a mut Function, site: Site) -> Self {
        Self { function, insts: Vec::new(), site }
    }

    /// Assigns `expr` to a new temporary.
    pub fn value(&mut self, ty: Type, expr: Expr) -> Operand {
        let dest = self.function.add_temporary(ty);
        self.assign(dest, expr);
        dest.into()
    }

    pub fn assign(&mut self, dest: Var, expr: Expr) {
        self.insts.push(Inst::assign(dest, expr, self.site));
    }

    /// `a op b`. No instruction is written if an identity shows what the result is.
    pub fn binary(
        &mut self,
        op: BinaryOp,
        a: impl Into<Operand>,
        b: impl Into<Operand>,
    ) -> Operand {
        let expr = Expr::binary(op, a, b);
        match simplest(expr, &UnknownOrigins) {
            Expr::Move(value) => value,
            _ => self.value(op.ty(), expr),
        }
    }

    pub fn select(&mut self, condition: Condition, a: Operand, b: Operand) -> Operand {
        self.value(self.function.type_of(a), Expr::Select(condition, a, b))
    }

    /// `divisor`, or 1 in place of 0, for a division that runs ahead of the original. A zero
    /// divisor has not failed its check yet, and may never get that far.
    pub fn nonzero(&mut self, divisor: Operand) -> Operand {
        self.select(Condition::is_true(divisor), divisor, Operand::Int(1))
    }

    /// The test that shows `precondition` to hold, if it needs one. No test shows an unknown
    /// precondition, so the caller must have given up on that.
    pub fn test_for(&mut self, precondition: Precondition) -> Option<Condition> {
        match precondition {
            Precondition::Nothing => None,
            Precondition::NotNull(value) | Precondition::NotZero(value) => {
                Some(Condition::is_true(value))
            }
            Precondition::InBounds { array, index } => {
                let length = self.value(Type::Int, Expr::Length(array));
                Some(Check::Bounds { index, length }.condition())
            }
            Precondition::Unknown => unreachable!("an unknown precondition has no test"),
        }
    }
}

/// Computes each variable in `plans` anew, by the instructions that `expand` writes for its plan.
pub fn expand_assignments<Plan>(
    function: &mut Function,
    mut plans: FxHashMap<Var, Plan>,
    mut expand: impl FnMut(&mut Builder, Plan) -> Operand,
) {
    for block in function.block_ids() {
        if !function.blocks[block].definitions().any(|var| plans.contains_key(&var)) {
            continue;
        }
        let insts = std::mem::take(&mut function.blocks[block].insts);
        let mut builder = Builder::new(function, Site::default());
        for inst in insts {
            builder.site = inst.site.made();
            match inst.dest().and_then(|dest| plans.remove_entry(&dest)) {
                Some((dest, plan)) => {
                    let value = expand(&mut builder, plan);
                    builder.assign(dest, Expr::Move(value));
                }
                None => builder.insts.push(inst),
            }
        }
        function.blocks[block].insts = builder.insts;
    }
}
