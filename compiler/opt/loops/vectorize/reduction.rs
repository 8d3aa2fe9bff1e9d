//! Integer sums, and the like for `&`, `|` and `^`. These operations are associative and
//! commutative, so each lane can keep its own total until the loop ends.

use super::Refusal;
use crate::ir::{BinaryOp, Block, Expr, Function, Operand, Phi, Storage, Type, Var, VectorOp};
use crate::opt::edit::Builder;
use crate::opt::loops::support::Counted;
use crate::opt::remarks::Scalar;

/// `next := total op term`, where `total` is a phi that nothing else reads.
pub(super) struct Reduction {
    pub op: BinaryOp,
    pub term: Operand,
    pub next: Var,
    /// The vector of partial totals, assigned as a mutable variable.
    pub partial: Var,
    pub lanes: Storage,
    start: Operand,
}

impl Reduction {
    /// Refuses a loop that hands anything else to its next iteration, or to the code after it.
    pub fn find_all(
        function: &mut Function,
        block: &Block,
        counted: &Counted,
        elements: Storage,
    ) -> Result<Vec<Self>, Refusal> {
        let assignment = |value: Operand| {
            let inst = block.insts.iter().find(|inst| inst.dest().map(Operand::Var) == Some(value));
            inst.map_or(counted.site(), |inst| inst.site)
        };
        let lanes = if elements.bytes() < Storage::Int.bytes() { elements } else { Storage::Int };
        let mut reductions = Vec::new();
        for phi in &block.phis {
            if counted.inductions.counter(phi.dest.into()).is_some() {
                continue;
            }
            let refuse =
                |reason| Refusal::Obstacle(assignment(phi.arg_from(counted.test.latch)), reason);
            if function.vars[phi.dest].ty == Type::Float {
                return Err(refuse(Scalar::OrderedFloats));
            }
            let reduction =
                Self::of(function, block, phi, counted, lanes).ok_or(refuse(Scalar::Carried))?;
            // A sum outgrows its terms, and a bitwise total does not.
            if lanes != Storage::Int && matches!(reduction.op, BinaryOp::Add | BinaryOp::Sub) {
                return Err(refuse(Scalar::NarrowLanes));
            }
            reductions.push(reduction);
        }
        let is_known = |&var: &Var| {
            counted.inductions.stride(var.into()).is_some()
                || reductions.iter().any(|reduction| reduction.next == var)
        };
        match counted.live_out.iter().find(|var| !is_known(var)) {
            Some(&var) => Err(Refusal::Obstacle(assignment(var.into()), Scalar::NeededAfter)),
            None => Ok(reductions),
        }
    }

    fn of(
        function: &mut Function,
        block: &Block,
        phi: &Phi,
        counted: &Counted,
        lanes: Storage,
    ) -> Option<Self> {
        use BinaryOp::*;
        let next = phi.arg_from(counted.test.latch);
        let total = Operand::Var(phi.dest);
        let (op, term) = match counted.inductions.expr(next)? {
            Expr::Binary(op @ (Add | Sub | And | Or | Xor), a, term) if a == total => (op, term),
            Expr::Binary(op @ (Add | And | Or | Xor), term, b) if b == total => (op, term),
            _ => return None,
        };
        let mut uses = 0;
        block.for_each_operand(|operand| uses += usize::from(operand == total || operand == next));
        // One use is this operation's and one the phi's. Any other would see a partial total.
        if uses != 2 {
            return None;
        }
        let partial = function.add_var(function.vars[phi.dest].name.clone(), Type::Vector(lanes));
        Some(Self {
            op,
            term,
            next: next.as_var()?,
            partial,
            lanes,
            start: phi.arg_from(counted.preheader),
        })
    }

    /// Each lane starts with the value that changes nothing.
    pub fn start(&self, builder: &mut Builder) {
        let identity = if self.op == BinaryOp::And { -1 } else { 0 };
        builder.assign(self.partial, Expr::Vector(self.lanes, VectorOp::Splat(identity.into())));
    }

    /// Combines the lanes with the value from before the loop. Differences have their sign already.
    pub fn finish(&self, builder: &mut Builder) {
        let combine = if self.op == BinaryOp::Sub { BinaryOp::Add } else { self.op };
        let mut total = self.start;
        for lane in 0..self.lanes.lanes() as u8 {
            let part = Expr::Vector(self.lanes, VectorOp::Lane(self.partial.into(), lane));
            let part = builder.value(Type::Int, part);
            total = builder.binary(combine, total, part);
        }
        builder.assign(self.next, Expr::Move(total));
    }
}
