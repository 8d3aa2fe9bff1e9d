//! Chooses the packs of one loop. They grow from a seed, two stores side by side or two phis,
//! to the operands and the readers that are alike too, and are kept if they save enough.

use rustc_hash::FxHashSet;

use crate::analysis::{Definitions, Loop, Overlap, overlap};
use crate::ir::{
    Address, BinaryOp, Expr, Function, Inst, InstKind, Operand, Place, Type, UnaryOp, Var,
};

/// The instructions that a seed must save. The count leaves out that moves between lanes are slow.
const MIN_GAIN: i32 = 2;
/// A division or a square root takes as long as this many other instructions.
const SLOW_COST: i32 = 4;
const MAX_PHIS: usize = 8;

/// The instructions or phis for lanes 0 and 1, both of one block.
#[derive(Clone, Copy, PartialEq)]
pub struct Pack(pub [Place; 2]);

impl Pack {
    fn is_free(self, taken: &[Self]) -> bool {
        !taken.iter().flat_map(|pack| pack.0).any(|place| self.0.contains(&place))
    }

    /// Where the vector instruction stands: loads move up, and all else down.
    pub fn place(self, function: &Function) -> Place {
        let [a, b] = self.0;
        if matches!(expr_at(function, a), Some(Expr::Load(_))) { a.min(b) } else { a.max(b) }
    }
}

pub fn inst_at(function: &Function, place: Place) -> Option<&Inst> {
    let Place::Inst(block, index) = place else { return None };
    Some(&function.blocks[block].insts[index])
}

fn expr_at(function: &Function, place: Place) -> Option<Expr> {
    let InstKind::Assign { expr, .. } = inst_at(function, place)?.kind else { return None };
    Some(expr)
}

/// What an operation on floats costs, if vectors have it too.
fn cost(expr: Expr) -> Option<i32> {
    use {BinaryOp::*, UnaryOp::*};
    match expr {
        Expr::Binary(FAdd | FSub | FMul, ..) | Expr::Unary(FNeg | FAbs, _) => Some(1),
        Expr::Binary(FDiv, ..) | Expr::Unary(Sqrt, _) => Some(SLOW_COST),
        _ => None,
    }
}

pub fn dest_at(function: &Function, place: Place) -> Option<Var> {
    match place {
        Place::Phi(block, index) => Some(function.blocks[block].phis[index].dest),
        _ => inst_at(function, place)?.dest(),
    }
}

pub struct Planner<'a> {
    function: &'a Function,
    definitions: &'a Definitions,
    the_loop: &'a Loop,
    /// The pairs of stores that may become packs.
    stores: Vec<Pack>,
    /// The operations on floats that vectors have too.
    arithmetic: Vec<(Place, Expr)>,
}

impl<'a> Planner<'a> {
    pub fn new(function: &'a Function, definitions: &'a Definitions, the_loop: &'a Loop) -> Self {
        let mut arithmetic = Vec::new();
        for &block in &the_loop.blocks {
            for (index, inst) in function.blocks[block].insts.iter().enumerate() {
                if let InstKind::Assign { expr, .. } = inst.kind
                    && cost(expr).is_some()
                {
                    arithmetic.push((Place::Inst(block, index), expr));
                }
            }
        }
        let mut planner = Self { function, definitions, the_loop, stores: Vec::new(), arithmetic };
        planner.find_stores();
        planner
    }

    /// Takes the seed that gains most, until none gains enough.
    pub fn choose(&self) -> Vec<Pack> {
        let header = self.the_loop.header;
        let is_float = |&index: &usize| {
            self.function.vars[self.function.blocks[header].phis[index].dest].ty == Type::Float
        };
        let floats: Vec<usize> =
            (0..self.function.blocks[header].phis.len()).filter(is_float).take(MAX_PHIS).collect();
        let mut seeds = self.stores.clone();
        for (position, &a) in floats.iter().enumerate() {
            let pack = |&b: &usize| Pack([Place::Phi(header, a), Place::Phi(header, b)]);
            seeds.extend(floats[position + 1..].iter().map(pack));
        }
        let (mut packs, mut gain) = (Vec::new(), 0);
        loop {
            let trials = seeds.iter().rev().map(|&seed| self.grown(packs.clone(), seed));
            let trials = trials.flat_map(|trial| [self.with_readers(trial.clone()), trial]);
            let rated = trials.filter_map(|trial| Some((self.gain(&trial)?, trial)));
            match rated.max_by_key(|&(gain, _)| gain) {
                Some(best) if best.0 >= gain + MIN_GAIN => (gain, packs) = best,
                _ => return packs,
            }
        }
    }

