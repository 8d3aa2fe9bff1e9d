//! Keeps register allocation linear on huge functions, by splitting live ranges beforehand.
//!
//! Cranelift's allocator is quadratic in the length and the number of long live ranges. So a huge
//! function is divided into regions: each small loop nest, and each short block outside those. A
//! value that passes between regions does so through a slot in the stack frame. Inside a region,
//! where a hot loop would be, it stays in a register.

use cranelift_entity::SecondaryMap;
use cranelift_entity::packed_option::PackedOption;

use crate::analysis::{Dominators, Graph, LoopId, Loops};
use crate::ir::{
    Address, AliasClass, BlockId, Expr, Form, Function, Inst, InstKind, Operand, Site, Storage,
    Terminator, Type, Var,
};
use crate::opt;

/// Thousands of lines: the size of generated code only.
const HUGE_SIZE: usize = 16_000;
/// A smaller function counts as huge if, on average, this many variables are live in it.
const HUGE_PRESSURE: usize = 100;
const SMALL_SIZE: usize = 2_000;
const MAX_LOOP_SIZE: usize = 600;
const MAX_BLOCK_INSTS: usize = 24;
const WORD_BYTES: i32 = 8;

/// Stack memory that the function addresses through `base`, a parameter added to its own.
pub struct Frame {
    pub base: Var,
    pub bytes: i32,
}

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
    let graph = Graph::of(function);
    let mut position = 0;
    for block in graph.reverse_postorder().iter().map(|&id| &function.blocks[id]) {
        let mut mention = |var: Var| {
            total += position - last_mentions[var].replace(position).unwrap_or(position);
        };
        block.for_each_operand(|operand| operand.as_var().into_iter().for_each(&mut mention));
        block.definitions().for_each(mention);
        position += block.size();
    }
    total
}

/// Leaves `function` in mutable form.
pub fn split_live_ranges(function: &mut Function) -> Frame {
    if function.form == Form::Ssa {
        opt::to_mutable(function);
    }
    split_long_blocks(function);
    let graph = Graph::of(function);
    let dominators = Dominators::new(&graph);
    let mut regions = regions(function, &graph, &Loops::new(&graph, &dominators));
    find_inputs(function, &dominators, &mut regions);

    let mut frame = Frame { base: function.add_temporary(Type::Int), bytes: 0 };
    let mut slots = SecondaryMap::<Var, Option<Address>>::new();
    for &var in regions.iter().flat_map(|region| &region.inputs) {
        slots[var].get_or_insert_with(|| frame.add_slot(function.vars[var].ty));
    }
    store_outputs(function, &slots);
    for region in &regions {
        let loads = region.inputs.iter().filter_map(|&var| Some((var, Expr::Load(slots[var]?))));
        let loads = loads.map(|(var, load)| Inst::assign(var, load, Site::default()));
        let start = entrance(function, &graph, region);
        function.blocks[start].insts.splice(..0, loads);
    }
    // Mutable variables start as zero.
    let (to, count) = (frame.address(0, Type::Int), i64::from(frame.bytes / WORD_BYTES).into());
    let clear = Inst::new(InstKind::Fill { to, count, value: Operand::ZERO }, Site::default());
    function.blocks[BlockId::ENTRY].insts.insert(0, clear);
    function.params.push(frame.base);
    frame
}

impl Frame {
    fn add_slot(&mut self, ty: Type) -> Address {
        let slot = self.address(self.bytes, ty);
        self.bytes += slot.bytes() as i32;
        slot
    }

    /// No pass runs after this one, so the alias class says nothing.
    fn address(&self, offset: i32, ty: Type) -> Address {
        let (storage, vector) = match ty {
            Type::Int => (Storage::Int, false),
            Type::Float => (Storage::Float, false),
            Type::Vector(storage) => (storage, true),
        };
        Address {
            vector,
            ..Address::field(self.base.into(), offset, storage, AliasClass::Constant)
        }
    }
}

