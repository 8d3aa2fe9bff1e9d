//! The common ground of the passes that rebuild an innermost loop whose length is known on entry.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;

use super::{LoopNest, size_of};
use crate::analysis::{ExitTest, Inductions, Loop, LoopId, Stride, use_counts};
use crate::ir::{
    Address, BinaryOp, BlockId, ELEMENTS_OFFSET, Expr, Function, Inst, InstKind, Operand, Site,
    Terminator, Var,
};
use crate::opt::edit::{Builder, duplicate_blocks, rename_predecessor};
use crate::opt::pass::Context;
use crate::opt::remarks::Subject;

/// A loop whose one latch ends in a test that counts its iterations. It may have other exits.
#[derive(Clone)]
pub struct Counted<'a> {
    pub the_loop: &'a Loop,
    pub preheader: BlockId,
    pub inductions: Inductions,
    pub test: ExitTest,
    pub size: usize,
    /// The loop, for remarks.
    pub subject: Subject,
    /// The variables that the loop assigns and later code reads.
    pub live_out: Vec<Var>,
}

/// Offers each counted loop to `transform`, which tells whether it changed the loop and may leave
/// variables assigned more than once. Returns whether any loop changed.
pub fn for_counted_loops(
    function: &mut Function,
    cx: &mut Context,
    mut transform: impl FnMut(&mut Function, &Counted, &mut Context) -> bool,
) -> bool {
    let nest = LoopNest::with_preheaders(function);
    let candidates = nest.hot_innermost(function);
    if candidates.is_empty() {
        return false;
    }
    // Counted up front, while the function is still in SSA form.
    let uses = uses_from_outside(function, &nest, &candidates);
    nest.edit_each(function, &candidates, cx, |function, id, cx| {
        let the_loop = &nest.loops[id];
        let inductions = Inductions::of(function, the_loop);
        let Some(test) = inductions.exit_test(function, the_loop) else { return false };
        // `skip_iterations` can repeat only the instructions that have a stride.
        if inductions.counters.iter().any(|counter| inductions.stride(counter.next).is_none()) {
            return false;
        }
        let assigned =
            the_loop.blocks.iter().flat_map(|&block| function.blocks[block].definitions());
        let counted = Counted {
            live_out: assigned.filter(|&var| uses[var] > 0).collect(),
            preheader: nest.preheader(id),
            size: size_of(function, the_loop),
            subject: Subject::natural_loop(function, the_loop),
            the_loop,
            inductions,
            test,
        };
        transform(function, &counted, cx)
    })
}

/// How often each variable that one of `loops` assigns is read outside that loop.
fn uses_from_outside(
    function: &Function,
    nest: &LoopNest,
    loops: &[LoopId],
) -> SecondaryMap<Var, u32> {
    let mut uses = use_counts(function);
    for &id in loops {
        let blocks = || nest.loops[id].blocks.iter().map(|&block| &function.blocks[block]);
        let own: FxHashSet<Var> = blocks().flat_map(|block| block.definitions()).collect();
        for block in blocks() {
            block.for_each_operand(|operand| {
                if let Operand::Var(var) = operand
                    && own.contains(&var)
                {
                    uses[var] -= 1;
                }
            });
        }
    }
    uses
}

impl Counted<'_> {
    /// The site for code that is made for the loop as a whole.
    pub fn site(&self) -> Site {
        self.subject.site.made()
    }

    /// Whether each iteration accesses the element after the one before, in one array.
    pub fn is_sequential(&self, address: &Address) -> bool {
        self.direction(address) == Some(1)
    }

    /// 1 for such an access, and -1 for one that takes the element before each time.
    pub fn direction(&self, address: &Address) -> Option<i64> {
        let Stride::Constant(stride @ (1 | -1)) = self.inductions.stride(address.index)? else {
            return None;
        };
        let is_in_one_array = !address.vector
            && address.offset == ELEMENTS_OFFSET
            && self.inductions.is_invariant(address.base);
        is_in_one_array.then_some(stride)
    }

    /// With the counters as at the start of some iteration of a one-block loop, sets all induction
    /// variables as they are at the end of the one `skipped` iterations later.
    pub fn skip_iterations(&self, builder: &mut Builder, skipped: Operand) {
        for counter in &self.inductions.counters {
            let growth = builder.binary(BinaryOp::Mul, skipped, counter.step);
            builder.assign(counter.phi, Expr::binary(BinaryOp::Add, counter.phi, growth));
        }
        for inst in &builder.function.blocks[self.the_loop.header].insts {
            if let InstKind::Assign { dest, expr } = inst.kind
                && self.inductions.stride(dest.into()).is_some()
            {
                builder.insts.push(Inst::assign(dest, expr, inst.site.made()));
            }
        }
    }

    /// Makes `count` copies of the loop, each jumping to the next without its counting test.
    /// Returns the first header and the last latch. The header's phis expect that latch and the
    /// preheader.
    pub fn chain_copies(&self, function: &mut Function, count: usize) -> (BlockId, BlockId) {
        let (mut headers, mut latches) = (Vec::new(), Vec::new());
        for _ in 0..count {
            let copies = duplicate_blocks(function, &self.the_loop.blocks);
            headers.push(copies[&self.the_loop.header]);
            latches.push(copies[&self.test.latch]);
        }
        for copy in 1..count {
            rename_predecessor(function, headers[copy], latches[copy], latches[copy - 1]);
            function.blocks[latches[copy - 1]].terminator = Terminator::Jump(headers[copy]);
        }
        rename_predecessor(function, headers[0], latches[0], latches[count - 1]);
        (headers[0], latches[count - 1])
    }
}
