//! Writes the jammed nest.
//!
//! Up to the end of the shared inner loop, each copy has variables of its own. After it the copies
//! take turns: each gives its values to the original variables and runs the original code.

use rustc_hash::FxHashMap;

use super::nest::{Nest, Step};
use crate::ir::{
    BinaryOp, BlockId, Comparison, Condition, Expr, Frequency, Function, Inst, Operand, Phi, Site,
    Terminator, Var,
};
use crate::opt::edit::{add_edge_like, duplicate_blocks};
use crate::opt::loops::support::set_frequency;

/// What one copy calls the variables of the nest.
struct Names(FxHashMap<Var, Var>);

impl Names {
    fn of(&self, operand: Operand) -> Operand {
        operand.as_var().and_then(|var| self.0.get(&var)).map_or(operand, |&var| var.into())
    }

    fn renamed(&self, inst: &Inst) -> Inst {
        let mut copy = inst.clone();
        copy.for_each_operand_mut(|operand| *operand = self.of(*operand));
        if let Some(dest) = copy.dest_mut() {
            *dest = self.0[dest];
        }
        copy
    }
}

struct Writer<'a> {
    function: &'a mut Function,
    nest: &'a Nest<'a>,
    copies: &'a [Names],
    /// The block being written.
    block: BlockId,
    site: Site,
}

/// Returns the header and the latch of the new outer loop. `distinct` lists the references that
/// must differ between an earlier copy and a later one.
pub fn jam(
    function: &mut Function,
    nest: &Nest,
    factor: usize,
    distinct: &[(Operand, Operand)],
) -> (BlockId, BlockId) {
    let (outer, site) = (&nest.outer, nest.outer.site());
    let copies = &name_copies(function, nest, factor);
    let header = function.add_block("jam", site.span);
    let mut writer = Writer { function, nest, copies, block: header, site };
    writer.way_in(distinct);
    let mut latch = writer.inner_loop();
    for number in 0..factor {
        latch = writer.finish_copy(number, latch);
    }
    function.blocks[header].phis = function.blocks[outer.the_loop.header].phis.clone();
    for phi in &mut function.blocks[header].phis {
        let (start, next) = (phi.arg_from(outer.preheader), phi.arg_from(outer.test.latch));
        phi.args = vec![(outer.preheader, start), (latch, next)];
    }
    (header, latch)
}

/// The inner loop's counters that are alike in all copies get one name.
fn name_copies(function: &mut Function, nest: &Nest, factor: usize) -> Vec<Names> {
    let phis: Vec<Var> = function.blocks[nest.inner.header].phis.iter().map(|it| it.dest).collect();
    let mut vars: Vec<Var> = nest.outer.inductions.counters.iter().map(|it| it.phi).collect();
    vars.extend(nest.before.insts().chain(nest.body.insts()).filter_map(Inst::dest));
    vars.extend(&phis);
    let mut copies: Vec<Names> = Vec::new();
    for _ in 0..factor {
        let mut name = |var: Var| match copies.first() {
            Some(first) if phis.contains(&var) && nest.alike.contains(&var) => first.0[&var],
            _ => function.add_version(var),
        };
        copies.push(Names(vars.iter().map(|&var| (var, name(var))).collect()));
    }
    copies
}

