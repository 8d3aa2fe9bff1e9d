//! Unroll-and-jam (Allen and Cocke): several iterations of an outer loop share one inner loop.
//!
//! ```text
//! for j in 0..n {                         for j in 0..n step 2 {
//!     s := 0.0                                s := 0.0;  t := 0.0
//!     for k in 0..m {                         for k in 0..m {
//!         s := s + a[k] * b[k][j]   =>            s := s + a[k] * b[k][j]
//!     }                                           t := t + a[k] * b[k][j + 1]
//!     c[j] := s                               }
//! }                                           c[j] := s;  c[j + 1] := t
//!                                         }
//! ```
//!
//! Each sum keeps its order, but no longer waits alone for its last addition, and the copies share
//! their loads. It is legal if the inner loop is equally long each time, and no iteration of the
//! outer loop needs what an earlier one now does later. Only the code before the inner loop may
//! have checks, since those stay in order. The original nest runs what is left over.

use rustc_hash::FxHashMap;

use super::support::{Budget, Counted, Groups, LoopNest, size_of};
use crate::analysis::{Inductions, Loop, Stride};
use crate::ir::{
    Address, BinaryOp, Block, BlockId, Expr, Form, Frequency, Function, Inst, InstKind, Operand,
    Phi, Terminator, Type, Var,
};
use crate::opt::edit::Builder;
use crate::opt::pass::{Context, Pass, Purpose, Run};
use crate::opt::remarks::{Change, Subject};

pub const PASS: Pass = Pass {
    name: "unroll-and-jam",
    summary: "let several iterations of an outer loop share one inner loop",
    purpose: Purpose::Optimize,
    form: Form::Ssa,
    run: Run::Function(run),
};

/// The first of these is taken that keeps the new inner loop within its size.
const FACTORS: [usize; 2] = [4, 2];
const MAX_JAMMED_SIZE: usize = 56;
const MAX_NEST_SIZE: usize = 100;

/// An outer loop that is straight code around an inner loop of one block.
struct Nest<'a> {
    outer: Counted<'a>,
    before: Vec<Inst>,
    inner: Block,
    inner_id: BlockId,
    after: Vec<Inst>,
    /// The phi that counts the inner loop, alike in every iteration of the outer one.
    counter: Var,
}

fn run(function: &mut Function, cx: &mut Context) {
    let nest = LoopNest::with_preheaders(function);
    let mut plans = FxHashMap::default();
    let mut outer_loops = Vec::new();
    for inner in nest.hot_innermost(function) {
        if let Some(outer) = nest.loops[inner].parent
            && let Some(plan) =
                Nest::of(function, &nest.loops[outer], &nest.loops[inner], nest.preheader(outer))
            && plan.pays(function)
            && plan.is_legal(function)
        {
            plans.insert(outer, plan);
            outer_loops.push(outer);
        }
    }
    let mut budget = Budget::for_function(function);
    nest.edit_each(function, &outer_loops, cx, |function, id, cx| {
        let Nest { outer, inner, .. } = &plans[&id];
        let Some(factor) =
            FACTORS.into_iter().find(|factor| factor * inner.size() <= MAX_JAMMED_SIZE)
        else {
            return false;
        };
        let mut builder = Builder::new(function, outer.site());
        let Some(groups) = Groups::plan(&mut builder, outer, factor as i64) else { return false };
        let setup = builder.insts;
        if !budget.spend(factor * outer.size, outer.subject, "unrolled", &mut cx.log) {
            return false;
        }
        let jammed = plans[&id].jam(function, factor);
        groups.attach(function, outer, setup, jammed, Vec::new());
        // With few rows and long ones, all the time goes here.
        function.blocks[plans[&id].inner_id].frequency = Frequency::Normal;
        cx.log.changed(outer.subject, Change::Jammed(factor));
        true
    });
}

