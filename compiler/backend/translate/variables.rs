//! The Cranelift value of each variable.
//!
//! In SSA form a variable simply stands for one value. A mutable variable is carried by a
//! `Variable` of cranelift-frontend, which works out the value that reaches each use and adds block
//! parameters where several meet. So -O0 needs no SSA construction of ours.

use cranelift_codegen::ir::Value;
use cranelift_entity::SecondaryMap;
use cranelift_entity::packed_option::PackedOption;
use cranelift_frontend::Variable;

use super::{Translator, clif_type};
use crate::analysis::{Dominators, Graph, use_counts};
use crate::backend::builder::Builder;
use crate::ir::{BlockId, Form, Function, Operand, Var};

#[derive(Default)]
pub struct Variables {
    carriers: SecondaryMap<Var, PackedOption<Variable>>,
    /// For a variable without a carrier: its latest value, and the block that assigned it.
    values: SecondaryMap<Var, PackedOption<Value>>,
    homes: SecondaryMap<Var, PackedOption<BlockId>>,
    uses: SecondaryMap<Var, u32>,
}

impl Variables {
    pub fn new(
        function: &Function,
        graph: &Graph,
        dominators: &Dominators,
        builder: &mut Builder,
    ) -> Self {
        let mut variables = Self { uses: use_counts(function), ..Self::default() };
        if function.form == Form::Mutable {
            for var in read_across_blocks(function, graph, dominators) {
                let carrier = builder.frontend.declare_var(clif_type(function.vars[var].ty));
                variables.carriers[var] = carrier.into();
            }
        }
        variables
    }
}

/// The variables whose value at some use depends on the path taken.
///
/// Only these get carriers, each of which costs the frontend a table as long as the function. The
/// rest are read in the block that assigned them, or have one assignment that dominates all uses.
fn read_across_blocks(function: &Function, graph: &Graph, dominators: &Dominators) -> Vec<Var> {
    let mut assignments = SecondaryMap::<Var, u32>::new();
    for var in function.blocks.values().flat_map(|block| block.definitions()) {
        assignments[var] += 1;
    }
    let mut last_assigned_in = SecondaryMap::<Var, Option<BlockId>>::new();
    for &param in &function.params {
        assignments[param] += 1;
        last_assigned_in[param] = Some(BlockId::ENTRY);
    }
    let mut found: Vec<Var> = Vec::new();
    for &id in graph.reverse_postorder() {
        let mut read = |var: Var, home: Option<BlockId>| {
            let is_certain = home.is_some_and(|home| {
                home == id || assignments[var] == 1 && dominators.dominates(home, id)
            });
            if !is_certain {
                found.push(var);
            }
        };
        for inst in &function.blocks[id].insts {
            inst.for_each_use(|var| read(var, last_assigned_in[var]));
            if let Some(dest) = inst.dest() {
                last_assigned_in[dest] = Some(id);
            }
        }
        function.blocks[id].terminator.for_each_use(|var| read(var, last_assigned_in[var]));
    }
    found.sort_unstable();
    found.dedup();
    found
}

impl Translator<'_, '_> {
    pub(super) fn define(&mut self, var: Var, value: Value) {
        if let Some(carrier) = self.variables.carriers[var].expand() {
            self.builder.frontend.def_var(carrier, value);
        } else {
            self.variables.values[var] = value.into();
            self.variables.homes[var] = self.block.into();
        }
    }

    /// The value of `var` here. A carrier that nothing has assigned gives zero, as the IR wants.
    pub(super) fn variable(&mut self, var: Var) -> Value {
        if let Some(carrier) = self.variables.carriers[var].expand() {
            return self.builder.frontend.use_var(carrier);
        }
        self.compute_if_postponed(var);
        self.variables.values[var].expect("a definition dominates its uses")
    }

    pub(super) fn is_read_once(&self, var: Var) -> bool {
        self.variables.uses[var] == 1
    }

    /// Whether this is certainly the last time that `operand` is read: it has one use, in the loop
    /// that assigns it.
    pub(super) fn is_last_use(&self, operand: Operand) -> bool {
        let Operand::Var(var) = operand else { return false };
        let Some(home) = self.variables.homes[var].expand() else { return false };
        self.is_read_once(var) && self.loops.innermost(home) == self.loops.innermost(self.block)
    }
}
