//! Renaming into SSA form, with a stack of versions for each variable (Cytron et al., 1991).
//!
//! The optimizer keeps only the top of each stack, and a log of what to restore. This plain version
//! keeps the stacks, and borrows only the names of new versions from the optimizer's result. A test
//! holds the two equal.

use std::collections::BTreeSet;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use crate::analysis::{PhiPlacement, Visit};
use crate::ir::text::Printer;
use crate::ir::{Block, BlockId, Form, Function, Operand, Var};
use crate::opt::to_ssa;
use crate::tools::analyze::subject::Subject;
use crate::tools::analyze::trace::{Trace, Tracer, in_words};
use crate::tools::draw::Line;

pub const RENAMING: Tracer = Tracer {
    key: "trace_of_renaming",
    title: "renaming with stacks",
    rule: "Each round enters one block of the dominator tree. A use reads the top of its\n\
           variable's stack, an assignment pushes a new version, and leaving the block pops what\n\
           it pushed. The first version keeps the variable's name. Variables with only that one\n\
           are left out.",
    columns: &["stack"],
    is_long: true,
    record,
};

fn record(s: &Subject, trace: &mut Trace) {
    if s.function.form == Form::Ssa {
        trace.draw(|| s.listing().picture);
        return;
    }
    let mut converted = s.function.clone();
    to_ssa(&mut converted);
    // Conversion drops unreachable blocks and renumbers the rest, but keeps their labels.
    let by_label: FxHashMap<&str, &Block> =
        converted.blocks.values().map(|block| (&*block.label, block)).collect();
    let with_versions = Function { vars: converted.vars.clone(), ..s.function.clone() };
    let placement = PhiPlacement::new(s.function, &s.graph, &s.dominators);
    let mut renamer = Renamer {
        s,
        trace,
        printer: Printer::new(s.module, &with_versions),
        placement: &placement,
        shown: with_several_versions(s, &placement),
        round: 0,
        stacks: SecondaryMap::new(),
        phis: FxHashMap::default(),
    };
    renamer.start();
    for visit in s.dominators.walk() {
        match visit {
            Visit::Enter(block) => {
                renamer.round += 1;
                renamer.rename_block(block, by_label[s.label(block)]);
                for &successor in s.graph.successors(block) {
                    renamer.fill_phis(block, successor);
                }
            }
            Visit::Leave(block) => renamer.leave(block),
        }
    }
}

fn with_several_versions(s: &Subject, placement: &PhiPlacement) -> BTreeSet<Var> {
    let mut assigned: BTreeSet<Var> = s.function.params.iter().copied().collect();
    let mut several = BTreeSet::new();
    for block in s.graph.reachable_blocks() {
        several.extend(placement.variables_at(block));
        for var in s.function.blocks[block].definitions() {
            if !assigned.insert(var) {
                several.insert(var);
            }
        }
    }
    several
}

/// What is known so far of a phi.
#[derive(Default)]
struct PartialPhi {
    dest: Option<Var>,
    args: FxHashMap<BlockId, Operand>,
}

struct Renamer<'a> {
    s: &'a Subject<'a>,
    trace: &'a mut Trace,
    /// It knows the names of the new versions.
    printer: Printer<'a>,
    placement: &'a PhiPlacement,
    shown: BTreeSet<Var>,
    round: usize,
    stacks: SecondaryMap<Var, Vec<Var>>,
    phis: FxHashMap<(BlockId, Var), PartialPhi>,
}

