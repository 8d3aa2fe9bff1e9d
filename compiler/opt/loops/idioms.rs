//! Turns a loop that only fills or copies consecutive elements into one `fill` or `copy`, which
//! the C library does with the widest moves that the processor has.
//!
//! The loop must be free of checks and have no other result than its counters. A `copy` behaves
//! like `memmove`, so the loop must not read what it has already written: that is tested before it.

use super::support::{
    Budget, Counted, Guards, enter_loop, for_counted_loops, insts_of, last_iteration,
    set_frequency, value_in,
};
use crate::ir::{
    Address, BinaryOp, Comparison, Condition, Expr, Form, Frequency, Function, Inst, InstKind,
    Operand, Storage, Terminator,
};
use crate::opt::edit::{Builder, add_edge_like};
use crate::opt::pass::{Context, Pass, Purpose, Run};
use crate::opt::remarks::{Change, Removal};

pub const PASS: Pass = Pass {
    name: "idioms",
    summary: "turn loops that fill or copy an array into memset and memmove",
    purpose: Purpose::Optimize,
    form: Form::Ssa,
    run: Run::Function(|function, cx| _ = for_counted_loops(function, cx, replace)),
};

/// Fewer elements are not worth a call.
const MIN_COUNT: i64 = 8;

#[derive(Clone, Copy)]
enum Source {
    Value(Operand),
    Elements(Address),
}

fn recognize(function: &Function, counted: &Counted) -> Option<(Address, Source)> {
    let [block] = counted.the_loop.blocks[..] else { return None };
    let inductions = &counted.inductions;
    let is_induction = |var| inductions.stride(Operand::Var(var)).is_some();
    let block = &function.blocks[block];
    let only_counts = block.phis.iter().all(|phi| is_induction(phi.dest))
        && counted.live_out.iter().all(|&var| is_induction(var));
    let work: Vec<_> = block
        .insts
        .iter()
        .filter(|inst| !inst.dest().is_some_and(is_induction))
        .map(|inst| &inst.kind)
        .collect();
    let (to, source) = match work[..] {
        // Other values are not one repeated byte, and are better left to the vectorizer.
        [&InstKind::Store { address, value }]
            if inductions.is_invariant(value)
                && (address.storage == Storage::Byte || value.bits() == Some(0)) =>
        {
            (address, Source::Value(value))
        }
        [
            &InstKind::Assign { dest, expr: Expr::Load(from) },
            &InstKind::Store { address, value },
        ] if value == dest.into()
            && from.storage == address.storage
            && counted.is_sequential(&from) =>
        {
            (address, Source::Elements(from))
        }
        _ => return None,
    };
    (only_counts && counted.is_sequential(&to)).then_some((to, source))
}

fn replace(
    function: &mut Function,
    counted: &Counted,
    _: &mut Budget,
    cx: &mut Context,
) -> Option<()> {
    let (to, source) = recognize(function, counted)?;
    let Counted { the_loop, preheader, test, subject, ref inductions, .. } = *counted;
    let mut builder = Builder::new(function, counted.site());
    let mut guards = Guards::default();
    let last = last_iteration(&mut builder, inductions, &test);
    last.require_at_least(MIN_COUNT - 1, &mut guards, &mut builder);
    let count = builder.binary(BinaryOp::Add, last.number, 1);
    let first = |builder: &mut Builder, address: Address| Address {
        index: value_in(builder, inductions, address.index, Operand::ZERO),
        ..address
    };
    let to = first(&mut builder, to);
    let (kind, name) = match source {
        Source::Value(value) => (InstKind::Fill { to, count, value }, "memset"),
        Source::Elements(from) => {
            let from = first(&mut builder, from);
            if from.class == to.class {
                // Within one array, only a copy towards the front reads nothing it wrote.
                let ahead = builder.binary(BinaryOp::Sub, to.index, from.index);
                let lead = builder.select(
                    Condition::new(to.base, Comparison::Eq, from.base),
                    ahead,
                    Operand::ZERO,
                );
                guards.require(&mut builder, Condition::new(lead, Comparison::Le, 0));
            }
            (InstKind::Copy { to, from, count }, "memmove")
        }
    };
    let store = insts_of(builder.function, the_loop).find(|inst| inst.has_effect());
    let site = store.map_or(counted.site(), |store| store.site.made());
    builder.insts.push(Inst::new(kind, site));
    inductions
        .counters
        .iter()
        .for_each(|counter| builder.assign(counter.phi, Expr::Move(counter.start)));
    counted.skip_iterations(&mut builder, last.number);
    let insts = builder.insts;
    let (done, declined) = guards.install(function, preheader, insts, counted.site());
    function.blocks[done].terminator = Terminator::Jump(test.exit);
    add_edge_like(function, test.exit, done, test.latch);
    enter_loop(function, declined, the_loop.header, preheader);
    set_frequency(function, [the_loop.header], Frequency::Remainder);
    for inst in &function.blocks[the_loop.header].insts {
        cx.log.removed(inst, Removal::Absorbed);
    }
    cx.log.changed(subject, Change::Idiom(name));
    Some(())
}