fn split_long_blocks(function: &mut Function) {
    for id in function.block_ids() {
        while function.blocks[id].insts.len() > MAX_BLOCK_INSTS {
            let tail = function.add_block("rest", function.blocks[id].span);
            let head = &mut function.blocks[id];
            let insts = head.insts.split_off(head.insts.len() - MAX_BLOCK_INSTS);
            let terminator = std::mem::replace(&mut head.terminator, Terminator::Jump(tail));
            let (site, frequency) = (std::mem::take(&mut head.terminator_site), head.frequency);
            let tail = &mut function.blocks[tail];
            (tail.insts, tail.terminator) = (insts, terminator);
            (tail.terminator_site, tail.frequency) = (site, frequency);
        }
    }
}

fn regions(function: &Function, graph: &Graph, loops: &Loops) -> Vec<Region> {
    let mut sizes = SecondaryMap::<LoopId, usize>::new();
    for (id, block) in &function.blocks {
        loops.innermost(id).into_iter().for_each(|innermost| sizes[innermost] += block.size());
    }
    for id in loops.inner_first() {
        loops[id].parent.into_iter().for_each(|parent| sizes[parent] += sizes[id]);
    }
    let is_small = |id: &LoopId| sizes[*id] <= MAX_LOOP_SIZE;
    let blocks_from = |&block: &BlockId| match loops.innermost(block).filter(is_small) {
        None => Some((vec![block], false)),
        Some(id) if loops[id].header == block && loops[id].parent.filter(is_small).is_none() => {
            Some((loops[id].blocks.to_vec(), true))
        }
        Some(_) => None,
    };
    let regions = graph.reverse_postorder().iter().filter_map(blocks_from);
    regions.map(|(blocks, is_loop)| Region { blocks, is_loop, inputs: Vec::new() }).collect()
}

/// A use needs no load if an assignment in its own region dominates it.
fn find_inputs(function: &Function, dominators: &Dominators, regions: &mut [Region]) {
    // Where each variable last got a value, and the first block of that place's region.
    let mut sources = SecondaryMap::<Var, (PackedOption<BlockId>, PackedOption<BlockId>)>::new();
    for &param in &function.params {
        sources[param] = (BlockId::ENTRY.into(), BlockId::ENTRY.into());
    }
    for Region { blocks, inputs, .. } in regions {
        let first = blocks[0];
        for &id in &*blocks {
            let mut mention = |var: Var, is_use: bool| {
                let (source, region) = sources[var];
                if region == first.into() && dominators.dominates(source.unwrap(), id) {
                    return;
                }
                inputs.extend(is_use.then_some(var));
                sources[var] = (if is_use { first } else { id }.into(), first.into());
            };
            for inst in &function.blocks[id].insts {
                inst.for_each_use(|var| mention(var, true));
                inst.dest().into_iter().for_each(|var| mention(var, false));
            }
            function.blocks[id].terminator.for_each_use(|var| mention(var, true));
        }
    }
}

/// Each block ends by storing what it assigned, so that slots are current between blocks.
fn store_outputs(function: &mut Function, slots: &SecondaryMap<Var, Option<Address>>) {
    for (id, block) in &mut function.blocks {
        let params = if id == BlockId::ENTRY { &function.params[..] } else { &[] };
        let mut assigned: Vec<_> = block.definitions().chain(params.iter().copied()).collect();
        assigned.sort_unstable();
        assigned.dedup();
        let stores = assigned
            .into_iter()
            .filter_map(|var| Some(InstKind::Store { address: slots[var]?, value: var.into() }));
        block.insts.extend(stores.map(|store| Inst::new(store, Site::default())));
    }
}

/// A block that runs once each time that control enters `region`.
fn entrance(function: &mut Function, graph: &Graph, region: &Region) -> BlockId {
    let first = region.blocks[0];
    if !region.is_loop {
        return first;
    }
    let preheader = function.add_block("preheader", function.blocks[first].span);
    function.blocks[preheader].terminator = Terminator::Jump(first);
    for from in graph.reachable_predecessors(first).filter(|from| !region.blocks.contains(from)) {
        function.blocks[from].terminator.retarget(first, preheader);
    }
    preheader
}
