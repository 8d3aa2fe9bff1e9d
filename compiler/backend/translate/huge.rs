//! Keeps register allocation linear on huge functions, by splitting live ranges beforehand.
//!
//! Cranelift's allocator is quadratic in the length and the number of long live ranges. So a huge
//! function is divided into regions: each small loop nest, and each short block outside those. A
//! value that passes between regions does so through a slot in the stack frame. Inside a region,
//! where a hot loop would be, it stays in a register.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::frame::Frame;
use crate::analysis::{Dominators, Graph, LoopId, Loops};
use crate::ir::{Address, BlockId, Expr, Function, Inst, InstKind, Operand, Site, Type, Var};
use crate::opt::{funnel_edges, split_block, to_mutable};

/// Thousands of lines: the size of generated code only.
const HUGE_SIZE: usize = 16_000;
/// A smaller function counts as huge if, on average, this many variables are live in it.
const HUGE_PRESSURE: usize = 100;
const SMALL_SIZE: usize = 2_000;
const MAX_LOOP_SIZE: usize = 600;
const MAX_BLOCK_INSTS: usize = 24;
const WORD_BYTES: i32 = 8;

/// Blocks that control enters only through the first.
struct Region {
    blocks: Vec<BlockId>,
    is_loop: bool,
    /// The variables that it may read before assigning them.
    inputs: Vec<Var>,
}

pub fn is_huge(function: &Function) -> bool {
    let size = function.size();
    size > HUGE_SIZE || size > SMALL_SIZE && live_range_lengths(function) > HUGE_PRESSURE * size
}

/// An estimate: each variable counts as live from its first mention to its last.
fn live_range_lengths(function: &Function) -> usize {
    let mut last_mentions = SecondaryMap::<Var, Option<usize>>::new();
    let mut total = 0;
    let mut position = 0;
    for &id in Graph::of(function).reverse_postorder() {
        let block = &function.blocks[id];
        let mut mention = |var: Var| {
            if let Some(last) = last_mentions[var].replace(position) {
                total += position - last;
            }
        };
        block.for_each_operand(|operand| {
            if let Operand::Var(var) = operand {
                mention(var);
            }
        });
        for var in block.definitions() {
            mention(var);
        }
        position += block.size();
    }
    total
}

/// Leaves `function` in mutable form.
pub fn divide_into_regions(function: &mut Function, frame: &mut Frame) {
    to_mutable(function);
    split_long_blocks(function);
    let graph = Graph::of(function);
    let dominators = Dominators::new(&graph);
    let mut regions = regions(function, &graph, &Loops::new(&graph, &dominators));
    find_inputs(function, &dominators, &mut regions, frame.base);

    let first_slot = frame.address(frame.bytes, Type::Int);
    let mut slots = SecondaryMap::<Var, Option<Address>>::new();
    for &var in regions.iter().flat_map(|region| &region.inputs) {
        if slots[var].is_none() {
            slots[var] = Some(frame.add_slot(function.vars[var].ty));
        }
    }
    store_outputs(function, &slots);
    let mut shared = SharedVariables::default();
    for region in &regions {
        let mut start = region.blocks[0];
        if region.is_loop {
            let mut outside: Vec<BlockId> = graph.reachable_predecessors(start).collect();
            outside.retain(|from| !region.blocks.contains(from));
            start = funnel_edges(function, &outside, start, "preheader");
        }
        let loads = region.inputs.iter().map(|&var| {
            let slot = slots[var].expect("every input has a slot");
            Inst::assign(var, Expr::Load(slot), Site::default())
        });
        function.blocks[start].insts.splice(..0, loads);
        if region.is_loop {
            shared.rename(function, &[&[start], &region.blocks[..]].concat(), frame.base);
        }
    }
    // Mutable variables start as zero.
    let count = Operand::Int(((frame.bytes - first_slot.offset) / WORD_BYTES).into());
    let clear = InstKind::Fill { to: first_slot, count, value: Operand::ZERO };
    function.blocks[BlockId::ENTRY].insts.insert(0, Inst::new(clear, Site::default()));
}

/// Pieces come off the end, so that no instruction moves twice.
fn split_long_blocks(function: &mut Function) {
    for id in function.block_ids() {
        while function.blocks[id].insts.len() > MAX_BLOCK_INSTS {
            split_block(function, id, function.blocks[id].insts.len() - MAX_BLOCK_INSTS, "rest");
        }
    }
}

