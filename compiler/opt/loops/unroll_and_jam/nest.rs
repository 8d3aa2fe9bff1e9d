//! Divides an outer loop into the way to its inner loop, that loop, and the code after it.

use rustc_hash::FxHashSet;

use crate::analysis::{Edge, Inductions, Loop, LoopId, Stride};
use crate::ir::{
    Address, BlockId, Condition, Expr, Function, Inst, InstKind, Operand, Site, Terminator, Var,
};
use crate::opt::loops::support::{Counted, LoopNest, size_of};
use crate::opt::remarks::Subject;

const MAX_NEST_SIZE: usize = 160;

#[derive(Clone)]
pub enum Step {
    Inst(Inst),
    /// The way goes on only if `condition` comes out as `holds`.
    Test {
        condition: Condition,
        holds: bool,
        site: Site,
    },
}

/// The code along one path through the graph, with a test for each check and branch on it.
pub struct Trace(pub Vec<Step>);

impl Trace {
    /// The path from the start of `first` through `last` to the start of `next`, if nothing joins
    /// it on the way and it only computes, loads and stores.
    fn of(
        function: &Function,
        loops: &LoopNest,
        [first, last, next]: [BlockId; 3],
    ) -> Option<Self> {
        let mut path = vec![next, last];
        while let Some(&block) = path.last().filter(|&&block| block != first) {
            let (&[from], []) = (loops.graph.predecessors(block), &function.blocks[block].phis[..])
            else {
                return None;
            };
            path.push(from);
        }
        let mut steps = Vec::new();
        for edge in path.windows(2).rev() {
            let (block, to) = (&function.blocks[edge[1]], edge[0]);
            for inst in &block.insts {
                steps.push(match inst.kind {
                    _ if inst.compiles_to_call() => return None,
                    InstKind::Assign { .. } | InstKind::Store { .. } => Step::Inst(inst.clone()),
                    InstKind::Check(check) => {
                        Step::Test { condition: check.condition(), holds: true, site: inst.site }
                    }
                    _ => return None,
                });
            }
            match block.terminator {
                Terminator::Jump(_) => {}
                Terminator::Branch { condition, then, otherwise } if then != otherwise => steps
                    .push(Step::Test { condition, holds: then == to, site: block.terminator_site }),
                _ => return None,
            }
        }
        Some(Self(steps))
    }

    pub fn insts(&self) -> impl Iterator<Item = &Inst> {
        self.0.iter().filter_map(|step| if let Step::Inst(inst) = step { Some(inst) } else { None })
    }

    pub fn stores(&self) -> impl Iterator<Item = &Inst> {
        self.insts().filter(|inst| inst.stored_value().is_some())
    }

    fn reads(&self, var: Var) -> bool {
        let mut is_read = false;
        for step in &self.0 {
            match step {
                Step::Inst(inst) => inst.for_each_use(|used| is_read |= used == var),
                Step::Test { condition, .. } => {
                    is_read |= [condition.lhs, condition.rhs].contains(&var.into());
                }
            }
        }
        is_read
    }
}

pub struct Nest<'a> {
    pub outer: Counted<'a>,
    pub inner: &'a Loop,
    pub inner_preheader: BlockId,
    inner_inductions: Inductions,
    pub before: Trace,
    /// One iteration of the inner loop that goes round again.
    pub body: Trace,
    pub after: Vec<BlockId>,
    /// The edges that leave the inner loop.
    pub exits: Vec<Edge>,
    /// The variables of the nest that have the same value in all copies at the same time.
    pub alike: FxHashSet<Var>,
    /// The variables from this one on are added to the traces later, and no analysis knows them.
    first_added: Var,
    /// Whether the inner loop's last test is alike, and whether that is also its only one.
    pub is_counted_alike: bool,
    pub is_equally_long: bool,
    /// Whether the inner loop is counted, and has no other test.
    pub inner_always_ends: bool,
    /// Whether the outer loop can be left other than by its counting test.
    pub may_break: bool,
}

