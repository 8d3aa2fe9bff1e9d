//! The instruction that ends a basic block.

use smallvec::SmallVec;

use super::{BlockId, Condition, Operand, Var};

#[derive(Clone, Debug, PartialEq)]
pub enum Terminator {
    Jump(BlockId),
    /// `if condition then … else …`. The two targets may be one block.
    Branch {
        condition: Condition,
        then: BlockId,
        otherwise: BlockId,
    },
    /// Goes to the case that equals `value`. No two cases have the same number.
    Switch {
        value: Operand,
        cases: Vec<(i64, BlockId)>,
        default: BlockId,
    },
    Return(Option<Operand>),
    /// Ends the whole program, with the low 8 bits as its status.
    Exit(Operand),
}

impl Terminator {
    /// The blocks that can come next, each listed once, in the order they are written.
    pub fn successors(&self) -> SmallVec<[BlockId; 2]> {
        match *self {
            Self::Jump(target) => SmallVec::from_slice(&[target]),
            Self::Branch { then, otherwise, .. } => {
                SmallVec::from_buf_and_len([then, otherwise], if then == otherwise { 1 } else { 2 })
            }
            Self::Switch { ref cases, default, .. } => {
                let mut seen = rustc_hash::FxHashSet::default();
                let targets = cases.iter().map(|&(_, target)| target).chain([default]);
                targets.filter(|&target| seen.insert(target)).collect()
            }
            Self::Return(_) | Self::Exit(_) => SmallVec::new(),
        }
    }

    /// What holds when a branch goes to `target`, where one comparison can say it.
    pub fn condition_for(&self, target: BlockId) -> Option<Condition> {
        match *self {
            Self::Branch { condition, then, otherwise } if then != otherwise => {
                if target == then {
                    Some(condition)
                } else {
                    condition.negated()
                }
            }
            _ => None,
        }
    }

    pub fn for_each_target_mut(&mut self, mut visit: impl FnMut(&mut BlockId)) {
        match self {
            Self::Jump(target) => visit(target),
            Self::Branch { then, otherwise, .. } => {
                visit(then);
                visit(otherwise);
            }
            Self::Switch { cases, default, .. } => {
                for (_, target) in cases {
                    visit(target);
                }
                visit(default);
            }
            Self::Return(_) | Self::Exit(_) => {}
        }
    }

    /// Sends every edge that went to `old` to `new`. Phis are the caller's to mend.
    pub fn retarget(&mut self, old: BlockId, new: BlockId) {
        self.for_each_target_mut(|target| {
            if *target == old {
                *target = new;
            }
        });
    }

    pub fn for_each_operand_mut(&mut self, mut visit: impl FnMut(&mut Operand)) {
        match self {
            Self::Branch { condition, .. } => condition.for_each_operand_mut(visit),
            Self::Switch { value, .. } | Self::Return(Some(value)) | Self::Exit(value) => {
                visit(value);
            }
            Self::Jump(_) | Self::Return(None) => {}
        }
    }

    pub fn for_each_operand(&self, mut visit: impl FnMut(Operand)) {
        self.clone().for_each_operand_mut(|operand| visit(*operand));
    }

    /// Visits each variable that the terminator reads.
    pub fn for_each_use(&self, mut visit: impl FnMut(Var)) {
        self.for_each_operand(|operand| {
            if let Operand::Var(var) = operand {
                visit(var);
            }
        });
    }
}
