//! Gives the fields of small value-like objects phis of their own, as partial escape analysis does
//! at merges (Stadler, Würthinger and Mössenböck). In `z = add(z, c)` inside a loop, a phi carries
//! the reference, so every `z` must be allocated. Once phis carry the fields instead, nothing needs
//! the reference, and scalar replacement can remove the object.
//!
//! ```text
//! a:  p := new record(8)              a:  p := new record(8)
//!     …                                   …
//!                                         px := *(p + 0)
//! b:  q := new record(8)        =>    b:  q := new record(8)
//!     …                                   …
//!                                         qx := *(q + 0)
//! c:  z := phi(a: p, b: q)            c:  x := phi(a: px, b: qx)
//!     x := *(z + 0)
//! ```
//!
//! It is legal when every object that can reach the phi was made in this function, and the field
//! is never written after the block that made its object.

use rustc_hash::{FxHashMap, FxHashSet};

use super::scalar_replacement::MAX_OBJECT_BYTES;
use crate::analysis::{ClassSet, Definitions};
use crate::ir::{Address, Check, Expr, Form, Function, Inst, InstKind, Operand, Phi, Shape, Var};
use crate::opt::pass::{Context, Pass, Purpose, Run};
use crate::opt::remarks::Removal;
use crate::opt::scalar::dce::remove_dead_code;

pub const PASS: Pass = Pass {
    name: "field-phis",
    summary: "carry the fields of unchanging objects through phis, instead of the objects",
    purpose: Purpose::Optimize,
    form: Form::Ssa,
    run: Run::Function(run),
};

fn run(function: &mut Function, cx: &mut Context) {
    if !function.insts().any(is_small_new_record) {
        return;
    }
    let definitions = Definitions::of(function);
    let carriers = phis_of_new_records(function, &definitions);
    if carriers.is_empty() {
        return;
    }
    let changing = changing_classes(function, &definitions, cx);
    let is_carrier = |operand: Operand| operand.as_var().is_some_and(|var| carriers.contains(&var));
    let mut fields = Fields::default();
    for block in function.block_ids() {
        for index in 0..function.blocks[block].insts.len() {
            let Inst { ref kind, site } = function.blocks[block].insts[index];
            if let InstKind::Assign { dest, expr: Expr::Load(address) } = *kind
                && is_carrier(address.base)
                && address.is_field()
                && !changing.contains(address.class)
            {
                let value = fields.variable(function, address);
                let inst = &mut function.blocks[block].insts[index];
                cx.log.removed(&*inst, Removal::FieldInVariable);
                *inst = Inst::assign(dest, Expr::Move(value.into()), site.made());
            }
        }
    }
    fields.define_all(function, &definitions);
    // A new record is not null, and its check would keep the reference in use.
    for block in function.blocks.values_mut() {
        block.insts.retain(|inst| match inst.kind {
            InstKind::Check(Check::NotNull(reference)) => !is_carrier(reference),
            _ => true,
        });
    }
    remove_dead_code(function, &mut cx.log);
}

/// A larger record would be allocated anyway, and its phis would multiply by its many fields.
fn is_small_new_record(inst: &Inst) -> bool {
    match inst.kind {
        InstKind::New { shape: Shape::Record { bytes, .. }, .. } => {
            i64::from(bytes) <= MAX_OBJECT_BYTES
        }
        _ => false,
    }
}

/// The largest set of phis whose arguments are all small new records or other phis of the set.
fn phis_of_new_records(function: &Function, definitions: &Definitions) -> FxHashSet<Var> {
    let phis = || function.blocks.values().flat_map(|block| &block.phis);
    // Start with all, and drop each that has another argument, and then those that read it.
    let mut carriers: FxHashSet<Var> = phis().map(|phi| phi.dest).collect();
    let mut readers = FxHashMap::<Var, Vec<Var>>::default();
    let mut spoiled = Vec::new();
    for phi in phis() {
        for &(_, arg) in &phi.args {
            match definitions.phi(function, arg) {
                Some(source) => readers.entry(source.dest).or_default().push(phi.dest),
                None if definitions.inst(function, arg).is_some_and(is_small_new_record) => {}
                None => spoiled.push(phi.dest),
            }
        }
    }
    while let Some(var) = spoiled.pop() {
        carriers.remove(&var);
        spoiled.extend(readers.remove(&var).unwrap_or_default());
    }
    carriers
}

/// What the function writes, other than to a record in the block that makes it.
fn changing_classes(function: &Function, definitions: &Definitions, cx: &Context) -> ClassSet {
    let mut changing = ClassSet::EMPTY;
    for (id, block) in &function.blocks {
        for inst in &block.insts {
            let initializes = match inst.kind {
                InstKind::Store { address: Address { base, .. }, .. } => {
                    definitions.block(base) == id
                        && definitions.inst(function, base).is_some_and(is_small_new_record)
                }
                _ => false,
            };
            if !initializes {
                changing |= cx.effects.of_inst(inst).writes;
            }
        }
    }
    changing
}

/// A variable for each field that is needed of each reference.
#[derive(Default)]
struct Fields {
    variables: FxHashMap<Address, Var>,
    undefined: Vec<(Address, Var)>,
}

impl Fields {
    fn variable(&mut self, function: &mut Function, field: Address) -> Var {
        *self.variables.entry(field).or_insert_with(|| {
            let name = field.base.as_var().and_then(|base| function.vars[base].name.clone());
            let var = function.add_var(name, field.ty());
            self.undefined.push((field, var));
            var
        })
    }

    /// A phi's field is a phi of fields, and a new record's is read at the end of its block.
    fn define_all(&mut self, function: &mut Function, definitions: &Definitions) {
        while let Some((field, dest)) = self.undefined.pop() {
            let block = definitions.block(field.base);
            match definitions.phi(function, field.base).cloned() {
                Some(Phi { mut args, .. }) => {
                    for (_, arg) in &mut args {
                        *arg = self.variable(function, Address { base: *arg, ..field }).into();
                    }
                    function.blocks[block].phis.push(Phi { dest, args });
                }
                None => {
                    let site = function.blocks[block].terminator_site.made();
                    let load = Inst::assign(dest, Expr::Load(field), site);
                    function.blocks[block].insts.push(load);
                }
            }
        }
    }
}
