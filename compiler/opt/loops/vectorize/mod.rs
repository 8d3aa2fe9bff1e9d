//! Loop vectorization (Allen and Kennedy): runs several iterations of a loop at once, in the lanes
//! of 128-bit vectors.
//!
//! ```text
//!                                             ks := splat.int32(k)
//! loop:                                   vector:
//!     x := *(a + 4*i + 8)                     xs := *(a + 4*i + 8){int32x4}
//!     y := x + k                    =>        ys := xs + ks
//!     *(a + 4*i + 8) := y                     *(a + 4*i + 8){int32x4} := ys
//!     i := i + 1                              i := i + 4
//!     if i < n then loop else done            if i != end then vector else rest
//! ```
//!
//! It is legal when three things hold, each with a file of its own:
//!
//! - [`dependence`]: no access touches what another touches a few iterations on. Where only run
//!   time can tell, a test before the loop falls back on the original.
//! - [`reduction`]: nothing passes from one iteration to the next but counters and integer sums.
//!   Float sums stay scalar, because their order shows.
//! - [`lanes`]: each operation gives the same result in a lane.
//!
//! The loop must also be one block without checks or calls, and walk its arrays one element at a
//! time, all up or all down. The original loop runs the iterations that do not fill a group of
//! vectors.

mod dependence;
mod lanes;
mod reduction;

use dependence::{require_independence, require_unwritten};
use lanes::{Widener, require_fit};
use reduction::Reduction;

use super::support::{Budget, Counted, Groups, for_counted_loops, insts_of};
use crate::ir::{Address, Block, Expr, Form, Function, Inst, InstKind, Operand, Phi, Site};
use crate::opt::edit::Builder;
use crate::opt::pass::{Context, Pass, Purpose, Run};
use crate::opt::remarks::{Change, Miss, Removal, Scalar};

pub const PASS: Pass = Pass {
    name: "vectorize",
    summary: "run several iterations of a loop at once in 128-bit vectors",
    purpose: Purpose::Optimize,
    form: Form::Ssa,
    run: Run::Function(run),
};

const MAX_LOOP_SIZE: usize = 100;
/// A loop this short with two lanes handles four vectors for each test, and any other loop two.
const SHORT_LOOP: usize = 12;

/// Why a loop stays scalar.
enum Refusal {
    /// The code in the way, and what is wrong with it.
    Obstacle(Site, Scalar),
    /// It is known to end before it has filled one group of vectors.
    TooShort,
}

/// A load or store.
#[derive(Clone, Copy)]
struct Access {
    address: Address,
    is_store: bool,
    site: Site,
}

/// The code of a vector loop, which is not yet part of the function.
struct Plan {
    lanes: u32,
    groups: Groups,
    setup: Vec<Inst>,
    body: Vec<Inst>,
    finish: Vec<Inst>,
}

fn run(function: &mut Function, cx: &mut Context) {
    let mut budget = Budget::for_function(function);
    for_counted_loops(function, cx, |function, counted, cx| {
        if !walks_an_array(function, counted) || counted.size > MAX_LOOP_SIZE {
            return false;
        }
        let plan = match plan(function, counted) {
            Ok(plan) => plan,
            Err(Refusal::TooShort) => return false,
            Err(Refusal::Obstacle(site, reason)) => {
                let culprit = if site.is_made { None } else { Some(site.span) };
                cx.log.missed(counted.subject, Miss::NotVectorized(culprit, reason));
                return false;
            }
        };
        if !budget.spend(plan.body.len(), counted.subject, "vectorized", &mut cx.log) {
            return false;
        }
        for inst in insts_of(function, counted.the_loop) {
            cx.log.removed(inst, Removal::Absorbed);
        }
        cx.log.changed(counted.subject, Change::Vectorized { lanes: plan.lanes });
        install(function, counted, plan);
        true
    });
}

