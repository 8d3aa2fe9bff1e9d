//! Guesses at what holds for a loop's phis each time its header is entered. A guess may be wrong:
//! it is believed only once it has been proved on every edge into the header.

use crate::analysis::{Definitions, Dominators};
use crate::ir::{BinaryOp, BlockId, Comparison, Condition, Expr, Function, Operand, Phi, Type};

/// Headers with more phis get guesses for the first ones only.
const MAX_PHIS: usize = 48;

pub struct Guesser<'a> {
    pub function: &'a Function,
    pub dominators: &'a Dominators,
    pub definitions: Definitions,
}

impl Guesser<'_> {
    pub fn guesses(&self, header: BlockId, latches: &[BlockId]) -> Vec<Condition> {
        let phis = self.function.blocks[header].phis.iter();
        let ints = phis.filter(|phi| self.function.vars[phi.dest].ty == Type::Int).take(MAX_PHIS);
        let mut guesses = Vec::new();
        for phi in ints {
            guesses.extend(self.about_start(phi, header, latches));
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