impl<'a> Nest<'a> {
    fn of(function: &Function, outer: &'a Loop, inner: &Loop, preheader: BlockId) -> Option<Self> {
        if inner.blocks.len() > 1
            || outer.blocks.len() > MAX_NEST_SIZE
            || size_of(function, outer) > MAX_NEST_SIZE
        {
            return None;
        }
        let (outside, inside) = (Inductions::of(function, outer), Inductions::of(function, inner));
        let (test, inner_test) =
            (outside.exit_test(function, outer)?, inside.exit_test(function, inner)?);
        let counter = inside.counters.iter().find(|it| it.next == inner_test.condition.lhs)?;
        let is_equally_long =
            [counter.start, inner_test.condition.rhs].iter().all(|&it| outside.is_invariant(it));
        if !is_equally_long || !inner_test.always_ends() || test.latch == inner.header {
            return None;
        }
        let before = straight_code(function, outer.header, inner.header, outer)?;
        let mut after = straight_code(function, inner_test.exit, test.latch, outer)?;
        let latch = &function.blocks[test.latch];
        after.extend(latch.insts.iter().cloned());
        latch.phis.is_empty().then(|| Self {
            outer: Counted {
                the_loop: outer,
                preheader,
                inductions: outside,
                test,
                size: size_of(function, outer),
                subject: Subject::natural_loop(function, outer),
                live_out: Vec::new(),
            },
            before,
            inner: function.blocks[inner.header].clone(),
            inner_id: inner.header,
            after,
            counter: counter.phi,
        })
    }

    /// It does if a float waits for its last value, or the copies can share a load.
    fn pays(&self, function: &Function) -> bool {
        self.inner.phis.iter().any(|phi| function.vars[phi.dest].ty == Type::Float)
            || self
                .inner
                .insts
                .iter()
                .filter_map(Inst::accessed_address)
                .any(|it| self.is_shared(it))
    }

    fn is_legal(&self, function: &Function) -> bool {
        let is_plain = |inst: &Inst| {
            matches!(inst.kind, InstKind::Assign { .. } | InstKind::Store { .. })
                && !inst.compiles_to_call()
        };
        let is_check = |inst: &Inst| matches!(inst.kind, InstKind::Check(_));
        // What one iteration hands to the next, counters aside, is known only after the inner loop.
        let mut carried =
            function.blocks[self.outer.the_loop.header].phis.iter().map(|phi| phi.dest);
        let is_read_early = |var: Var| {
            let mut is_read = false;
            self.inner.for_each_operand(|operand| is_read |= operand == var.into());
            for inst in &self.before {
                inst.for_each_use(|used| is_read |= used == var);
            }
            is_read
        };
        self.before.iter().all(|inst| is_plain(inst) || is_check(inst))
            && self.inner.insts.iter().chain(&self.after).all(is_plain)
            && carried.all(|var| {
                self.outer.inductions.counter(var.into()).is_some() || !is_read_early(var)
            })
            && self.keeps_dependences()
    }

    /// Two accesses of a class that is stored to must have one address. Either that is another in
    /// each iteration of the outer loop, or the copies reach each cell together, and in order.
    fn keeps_dependences(&self) -> bool {
        let inductions = &self.outer.inductions;
        let around = || self.before.iter().chain(&self.after);
        let insts = || around().chain(&self.inner.insts);
        let stores = insts().filter(|inst| inst.stored_value().is_some());
        stores.filter_map(Inst::accessed_address).all(|store| {
            let moves_on = inductions.is_invariant(store.base)
                && !store.vector
                && matches!(inductions.stride(store.index), Some(Stride::Constant(1 | -1)));
            let stays_inside = around().all(|inst| inst.accessed_address() != Some(store));
            let mut others = insts().filter_map(Inst::accessed_address);
            others.all(|other| other.class != store.class || other == store)
                && (moves_on || self.is_shared(store) && stays_inside)
        })
    }

    /// Whether every copy has this address at the same time.
    fn is_shared(&self, address: Address) -> bool {
        self.outer.inductions.is_invariant(address.base)
            && address.index == self.counter.into()
            && !address.vector
    }

