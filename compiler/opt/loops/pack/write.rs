//! Replaces each pack by its vector instruction.
//!
//! The scalars get their lanes right after it, and again where the loop is left. Those that only
//! the code after the loop reads are then dead inside it.

use rustc_hash::FxHashMap;

use super::plan::{Pack, dest_at, inst_at};
use crate::analysis::LoopId;
use crate::ir::{
    BlockId, Expr, Function, Inst, InstKind, Operand, Phi, Place, Site, Storage, Type, Var,
    VectorOp,
};
use crate::opt::edit::{Builder, split_edge};
use crate::opt::loops::support::LoopNest;
use crate::opt::remarks::Subject;

const VECTOR: Type = Type::Vector(Storage::Float);

struct Writer<'a> {
    builder: Builder<'a>,
    /// The variables that the loop assigns.
    varying: Vec<Var>,
    /// The vector of each pack, and of each pair of invariants so far.
    vectors: FxHashMap<[Operand; 2], Operand>,
    /// The vectors that the current block has put together from scalars.
    gathered: FxHashMap<[Operand; 2], Operand>,
    before_loop: Vec<Inst>,
}

pub fn pack(function: &mut Function, nest: &LoopNest, id: LoopId, packs: &[Pack]) {
    let (the_loop, preheader) = (&nest.loops[id], nest.preheader(id));
    let site = Subject::natural_loop(function, the_loop).site.made();
    let mut results: Vec<(BlockId, [Var; 2], Var)> = Vec::new();
    for pack in packs {
        if let [Some(a), Some(b)] = pack.0.map(|place| dest_at(function, place)) {
            results.push((pack.0[0].block(), [a, b], function.add_temporary(VECTOR)));
        }
    }
    let mut writer = Writer {
        varying: the_loop.blocks.iter().flat_map(|&it| function.blocks[it].definitions()).collect(),
        builder: Builder::new(function, site),
        vectors: results.iter().map(|&(_, it, both)| (it.map(Into::into), both.into())).collect(),
        gathered: FxHashMap::default(),
        before_loop: Vec::new(),
    };
    for &block in &the_loop.blocks {
        writer.block(block, packs);
    }
    writer.builder.site = site;
    writer.phis(packs, preheader, the_loop.latches[0]);
    let before_loop = writer.before_loop;
    function.blocks[preheader].insts.extend(before_loop);
    for (from, to) in nest.loops.exit_edges(id, &nest.graph) {
        let exit = split_edge(function, from, to);
        for &(block, scalars, vector) in &results {
            if nest.dominators.dominates(block, from) {
                function.blocks[exit].insts.extend(lanes(scalars, vector.into(), site));
            }
        }
    }
}

fn lanes(scalars: [Var; 2], vector: Operand, site: Site) -> [Inst; 2] {
    let lane = |number: u8| Expr::Vector(Storage::Float, VectorOp::Lane(vector, number));
    [0, 1].map(|number: u8| Inst::assign(scalars[usize::from(number)], lane(number), site))
}

impl Writer<'_> {
    fn block(&mut self, block: BlockId, packs: &[Pack]) {
        for index in 0..self.builder.function.blocks[block].insts.len() {
            let (function, place) = (&*self.builder.function, Place::Inst(block, index));
            let inst = |place| inst_at(function, place).expect("it is no phi").clone();
            match packs.iter().find(|pack| pack.0.contains(&place)) {
                None => self.builder.insts.push(inst(place)),
                Some(pack) if pack.place(function) == place => self.instruction(pack.0.map(inst)),
                Some(_) => {}
            }
        }
        self.builder.function.blocks[block].insts = std::mem::take(&mut self.builder.insts);
        self.gathered.clear();
    }

    fn instruction(&mut self, mut insts: [Inst; 2]) {
        self.builder.site = insts[0].site;
        let temporaries = [(); 2].map(|()| self.builder.function.add_temporary(Type::Float));
        let (scalars, exprs) = match insts.each_ref().map(|inst| &inst.kind) {
            [&InstKind::Assign { dest: a, expr: x }, &InstKind::Assign { dest: b, expr: y }] => {
                ([a, b], (x, y))
            }
            [&InstKind::Store { value: a, .. }, &InstKind::Store { value: b, .. }] => {
                let vector = self.vector([a, b]);
                self.builder.insts.extend(lanes(temporaries, vector, insts[0].site.made()));
                for (inst, lane) in insts.iter_mut().zip(temporaries) {
                    if let InstKind::Store { value, .. } = &mut inst.kind {
                        *value = lane.into();
                    }
                }
                return self.builder.insts.extend(insts);
            }
            _ => unreachable!("a pack is of like instructions"),
        };
        let op = match exprs {
            (Expr::Unary(op, a), Expr::Unary(_, b)) => VectorOp::Unary(op, self.vector([a, b])),
            (Expr::Binary(op, a, c), Expr::Binary(_, b, d)) => {
                VectorOp::Binary(op, self.vector([a, b]), self.vector([c, d]))
            }
            (x, y) => {
                self.builder.insts.push(Inst::assign(temporaries[0], x, insts[0].site));
                self.builder.insts.push(Inst::assign(temporaries[1], y, insts[1].site));
                VectorOp::Pair(temporaries[0].into(), temporaries[1].into())
            }
        };
        let vector = self.vectors[&scalars.map(Into::into)];
        let site = insts[0].site.made();
        let dest = vector.as_var().expect("a pack has a variable");
        self.builder.insts.push(Inst::assign(dest, Expr::Vector(Storage::Float, op), site));
        self.builder.insts.extend(lanes(scalars, vector, site));
    }

    /// The scalar phis stay, but their lanes hide them, and so they die.
    fn phis(&mut self, packs: &[Pack], preheader: BlockId, latch: BlockId) {
        for pack in packs {
            let [Place::Phi(header, a), Place::Phi(_, b)] = pack.0 else { continue };
            let phis = [a, b].map(|index| self.builder.function.blocks[header].phis[index].clone());
            let scalars = phis.each_ref().map(|phi| phi.dest);
            let args = [preheader, latch]
                .map(|from| (from, self.vector(phis.each_ref().map(|phi| phi.arg_from(from)))));
            let vector = self.vectors[&scalars.map(Into::into)];
            let Builder { function, insts, site } = &mut self.builder;
            function.blocks[latch].insts.append(insts);
            let dest = vector.as_var().expect("a pack has a variable");
            function.blocks[header].phis.push(Phi { dest, args: args.into() });
            function.blocks[header].insts.splice(..0, lanes(scalars, vector, *site));
        }
    }

    /// The vector of two scalars, which is put together here or before the loop if no pack has it.
    fn vector(&mut self, pair @ [a, b]: [Operand; 2]) -> Operand {
        if let Some(&vector) = self.vectors.get(&pair).or(self.gathered.get(&pair)) {
            return vector;
        }
        let op = if a == b { VectorOp::Splat(a) } else { VectorOp::Pair(a, b) };
        self.builder.site = self.builder.site.made();
        let vector = self.builder.value(VECTOR, Expr::Vector(Storage::Float, op));
        if self.varying.iter().any(|&var| pair.contains(&var.into())) {
            self.gathered.insert(pair, vector);
        } else {
            self.before_loop.extend(self.builder.insts.pop());
            self.vectors.insert(pair, vector);
        }
        vector
    }
}
