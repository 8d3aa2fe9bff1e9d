//! Basic blocks and extended basic blocks.

use cranelift_entity::SecondaryMap;

use super::{Part, Subject, View};
use crate::analysis::{Place, extended_blocks};
use crate::ir::BlockId;
use crate::tools::analyze::report::Cell;
use crate::tools::draw::{Picture, Shade, Stroke};

pub const BLOCKS: View = View::new("blocks", "basic blocks", blocks, blocks_picture);
pub const EXTENDED_BLOCKS: View =
    View::new("extended-blocks", "extended basic blocks", extended, extended_picture);

fn last_blocks(s: &Subject) -> impl Iterator<Item = BlockId> {
    s.blocks().filter(|&block| s.graph.successors(block).is_empty())
}

fn blocks(s: &Subject) -> Vec<Part> {
    let virtual_block =
        |name: &str, preds, succs| [name.into(), preds, succs, Cell::Null("-"), Cell::Null("-")];
    let entry = virtual_block("ENTRY", Cell::List(Vec::new()), s.names([BlockId::ENTRY]));
    let exit = virtual_block("EXIT", s.names(last_blocks(s)), Cell::List(Vec::new()));
    let rows = s.blocks().map(|block| {
        let successors = s.graph.successors(block);
        let has_phis = !s.function.blocks[block].phis.is_empty();
        let leader = if has_phis { Place::Phi(block, 0) } else { Place::Inst(block, 0) };
        [
            s.name(block),
            if block == BlockId::ENTRY {
                s.list(["ENTRY"])
            } else {
                s.names(s.graph.reachable_predecessors(block))
            },
            if successors.is_empty() { s.list(["EXIT"]) } else { s.names(successors) },
            s.line(leader).into(),
            s.statement(leader).into(),
        ]
    });
    let rows = [entry].into_iter().chain(rows).chain([exit]);
    let unreachable = s.function.block_ids().filter(|&block| !s.graph.is_reachable(block));
    vec![
        Part::Code("ir", s.printer.to_string()),
        Part::table("blocks", &["name", "preds", "succs", "line", "leader"], rows),
        Part::Field("unreachable", s.names(unreachable)),
    ]
}

fn blocks_picture(s: &Subject) -> Picture {
    let mut flow = s.listing();
    let entry = flow.picture.add("ENTRY", Shade::Virtual);
    flow.picture.connect(entry, flow.nodes[BlockId::ENTRY], Stroke::Plain, "");
    let exit = flow.picture.add("EXIT", Shade::Virtual);
    last_blocks(s)
        .for_each(|block| flow.picture.connect(flow.nodes[block], exit, Stroke::Plain, ""));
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
        tree[1..]
            .iter()
            .for_each(|&block| flow.node(block).note = format!("in {}", s.label(tree[0])));
    }
    for (from, to) in s.graph.edges() {
        flow.connect(from, to, if is_root[to] { Stroke::Dashed } else { Stroke::Plain }, "");
    }
    flow.picture
}