    /// Builds the new nest, and returns its header and its latch.
    fn jam(&self, function: &mut Function, factor: usize) -> (BlockId, BlockId) {
        let Counted { the_loop, preheader, ref inductions, test, .. } = self.outer;
        let site = self.outer.site();
        let [header, body, latch] =
            ["jam", "jam", "jam"].map(|hint| function.add_block(hint, site.span));
        function.blocks[body].span = self.inner.span;
        let outer_phis = function.blocks[the_loop.header].phis.clone();
        let assigned: Vec<Var> =
            the_loop.blocks.iter().flat_map(|&id| function.blocks[id].definitions()).collect();
        let mut copies: Vec<Names> = Vec::new();
        for number in 0..factor {
            let mut names =
                Names(assigned.iter().map(|&var| (var, function.add_version(var))).collect());
            if let (Some(first), Some(previous)) = (copies.first(), copies.last()) {
                names.0.insert(self.counter, first.0[&self.counter]);
                for phi in &outer_phis {
                    let (block, value) = match inductions.counter(phi.dest.into()) {
                        Some(counter) => (
                            header,
                            Expr::binary(BinaryOp::Add, previous.0[&phi.dest], counter.step),
                        ),
                        None => (latch, Expr::Move(previous.of(phi.arg_from(test.latch)))),
                    };
                    function.blocks[block].insts.push(Inst::assign(
                        names.0[&phi.dest],
                        value,
                        site,
                    ));
                }
            }
            for phi in self.inner.phis.iter().filter(|phi| number == 0 || phi.dest != self.counter)
            {
                let args = phi.args.iter().map(|&(from, arg)| {
                    (if from == self.inner_id { body } else { header }, names.of(arg))
                });
                function.blocks[body]
                    .phis
                    .push(Phi { dest: names.0[&phi.dest], args: args.collect() });
            }
            for (block, insts) in
                [(header, &self.before), (body, &self.inner.insts), (latch, &self.after)]
            {
                function.blocks[block].insts.extend(insts.iter().map(|inst| names.renamed(inst)));
            }
            copies.push(names);
        }
        let (first, last) = (&copies[0], &copies[factor - 1]);
        for phi in &outer_phis {
            let args = vec![
                (preheader, phi.arg_from(preheader)),
                (latch, last.of(phi.arg_from(test.latch))),
            ];
            function.blocks[header].phis.push(Phi { dest: first.0[&phi.dest], args });
        }
        // The code that follows knows the variables by their old names.
        let results =
            assigned.iter().map(|&var| Inst::assign(var, Expr::Move(last.of(var.into())), site));
        function.blocks[latch].insts.extend(results);
        let mut again = self.inner.terminator.clone();
        again.for_each_operand_mut(|operand| *operand = first.of(*operand));
        again.for_each_target_mut(|target| {
            *target = if *target == self.inner_id { body } else { latch }
        });
        function.blocks[body].terminator = again;
        function.blocks[body].terminator_site = self.inner.terminator_site;
        function.blocks[header].terminator = Terminator::Jump(body);
        function.blocks[header].terminator_site = site;
        (header, latch)
    }
}

/// What one copy calls the variables of the nest.
struct Names(FxHashMap<Var, Var>);

impl Names {
    fn of(&self, operand: Operand) -> Operand {
        operand.as_var().and_then(|var| self.0.get(&var)).map_or(operand, |&var| var.into())
    }

    fn renamed(&self, inst: &Inst) -> Inst {
        let mut copy = inst.clone();
        copy.for_each_operand_mut(|operand| *operand = self.of(*operand));
        if let Some(dest) = copy.dest_mut() {
            *dest = self.0[dest];
        }
        copy
    }
}

/// The instructions from the start of `from` up to that of `to`, if only jumps lie between.
fn straight_code(
    function: &Function,
    mut from: BlockId,
    to: BlockId,
    outer: &Loop,
) -> Option<Vec<Inst>> {
    let mut insts = Vec::new();
    while from != to {
        let block = &function.blocks[from];
        let Terminator::Jump(next) = block.terminator else { return None };
        if !outer.blocks.contains(&next) || from != outer.header && !block.phis.is_empty() {
            return None;
        }
        insts.extend(block.insts.iter().cloned());
        from = next;
    }
    Some(insts)
}
