//! In a recurrence such as `a[i] = a[i - 1] + x`, the load reads what the iteration before
//! stored. The value can travel in a variable instead, which is several cycles quicker. This is the
//! simplest case of scalar replacement across iterations (Callahan, Carr and Kennedy, 1990).
//!
//! ```text
//!                                         first := a[0]
//! loop:                               loop:
//!     x := a[i - 1]           =>          x := phi(preheader: first, loop: y)
//!     y := x + k                          y := x + k
//!     a[i] := y                           a[i] := y
//! ```
//!
//! It is legal when every iteration makes that store and the loop writes the alias class nowhere
//! else. The first iteration's value is loaded before the loop, if its index is in bounds; if it
//! is not, the loop never gets to use it, and zero stands in. That rules out references: other
//! passes rely on an array not being null, and on any record but null having its fields.

use rustc_hash::FxHashSet;

use crate::analysis::{Inductions, Linear, Loop, LoopId, Stride};
use crate::ir::{
    Address, Check, Expr, Form, Function, Inst, InstKind, Operand, Storage, Terminator, Type,
};
use crate::opt::edit::{Builder, split_block};
use crate::opt::loops::support::{LoopNest, insts_of, size_of, value_in};
use crate::opt::pass::{Context, Pass, Purpose, Run};
use crate::opt::remarks::{Removal, Subject};

pub const PASS: Pass = Pass {
    name: "carried-loads",
    summary: "pass an element that one iteration stores to the next in a variable",
    purpose: Purpose::Optimize,
    form: Form::Ssa,
    run: Run::Function(run),
};

const MAX_LOOP_SIZE: usize = 120;

fn run(function: &mut Function, cx: &mut Context) {
    let nest = LoopNest::with_preheaders(function);
    nest.edit_each(function, &nest.hot_innermost(function), cx, |function, id, cx| {
        let the_loop = &nest.loops[id];
        if size_of(function, the_loop) > MAX_LOOP_SIZE {
            return false;
        }
        let inductions = Inductions::of(function, the_loop);
        let Some(recurrence) = find_recurrence(function, &nest, the_loop, &inductions, cx) else {
            return false;
        };
        carry(function, &nest, id, &inductions, recurrence, cx);
        true
    });
}

fn stored_at(inst: &Inst) -> Option<Address> {
    if let InstKind::Store { address, .. } = inst.kind { Some(address) } else { None }
}

/// The addresses of a load, and of the store that feeds it one iteration later.
fn find_recurrence(
    function: &Function,
    nest: &LoopNest,
    the_loop: &Loop,
    inductions: &Inductions,
    cx: &Context,
) -> Option<(Address, Address)> {
    let insts = || insts_of(function, the_loop);
    insts().find_map(|inst| {
        let InstKind::Assign { expr: Expr::Load(load), .. } = inst.kind else { return None };
        let Stride::Constant(stride @ (1 | -1)) = inductions.stride(load.index)? else {
            return None;
        };
        let mut writers =
            insts().filter(|inst| cx.effects.of_inst(inst).writes.contains(load.class));
        let store = stored_at(writers.next()?)?;
        let feeds = Address { index: load.index, ..store } == load
            && Linear::distance(store.index, load.index, |x| inductions.expr(x)) == Some(stride)
            && inductions.is_invariant(load.base)
            && load.is_element()
            && load.storage != Storage::Ref
            && writers.all(|inst| stored_at(inst) == Some(store))
            && always_stores(function, nest, the_loop, store);
        feeds.then_some((load, store))
    })
}

fn always_stores(function: &Function, nest: &LoopNest, the_loop: &Loop, address: Address) -> bool {
    let mut has_stored = FxHashSet::default();
    for &block in &the_loop.blocks {
        let on_entry = block != the_loop.header
            && nest.graph.predecessors(block).iter().all(|from| has_stored.contains(from));
        if on_entry
            || function.blocks[block].insts.iter().any(|inst| stored_at(inst) == Some(address))
        {
            has_stored.insert(block);
        }
    }
    the_loop.latches.iter().all(|latch| has_stored.contains(latch))
}

fn carry(
    function: &mut Function,
    nest: &LoopNest,
    id: LoopId,
    inductions: &Inductions,
    (load, store): (Address, Address),
    cx: &mut Context,
) {
    let the_loop = &nest.loops[id];
    let site = Subject::natural_loop(function, the_loop).site.made();
    let (stored, previous) = (function.add_temporary(load.ty()), function.add_temporary(load.ty()));
    for &block in &the_loop.blocks {
        let insts = &mut function.blocks[block].insts;
        for mut inst in std::mem::take(insts) {
            match inst.kind {
                InstKind::Assign { dest, expr } if expr == Expr::Load(load) => {
                    cx.log.removed(&inst, Removal::Carried);
                    inst = Inst::assign(dest, Expr::Move(previous.into()), inst.site.made());
                }
                InstKind::Store { address, value } if address == store => {
                    insts.push(Inst::assign(
                        stored,
                        store.storage.narrowed(value),
                        inst.site.made(),
                    ));
                }
                _ => {}
            }
            insts.push(inst);
        }
    }
    function.blocks[the_loop.header]
        .insts
        .insert(0, Inst::assign(previous, Expr::Move(stored.into()), site));

    let preheader = nest.preheader(id);
    let mut builder = Builder::new(function, site);
    let index = value_in(&mut builder, inductions, load.index, Operand::ZERO);
    let length = builder.value(Type::Int, Expr::Length(load.base));
    builder.assign(stored, Expr::Move(Operand::zero_of(load.ty())));
    builder.assign(stored, Expr::Load(Address { index, ..load }));
    let insts = builder.insts;
    function.blocks[preheader].insts.extend(insts);
    let loads =
        split_block(function, preheader, function.blocks[preheader].insts.len() - 1, "first");
    let enters = split_block(function, loads, 1, "preheader");
    let condition = Check::Bounds { index, length }.condition();
    function.blocks[preheader].terminator =
        Terminator::Branch { condition, then: loads, otherwise: enters };
    function.blocks[preheader].terminator_site = site;
}