    fn find_stores(&mut self) {
        for &block in &self.the_loop.blocks {
            let insts = self.function.blocks[block].insts.iter().enumerate();
            let mut stores: Vec<(Address, Place)> = insts
                .filter(|(_, inst)| inst.stored_value().is_some())
                .filter_map(|(index, it)| Some((it.accessed_address()?, Place::Inst(block, index))))
                .collect();
            // All loops then pair a record's fields alike, so each loads what another has stored.
            stores.sort_by_key(|(address, _)| address.offset);
            while !stores.is_empty() {
                let (address, place) = stores.remove(0);
                let partner = stores.iter().position(|&(next, other)| {
                    address.is_float_before(&next) && self.can_store_together(place, other)
                });
                if let Some(partner) = partner {
                    self.stores.push(Pack([place, stores.remove(partner).1]));
                }
            }
        }
    }

    /// The first store moves down to the second. It may pass a check, since a program that fails
    /// never looks at its memory again.
    fn can_store_together(&self, a: Place, b: Place) -> bool {
        self.between(a, b).iter().all(|inst| !self.may_overlap(inst, a.min(b)))
    }

    /// The second load moves up to the first, past no store to its place, nor to where one of those
    /// may move. A record has all its fields, but an element may rely on a check in between.
    fn can_load_together(&self, a: Place, b: Place) -> bool {
        let (first, second) = (a.min(b), a.max(b));
        let are_fields =
            [a, b].iter().all(|&load| self.address(load).is_some_and(|it| it.is_field()));
        let is_obstacle = |inst: &Inst| match inst.kind {
            InstKind::Check(_) => !are_fields,
            InstKind::Store { .. } => self.may_overlap(inst, second),
            _ => false,
        };
        let moves_past = |stores: &Pack| {
            let (from, to) = (stores.0[0].min(stores.0[1]), stores.place(self.function));
            from < first && first < to && inst_at(self.function, from).is_some_and(is_obstacle)
        };
        !self.between(a, b).iter().any(is_obstacle) && !self.stores.iter().any(moves_past)
    }

    /// `packs` with `seed` and the packs of its operands, and of theirs.
    fn grown(&self, mut packs: Vec<Pack>, seed: Pack) -> Vec<Pack> {
        let mut pending = vec![seed];
        while let Some(pack) = pending.pop() {
            if pack.is_free(&packs) {
                packs.push(pack);
                let places = self.operands(pack).into_iter().filter_map(|it| self.places(it));
                pending.extend(places.filter(|&pack| self.are_alike(pack)));
            }
        }
        packs
    }

    /// Adds each pair of operations that do the same to the two lanes of some packs.
    fn with_readers(&self, mut packs: Vec<Pack>) -> Vec<Pack> {
        for &(place, mut expr) in &self.arithmetic {
            expr.for_each_operand_mut(|operand| {
                let source = operand.as_var().map(|var| self.definitions.place(var));
                if let Some(pack) = packs.iter().find(|pack| Some(pack.0[0]) == source) {
                    *operand = dest_at(self.function, pack.0[1]).expect("it is no store").into();
                }
            });
            if let Some(&(other, _)) = self.arithmetic.iter().find(|it| it.1 == expr)
                && let pack = Pack([place, other])
                && self.are_alike(pack)
                && pack.is_free(&packs)
            {
                packs.push(pack);
            }
        }
        packs
    }

    fn are_alike(&self, Pack([a, b]): Pack) -> bool {
        if a == b || a.block() != b.block() || !self.the_loop.blocks.contains(&a.block()) {
            return false;
        }
        match expr_at(self.function, a).zip(expr_at(self.function, b)) {
            Some((x @ Expr::Binary(op, ..), Expr::Binary(other, ..))) => {
                op == other && cost(x).is_some()
            }
            Some((x @ Expr::Unary(op, _), Expr::Unary(other, _))) => {
                op == other && cost(x).is_some()
            }
            Some((Expr::Load(x), Expr::Load(y))) => {
                x.is_float_before(&y) && self.can_load_together(a, b)
            }
            _ => a.block() == self.the_loop.header && matches!(a.max(b), Place::Phi(..)),
        }
    }

