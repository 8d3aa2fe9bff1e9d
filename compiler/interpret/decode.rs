//! Turns the IR into register code.

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};

use super::code::{
    Call, Callee, Code, Escape, Op, Operands, Origin, Place, Register, Routine, Switch, Target,
    TargetId, Test,
};
use super::heap::Heap;
use crate::ir::{
    self, Address, BinaryOp, BlockId, Check, Condition, Expr, Function, Inst, InstKind, Module,
    Operand, Storage, Terminator, Type, Var,
};

/// `heap` already holds the module's globals and constant data.
pub fn decode(module: &Module, heap: &Heap) -> Code {
    let mut code = Code::default();
    for (id, function) in &module.functions {
        let decoder = Decoder {
            entry: code.targets.len() as TargetId,
            code: &mut code,
            heap,
            function,
            origin: Origin { function: id, block: BlockId::ENTRY, index: 0 },
            frame: Vec::new(),
            variables: SecondaryMap::new(),
            constants: FxHashMap::default(),
            edges: FxHashMap::default(),
            not_null_in: SecondaryMap::new(),
        };
        let routine = decoder.routine();
        code.routines.push(routine);
    }
    code
}

struct Decoder<'a> {
    code: &'a mut Code,
    heap: &'a Heap,
    function: &'a Function,
    entry: TargetId,
    origin: Origin,
    frame: Vec<u64>,
    /// Only variables that are mentioned get a register.
    variables: SecondaryMap<Var, Option<Register>>,
    constants: FxHashMap<u64, Register>,
    /// The targets that make the moves of phis.
    edges: FxHashMap<(BlockId, BlockId), TargetId>,
    /// The block that checked a variable against null, unless it has assigned it since.
    not_null_in: SecondaryMap<Var, Option<BlockId>>,
}

