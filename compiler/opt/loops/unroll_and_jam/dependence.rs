//! Whether jamming keeps the order of the accesses to each cell.
//!
//! A later copy's way to the inner loop, and its inner loop, now run before an earlier copy is
//! done. So neither may touch a cell that the other writes. Where the indices do not show that, a
//! test at run time must show that the objects differ.

use super::nest::Nest;
use super::safety::known_early;
use crate::analysis::{ClassSet, Effect, Effects, Stride};
use crate::ir::{Address, Function, Inst, Operand, Storage};

const MAX_TESTS: usize = 4;

#[derive(Clone, Copy, PartialEq)]
enum Part {
    Before,
    Body,
    After,
}

#[derive(Clone, Copy)]
struct Access {
    part: Part,
    address: Address,
    is_store: bool,
}

/// Pairs of references: the first in any copy must differ from the second in each later copy.
/// `None` if no such tests make jamming legal. The way to the inner loop may get loads for them.
pub fn distinct_objects(
    function: &mut Function,
    nest: &mut Nest,
    effects: &Effects,
    written: ClassSet,
) -> Option<Vec<(Operand, Operand)>> {
    let accesses = accesses(function, nest, effects)?;
    let mut pairs = Vec::new();
    for (position, &earlier) in accesses.iter().enumerate() {
        for (other_position, &later) in accesses.iter().enumerate() {
            let (a, b) = (earlier.address, later.address);
            if a.class != b.class || !earlier.is_store && !later.is_store {
                continue;
            }
            // The stores on the way to the inner loop wait until all its loads and tests are done.
            let overtakes_store = earlier.is_store && !later.is_store;
            let is_reordered = match (earlier.part, later.part) {
                (Part::Before, Part::Before) if overtakes_store && position < other_position => {
                    return None;
                }
                (Part::Before, Part::Before) => overtakes_store,
                (Part::Body, Part::Body) => a != b || !nest.is_shared(a),
                (Part::Before, _) | (_, Part::After) => false,
                _ => true,
            };
            if !is_reordered || has_own_index(nest, a, b) || pairs.contains(&(a.base, b.base)) {
                continue;
            }
            let is_one_object = a.base == b.base && nest.outer.inductions.is_invariant(a.base);
            let stay_inside = [a, b].iter().all(|it| it.is_element() || it.is_field());
            // The way to the inner loop runs before the tests, and must not find a null there.
            let loads_reference = later.part == Part::Before && b.storage == Storage::Ref;
            if is_one_object || loads_reference || !stay_inside || pairs.len() == MAX_TESTS {
                return None;
            }
            pairs.push((a.base, b.base));
        }
    }
    let mut early = |reference| known_early(function, nest, reference, written);
    pairs.into_iter().map(|(a, b)| Some((early(a)?, early(b)?))).collect()
}

/// The loads and stores in their order, unless something else after the inner loop could tell
/// that those of a later copy have come first.
fn accesses(function: &Function, nest: &Nest, effects: &Effects) -> Option<Vec<Access>> {
    let after = || nest.after.iter().flat_map(|&block| &function.blocks[block].insts);
    let early = || nest.before.insts().chain(nest.body.insts());
    let moved = early().map(|inst| effects.of_inst(inst)).fold(Effect::default(), Effect::union);
    let notices = |inst: &Inst| {
        let effect = effects.of_inst(inst);
        inst.accessed_address().is_none()
            && (effect.writes.intersects(moved.reads | moved.writes)
                || effect.reads.intersects(moved.writes))
    };
    if after().any(notices) || nest.may_break && moved.writes != ClassSet::EMPTY {
        return None;
    }
    let parts = (nest.before.insts().map(|inst| (Part::Before, inst)))
        .chain(nest.body.insts().map(|inst| (Part::Body, inst)))
        .chain(after().map(|inst| (Part::After, inst)));
    let access = |(part, inst): (Part, &Inst)| {
        let is_store = inst.stored_value().is_some();
        Some(Access { part, address: inst.accessed_address()?, is_store })
    };
    Some(parts.filter_map(access).collect())
}

/// Whether both are the element with a number that only one copy has, in whichever array.
fn has_own_index(nest: &Nest, a: Address, b: Address) -> bool {
    a.is_element()
        && Address { base: a.base, ..b } == a
        && matches!(nest.outer.inductions.stride(a.index), Some(Stride::Constant(1 | -1)))
}
