//! Vectorization: runs several iterations of a loop at once, in the lanes of 128-bit vectors.
//!
//! The loop must be one block without checks or calls, walk its arrays one element at a time, and
//! carry nothing from one iteration to the next but counters and integer sums. Float sums stay
//! scalar, because their order shows. Where two accesses may be too close, a test before the loop
//! falls back on the original, which also runs the iterations that do not fill a group.

mod dependence;
mod lanes;
mod reduction;

use dependence::{require_independence, require_unwritten};
use lanes::Widener;
use reduction::Reduction;

use super::support::{Budget, Counted, Groups, for_counted_loops, insts_of};
use crate::analysis::Stride;
use crate::ir::{Address, Expr, Form, Function, Inst, InstKind, Phi, Site};
use crate::opt::edit::Builder;
use crate::opt::pass::{Context, Pass, Purpose, Run};
use crate::opt::remarks::{Change, Miss, Removal, Scalar};

pub const PASS: Pass = Pass {
    name: "vectorize",
    summary: "run several iterations of a loop at once in 128-bit vectors",
    purpose: Purpose::Optimize,
    form: Form::Ssa,
    run: Run::Function(|function, cx| _ = for_counted_loops(function, cx, try_vectorizing)),
};

const MAX_LOOP_SIZE: usize = 100;
/// A loop this short handles four vectors for each test, and a longer one two.
const SHORT_LOOP: usize = 12;

/// Why a loop stays scalar: the code in the way, and what is wrong with it.
struct Refusal(Site, Scalar);

/// A load or store of consecutive elements.
#[derive(Clone, Copy)]
struct Access {
    address: Address,
    is_store: bool,
    site: Site,
}

fn try_vectorizing(
    function: &mut Function,
    counted: &Counted,
    budget: &mut Budget,
    cx: &mut Context,
) -> Option<()> {
    let stride = |access: Access| counted.inductions.stride(access.address.index);
    let all = || insts_of(function, counted.the_loop).filter_map(as_access);
    if !all().any(|access| counted.is_sequential(&access.address)) {
        if all().any(|access| stride(access) == Some(Stride::Constant(-1))) && counted.test.step < 0
        {
            cx.log.missed(counted.subject, Miss::NotVectorized(None, Scalar::Downward));
        }
        return None;
    }
    if counted.size > MAX_LOOP_SIZE {
        return None;
    }
    vectorize(function, counted, budget, cx).unwrap_or_else(|Refusal(site, reason)| {
        let culprit = (!site.is_made).then_some(site.span);
        cx.log.missed(counted.subject, Miss::NotVectorized(culprit, reason));
        None
    })
}

fn as_access(inst: &Inst) -> Option<Access> {
    match inst.kind {
        InstKind::Assign { expr: Expr::Load(address), .. } => {
            Some(Access { address, is_store: false, site: inst.site })
        }
        InstKind::Store { address, .. } => {
            Some(Access { address, is_store: true, site: inst.site })
        }
        _ => None,
    }
}

/// LICM leaves a load from a fixed place in the loop if a store may change it. The vector loop
/// takes it as invariant all the same, behind a test that no store does.
fn with_fixed_loads_hoisted<'a>(
    function: &Function,
    counted: &Counted<'a>,
) -> (Counted<'a>, Vec<Inst>) {
    let mut hoisted = (counted.clone(), Vec::new());
    for inst in &function.blocks[counted.the_loop.header].insts {
        if let InstKind::Assign { dest, expr: expr @ Expr::Load(_) } = inst.kind
            && counted.inductions.has_invariant_operands(expr)
        {
            hoisted.0.inductions.mark_invariant(dest);
            hoisted.1.push(inst.clone());
        }
    }
    hoisted
}