fn regions(function: &Function, graph: &Graph, loops: &Loops) -> Vec<Region> {
    let mut sizes = SecondaryMap::<LoopId, usize>::new();
    for (id, block) in &function.blocks {
        if let Some(innermost) = loops.innermost(id) {
            sizes[innermost] += block.size();
        }
    }
    for id in loops.inner_first() {
        if let Some(parent) = loops[id].parent {
            sizes[parent] += sizes[id];
        }
    }
    let is_small = |id: LoopId| sizes[id] <= MAX_LOOP_SIZE;
    let mut regions = Vec::new();
    for &block in graph.reverse_postorder() {
        match loops.innermost(block) {
            Some(id) if is_small(id) => {
                if loops[id].header == block && !loops[id].parent.is_some_and(is_small) {
                    let blocks = loops[id].blocks.to_vec();
                    regions.push(Region { blocks, is_loop: true, inputs: Vec::new() });
                }
            }
            _ => regions.push(Region { blocks: vec![block], is_loop: false, inputs: Vec::new() }),
        }
    }
    regions
}

/// Where a variable last got a value.
#[derive(Clone, Copy)]
struct Assigned {
    block: BlockId,
    /// The first block of the region.
    region: BlockId,
}

/// A use needs no load if an assignment in its own region dominates it.
fn find_inputs(function: &Function, dominators: &Dominators, regions: &mut [Region], base: Var) {
    let mut assigned = SecondaryMap::<Var, Option<Assigned>>::new();
    for &param in &function.params {
        assigned[param] = Some(Assigned { block: BlockId::ENTRY, region: BlockId::ENTRY });
    }
    for Region { blocks, inputs, .. } in regions {
        let region = blocks[0];
        for &block in blocks.iter() {
            let mut mention = |var: Var, is_use: bool| {
                let has_value = assigned[var].is_some_and(|last| {
                    last.region == region && dominators.dominates(last.block, block)
                });
                if has_value || var == base {
                    return;
                }
                if is_use {
                    inputs.push(var);
                    assigned[var] = Some(Assigned { block: region, region });
                } else {
                    assigned[var] = Some(Assigned { block, region });
                }
            };
            for inst in &function.blocks[block].insts {
                inst.for_each_use(|var| mention(var, true));
                if let Some(dest) = inst.dest() {
                    mention(dest, false);
                }
            }
            function.blocks[block].terminator.for_each_use(|var| mention(var, true));
        }
    }
}

/// Each block ends by storing what it assigned, so that slots are current between blocks.
fn store_outputs(function: &mut Function, slots: &SecondaryMap<Var, Option<Address>>) {
    for (id, block) in &mut function.blocks {
        let mut assigned: Vec<Var> = block.definitions().collect();
        if id == BlockId::ENTRY {
            assigned.extend(&function.params);
        }
        assigned.sort_unstable();
        assigned.dedup();
        for var in assigned {
            if let Some(address) = slots[var] {
                let store = InstKind::Store { address, value: var.into() };
                block.insts.push(Inst::new(store, Site::default()));
            }
        }
    }
}

/// The variables that all loop regions share, by type and number.
///
/// cranelift-frontend keeps a table of variables by blocks. With variables of its own in each of
/// thousands of loops, that would be quadratic. No value outlives its region, so regions can take
/// turns with the same ones.
#[derive(Default)]
struct SharedVariables(FxHashMap<(Type, usize), Var>);

impl SharedVariables {
    fn rename(&mut self, function: &mut Function, blocks: &[BlockId], base: Var) {
        let mut renamed = FxHashMap::from_iter([(base, base)]);
        let mut all_blocks = std::mem::take(&mut function.blocks);
        let mut rename = |var: &mut Var| {
            let (ty, number) = (function.vars[*var].ty, renamed.len());
            *var = *renamed.entry(*var).or_insert_with(|| {
                *self.0.entry((ty, number)).or_insert_with(|| function.add_temporary(ty))
            });
        };
        for &id in blocks {
            all_blocks[id].for_each_operand_mut(|operand| {
                if let Operand::Var(var) = operand {
                    rename(var);
                }
            });
            for dest in all_blocks[id].insts.iter_mut().filter_map(Inst::dest_mut) {
                rename(dest);
            }
        }
        function.blocks = all_blocks;
    }
}