impl Writer<'_> {
    /// The code before the inner loop. Its stores come last, when no test can fail any more.
    fn way_in(&mut self, distinct: &[(Operand, Operand)]) {
        let (nest, copies) = (self.nest, self.copies);
        let original = nest.outer.the_loop.header;
        let give_up = self.new_block();
        self.function.blocks[give_up].terminator = Terminator::Jump(original);
        self.function.blocks[give_up].frequency = Frequency::Cold;
        for phi in &mut self.function.blocks[original].phis {
            phi.args.push((give_up, phi.dest.into()));
        }
        for counter in &nest.outer.inductions.counters {
            let mut value = Expr::Move(counter.phi.into());
            for names in copies {
                self.push(Inst::assign(names.0[&counter.phi], value, self.site));
                value = Expr::binary(BinaryOp::Add, names.0[&counter.phi], counter.step);
            }
        }
        let is_store = |step: &&Step| matches!(step, Step::Inst(it) if it.stored_value().is_some());
        let (stores, others): (Vec<&Step>, Vec<&Step>) = nest.before.0.iter().partition(is_store);
        self.side_by_side(&others, give_up);
        for (number, earlier) in copies.iter().enumerate() {
            for later in &copies[number + 1..] {
                for &(a, b) in distinct {
                    let differ = Condition::new(earlier.of(a), Comparison::Ne, later.of(b));
                    self.test(differ, true, give_up, self.site);
                }
            }
        }
        self.side_by_side(&stores, give_up);
    }

    /// Returns the block that the loop leaves for, without its terminator.
    fn inner_loop(&mut self) -> BlockId {
        let (nest, copies) = (self.nest, self.copies);
        let (preheader, header, exit) = (self.block, self.new_block(), self.new_block());
        self.function.blocks[preheader].terminator = Terminator::Jump(header);
        self.function.blocks[header].span = self.function.blocks[nest.inner.header].span;
        self.block = header;
        self.side_by_side(&nest.body.0.iter().collect::<Vec<&Step>>(), exit);
        self.function.blocks[self.block].terminator = Terminator::Jump(header);
        self.function.blocks[self.block].terminator_site =
            self.function.blocks[nest.inner.latches[0]].terminator_site.made();
        for phi in self.function.blocks[nest.inner.header].phis.clone() {
            let count = if nest.alike.contains(&phi.dest) { 1 } else { copies.len() };
            for names in &copies[..count] {
                let start = names.of(phi.arg_from(nest.inner_preheader));
                let next = names.of(phi.arg_from(nest.inner.latches[0]));
                let args = vec![(preheader, start), (self.block, next)];
                self.function.blocks[header].phis.push(Phi { dest: names.0[&phi.dest], args });
            }
        }
        exit
    }

    /// Writes the steps for all copies, up to one test at a time.
    fn side_by_side(&mut self, steps: &[&Step], way_out: BlockId) {
        for stretch in steps.split_inclusive(|step| matches!(step, Step::Test { .. })) {
            for names in self.copies {
                for step in stretch {
                    if let Step::Inst(inst) = step {
                        self.push(names.renamed(inst));
                    }
                }
            }
            if let Some(&&Step::Test { condition, holds, site }) = stretch.last() {
                let is_alike =
                    self.nest.is_alike(condition.lhs) && self.nest.is_alike(condition.rhs);
                for names in &self.copies[..if is_alike { 1 } else { self.copies.len() }] {
                    let (lhs, rhs) = (names.of(condition.lhs), names.of(condition.rhs));
                    self.test(Condition { lhs, rhs, ..condition }, holds, way_out, site);
                }
            }
        }
    }

    /// Writes the rest of one copy's iteration after the block `from`, and returns its latch.
    fn finish_copy(&mut self, number: usize, from: BlockId) -> BlockId {
        let (nest, names) = (self.nest, &self.copies[number]);
        self.block = self.new_block();
        let resume = self.block;
        self.function.blocks[from].terminator = Terminator::Jump(resume);
        if number > 0 {
            for phi in self.function.blocks[nest.outer.the_loop.header].phis.clone() {
                let args = vec![(from, phi.arg_from(nest.outer.test.latch))];
                self.function.blocks[resume].phis.push(Phi { dest: phi.dest, args });
            }
        }
        let inner_blocks = nest.inner.blocks.iter().copied();
        let mut known: Vec<Var> = nest.before.insts().filter_map(Inst::dest).collect();
        let mut rest = nest.after.clone();
        if nest.is_equally_long {
            known.extend(inner_blocks.flat_map(|block| self.function.blocks[block].definitions()));
        } else {
            rest.extend(inner_blocks);
        }
        for var in known {
            self.push(Inst::assign(var, Expr::Move(names.of(var.into())), self.site));
        }
        let rest = duplicate_blocks(self.function, &rest);
        let entry = if nest.is_equally_long {
            let (last, exit) = nest.exits[0];
            add_edge_like(self.function, rest[&exit], resume, last);
            rest[&exit]
        } else {
            for phi in &mut self.function.blocks[rest[&nest.inner.header]].phis {
                phi.args.push((resume, names.of(phi.dest.into())));
            }
            let alone = nest.inner.blocks.iter().map(|block| rest[block]);
            set_frequency(self.function, alone, Frequency::Remainder);
            rest[&nest.inner.header]
        };
        self.function.blocks[resume].terminator = Terminator::Jump(entry);
        rest[&nest.outer.test.latch]
    }

    /// Goes on in a new block if `condition` comes out as `holds`.
    fn test(&mut self, condition: Condition, holds: bool, way_out: BlockId, site: Site) {
        let next = self.new_block();
        let (then, otherwise) = if holds { (next, way_out) } else { (way_out, next) };
        let block = &mut self.function.blocks[self.block];
        block.terminator = Terminator::Branch { condition, then, otherwise };
        block.terminator_site = site.made();
        self.block = next;
    }

    fn push(&mut self, inst: Inst) {
        self.function.blocks[self.block].insts.push(inst);
    }

    fn new_block(&mut self) -> BlockId {
        let block = self.function.add_block("jam", self.site.span);
        self.function.blocks[block].terminator_site = self.site;
        block
    }
}
