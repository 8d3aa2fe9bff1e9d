//! Coalescing without an interference graph, which can be quadratic in size.
//!
//! Variables that phis connect form a web. Each member in turn takes the web's name if its live
//! range overlaps none of those that took it before. That is legal because variables that are
//! never live together can share a place, and it takes time in proportion to the live ranges.

use std::ops::Range;

use cranelift_entity::SecondaryMap;
use smallvec::SmallVec;

use crate::analysis::Graph;
use crate::ir::{BlockId, Function, Var};

/// A place in a block. Phis assign at 0, and instruction `i` reads before [`point`]`(i)` and
/// assigns there.
type Point = u32;
const END: Point = Point::MAX;

fn point(index: usize) -> Point {
    2 * (index as Point + 1)
}

/// Where one variable is live. It serves for each in turn, so that none pays for a whole table.
#[derive(Default)]
struct LiveRange {
    blocks: Vec<BlockId>,
    parts: SecondaryMap<BlockId, Option<Range<Point>>>,
}

#[derive(Clone, Default)]
struct Member {
    neighbours: Vec<Var>,
    /// Parameters have none: they are live from the start.
    definition: Option<(BlockId, Point)>,
    uses: Vec<(BlockId, Point)>,
}

/// The new name of each variable that gets one. `pairs` are the results and arguments of phis.
pub(super) fn coalesce(function: &Function, pairs: &[[Var; 2]]) -> SecondaryMap<Var, Option<Var>> {
    let graph = Graph::of(function);
    let mut members = members(function, pairs);
    let mut names = SecondaryMap::new();
    let mut range = LiveRange::default();
    // In each block, the last web that was live there, and where.
    let mut taken = SecondaryMap::<BlockId, (Option<Var>, SmallVec<[Range<Point>; 2]>)>::new();
    // A web goes by its parameter, if it has one, or else by its oldest member.
    let mut by_age = pairs.as_flattened().to_vec();
    by_age.sort_unstable();
    for &name in function.params.iter().chain(&by_age) {
        let mut work = vec![name];
        while let Some(var) = work.pop() {
            let Some(member) = members[var].take() else { continue };
            range.compute(&member, &graph);
            let overlaps = |(block, new): (BlockId, Range<Point>)| {
                let (web, parts) = &taken[block];
                *web == Some(name)
                    && parts.iter().any(|old| old.start < new.end && new.start < old.end)
            };
            if !range.iter().any(overlaps) {
                names[var] = Some(name);
                for (block, part) in range.iter() {
                    let (web, parts) = &mut taken[block];
                    if web.replace(name) != Some(name) {
                        parts.clear();
                    }
                    parts.push(part);
                }
            }
            work.extend(member.neighbours);
        }
    }
    names
}

fn members(function: &Function, pairs: &[[Var; 2]]) -> SecondaryMap<Var, Option<Member>> {
    let mut members = SecondaryMap::<Var, Option<Member>>::new();
    for &[a, b] in pairs {
        members[a].get_or_insert_default().neighbours.push(b);
        members[b].get_or_insert_default().neighbours.push(a);
    }
    let mut record = |var: Var, place, is_use| match &mut members[var] {
        Some(member) if is_use => member.uses.push(place),
        Some(member) => member.definition = Some(place),
        None => {}
    };
    for (id, block) in &function.blocks {
        for phi in &block.phis {
            record(phi.dest, (id, 0), false);
            for &(from, arg) in &phi.args {
                if let Some(var) = arg.as_var() {
                    record(var, (from, END), true);
                }
            }
        }
        for (index, inst) in block.insts.iter().enumerate() {
            inst.for_each_use(|var| record(var, (id, point(index)), true));
            if let Some(var) = inst.dest() {
                record(var, (id, point(index)), false);
            }
        }
        block.terminator.for_each_use(|var| record(var, (id, END), true));
    }
    members
}

impl LiveRange {
    /// Walks back from each use to the definition.
    fn compute(&mut self, member: &Member, graph: &Graph) {
        for block in self.blocks.drain(..) {
            self.parts[block] = None;
        }
        let (home, start) = member.definition.unwrap_or((BlockId::ENTRY, 0));
        self.blocks.push(home);
        self.parts[home] = Some(start..start + 1);
        let mut work = member.uses.clone();
        while let Some((block, end)) = work.pop() {
            let part = self.parts[block].get_or_insert_with(|| {
                self.blocks.push(block);
                work.extend(graph.predecessors(block).iter().map(|&from| (from, END)));
                0..end
            });
            part.end = part.end.max(end);
        }
    }

    fn iter(&self) -> impl Iterator<Item = (BlockId, Range<Point>)> {
        self.blocks.iter().filter_map(|&block| Some((block, self.parts[block].clone()?)))
    }
}
