//! The common ground of the passes that rebuild an innermost loop whose length is known on entry.

use rustc_hash::FxHashSet;

use super::{Budget, LoopNest, size_of};
use crate::analysis::{ExitTest, Inductions, Loop, Stride, use_counts};
use crate::ir::{
    Address, BinaryOp, BlockId, ELEMENTS_OFFSET, Expr, Function, Inst, InstKind, Operand, Site, Var,
};
use crate::opt::edit::Builder;
use crate::opt::pass::Context;
use crate::opt::remarks::Subject;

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

/// Returns `Some` if it changed the loop. It may leave variables assigned more than once.
type Transform = fn(&mut Function, &Counted, &mut Budget, &mut Context) -> Option<()>;

/// Returns whether any loop changed.
pub fn for_counted_loops(function: &mut Function, cx: &mut Context, transform: Transform) -> bool {
    let nest = LoopNest::with_preheaders(function);
    let candidates = nest.hot_innermost(function);
    if candidates.is_empty() {
        return false;
    }
    let mut uses = use_counts(function);
    let mut budget = Budget::for_function(function);
    // Counted up front, while the function is still in SSA form.
    for blocks in candidates.iter().map(|&id| &nest.loops[id].blocks) {
        let own: FxHashSet<_> =
            blocks.iter().flat_map(|&block| function.blocks[block].definitions()).collect();
        for &block in blocks {
            function.blocks[block].for_each_operand(|operand| {
                operand
                    .as_var()
                    .filter(|var| own.contains(var))
                    .into_iter()
                    .for_each(|var| uses[var] -= 1);
            });
        }
    }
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
        transform(function, &counted, &mut budget, cx).is_some()
    })
}

impl Counted<'_> {
    /// The site for code that is made for the loop as a whole.
    pub fn site(&self) -> Site {
        self.subject.site.made()
    }

    /// Whether each iteration accesses the element after the one before, in one array.
    pub fn is_sequential(&self, address: &Address) -> bool {
        !address.vector
            && address.offset == ELEMENTS_OFFSET
            && self.inductions.is_invariant(address.base)
            && self.inductions.stride(address.index) == Some(Stride::Constant(1))
    }

    /// With the counters as at the start of some iteration of a one-block loop, sets all induction
    /// variables as they are at the end of the one `skipped` iterations later.
    pub fn skip_iterations(&self, builder: &mut Builder, skipped: Operand) {
        for counter in &self.inductions.counters {
            let growth = builder.binary(BinaryOp::Mul, skipped, counter.step);
            builder.assign(counter.phi, Expr::binary(BinaryOp::Add, counter.phi, growth));
        }
        let insts = builder.function.blocks[self.the_loop.header].insts.iter().filter(|inst| {
            matches!(inst.kind, InstKind::Assign { dest, .. } if self.inductions.stride(dest.into()).is_some())
        });
        builder.insts.extend(insts.map(|inst| Inst::new(inst.kind.clone(), inst.site.made())));
    }
}
