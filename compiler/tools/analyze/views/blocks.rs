//! Basic blocks and extended basic blocks.

use cranelift_entity::SecondaryMap;

use super::view::View;
use crate::analysis::extended_blocks;
use crate::ir::{BlockId, Place};
use crate::tools::analyze::report::{Cell, Part};
use crate::tools::analyze::subject::Subject;
use crate::tools::draw::{Picture, Shade, Stroke};

pub const BLOCKS: View = View::of_graph("blocks", "basic blocks", blocks, blocks_picture);
pub const EXTENDED_BLOCKS: View =
    View::of_graph("extended-blocks", "extended basic blocks", extended, extended_picture);

fn last_blocks(s: &Subject) -> impl Iterator<Item = BlockId> {
    s.blocks().filter(|&block| s.graph.successors(block).is_empty())
}

/// The first statement of a block.
fn leader(s: &Subject, id: BlockId) -> Place {
    let block = &s.function.blocks[id];
    if !block.phis.is_empty() {
        Place::Phi(id, 0)
    } else if !block.insts.is_empty() {
        Place::Inst(id, 0)
    } else {
        Place::Terminator(id)
    }
}

fn blocks(s: &Subject) -> Vec<Part> {
    let (none, nothing) = (Cell::List(Vec::new()), Cell::null("-"));
    let (entry, exit) = (s.entry_name.as_str(), s.exit_name.as_str());
    let mut rows = Vec::new();
    rows.push([
        entry.into(),
        none.clone(),
        s.names([BlockId::ENTRY]),
        nothing.clone(),
        nothing.clone(),
    ]);
    for block in s.blocks() {
        let mut predecessors: Vec<&str> = s.labels(s.graph.reachable_predecessors(block)).collect();
        if block == BlockId::ENTRY {
            predecessors.insert(0, entry);
        }
        let mut successors: Vec<&str> = s.labels(s.graph.successors(block)).collect();
        if successors.is_empty() {
            successors.push(exit);
        }
        let leader = leader(s, block);
        let (line, statement) = if s.has_code() {
            (s.line(leader).into(), s.statement(leader).into())
        } else {
            (nothing.clone(), nothing.clone())
        };
        rows.push([s.name(block), s.list(predecessors), s.list(successors), line, statement]);
    }
    rows.push([exit.into(), s.names(last_blocks(s)), none, nothing.clone(), nothing]);
    // The rule of leaders takes no notice of what can be reached.
    let mut numbers: Vec<&str> = Vec::new();
    for block in s.function.block_ids() {
        numbers.extend(s.number(Place::Label(block)).or_else(|| s.number(leader(s, block))));
    }
    numbers.dedup();

    let mut parts = Vec::new();
    let table = Part::table("blocks", &["name", "preds", "succs", "line", "leader"], rows);
    if s.has_code() {
        parts.extend([s.code(), table]);
    } else {
        parts.push(table.showing_columns(3));
    }
    if !numbers.is_empty() {
        parts.push(Part::Field("leaders", s.list(numbers)));
    }
    parts.push(Part::Field("unreachable", s.unreachable()));
    parts
}

fn blocks_picture(s: &Subject) -> Picture {
    let mut flow = s.listing();
    let entry = flow.picture.add(&s.entry_name, Shade::Virtual);
    flow.picture.connect(entry, flow.nodes[BlockId::ENTRY], Stroke::Plain, "");
    let exit = flow.picture.add(&s.exit_name, Shade::Virtual);
    for block in last_blocks(s) {
        flow.picture.connect(flow.nodes[block], exit, Stroke::Plain, "");
    }
    flow.picture
}

fn extended(s: &Subject) -> Vec<Part> {
    let rows = extended_blocks(&s.graph).into_iter().map(|tree| [s.name(tree[0]), s.region(&tree)]);
    vec![Part::table("extended_blocks", &["root", "blocks"], rows)]
}

/// Roots stand out, and the edges between extended blocks are dashed.
fn extended_picture(s: &Subject) -> Picture {
    let mut flow = s.bare_blocks();
    let mut is_root = SecondaryMap::new();
    for tree in extended_blocks(&s.graph) {
        is_root[tree[0]] = true;
        flow.node(tree[0]).shade = Shade::Highlighted;
        for &block in &tree[1..] {
            flow.node(block).note = format!("in {}", s.label(tree[0]));
        }
    }
    for (from, to) in s.graph.edges() {
        flow.connect(from, to, if is_root[to] { Stroke::Dashed } else { Stroke::Plain }, "");
    }
    flow.picture
}
