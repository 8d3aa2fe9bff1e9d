//! Keeps arrays visible to the garbage collector while Cranelift's optimizer is on.
//!
//! The optimizer may compute the `a + 8*k` of `a[k + 1000]` once, before an allocation, and keep
//! only that. It points outside the array, which the collector would then free. So in a function
//! that may allocate, each indexed array is also stored in a stack slot of its own.

use cranelift_codegen::ir::{InstBuilder, MemFlagsData};
use cranelift_codegen::isa::TargetIsa;
use cranelift_codegen::settings::OptLevel;
use rustc_hash::FxHashSet;

use super::Translator;
use crate::ir::{Address, Expr, Function, Inst, InstKind, Storage, Var};

pub fn arrays_to_pin(function: &Function, isa: &dyn TargetIsa) -> FxHashSet<Var> {
    let may_allocate =
        |inst: &Inst| matches!(inst.kind, InstKind::New { .. } | InstKind::Call { .. });
    if isa.flags().opt_level() == OptLevel::None || !function.insts().any(may_allocate) {
        return FxHashSet::default();
    }
    let mut addresses: Vec<Address> = Vec::new();
    for inst in function.insts() {
        match inst.kind {
            InstKind::Assign { expr: Expr::Load(address), .. }
            | InstKind::Store { address, .. }
            | InstKind::Fill { to: address, .. } => addresses.push(address),
            InstKind::Copy { to, from, .. } => addresses.extend([to, from]),
            _ => {}
        }
    }
    let indexed = addresses.iter().filter(|address| !address.index.is_constant());
    indexed.filter_map(|address| address.base.as_var()).collect()
}

impl Translator<'_, '_> {
    /// To be called where `var` has just been assigned.
    pub(super) fn pin(&mut self, var: Var) {
        if self.pinned.contains(&var) {
            let array = self.variable(var);
            let slot = self.builder.stack_memory(Storage::Ref.bytes());
            self.builder.ins().store(MemFlagsData::trusted(), array, slot, 0);
        }
    }
}