impl Renamer<'_> {
    fn start(&mut self) {
        let s = self.s;
        let mut flow = s.listing();
        for block in s.graph.reachable_blocks() {
            let phis = self.placement.variables_at(block).iter();
            let lines =
                phis.map(|&var| Line { is_fact: false, ..Line::fact(self.phi(block, var)) });
            flow.node(block).lines.splice(0..0, lines);
        }
        self.trace.draw(|| flow.picture);
        for &param in &s.function.params {
            self.stacks[param].push(param);
        }
        for var in self.shown.clone() {
            let why = if self.stacks[var].is_empty() {
                "starts empty"
            } else {
                "starts with the parameter"
            };
            self.step(var, BlockId::ENTRY, why.to_owned());
        }
    }

    /// `converted` is the same block in the optimizer's result.
    fn rename_block(&mut self, id: BlockId, converted: &Block) {
        let (s, variables) = (self.s, self.placement.variables_at(id));
        for (line, (&var, phi)) in variables.iter().zip(&converted.phis).enumerate() {
            self.stacks[var].push(phi.dest);
            self.phis.entry((id, var)).or_default().dest = Some(phi.dest);
            let why = format!("the phi in {} pushes {}", s.label(id), self.printer.var(phi.dest));
            self.step(var, id, why);
            self.trace.write(id, line, self.phi(id, var));
        }
        let block = &s.function.blocks[id];
        // Conversion may put instructions of its own in front.
        let counterparts = &converted.insts[converted.insts.len() - block.insts.len()..];
        for (index, (inst, counterpart)) in block.insts.iter().zip(counterparts).enumerate() {
            let (mut renamed, mut read) = (inst.clone(), Vec::new());
            renamed.for_each_operand_mut(|operand| self.rename_use(operand, &mut read));
            let mut pushed = None;
            if let (Some(dest), Some(version)) = (renamed.dest_mut(), counterpart.dest()) {
                self.stacks[*dest].push(version);
                pushed = Some(*dest).filter(|var| self.shown.contains(var));
                *dest = version;
            }
            let texts = [inst, &renamed].map(|inst| self.printer.inst(inst).to_string());
            self.statement(id, variables.len() + index, texts, &read, pushed);
        }
        let (mut renamed, mut read) = (block.terminator.clone(), Vec::new());
        renamed.for_each_operand_mut(|operand| self.rename_use(operand, &mut read));
        let texts = [&block.terminator, &renamed].map(|it| self.printer.terminator(it).to_string());
        self.statement(id, variables.len() + block.insts.len(), texts, &read, None);
    }

    /// Adds the variable and what it becomes to `read`, if that is worth showing.
    fn rename_use(&self, operand: &mut Operand, read: &mut Vec<(Var, Operand)>) {
        let Some(var) = operand.as_var() else { return };
        *operand = self.top(var);
        if (self.shown.contains(&var) || operand.is_constant()) && !read.contains(&(var, *operand))
        {
            read.push((var, *operand));
        }
    }

    fn statement(
        &mut self,
        block: BlockId,
        line: usize,
        [before, after]: [String; 2],
        read: &[(Var, Operand)],
        pushed: Option<Var>,
    ) {
        let Some(var) = pushed.or(read.first().map(|&(var, _)| var)) else { return };
        let mut deeds = Vec::new();
        if !read.is_empty() {
            deeds.push(format!(
                "reads {}",
                in_words(read.iter().map(|&(_, top)| self.printer.operand(top)))
            ));
        }
        if pushed.is_some() {
            deeds.push(format!("pushes {}", self.printer.operand(self.top(var))));
        }
        self.step(var, block, format!("`{before}` {}", deeds.join(", and ")));
        self.trace.write(block, line, after);
    }

    fn fill_phis(&mut self, from: BlockId, to: BlockId) {
        let s = self.s;
        for (line, &var) in self.placement.variables_at(to).iter().enumerate() {
            let top = self.top(var);
            self.phis.entry((to, var)).or_default().args.insert(from, top);
            let value = self.printer.operand(top).to_string();
            self.step(
                var,
                from,
                format!("the phi in {} gets {value} from {}", s.label(to), s.label(from)),
            );
            self.trace.highlight([], [(from, to)]);
            self.trace.write(to, line, self.phi(to, var));
        }
    }

    fn leave(&mut self, block: BlockId) {
        let mut assigned = self.placement.variables_at(block).to_vec();
        assigned.extend(self.s.function.blocks[block].definitions());
        for var in assigned.into_iter().rev() {
            let version = self.stacks[var].pop().expect("the block has pushed it");
            if self.shown.contains(&var) {
                let why =
                    format!("leaving {} pops {}", self.s.label(block), self.printer.var(version));
                self.step(var, block, why);
            }
        }
    }

    /// A variable that nothing has assigned is zero.
    fn top(&self, var: Var) -> Operand {
        let zero = Operand::zero_of(self.s.function.vars[var].ty);
        self.stacks[var].last().map_or(zero, |&version| version.into())
    }

    fn step(&mut self, var: Var, block: BlockId, why: String) {
        let stack = self.s.list(self.stacks[var].iter().map(|&version| self.printer.var(version)));
        self.trace.step(self.round, self.printer.var(var), [stack], why);
        self.trace.highlight([block], []);
    }

    /// The text of a phi, with `?` for each argument that is still to come.
    fn phi(&self, block: BlockId, var: Var) -> String {
        let known = self.phis.get(&(block, var));
        let mut args = Vec::new();
        for from in self.s.graph.reachable_predecessors(block) {
            let arg = known.and_then(|phi| phi.args.get(&from));
            let arg = arg.map_or("?".to_owned(), |&arg| self.printer.operand(arg).to_string());
            args.push(format!("{}: {arg}", self.s.label(from)));
        }
        let dest = known.and_then(|phi| phi.dest).unwrap_or(var);
        format!("{} := phi({})", self.printer.operand(dest), args.join(", "))
    }
}