impl<'a> Nest<'a> {
    pub fn of(
        function: &Function,
        loops: &'a LoopNest,
        outer_id: LoopId,
        inner_id: LoopId,
    ) -> Option<Self> {
        let (outer, inner) = (&loops.loops[outer_id], &loops.loops[inner_id]);
        if outer.blocks.len() > MAX_NEST_SIZE || size_of(function, outer) > MAX_NEST_SIZE {
            return None;
        }
        let has_two_levels = outer.blocks.iter().all(|&block| {
            loops.loops.innermost(block).is_some_and(|it| loops.loops[it].depth <= inner.depth)
        });
        let inductions = Inductions::of(function, outer);
        let test = inductions.exit_test(function, outer)?;
        let ([latch], true) = (&inner.latches[..], has_two_levels) else { return None };
        let inner_preheader = loops.preheader(inner_id);
        let exits = loops.loops.exit_edges(inner_id, &loops.graph);
        let after = blocks_after(loops, outer_id, &exits)?;
        let mut others = after.iter().chain(inner.blocks.iter()).filter(|&&it| it != test.latch);
        let may_break = others.any(|&block| loops.leaves(outer_id, block));
        let mut nest = Self {
            outer: Counted {
                the_loop: outer,
                preheader: loops.preheader(outer_id),
                inductions,
                test,
                size: size_of(function, outer),
                subject: Subject::natural_loop(function, outer),
                live_out: Vec::new(),
            },
            inner,
            inner_preheader,
            inner_inductions: Inductions::of(function, inner),
            before: Trace::of(function, loops, [outer.header, inner_preheader, inner.header])?,
            body: Trace::of(function, loops, [inner.header, *latch, inner.header])?,
            after,
            exits,
            alike: FxHashSet::default(),
            first_added: function.vars.next_key(),
            is_counted_alike: false,
            is_equally_long: false,
            inner_always_ends: false,
            may_break,
        };
        nest.find_alike();
        let is_one_path = inner.blocks.iter().all(|&block| loops.always_runs(inner_id, block));
        let count = nest.inner_inductions.exit_test(function, inner);
        nest.inner_always_ends = nest.is_equally_long && count.is_some_and(|it| it.always_ends());
        let is_sound = nest.after.contains(&test.latch) && !nest.reads_carried_value(function);
        (is_one_path && is_sound).then_some(nest)
    }

    fn find_alike(&mut self) {
        self.add_alike_values(|nest| &nest.before);
        for counter in &self.inner_inductions.counters {
            if self.is_alike(counter.start) && self.is_alike(counter.step) {
                self.alike.insert(counter.phi);
            }
        }
        self.add_alike_values(|nest| &nest.body);
        if let Some(Step::Test { condition, .. }) = self.body.0.last() {
            self.is_counted_alike = self.is_alike(condition.lhs) && self.is_alike(condition.rhs);
        }
        let tests = self.body.0.len() - self.body.insts().count();
        self.is_equally_long = self.is_counted_alike && tests == 1;
    }

    /// A load is not alike, since another copy may store to its place.
    fn add_alike_values(&mut self, trace: fn(&Self) -> &Trace) {
        for inst in trace(self).insts().cloned().collect::<Vec<Inst>>() {
            let InstKind::Assign { dest, expr } = inst.kind else { continue };
            let mut is_alike = !matches!(expr, Expr::Load(_));
            expr.for_each_operand(|operand| is_alike &= self.is_alike(operand));
            if is_alike {
                self.alike.insert(dest);
            }
        }
    }

    pub fn is_alike(&self, operand: Operand) -> bool {
        let Operand::Var(var) = operand else { return true };
        self.alike.contains(&var)
            || var < self.first_added && self.outer.inductions.is_invariant(operand)
    }

    /// Whether all copies reach this cell in one iteration of the inner loop, and in no other.
    pub fn is_shared(&self, address: Address) -> bool {
        self.outer.inductions.is_invariant(address.base)
            && self.is_alike(address.index)
            && matches!(self.inner_inductions.stride(address.index), Some(Stride::Constant(1 | -1)))
            && !address.vector
    }

    /// What one iteration hands to the next, counters aside, is known only after the inner loop.
    fn reads_carried_value(&self, function: &Function) -> bool {
        let phis = function.blocks[self.outer.the_loop.header].phis.iter().map(|phi| phi.dest);
        let inner_args = || function.blocks[self.inner.header].phis.iter().flat_map(|it| &it.args);
        phis.filter(|&var| self.outer.inductions.counter(var.into()).is_none()).any(|var| {
            self.before.reads(var)
                || self.body.reads(var)
                || inner_args().any(|&(_, arg)| arg == var.into())
        })
    }
}

/// The blocks that one iteration of `outer` can reach from `exits`, unless they hold a cycle.
fn blocks_after(loops: &LoopNest, outer: LoopId, exits: &[Edge]) -> Option<Vec<BlockId>> {
    let mut after = Vec::new();
    let mut pending: Vec<BlockId> = exits.iter().map(|&(_, to)| to).collect();
    while let Some(block) = pending.pop() {
        let is_inside = loops.loops.contains(outer, block) && block != loops.loops[outer].header;
        if is_inside && !after.contains(&block) {
            after.push(block);
            pending.extend(loops.graph.successors(block));
        }
    }
    let goes_back = |&to: &BlockId| {
        loops.graph.predecessors(to).iter().any(|&from| loops.graph.is_retreating(from, to))
    };
    (!after.iter().any(goes_back)).then_some(after)
}
