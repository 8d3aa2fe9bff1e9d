//! Where each variable of a function in SSA form is assigned, and how often it is read.

use cranelift_entity::SecondaryMap;

use crate::ir::{BlockId, Expr, Function, Inst, InstKind, Operand, Phi, Place, Var};

/// Holds indices, so it is out of date once instructions are inserted or removed.
pub struct Definitions(SecondaryMap<Var, Place>);

impl Definitions {
    pub fn of(function: &Function) -> Self {
        let mut places = SecondaryMap::new();
        places.resize(function.vars.len());
        for (id, block) in &function.blocks {
            for (index, phi) in block.phis.iter().enumerate() {
                places[phi.dest] = Place::Phi(id, index);
            }
            for (index, inst) in block.insts.iter().enumerate() {
                if let Some(dest) = inst.dest() {
                    places[dest] = Place::Inst(id, index);
                }
            }
        }
        Self(places)
    }

    pub fn place(&self, var: Var) -> Place {
        self.0[var]
    }

    /// The block that makes `operand` available: the entry for parameters and constants.
    pub fn block(&self, operand: Operand) -> BlockId {
        operand.as_var().map_or(BlockId::ENTRY, |var| self.0[var].block())
    }

    pub fn phi<'f>(&self, function: &'f Function, operand: Operand) -> Option<&'f Phi> {
        let Place::Phi(block, index) = self.0[operand.as_var()?] else { return None };
        Some(&function.blocks[block].phis[index])
    }

    pub fn inst<'f>(&self, function: &'f Function, operand: Operand) -> Option<&'f Inst> {
        let Place::Inst(block, index) = self.0[operand.as_var()?] else { return None };
        Some(&function.blocks[block].insts[index])
    }

    /// The expression assigned to `operand`.
    pub fn expr(&self, function: &Function, operand: Operand) -> Option<Expr> {
        let InstKind::Assign { expr, .. } = self.inst(function, operand)?.kind else { return None };
        Some(expr)
    }
}

/// How many operands of the function name each variable.
pub fn use_counts(function: &Function) -> SecondaryMap<Var, u32> {
    let mut counts = SecondaryMap::new();
    counts.resize(function.vars.len());
    function.for_each_operand(|operand| {
        if let Operand::Var(var) = operand {
            counts[var] += 1;
        }
    });
    counts
}
