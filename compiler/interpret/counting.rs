//! Works out what a run executed from how often it entered each block.

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashMap;

use super::machine::Machine;
use super::outcome::Counts;
use crate::ir::{BlockId, FuncId, InstKind, Site};

impl Machine<'_> {
    pub(super) fn counts(&self) -> Counts {
        let source = &self.module.source;
        let line = |site: Site| if site.span.is_empty() { 0 } else { source.line(site.span.start) };
        let last_line = source.line(source.text().len() as u32);
        let mut counts = Counts { by_line: vec![0; last_line as usize + 1], ..Counts::default() };
        let stops = self.stops();
        for (function_id, function) in &self.module.functions {
            let entries = &self.entries[self.code.routines[function_id].entry as usize..];
            let mut blocks = SecondaryMap::new();
            for (id, block) in &function.blocks {
                let mut runs = entries[id.index()];
                blocks[id] = runs;
                if runs == 0 {
                    continue;
                }
                counts.phis += runs * block.phis.len() as u64;
                for (index, inst) in (0..).zip(&block.insts) {
                    counts.by_line[line(inst.site) as usize] += runs;
                    if let InstKind::Check(_) = inst.kind {
                        counts.checks += runs;
                    }
                    runs -= stops.get(&(function_id, id, index)).unwrap_or(&0);
                }
                counts.by_line[line(block.terminator_site) as usize] += runs;
            }
            counts.blocks.push(blocks);
        }
        counts.instructions = counts.by_line.iter().sum();
        counts
    }

    /// How many calls were at each instruction when the run ended. They never finished its block.
    fn stops(&self) -> FxHashMap<(FuncId, BlockId, u32), u64> {
        let mut stops = FxHashMap::default();
        for pc in self.callers.iter().map(|caller| caller.pc).chain([self.pc]) {
            if let Some(origin) = self.origin_before(pc) {
                *stops.entry((origin.function, origin.block, origin.index)).or_default() += 1;
            }
        }
        stops
    }
}