fn plan(function: &mut Function, counted: &Counted) -> Result<Plan, Refusal> {
    // What the loop consists of.
    let original = function.blocks[counted.the_loop.header].clone();
    let mut counted = counted.clone();
    let fixed_loads = take_fixed_loads_as_invariant(&original, &mut counted);
    let counted = &counted;
    let accesses = sequential_accesses(&original, counted)?;
    let lanes = accesses[0].address.storage.lanes();
    let direction = counted.direction(&accesses[0].address).expect("it is sequential");
    let reductions =
        Reduction::find_all(function, &original, counted, accesses[0].address.storage)?;
    let vectors = if counted.size <= SHORT_LOOP && lanes == 2 { 4 } else { 2 };
    let group = i64::from(lanes * vectors);

    // The tests in front of the vector loop.
    let mut builder = Builder::new(function, counted.site());
    for load in &fixed_loads {
        builder.insts.push(Inst::new(load.kind.clone(), load.site.made()));
    }
    let mut groups = Groups::plan(&mut builder, counted, group).ok_or(Refusal::TooShort)?;
    require_independence(&accesses, direction, counted, &mut groups.guards, &mut builder)?;
    for load in fixed_loads.iter().filter_map(as_access) {
        require_unwritten(load, &accesses, direction, counted, &mut groups.guards, &mut builder)?;
    }
    let after_tests = std::mem::take(&mut builder.insts);

    // Its body, which starts with the indices of its first iteration and ends with its last's.
    counted.skip_iterations(&mut builder, Operand::ZERO);
    let mut widener = Widener::new(builder, counted, &original, direction);
    for vector in 0..vectors {
        widener.emit_iterations(vector, &reductions)?;
    }
    let Widener { body: mut builder, splats, must_fit, .. } = widener;
    builder.site = counted.site();
    counted.skip_iterations(&mut builder, Operand::Int(group - 1));
    let body = std::mem::replace(&mut builder.insts, after_tests);

    // What the body turned out to need before it and after it.
    for (value, storage) in must_fit {
        require_fit(value, storage, &mut groups.guards, &mut builder);
    }
    builder.insts.extend(splats);
    for reduction in &reductions {
        reduction.start(&mut builder);
    }
    let setup = std::mem::take(&mut builder.insts);
    for reduction in &reductions {
        reduction.finish(&mut builder);
    }
    Ok(Plan { lanes, groups, setup, body, finish: builder.insts })
}

fn install(function: &mut Function, counted: &Counted, plan: Plan) {
    let block = function.add_block("vector", counted.site().span);
    function.blocks[block].insts = plan.body;
    for counter in &counted.inductions.counters {
        let args = vec![(counted.preheader, counter.start), (block, counter.next)];
        function.blocks[block].phis.push(Phi { dest: counter.phi, args });
    }
    plan.groups.attach(function, counted, plan.setup, (block, block), plan.finish);
}

/// Nobody expects another loop to be vectorized, so it gets no remark.
fn walks_an_array(function: &Function, counted: &Counted) -> bool {
    let mut addresses = insts_of(function, counted.the_loop).filter_map(Inst::accessed_address);
    addresses.any(|address| counted.direction(&address).is_some())
}

/// LICM leaves a load from a fixed place in the loop if a store may change it. The vector loop
/// takes it as invariant all the same, behind a test that no store does. Returns these loads.
fn take_fixed_loads_as_invariant(block: &Block, counted: &mut Counted) -> Vec<Inst> {
    let mut loads = Vec::new();
    for inst in &block.insts {
        if let InstKind::Assign { expr: expr @ Expr::Load(_), .. } = inst.kind
            && counted.inductions.has_invariant_operands(expr)
        {
            loads.push(inst.clone());
        }
    }
    // They are marked only now, so that a load through one of them does not count as fixed: it
    // would run before the test that its address is right.
    for dest in loads.iter().filter_map(Inst::dest) {
        counted.inductions.mark_invariant(dest);
    }
    loads
}

/// The other accesses of the loop in their order, if it has the right shape.
fn sequential_accesses(block: &Block, counted: &Counted) -> Result<Vec<Access>, Refusal> {
    if counted.the_loop.blocks.len() > 1 {
        return Err(Refusal::Obstacle(block.terminator_site, Scalar::Branches));
    }
    let mut accesses: Vec<Access> = Vec::new();
    for inst in &block.insts {
        if inst.dest().is_some_and(|dest| counted.inductions.is_invariant(dest.into())) {
            continue;
        }
        let refuse = |reason| Err(Refusal::Obstacle(inst.site, reason));
        let Some(access) = as_access(inst) else {
            match inst.kind {
                InstKind::Assign { .. } => continue,
                InstKind::Check(_) => return refuse(Scalar::HasCheck),
                _ => return refuse(Scalar::HasEffect),
            }
        };
        let direction = |access: &Access| counted.direction(&access.address);
        if direction(&access).is_none()
            || direction(&access) != direction(accesses.first().unwrap_or(&access))
        {
            return refuse(Scalar::NotSequential);
        }
        if accesses.first().is_some_and(|first| first.address.bytes() != access.address.bytes()) {
            return refuse(Scalar::OtherWidth);
        }
        accesses.push(access);
    }
    Ok(accesses)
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