impl Decoder<'_> {
    fn routine(mut self) -> Routine {
        let function = self.function;
        // The parameters take the first registers, which is where a call puts the arguments.
        for &param in &function.params {
            self.register(param);
        }
        self.code.targets.resize(self.entry as usize + function.blocks.len(), Target::default());
        for block in function.block_ids() {
            self.phi_edges(block);
        }
        for (id, block) in &function.blocks {
            let cost = block.insts.len() as u32 + 1;
            let target = Target { start: self.code.ops.len() as u32, cost };
            self.code.targets[self.entry as usize + id.index()] = target;
            self.origin = Origin { block: id, index: 0, ..self.origin };
            for inst in &block.insts {
                if !self.repeats_null_check(inst) {
                    self.inst(inst);
                }
                self.origin.index += 1;
            }
            let op = self.terminator(&block.terminator);
            self.emit(op);
        }
        Routine {
            entry: self.entry,
            frame: self.frame.into(),
            variables: self.variables,
            params: function.params.iter().map(|&param| function.vars[param].ty).collect(),
            result: function.result,
        }
    }

    fn emit(&mut self, op: Op) {
        self.code.ops.push(op);
        self.code.origins.push(self.origin);
    }

    fn new_register(&mut self, initial: u64) -> Register {
        self.frame.push(initial);
        self.frame.len() as Register - 1
    }

    fn register(&mut self, operand: impl Into<Operand>) -> Register {
        let operand = operand.into();
        let next = self.frame.len() as Register;
        if let Operand::Var(var) = operand {
            if self.variables[var].is_none() {
                self.frame.resize((next + self.words(var)) as usize, 0);
            }
            return *self.variables[var].get_or_insert(next);
        }
        let word = self.heap.constant(operand);
        let register = *self.constants.entry(word).or_insert(next);
        if register == next {
            self.frame.push(word);
        }
        register
    }

    fn words(&self, var: Var) -> u32 {
        if matches!(self.function.vars[var].ty, Type::Vector(_)) { 2 } else { 1 }
    }

    /// The moves of single words that make up `dest := source`.
    fn moves(&mut self, dest: Var, source: Operand) -> impl Iterator<Item = [Register; 2]> + use<> {
        let (to, from) = (self.register(dest), self.register(source));
        (0..self.words(dest)).map(move |word| [to + word, from + word])
    }

    /// Gives each edge into a block with phis a target of its own, which moves and then jumps.
    fn phi_edges(&mut self, block: BlockId) {
        let mut moves_by_edge = FxHashMap::<BlockId, Vec<[Register; 2]>>::default();
        for phi in &self.function.blocks[block].phis {
            for &(from, value) in &phi.args {
                moves_by_edge.entry(from).or_default().extend(self.moves(phi.dest, value));
            }
        }
        for (from, moves) in moves_by_edge {
            let index = self.function.blocks[from].insts.len() as u32;
            self.origin = Origin { block: from, index, ..self.origin };
            self.edges.insert((from, block), self.code.targets.len() as TargetId);
            self.code.targets.push(Target { start: self.code.ops.len() as u32, cost: 0 });
            self.parallel_move(moves);
            self.emit(Op::Jump(self.entry + block.as_u32()));
        }
    }

    /// A source that an earlier move overwrites is saved first.
    fn parallel_move(&mut self, mut moves: Vec<[Register; 2]>) {
        moves.retain(|[dest, source]| dest != source);
        let mut overwritten = FxHashSet::default();
        for [dest, source] in &mut moves {
            if overwritten.contains(source) {
                let saved = self.new_register(0);
                self.emit(Op::Move { dest: saved, source: std::mem::replace(source, saved) });
            }
            overwritten.insert(*dest);
        }
        for [dest, source] in moves {
            self.emit(Op::Move { dest, source });
        }
    }

    /// Unoptimized code checks a reference before each field. Only the first check can fail.
    fn repeats_null_check(&mut self, inst: &Inst) -> bool {
        if let Some(dest) = inst.dest() {
            self.not_null_in[dest] = None;
        }
        let InstKind::Check(Check::NotNull(Operand::Var(var))) = inst.kind else { return false };
        self.not_null_in[var].replace(self.origin.block) == Some(self.origin.block)
    }

    fn inst(&mut self, inst: &Inst) {
        let op = match inst.kind {
            InstKind::Assign { dest, expr: Expr::Move(source) } => {
                for [dest, source] in self.moves(dest, source) {
                    self.emit(Op::Move { dest, source });
                }
                return;
            }
            InstKind::Assign { dest, expr } => self.assignment(dest, expr),
            InstKind::Store { address, value } if !address.vector => {
                let (to, value) = (self.place(address), self.register(value));
                Some(match address.storage {
                    storage @ (Storage::Byte | Storage::Int32) => Op::Store { storage, to, value },
                    _ => Op::StoreWord { to, value },
                })
            }
            InstKind::Check(check) => {
                Some(Op::Check { test: self.test(check.condition()), check: self.general(inst) })
            }
            InstKind::Call { dest, callee: ir::Callee::Mini(callee), ref args } => {
                Some(self.call(dest, callee, args))
            }
            _ => None,
        };
        let op = op.unwrap_or_else(|| Op::Escape(Escape::General(self.general(inst))));
        self.emit(op);
    }

    fn place(&mut self, Address { base, index, offset, .. }: Address) -> Place {
        Place { base: self.register(base), index: self.register(index), offset }
    }

    fn test(&mut self, Condition { cmp, lhs, rhs }: Condition) -> Test {
        Test::new(self.register(lhs), cmp, self.register(rhs))
    }

    fn assignment(&mut self, dest: Var, expr: Expr) -> Option<Op> {
        let dest = self.register(dest);
        Some(match expr {
            Expr::Unary(op, a) => Op::Unary { op, dest, operand: self.register(a) },
            Expr::Binary(op, a, b) => {
                let operands = Operands { dest, lhs: self.register(a), rhs: self.register(b) };
                match op {
                    BinaryOp::Add => Op::Add(operands),
                    BinaryOp::Sub => Op::Sub(operands),
                    BinaryOp::Mul => Op::Mul(operands),
                    BinaryOp::FAdd => Op::FAdd(operands),
                    BinaryOp::FSub => Op::FSub(operands),
                    BinaryOp::FMul => Op::FMul(operands),
                    _ => Op::Binary(op, operands),
                }
            }
            Expr::Compare(condition) => Op::Compare { test: self.test(condition), dest },
            Expr::Select(condition, a, b) => {
                let arms = [a, b].map(|arm| self.register(arm));
                Op::Select { test: self.test(condition), dest, arms }
            }
            Expr::Length(array) => Op::Length { dest, array: self.register(array) },
            Expr::Load(address) if !address.vector => {
                let from = self.place(address);
                match address.storage {
                    storage @ (Storage::Byte | Storage::Int32) => Op::Load { storage, dest, from },
                    _ => Op::LoadWord { dest, from },
                }
            }
            Expr::Move(_) | Expr::Load(_) | Expr::Vector(..) => return None,
        })
    }

    fn general(&mut self, inst: &Inst) -> u32 {
        let mut inst = inst.clone();
        inst.for_each_operand_mut(|operand| {
            *operand = Var::from_u32(self.register(*operand)).into()
        });
        if let Some(dest) = inst.dest_mut() {
            *dest = Var::from_u32(self.register(*dest));
        }
        self.code.general.push(inst.kind);
        self.code.general.len() as u32 - 1
    }

    fn call(&mut self, dest: Option<Var>, callee: Operand, args: &[Operand]) -> Op {
        let callee = match callee {
            Operand::Func(function) => Callee::Direct(function),
            value => Callee::Indirect {
                value: self.register(value),
                params: args.iter().map(|&arg| self.function.type_of(arg)).collect(),
                result: dest.map(|dest| self.function.vars[dest].ty),
            },
        };
        let args = args.iter().map(|&arg| self.register(arg)).collect();
        let dest = dest.map(|dest| self.register(dest));
        self.code.calls.push(Call { callee, args, dest });
        Op::Escape(Escape::Call(self.code.calls.len() as u32 - 1))
    }

    fn target(&self, to: BlockId) -> TargetId {
        self.edges.get(&(self.origin.block, to)).copied().unwrap_or(self.entry + to.as_u32())
    }

    fn terminator(&mut self, terminator: &Terminator) -> Op {
        match *terminator {
            Terminator::Jump(to) => Op::Jump(self.target(to)),
            Terminator::Branch { condition, then, otherwise } => {
                let (then, otherwise) = (self.target(then), self.target(otherwise));
                Op::Branch { test: self.test(condition), then, otherwise }
            }
            Terminator::Switch { value, ref cases, default } => {
                let mut cases: Box<[_]> =
                    cases.iter().map(|&(case, to)| (case, self.target(to))).collect();
                cases.sort_unstable();
                let (table, default) = (self.code.switches.len() as u32, self.target(default));
                self.code.switches.push(Switch { cases, default });
                Op::Switch { value: self.register(value), table }
            }
            Terminator::Return(value) => {
                Op::Escape(Escape::Return(self.register(value.unwrap_or(Operand::ZERO))))
            }
            Terminator::Exit(status) => Op::Exit(self.register(status)),
        }
    }
}
