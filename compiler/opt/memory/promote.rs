//! Register promotion (Cooper and Lu, 1997): a global, field or element that a loop keeps updating
//! lives in a variable while the loop runs.
//!
//! ```text
//!                                         x := *@total
//! loop:                               loop:
//!     x := *@total            =>          x := x + i
//!     *@total := x + i                    …
//!     …                               exit:
//!                                         *@total := x
//! ```
//!
//! It is legal when the address is invariant and valid before the loop, and the loop writes that
//! alias class nowhere else. If nothing else in the loop looks at the place either, the stores go
//! too, and one store at each exit takes their place. A failed check needs none: it ends the
//! program without running any more of it.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use crate::analysis::{ClassSet, Definitions, Edge, Effects, Loop, LoopId, NonNull};
use crate::ir::{Address, BlockId, Expr, Form, Function, Inst, InstKind, Site};
use crate::opt::edit::split_edge;
use crate::opt::loops::support::{LoopNest, insts_of};
use crate::opt::pass::{Context, Pass, Purpose, Run};
use crate::opt::remarks::{Log, Removal};
use crate::opt::ssa::rebuild_ssa;

pub const PASS: Pass = Pass {
    name: "promote",
    summary: "keep globals and fields that a loop updates in variables",
    purpose: Purpose::Optimize,
    form: Form::Ssa,
    run: Run::Function(run),
};

/// More would only be spilled again.
const MAX_PER_LOOP: usize = 8;
const MAX_EXITS: usize = 16;

struct Promotion {
    address: Address,
    site: Site,
    the_loop: Loop,
    preheader: BlockId,
    /// Where to store the variable, or `None` if memory must be up to date throughout.
    exits: Option<Vec<Edge>>,
}

fn run(function: &mut Function, cx: &mut Context) {
    let nest = LoopNest::with_preheaders(function);
    let promotions = choose(function, nest, cx.effects);
    // Several promotions may store on one edge, which can be split only once.
    let mut exit_blocks = FxHashMap::default();
    for promotion in &promotions {
        promote(function, promotion, &mut exit_blocks, &mut cx.log);
    }
    if !promotions.is_empty() {
        rebuild_ssa(function);
    }
}

/// Takes each alias class in the outermost loop that allows it.
fn choose(function: &Function, nest: LoopNest, effects: &Effects) -> Vec<Promotion> {
    let mut promotions = Vec::new();
    if nest.loops.is_empty() {
        return promotions;
    }
    let definitions = Definitions::of(function);
    let non_null = NonNull::of(function, &nest.graph);
    let mut taken = SecondaryMap::<LoopId, ClassSet>::new();
    for id in nest.affordable_loops().into_iter().rev() {
        let (the_loop, preheader) = (&nest.loops[id], nest.preheader(id));
        taken[id] = the_loop.parent.map_or(ClassSet::EMPTY, |parent| taken[parent]);
        let mut stores = sole_stores(function, the_loop, taken[id], effects);
        stores.retain(|(address, _)| {
            let varies = |operand| nest.loops.contains(id, definitions.block(operand));
            let is_valid = non_null.ensures(address.precondition(), preheader, &nest.dominators)
                || is_accessed_at_once(function, the_loop.header, address);
            !varies(address.base) && !varies(address.index) && !address.vector && is_valid
        });
        for (address, site) in stores.into_iter().take(MAX_PER_LOOP) {
            let is_observed = insts_of(function, the_loop).any(|inst| {
                effects.of_inst(inst).observes(&address) && !is_load_of(inst, &address)
            });
            let exits = nest.loops.exit_edges(id, &nest.graph);
            let exits = (!is_observed && exits.len() <= MAX_EXITS).then_some(exits);
            if exits.is_some() || insts_of(function, the_loop).any(|it| is_load_of(it, &address)) {
                taken[id] |= ClassSet::of(address.class);
                let (site, the_loop) = (site.made(), the_loop.clone());
                promotions.push(Promotion { address, site, the_loop, preheader, exits });
            }
        }
    }
    promotions
}

/// The addresses that are all that the loop writes of their alias class.
fn sole_stores(
    function: &Function,
    the_loop: &Loop,
    mut excluded: ClassSet,
    effects: &Effects,
) -> Vec<(Address, Site)> {
    let mut stores: Vec<(Address, Site)> = Vec::new();
    let mut last_in_class = FxHashMap::default();
    for inst in insts_of(function, the_loop) {
        match inst.kind {
            InstKind::Store { address, .. } if excluded.contains(address.class) => {}
            InstKind::Store { address, .. } => match last_in_class.insert(address.class, address) {
                None => stores.push((address, inst.site)),
                Some(other) if other == address => {}
                Some(_) => excluded |= ClassSet::of(address.class),
            },
            _ => excluded |= effects.of_inst(inst).writes,
        }
    }
    stores.retain(|(address, _)| !excluded.contains(address.class));
    stores
}

fn is_load_of(inst: &Inst, address: &Address) -> bool {
    matches!(inst.kind, InstKind::Assign { expr: Expr::Load(other), .. } if other == *address)
}

/// Whether the header accesses `address` before any check or call could stop the program.
fn is_accessed_at_once(function: &Function, header: BlockId, address: &Address) -> bool {
    let insts = function.blocks[header].insts.iter();
    let mut certain = insts
        .take_while(|inst| matches!(inst.kind, InstKind::Assign { .. } | InstKind::Store { .. }));
    certain.any(|inst| {
        is_load_of(inst, address)
            || matches!(inst.kind, InstKind::Store { address: other, .. } if other == *address)
    })
}

fn promote(
    function: &mut Function,
    promotion: &Promotion,
    exit_blocks: &mut FxHashMap<Edge, BlockId>,
    log: &mut Log,
) {
    let Promotion { address, site, ref the_loop, preheader, ref exits } = *promotion;
    let span = function.blocks[the_loop.header].span;
    let variable = function.add_temporary(address.ty());
    function.blocks[preheader].insts.push(Inst::assign(variable, Expr::Load(address), site));
    for &block in &the_loop.blocks {
        let insts = &mut function.blocks[block].insts;
        for inst in std::mem::take(insts) {
            match inst.kind {
                InstKind::Assign { dest, .. } if is_load_of(&inst, &address) => {
                    log.removed(&inst, Removal::Promoted(span));
                    insts.push(Inst::assign(dest, Expr::Move(variable.into()), inst.site.made()));
                }
                InstKind::Store { address: other, value } if other == address => {
                    let stored = address.storage.narrowed(value);
                    insts.push(Inst::assign(variable, stored, inst.site.made()));
                    match exits {
                        Some(_) => log.removed(&inst, Removal::StoredAfter(span)),
                        None => insts.push(inst),
                    }
                }
                _ => insts.push(inst),
            }
        }
    }
    for &(from, to) in exits.iter().flatten() {
        let exit = *exit_blocks.entry((from, to)).or_insert_with(|| split_edge(function, from, to));
        let store = InstKind::Store { address, value: variable.into() };
        function.blocks[exit].insts.push(Inst::new(store, site));
    }
}
