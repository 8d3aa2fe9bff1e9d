//! The name of one part of a function.

use super::{BlockId, Function};
use crate::source::Span;

/// It holds indices, so it is out of date once instructions are inserted or removed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Place {
    /// Where the parameters are assigned, and the other variables start as zero.
    #[default]
    Signature,
    Label(BlockId),
    Phi(BlockId, usize),
    Inst(BlockId, usize),
    Terminator(BlockId),
}

impl Place {
    /// The signature counts as part of the entry block.
    pub fn block(self) -> BlockId {
        match self {
            Self::Signature => BlockId::ENTRY,
            Self::Label(block)
            | Self::Phi(block, _)
            | Self::Inst(block, _)
            | Self::Terminator(block) => block,
        }
    }

    /// A phi has no span of its own, and goes by its block's.
    pub fn span(self, function: &Function) -> Span {
        match self {
            Self::Signature => function.span,
            Self::Label(block) | Self::Phi(block, _) => function.blocks[block].span,
            Self::Inst(block, index) => function.blocks[block].insts[index].site.span,
            Self::Terminator(block) => function.blocks[block].terminator_site.span,
        }
    }
}
