//! How many bits each integer in the program can need: a width of `w` means `0 <= x < 2^w`, and 64
//! that nothing is known.
//!
//! Unlike ranges, widths go through calls and memory, and ignore branches. Every parameter, result
//! and alias class starts at width 0, and grows to hold all that flows into it.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use crate::analysis::{CallGraph, function_values};
use crate::ir::{
    Address, AliasClass, BinaryOp, Callee, Expr, ForeignType, FuncId, Inst, InstKind, Module,
    Operand, Precondition, Role, Storage, Terminator, Var,
};

const ANY: u32 = 64;
/// Where values meet, a width is rounded up to one of these, so that a counter soon reaches 64.
const STEPS: [u32; 6] = [0, 5, 8, 16, 32, ANY];
/// A program whose widths still grow after this many rounds gets none.
const MAX_ROUNDS: usize = 24;

#[derive(Default)]
pub struct Widths {
    vars: SecondaryMap<FuncId, SecondaryMap<Var, u32>>,
    results: SecondaryMap<FuncId, u32>,
    classes: FxHashMap<AliasClass, u32>,
    /// C is given arrays, and may have stored anything there.
    is_memory_unknown: bool,
    changed: bool,
}

impl Widths {
    pub fn of(module: &Module) -> Option<Self> {
        let mut widths = Self::default();
        widths.add_entries(module);
        for _ in 0..MAX_ROUNDS {
            widths.changed = false;
            for id in module.functions.keys() {
                widths.visit_function(module, id);
            }
            if !widths.changed {
                return Some(widths);
            }
        }
        None
    }

    pub fn width(&self, function: FuncId, operand: Operand) -> u32 {
        match operand {
            Operand::Var(var) => self.vars[function][var],
            Operand::Int(value) => ANY - value.leading_zeros(),
            _ => ANY,
        }
    }

    /// What globals start as, and the parameters of functions whose calls are not all known.
    fn add_entries(&mut self, module: &Module) {
        for (id, global) in &module.globals {
            let width = global.initial.as_int().map_or(ANY, |value| ANY - value.leading_zeros());
            self.classes.insert(AliasClass::Global(id), width);
        }
        let mut known_calls = CallGraph::of(module).call_sites;
        for id in function_values(module) {
            known_calls[id] = 0;
        }
        for (id, function) in &module.functions {
            if function.role != Role::Internal || known_calls[id] == 0 {
                for &param in &function.params {
                    self.vars[id][param] = ANY;
                }
            }
        }
        let mut params = module.externs.values().flat_map(|it| &it.signature.params);
        self.is_memory_unknown = params.any(|&ty| ty == ForeignType::Array);
    }

    fn visit_function(&mut self, module: &Module, id: FuncId) {
        for block in module.functions[id].blocks.values() {
            for phi in &block.phis {
                let width = phi.args.iter().map(|&(_, arg)| self.width(id, arg)).max();
                self.changed |= raise(&mut self.vars[id][phi.dest], rounded(width.unwrap_or(0)));
            }
            for inst in &block.insts {
                let width = self.visit_inst(module, id, inst);
                if let Some(dest) = inst.dest() {
                    self.changed |= raise(&mut self.vars[id][dest], width);
                }
            }
            if let Terminator::Return(Some(value)) = block.terminator {
                let width = rounded(self.width(id, value));
                self.changed |= raise(&mut self.results[id], width);
            }
        }
    }

    /// Returns the width of the result.
    fn visit_inst(&mut self, module: &Module, id: FuncId, inst: &Inst) -> u32 {
        match inst.kind {
            InstKind::Assign { expr, .. } => return self.of_expr(id, expr),
            InstKind::Store { address: to, value } | InstKind::Fill { to, value, .. } => {
                self.store(&to, self.width(id, value));
            }
            InstKind::Copy { to, from, .. } => {
                let bits = module.copied_constants(inst).map(|words| words.fold(0, |a, b| a | b));
                self.store(&to, bits.map_or(self.load(&from), |bits| ANY - bits.leading_zeros()));
            }
            InstKind::Call { callee: Callee::Mini(Operand::Func(target)), ref args, .. } => {
                for (&arg, &param) in args.iter().zip(&module.functions[target].params) {
                    let width = rounded(self.width(id, arg));
                    self.changed |= raise(&mut self.vars[target][param], width);
                }
                return self.results[target];
            }
            InstKind::Call { .. } | InstKind::New { .. } | InstKind::Check(_) => {}
        }
        ANY
    }

    fn of_expr(&self, id: FuncId, expr: Expr) -> u32 {
        match expr {
            Expr::Move(a) => self.width(id, a),
            Expr::Select(_, a, b) => self.width(id, a).max(self.width(id, b)),
            Expr::Compare(_) => 1,
            Expr::Load(address) => self.load(&address),
            Expr::Binary(op, a, b) => {
                binary_width(op, self.width(id, a), self.width(id, b), b.as_int())
            }
            _ => ANY,
        }
    }

    fn load(&self, address: &Address) -> u32 {
        match address.storage {
            Storage::Byte if !address.vector => 8,
            _ if !is_whole_word(address) || self.is_memory_unknown => ANY,
            _ => self.classes.get(&address.class).copied().unwrap_or(0),
        }
    }

    fn store(&mut self, address: &Address, width: u32) {
        let width = if is_whole_word(address) { rounded(width) } else { ANY };
        self.changed |= raise(self.classes.entry(address.class).or_default(), width);
    }
}

/// The width of `a op b`, given theirs. `constant` is the value of `b`, if that is known.
pub fn binary_width(op: BinaryOp, a: u32, b: u32, constant: Option<i64>) -> u32 {
    use BinaryOp::*;
    let width = match (op, constant.map(|count| count as u32 % 64)) {
        (And, _) => a.min(b),
        (Or | Xor, _) => a.max(b),
        (Add, _) => a.max(b) + 1,
        (Mul, _) => a + b,
        (Shl, Some(count)) => a + count,
        (UnsignedShr, Some(count)) => a.saturating_sub(count),
        (Shr, Some(count)) if a < ANY => a.saturating_sub(count),
        (Shr | UnsignedShr, _) => a,
        (Div, _) if b < ANY => a,
        (Rem, _) if a < ANY => a.min(b),
        (RotateLeft32, _) => 32,
        _ => ANY,
    };
    width.min(ANY)
}

/// Whether it is one `int` field, element or global, which no other access overlaps in part.
fn is_whole_word(address: &Address) -> bool {
    address.storage == Storage::Int && address.precondition() != Precondition::Unknown
}

fn rounded(width: u32) -> u32 {
    STEPS.into_iter().find(|&step| step >= width).unwrap_or(ANY)
}

fn raise(width: &mut u32, to: u32) -> bool {
    let rises = to > *width;
    *width = to.max(*width);
    rises
}
