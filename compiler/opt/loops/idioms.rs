//! Idiom recognition (Pinter and Pinter): a loop that only fills or copies consecutive elements
//! becomes one `fill` or `copy`, which the C library does with the processor's widest moves.
//!
//! ```text
//! loop:                                       if n >= 8 then whole else loop
//!     *(a + 8*i + 8) := 0           =>    whole:
//!     i := i + 1                              fill *(a + 8), n, 0
//!     if i < n then loop else done            jump done
//! ```
//!
//! It is legal when the loop has no checks, and no other result than its counters. A `copy` behaves
//! like `memmove`, so the loop must not read what it has already written. That is tested before it,
//! and the original loop stays for when a test fails.

use super::support::{
    Counted, Guards, enter_loop, for_counted_loops, last_iteration, set_frequency, value_in,
};
use crate::ir::{
    Address, BinaryOp, Comparison, Condition, Expr, Form, Frequency, Function, Inst, InstKind,
    Operand, Site, Storage, Terminator,
};
use crate::opt::edit::{Builder, add_edge_like};
use crate::opt::pass::{Context, Pass, Purpose, Run};
use crate::opt::remarks::{Change, Removal};

pub const PASS: Pass = Pass {
    name: "idioms",
    summary: "turn loops that fill or copy an array into memset and memmove",
    purpose: Purpose::Optimize,
    form: Form::Ssa,
    run: Run::Function(run),
};

/// Fewer elements are not worth a call.
const MIN_COUNT: i64 = 8;

/// All that a loop does besides counting: it stores `source` at `to`.
#[derive(Clone, Copy)]
struct Idiom {
    to: Address,
    source: Source,
    site: Site,
}

#[derive(Clone, Copy)]
enum Source {
    Value(Operand),
    Elements(Address),
}

fn run(function: &mut Function, cx: &mut Context) {
    for_counted_loops(function, cx, |function, counted, cx| {
        let Some(idiom) = recognize(function, counted) else { return false };
        replace(function, counted, idiom);
        for inst in &function.blocks[counted.the_loop.header].insts {
            cx.log.removed(inst, Removal::Absorbed);
        }
        let name = match idiom.source {
            Source::Value(_) => "memset",
            Source::Elements(_) => "memmove",
        };
        cx.log.changed(counted.subject, Change::Idiom(name));
        true
    });
}

fn recognize(function: &Function, counted: &Counted) -> Option<Idiom> {
    let [block] = counted.the_loop.blocks[..] else { return None };
    let block = &function.blocks[block];
    let is_induction = |var| counted.inductions.stride(Operand::Var(var)).is_some();
    let only_counts = block.phis.iter().all(|phi| is_induction(phi.dest))
        && counted.live_out.iter().all(|&var| is_induction(var));
    let work: Vec<&Inst> =
        block.insts.iter().filter(|inst| !inst.dest().is_some_and(is_induction)).collect();
    let (store, before_store) = work.split_last()?;
    let InstKind::Store { address: to, value } = store.kind else { return None };
    if !only_counts || !counted.is_sequential(&to) {
        return None;
    }
    // Any other value is better left to the vectorizer.
    let is_repeated_byte = to.storage == Storage::Byte || value.bits() == Some(0);
    let source = match before_store {
        [] if counted.inductions.is_invariant(value) && is_repeated_byte => Source::Value(value),
        [Inst { kind: InstKind::Assign { dest, expr: Expr::Load(from) }, .. }]
            if value == Operand::Var(*dest)
                && from.storage == to.storage
                && counted.is_sequential(from)
                // Only of arrays is it known that different bases are different objects.
                && (from.class != to.class || to.is_element()) =>
        {
            Source::Elements(*from)
        }
        _ => return None,
    };
    Some(Idiom { to, source, site: store.site })
}

fn replace(function: &mut Function, counted: &Counted, idiom: Idiom) {
    let Counted { the_loop, preheader, test, ref inductions, .. } = *counted;
    let mut builder = Builder::new(function, counted.site());
    let mut guards = Guards::default();
    let last = last_iteration(&mut builder, inductions, &test);
    last.require_at_least(MIN_COUNT - 1, &mut guards, &mut builder);
    let count = builder.binary(BinaryOp::Add, last.number, 1);
    let first = |builder: &mut Builder, address: Address| Address {
        index: value_in(builder, inductions, address.index, Operand::ZERO),
        ..address
    };
    let to = first(&mut builder, idiom.to);
    let kind = match idiom.source {
        Source::Value(value) => InstKind::Fill { to, count, value },
        Source::Elements(from) => {
            let from = first(&mut builder, from);
            if from.class == to.class {
                require_no_rereading(to, from, &mut guards, &mut builder);
            }
            InstKind::Copy { to, from, count }
        }
    };
    builder.insts.push(Inst::new(kind, idiom.site.made()));
    // Later code may read the counters, so they must end as the loop would have left them.
    for counter in &inductions.counters {
        builder.assign(counter.phi, Expr::Move(counter.start));
    }
    counted.skip_iterations(&mut builder, last.number);

    let insts = builder.insts;
    let (done, declined) = guards.install(function, preheader, insts, counted.site());
    function.blocks[done].terminator = Terminator::Jump(test.exit);
    add_edge_like(function, test.exit, done, test.latch);
    enter_loop(function, declined, the_loop.header, preheader);
    set_frequency(function, [the_loop.header], Frequency::Remainder);
}

/// Within one array, only a copy towards the front reads nothing that it wrote.
fn require_no_rereading(to: Address, from: Address, guards: &mut Guards, builder: &mut Builder) {
    let ahead = builder.binary(BinaryOp::Sub, to.index, from.index);
    let is_one_array = Condition::new(to.base, Comparison::Eq, from.base);
    let lead = builder.select(is_one_array, ahead, Operand::ZERO);
    guards.require(builder, Condition::new(lead, Comparison::Le, 0));
}
