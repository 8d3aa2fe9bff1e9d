//! Gives arrays that never meet an alias class of their own, by points-to analysis.
//!
//! ```text
//!     a := new [int; n]                   a := new [int; n]
//!     b := new [int; n]                   b := new [int; n]
//!     *(a + 8*i + 8){[int]} := 1    =>    *(a + 8*i + 8){[int]} := 1
//!     x := *(b + 8*j + 8){[int]}          x := *(b + 8*j + 8){[int]#2}
//! ```
//!
//! Lowering has one class for each type of array, so a store to one `[int]` seems to change them
//! all. Splitting a class is legal when no array is accessed through both parts. Every pass that
//! asks about memory then gets better answers, in all functions.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::analysis::{PointsTo, SetId};
use crate::ir::{AliasClass, ClassId, ClassKind, Form, Module, Name};
use crate::opt::pass::{Pass, Purpose, Run};
use crate::opt::remarks::Log;

pub const PASS: Pass = Pass {
    name: "split-classes",
    summary: "give arrays that never meet alias classes of their own",
    purpose: Purpose::Reshape,
    form: Form::Ssa,
    run: Run::Module(run),
};

fn run(module: &mut Module, _: &mut Log) {
    let Some(mut points_to) = PointsTo::of(module) else { return };
    let mut names: FxHashSet<Name> = module.classes.values().cloned().collect();
    let mut parts = FxHashMap::<(ClassId, SetId), ClassId>::default();
    let mut counts = FxHashMap::<ClassId, usize>::default();
    for (id, function) in &mut module.functions {
        for inst in function.blocks.values_mut().flat_map(|block| &mut block.insts) {
            inst.for_each_address_mut(|address| {
                let AliasClass::Heap(class, ClassKind::Elements) = &mut address.class else {
                    return;
                };
                let Some(set) = points_to.set_of(id, address.base) else { return };
                *class = *parts.entry((*class, set)).or_insert_with(|| {
                    // The first part keeps the class, and the others get a number that is free.
                    let count = counts.entry(*class).or_default();
                    loop {
                        *count += 1;
                        let name = Name::from(format!("{}#{count}", module.classes[*class]));
                        match *count {
                            1 => break *class,
                            _ if names.insert(name.clone()) => break module.classes.push(name),
                            _ => {}
                        }
                    }
                });
            });
        }
    }
}