    /// The instructions saved in each iteration, less those that move floats into and out of
    /// vectors. `None` if something would read a lane before its vector is there.
    fn gain(&self, packs: &[Pack]) -> Option<i32> {
        let latch = Place::Terminator(self.the_loop.latches[0]);
        let mut scalar_reads = self.reads_outside(packs);
        let mut gathered = FxHashSet::default();
        for &pack in packs {
            let place = pack.place(self.function);
            let place = if matches!(place, Place::Phi(..)) { latch } else { place };
            for pair in self.operands(pack) {
                let is_packed = self.places(pair).is_some_and(|it| packs.contains(&it));
                let varies =
                    |&it: &Operand| self.the_loop.blocks.contains(&self.definitions.block(it));
                if !is_packed && pair.iter().any(varies) {
                    gathered.insert(pair);
                    scalar_reads.extend(pair.map(|operand| (operand, place)));
                }
            }
        }
        let mut gain = -(gathered.len() as i32);
        let mut extracted = FxHashSet::default();
        for (operand, reader) in scalar_reads {
            let Some(source) = operand.as_var().map(|var| self.definitions.place(var)) else {
                continue;
            };
            let Some(pack) = packs.iter().find(|pack| pack.0.contains(&source)) else { continue };
            if reader.block() == source.block() && reader <= pack.place(self.function) {
                return None;
            }
            // Lane 0 is where a scalar is kept anyway.
            gain -= i32::from(source == pack.0[1] && extracted.insert(source));
        }
        for place in packs.iter().map(|pack| pack.0[0]) {
            if let Place::Inst(..) = place {
                gain += expr_at(self.function, place).and_then(cost).unwrap_or(1);
            }
        }
        Some(gain)
    }

    /// What the loop's code that is in no pack reads, and where. A phi reads at the end of a block.
    fn reads_outside(&self, packs: &[Pack]) -> Vec<(Operand, Place)> {
        let is_scalar = |place| !packs.iter().any(|pack| pack.0.contains(&place));
        let mut reads = Vec::new();
        for &id in &self.the_loop.blocks {
            let block = &self.function.blocks[id];
            for (index, phi) in block.phis.iter().enumerate() {
                if is_scalar(Place::Phi(id, index)) {
                    reads
                        .extend(phi.args.iter().map(|&(from, arg)| (arg, Place::Terminator(from))));
                }
            }
            for (index, inst) in block.insts.iter().enumerate() {
                if is_scalar(Place::Inst(id, index)) {
                    inst.for_each_operand(|it| reads.push((it, Place::Inst(id, index))));
                }
            }
            block.terminator.for_each_operand(|it| reads.push((it, Place::Terminator(id))));
        }
        reads
    }

    /// The floats that both lanes read in the loop, pair by pair.
    fn operands(&self, pack: Pack) -> Vec<[Operand; 2]> {
        let [first, second] = pack.0.map(|place| {
            let mut floats = Vec::new();
            if let Place::Phi(block, index) = place {
                floats.push(
                    self.function.blocks[block].phis[index].arg_from(self.the_loop.latches[0]),
                );
            } else if let Some(inst) = inst_at(self.function, place) {
                inst.for_each_operand(|operand| floats.push(operand));
            }
            floats.retain(|&operand| self.function.type_of(operand) == Type::Float);
            floats
        });
        first.into_iter().zip(second).map(Into::into).collect()
    }

    /// Where the two are assigned.
    fn places(&self, [a, b]: [Operand; 2]) -> Option<Pack> {
        Some(Pack([a.as_var()?, b.as_var()?].map(|var| self.definitions.place(var))))
    }

    fn address(&self, place: Place) -> Option<Address> {
        inst_at(self.function, place)?.accessed_address()
    }

    fn may_overlap(&self, inst: &Inst, access: Place) -> bool {
        inst.accessed_address().zip(self.address(access)).is_some_and(|(a, b)| {
            overlap(self.function, self.definitions, &a, &b) != Overlap::Never
        })
    }

    fn between(&self, a: Place, b: Place) -> &[Inst] {
        let (Place::Inst(block, first), Place::Inst(_, second)) = (a.min(b), a.max(b)) else {
            return &[];
        };
        &self.function.blocks[block].insts[first + 1..second]
    }
}
