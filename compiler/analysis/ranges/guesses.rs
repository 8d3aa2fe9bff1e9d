//! Guesses at what holds for a block's phis each time it is entered. A guess may be wrong: it is
//! believed only once it has been proved on every edge into the block.

use crate::analysis::{Definitions, Dominators, Loops};
use crate::ir::{
    BinaryOp, BlockId, Check, Comparison, Condition, Expr, Function, Inst, InstKind, Operand, Phi,
    Type, UnaryOp,
};

/// Headers with more phis get guesses for the first ones only.
const MAX_PHIS: usize = 48;

pub struct Guesser<'a> {
    pub function: &'a Function,
    pub dominators: &'a Dominators,
    pub definitions: Definitions,
}

impl Guesser<'_> {
    pub fn guesses(&self, loops: &Loops) -> Vec<(BlockId, Condition)> {
        let mut guesses = Vec::new();
        for the_loop in loops.inner_first().map(|id| &loops[id]) {
            for guess in self.about_loop(the_loop.header, &the_loop.latches) {
                guesses.push((the_loop.header, guess));
                guesses.extend(self.at_last_join(guess, the_loop.header, the_loop.latches[0]));
            }
        }
        for inst in self.function.insts() {
            guesses.extend(self.about_index(inst, loops));
            // A reference that is checked may not be null on any of its ways here.
            if let InstKind::Check(check @ Check::NotNull(record)) = inst.kind
                && self.definitions.phi(self.function, record).is_some()
                && let block = self.definitions.block(record)
                && self.function.blocks[block].phis.len() <= MAX_PHIS
            {
                guesses.push((block, check.condition()));
            }
        }
        guesses
    }

    /// A join passes on only intervals. So where a loop's next value comes from one, a guess that
    /// relates it to another variable must be made there too.
    fn at_last_join(
        &self,
        guess: Condition,
        header: BlockId,
        latch: BlockId,
    ) -> Option<(BlockId, Condition)> {
        let phi = self.definitions.phi(self.function, guess.lhs)?;
        if self.definitions.block(guess.lhs) != header
            || guess.rhs.is_constant()
            || !self.is_outside(guess.rhs, header)
        {
            return None;
        }
        let next = self.definitions.phi(self.function, phi.arg_from(latch))?.dest.into();
        let join = self.definitions.block(next);
        self.dominators
            .strictly_dominates(header, join)
            .then_some((join, Condition { lhs: next, ..guess }))
    }

    fn about_loop(&self, header: BlockId, latches: &[BlockId]) -> Vec<Condition> {
        let phis = self.function.blocks[header].phis.iter();
        let ints = phis.filter(|phi| self.function.vars[phi.dest].ty == Type::Int).take(MAX_PHIS);
        let mut guesses = Vec::new();
        for phi in ints {
            guesses.extend(self.about_start(phi, header, latches));
            guesses.extend(self.about_width(phi, latches[0]).into_iter().flatten());
        }
        for &latch in latches {
            guesses.extend(self.about_test(header, latch).unwrap_or_default());
        }
        guesses
    }

    /// A variable may never be negative, and may move only one way from where it started.
    fn about_start(&self, phi: &Phi, header: BlockId, latches: &[BlockId]) -> Vec<Condition> {
        let mut guesses = vec![Condition::new(phi.dest, Comparison::Ge, 0)];
        if let Some(&(_, start)) = phi.args.iter().find(|(from, _)| !latches.contains(from))
            && self.is_outside(start, header)
        {
            let next = phi.arg_from(latches[0]);
            let directions: &[_] = match self.definitions.expr(self.function, next) {
                Some(Expr::Binary(BinaryOp::Add, _, Operand::Int(..0))) => &[Comparison::Le],
                Some(Expr::Binary(BinaryOp::Add, ..)) => &[Comparison::Ge],
                _ if self.definitions.phi(self.function, next).is_some() => {
                    &[Comparison::Ge, Comparison::Le]
                }
                Some(Expr::Select(..)) => &[Comparison::Ge, Comparison::Le],
                _ => &[],
            };
            guesses.extend(directions.iter().map(|&cmp| Condition::new(phi.dest, cmp, start)));
        }
        guesses
    }

    /// A variable that is cut to 32 bits for the next iteration may start within them too.
    fn about_width(&self, phi: &Phi, latch: BlockId) -> Option<[Condition; 2]> {
        let is_cut = |value: Operand| {
            matches!(
                self.definitions.expr(self.function, value),
                Some(Expr::Unary(UnaryOp::ToInt32, _))
            )
        };
        let next = phi.arg_from(latch);
        let join = self.definitions.phi(self.function, next);
        (is_cut(next) || join.is_some_and(|join| join.args.iter().any(|&(_, arg)| is_cut(arg))))
            .then(|| {
                [(Comparison::Ge, i32::MIN), (Comparison::Le, i32::MAX)]
                    .map(|(cmp, end)| Condition::new(phi.dest, cmp, i64::from(end)))
            })
    }

    /// The top of a stack may never pass the length that the index below it is checked against, and
    /// the place in a ring may stay below the size that it wraps at.
    fn about_index(&self, inst: &Inst, loops: &Loops) -> Option<(BlockId, Condition)> {
        let sum = |operand: Operand| match self.definitions.expr(self.function, operand)? {
            Expr::Binary(BinaryOp::Add, place, Operand::Int(added)) => Some((place, added)),
            _ => None,
        };
        let (place, cmp, length) = match inst.kind {
            InstKind::Check(Check::Bounds { index, length }) => {
                let (place, _) = sum(index).filter(|&(_, added)| added < 0)?;
                (place, Comparison::Le, length)
            }
            InstKind::Assign { expr: Expr::Binary(BinaryOp::Rem, next, size), .. } => {
                let (place, _) = sum(next).filter(|&(_, added)| added == 1)?;
                (place, Comparison::Lt, size)
            }
            _ => return None,
        };
        self.definitions.phi(self.function, place)?;
        let header = self.definitions.block(place);
        let is_worth_it = loops.headed_by(header).is_some()
            && self.function.blocks[header].phis.len() <= MAX_PHIS;
        (is_worth_it && self.is_outside(length, header))
            .then(|| (header, Condition::new(place, cmp, length)))
    }

    /// What the latch tested about the next values may hold for the phis that receive them.
    fn about_test(&self, header: BlockId, latch: BlockId) -> Option<Vec<Condition>> {
        let test = self.function.blocks[latch].terminator.condition_for(header)?;
        let at_header = |operand: Operand| {
            if self.is_outside(operand, header) {
                return Some(operand);
            }
            let mut phis = self.function.blocks[header].phis.iter();
            phis.find(|phi| phi.arg_from(latch) == operand).map(|phi| phi.dest.into())
        };
        let (lhs, rhs) = (at_header(test.lhs)?, at_header(test.rhs)?);
        if test.cmp != Comparison::Ne {
            return Some(vec![Condition::new(lhs, test.cmp, rhs)]);
        }
        // A counter that stops at `b + 1` stays at or below `b`, even if `b + 1` wraps.
        Some(match self.definitions.expr(self.function, rhs) {
            Some(Expr::Binary(BinaryOp::Add, last, Operand::Int(1))) => {
                vec![
                    Condition::new(lhs, Comparison::Le, last),
                    Condition::new(lhs, Comparison::Lt, rhs),
                ]
            }
            _ => [Comparison::Lt, Comparison::Gt].map(|cmp| Condition::new(lhs, cmp, rhs)).into(),
        })
    }

    fn is_outside(&self, operand: Operand, header: BlockId) -> bool {
        self.dominators.strictly_dominates(self.definitions.block(operand), header)
    }
}
