//! Register promotion: a global, field or element that a loop keeps updating lives in a variable
//! while the loop runs.
//!
//! It is legal when its address is invariant and valid before the loop, and the loop writes that
//! alias class nowhere else. If the loop reads the class nowhere else either, the stores go too,
//! and one store at each exit takes their place. A failed check needs none: it ends the program.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use crate::analysis::{ClassSet, Definitions, Edge, LoopId, NonNull};
use crate::ir::{Address, BlockId, Expr, Form, Function, Inst, InstKind, Site};
use crate::opt::edit::split_edge;
use crate::opt::loops::support::{LoopNest, insts_of};
use crate::opt::pass::{Context, Pass, Run};
use crate::opt::scalar::cse::narrowed;
use crate::opt::ssa::rebuild_ssa;

pub const PASS: Pass = Pass {
    name: "promote",
    summary: "keep globals and fields that a loop updates in variables",
    form: Form::Ssa,
    run: Run::Function(run),
};

/// More would only be spilled again.
const MAX_PER_LOOP: usize = 8;
const MAX_EXITS: usize = 16;

struct Promotion {
    the_loop: LoopId,
    address: Address,
    site: Site,
    /// Something else in the loop may read it, so memory must stay up to date.
    is_read_elsewhere: bool,
}

fn run(function: &mut Function, cx: &mut Context) {
    let nest = LoopNest::with_preheaders(function);
    if nest.loops.is_empty() {
        return;
    }
    let promotions = choose(function, &nest, cx);
    let mut exit_blocks = FxHashMap::default();
    for promotion in &promotions {
        promote(function, &nest, promotion, &mut exit_blocks);
        let (span, header) = (promotion.site.span, nest.loops[promotion.the_loop].header);
        cx.remarks.applied(span, |text| {
            let line = text.line(function.blocks[header].span);
            format!(
                "what {} assigns stays in a register during the loop at line {line}",
                text.quote(span)
            )
        });
    }
    if !promotions.is_empty() {
        rebuild_ssa(function);
    }
}

/// Takes each alias class in the outermost loop that allows it.
fn choose(function: &Function, nest: &LoopNest, cx: &Context) -> Vec<Promotion> {
    let definitions = Definitions::of(function);
    let non_null = NonNull::of(function, &nest.graph);
    let mut taken = SecondaryMap::<LoopId, ClassSet>::new();
    let mut promotions = Vec::new();
    for id in nest.loops.inner_first().rev() {
        let the_loop = &nest.loops[id];
        let mut excluded = the_loop.parent.map_or(ClassSet::EMPTY, |parent| taken[parent]);
        taken[id] = excluded;
        let mut stores: Vec<(Address, Site)> = Vec::new();
        for inst in insts_of(function, the_loop) {
            match inst.kind {
                InstKind::Store { address, .. } if excluded.contains(address.class) => {}
                InstKind::Store { address, .. } => {
                    match stores.iter().find(|(other, _)| other.class == address.class) {
                        None => stores.push((address, inst.site)),
                        Some(&(other, _)) if other == address => {}
                        Some(_) => excluded |= ClassSet::of(address.class),
                    }
                }
                _ => excluded |= cx.effects.of_inst(inst).writes,
            }
        }
        stores.retain(|(address, _)| {
            let is_invariant = [address.base, address.index]
                .iter()
                .all(|&part| !nest.loops.contains(id, definitions.block(part)));
            is_invariant
                && !address.vector
                && !excluded.contains(address.class)
                && (non_null.ensures(address.precondition(), nest.preheader(id), &nest.dominators)
                    || is_accessed_at_once(function, the_loop.header, address))
        });
        for (address, site) in stores.into_iter().take(MAX_PER_LOOP) {
            let is_read_elsewhere = insts_of(function, the_loop).any(|inst| {
                cx.effects.of_inst(inst).observes(&address) && !is_load_of(inst, &address)
            }) || nest.loops.exit_edges(id, &nest.graph).len() > MAX_EXITS;
            if !is_read_elsewhere
                || insts_of(function, the_loop).any(|inst| is_load_of(inst, &address))
            {
                taken[id] |= ClassSet::of(address.class);
                promotions.push(Promotion { the_loop: id, address, site, is_read_elsewhere });
            }
        }
    }
    promotions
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
    nest: &LoopNest,
    promotion: &Promotion,
    exit_blocks: &mut FxHashMap<Edge, BlockId>,
) {
    let Promotion { the_loop: id, address, site, is_read_elsewhere } = *promotion;
    let variable = function.add_temporary(address.ty());
    function.blocks[nest.preheader(id)].insts.push(Inst::assign(
        variable,
        Expr::Load(address),
        site,
    ));
    for &block in &nest.loops[id].blocks {
        let insts = &mut function.blocks[block].insts;
        for inst in std::mem::take(insts) {
            match inst.kind {
                InstKind::Assign { dest, .. } if is_load_of(&inst, &address) => {
                    insts.push(Inst::assign(dest, Expr::Move(variable.into()), inst.site));
                }
                InstKind::Store { address: other, value } if other == address => {
                    insts.push(Inst::assign(variable, narrowed(address.storage, value), inst.site));
                    insts.extend(is_read_elsewhere.then_some(inst));
                }
                _ => insts.push(inst),
            }
        }
    }
    if !is_read_elsewhere {
        for (from, to) in nest.loops.exit_edges(id, &nest.graph) {
            let exit =
                *exit_blocks.entry((from, to)).or_insert_with(|| split_edge(function, from, to));
            function.blocks[exit]
                .insts
                .push(Inst::new(InstKind::Store { address, value: variable.into() }, site));
        }
    }
}