/// The loop's accesses in order, if it has the right shape.
fn accesses(function: &Function, counted: &Counted) -> Result<Vec<Access>, Refusal> {
    let block = &function.blocks[counted.the_loop.header];
    if counted.the_loop.blocks.len() > 1 {
        return Err(Refusal(block.terminator_site, Scalar::Branches));
    }
    let mut accesses: Vec<Access> = Vec::new();
    let is_hoisted =
        |inst: &Inst| inst.dest().is_some_and(|dest| counted.inductions.is_invariant(dest.into()));
    for inst in block.insts.iter().filter(|inst| !is_hoisted(inst)) {
        let refuse = |reason| Err(Refusal(inst.site, reason));
        match (as_access(inst), &inst.kind) {
            (Some(access), _) if !counted.is_sequential(&access.address) => {
                return refuse(Scalar::NotSequential);
            }
            (Some(access), _)
                if accesses.iter().any(|other| {
                    other.address.storage.bytes() != access.address.storage.bytes()
                }) =>
            {
                return refuse(Scalar::OtherWidth);
            }
            (Some(access), _) => accesses.push(access),
            (None, InstKind::Assign { .. }) => {}
            (None, InstKind::Check(_)) => return refuse(Scalar::HasCheck),
            (None, _) => return refuse(Scalar::HasEffect),
        }
    }
    Ok(accesses)
}

fn vectorize(
    function: &mut Function,
    counted: &Counted,
    budget: &mut Budget,
    cx: &mut Context,
) -> Result<Option<()>, Refusal> {
    let (counted, fixed_loads) = &with_fixed_loads_hoisted(function, counted);
    let accesses = accesses(function, counted)?;
    let lanes = accesses[0].address.storage.lanes();
    let original = function.blocks[counted.the_loop.header].clone();
    let reductions = Reduction::find_all(function, &original, counted, lanes)?;
    let vectors = if counted.size <= SHORT_LOOP && lanes == 2 { 4 } else { 2 };
    let group = i64::from(lanes * vectors);

    let mut setup = Builder::new(function, counted.site());
    setup
        .insts
        .extend(fixed_loads.iter().map(|load| Inst::new(load.kind.clone(), load.site.made())));
    let Some(mut groups) = Groups::plan(&mut setup, counted, group) else { return Ok(None) };
    require_independence(&accesses, counted, &mut groups.guards, &mut setup)?;
    for load in fixed_loads.iter().filter_map(as_access) {
        require_unwritten(load, &accesses, counted, &mut groups.guards, &mut setup)?;
    }
    let mut setup = setup.insts;

    let mut widener = Widener::new(Builder::new(function, counted.site()), counted, &original);
    counted.skip_iterations(&mut widener.body, 0.into());
    for vector in 0..vectors {
        widener.emit_iterations(vector, &reductions)?;
    }
    let Widener { mut body, mut splats, must_fit, .. } = widener;
    body.site = counted.site();
    counted.skip_iterations(&mut body, (group - 1).into());
    let body = body.insts;
    if !budget.spend(body.len(), counted.subject, "vectorized", &mut cx.log) {
        return Ok(None);
    }

    let mut builder = Builder::new(function, counted.site());
    builder.insts.append(&mut setup);
    must_fit.into_iter().for_each(|(value, storage)| {
        lanes::require_fit(value, storage, &mut groups.guards, &mut builder)
    });
    builder.insts.append(&mut splats);
    reductions.iter().for_each(|reduction| reduction.start(&mut builder));
    let setup = std::mem::take(&mut builder.insts);
    reductions.iter().for_each(|reduction| reduction.finish(&mut builder));
    let finish = builder.insts;

    let block = function.add_block("vector", counted.site().span);
    function.blocks[block].insts = body;
    function.blocks[block].phis = (counted.inductions.counters.iter())
        .map(|counter| Phi {
            dest: counter.phi,
            args: vec![(counted.preheader, counter.start), (block, counter.next)],
        })
        .collect();
    groups.attach(function, counted, setup, (block, block), finish);
    for inst in &original.insts {
        cx.log.removed(inst, Removal::Absorbed);
    }
    cx.log.changed(counted.subject, Change::Vectorized { lanes });
    Ok(Some(()))
}
