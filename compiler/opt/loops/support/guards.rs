//! A chain of tests in front of a loop, which choose between two versions of it.

use crate::ir::{BlockId, Condition, Frequency, Function, Inst, Site, Terminator, decide};
use crate::opt::edit::{Builder, rename_predecessor};

/// Each test, after the instructions that must run before it.
#[derive(Default)]
pub struct Guards(Vec<(Vec<Inst>, Condition)>);

impl Guards {
    /// Tests `condition` after all that `builder` has gathered so far.
    pub fn require(&mut self, builder: &mut Builder, condition: Condition) {
        let is_repeated = self.0.iter().any(|&(_, earlier)| earlier == condition);
        if decide(condition) != Some(true) && !is_repeated {
            self.0.push((std::mem::take(&mut builder.insts), condition));
        }
    }

    /// Puts the chain after `preheader`, and `rest` after the chain. Returns the block where all
    /// tests have held and the one where any has failed; their terminators are the caller's to set.
    pub fn install(
        self,
        function: &mut Function,
        preheader: BlockId,
        rest: Vec<Inst>,
        site: Site,
    ) -> (BlockId, BlockId) {
        let failed = function.add_block("fallback", site.span);
        let mut block = preheader;
        for (insts, condition) in self.0 {
            let passed = function.add_block("guard", site.span);
            function.blocks[block].insts.extend(insts);
            function.blocks[block].terminator =
                Terminator::Branch { condition, then: passed, otherwise: failed };
            function.blocks[block].terminator_site = site;
            block = passed;
        }
        function.blocks[block].insts.extend(rest);
        (block, failed)
    }
}

/// Makes `from` jump to a loop's `header` with the values that `preheader` used to bring.
pub fn enter_loop(function: &mut Function, from: BlockId, header: BlockId, preheader: BlockId) {
    function.blocks[from].terminator = Terminator::Jump(header);
    rename_predecessor(function, header, preheader, from);
}

/// Marks the blocks as running no more often than `frequency`.
pub fn set_frequency(
    function: &mut Function,
    blocks: impl IntoIterator<Item = BlockId>,
    frequency: Frequency,
) {
    for block in blocks {
        function.blocks[block].frequency = frequency.min(function.blocks[block].frequency);
    }
}
