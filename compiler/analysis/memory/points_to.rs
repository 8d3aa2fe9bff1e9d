//! Which variables may refer to the same arrays, in the whole program (Steensgaard, 1996).
//!
//! Whenever a value is copied from one place to another, the two are put in one set, and so are
//! the elements of the arrays that they refer to. Variables in different sets never refer to the
//! same array. Order and calling context are ignored, which makes it take almost linear time. A
//! field or a global is one place, whatever record it is in.

use std::collections::BTreeSet;

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::analysis::{CallGraph, UnionFind, function_values};
use crate::ir::{
    Address, AliasClass, Callee, ClassKind, DataId, Expr, FuncId, Inst, InstKind, Module, Operand,
    Role, Storage, Terminator, Var,
};

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct SetId(u32);
entity_impl!(SetId, "set");

/// Where the values in a set can come from. Each kind includes those before it.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Sources {
    /// A `new` or a function of the program, or null.
    #[default]
    Allocations,
    /// The constant that stands for every empty array.
    Empty,
    /// Other constant data, or a built-in.
    Runtime,
    /// Arithmetic, or the world outside. If it is a reference at all, it may be any.
    Unknown,
}

#[derive(Clone, Copy, Default)]
struct Set {
    sources: Sources,
    elements: Option<SetId>,
}

/// A place other than a variable.
#[derive(PartialEq, Eq, Hash)]
enum Cell {
    Class(AliasClass),
    Result(FuncId),
    /// A parameter of indirect calls with so many arguments, or else their result.
    Indirect {
        arity: usize,
        position: Option<usize>,
    },
}

#[derive(Default)]
pub struct PointsTo {
    sets: PrimaryMap<SetId, Set>,
    merged: UnionFind<SetId>,
    /// The variables of each function have consecutive sets, from this one on.
    first_var: SecondaryMap<FuncId, u32>,
    cells: FxHashMap<Cell, SetId>,
    /// The sets whose elements are accessed.
    bases: Vec<SetId>,
    /// Each function that is put into a set.
    functions: Vec<(SetId, FuncId)>,
}

impl PointsTo {
    /// `None` if the program accesses elements through a reference that it computed or was given,
    /// as only typed IR can.
    pub fn of(module: &Module) -> Option<Self> {
        let mut this = Self::default();
        for (id, function) in &module.functions {
            this.first_var[id] = this.sets.len() as u32;
            this.sets.extend(function.vars.keys().map(|_| Set::default()));
        }
        this.add_entries(module);
        for (id, function) in &module.functions {
            for block in function.blocks.values() {
                for phi in &block.phis {
                    for &(_, arg) in &phi.args {
                        this.flow(id, arg, this.var(id, phi.dest));
                    }
                }
                for inst in &block.insts {
                    this.add_inst(module, id, inst);
                }
                if let Terminator::Return(Some(value)) = block.terminator {
                    let result = this.cell(Cell::Result(id));
                    this.flow(id, value, result);
                }
            }
        }
        let bases = std::mem::take(&mut this.bases);
        bases.into_iter().all(|base| this.set(base).sources != Sources::Unknown).then_some(this)
    }

    /// The set of a variable. A constant is in none.
    pub fn set_of(&mut self, function: FuncId, operand: Operand) -> Option<SetId> {
        let set = self.var(function, operand.as_var()?);
        Some(self.merged.find(set))
    }

    /// Whether every object in the set was made by a `new` whose variable is in the set.
    pub fn is_closed(&mut self, set: SetId) -> bool {
        self.set(set).sources == Sources::Allocations
    }

    /// The same, for the objects that have any elements.
    pub fn is_closed_but_for_empty(&mut self, set: SetId) -> bool {
        self.set(set).sources <= Sources::Empty
    }

    /// The functions in each set of which all are known. Indirect calls mix the arguments and the
    /// results of all types, so the sets of those are left out: the others hold one type each.
    pub fn functions(&mut self) -> FxHashMap<SetId, BTreeSet<FuncId>> {
        let mut functions = FxHashMap::<SetId, BTreeSet<FuncId>>::default();
        for (set, function) in self.functions.clone() {
            if self.is_closed(set) {
                functions.entry(self.merged.find(set)).or_default().insert(function);
            }
        }
        let indirect = self.cells.iter().filter(|(cell, _)| matches!(cell, Cell::Indirect { .. }));
        let mut mixed: Vec<SetId> = indirect.map(|(_, &set)| set).collect();
        let mut seen = FxHashSet::default();
        while let Some(set) = mixed.pop().map(|set| self.merged.find(set)) {
            if seen.insert(set) {
                functions.remove(&set);
                mixed.extend(self.sets[set].elements);
            }
        }
        functions
    }

    /// What globals start as, and what functions get other than by direct calls.
    fn add_entries(&mut self, module: &Module) {
        for (id, global) in &module.globals {
            let cell = self.cell(Cell::Class(AliasClass::Global(id)));
            self.add_constant(global.initial, cell);
        }
        let mut callers = CallGraph::of(module).call_sites;
        for id in function_values(module) {
            callers[id] += 1;
            let params = &module.functions[id].params;
            for (position, &param) in params.iter().enumerate() {
                let cell =
                    self.cell(Cell::Indirect { arity: params.len(), position: Some(position) });
                self.merge(cell, self.var(id, param));
            }
            let cell = self.cell(Cell::Indirect { arity: params.len(), position: None });
            let result = self.cell(Cell::Result(id));
            self.merge(cell, result);
        }
        for (id, function) in &module.functions {
            if function.role != Role::Internal || callers[id] == 0 {
                for &param in &function.params {
                    self.add_source(self.var(id, param), Sources::Unknown);
                }
            }
        }
    }

    fn add_inst(&mut self, module: &Module, id: FuncId, inst: &Inst) {
        match inst.kind {
            InstKind::Assign { dest, expr } => {
                let dest = self.var(id, dest);
                match expr {
                    Expr::Move(value) => self.flow(id, value, dest),
                    Expr::Select(_, a, b) => {
                        self.flow(id, a, dest);
                        self.flow(id, b, dest);
                    }
                    Expr::Load(address) => {
                        let place = self.place(id, &address);
                        self.merge(place, dest);
                    }
                    _ => self.add_source(dest, Sources::Unknown),
                }
            }
            InstKind::Store { address: to, value } | InstKind::Fill { to, value, .. } => {
                let place = self.place(id, &to);
                self.flow(id, value, place);
            }
            InstKind::Copy { to, from, .. } => {
                let (to, from) = (self.place(id, &to), self.place(id, &from));
                self.merge(to, from);
            }
            InstKind::Call { dest, callee, ref args } => {
                let result = self.add_call(module, id, callee, args);
                if let Some(dest) = dest {
                    self.merge(result, self.var(id, dest));
                }
            }
            InstKind::New { .. } | InstKind::Check(_) => {}
        }
    }

    /// Returns the set of the result.
    fn add_call(&mut self, module: &Module, id: FuncId, callee: Callee, args: &[Operand]) -> SetId {
        let arity = args.len();
        match callee {
            Callee::Mini(Operand::Func(target)) => {
                for (&arg, &param) in args.iter().zip(&module.functions[target].params) {
                    self.flow(id, arg, self.var(target, param));
                }
                self.cell(Cell::Result(target))
            }
            Callee::Mini(_) => {
                for (position, &arg) in args.iter().enumerate() {
                    let cell = self.cell(Cell::Indirect { arity, position: Some(position) });
                    self.flow(id, arg, cell);
                }
                self.cell(Cell::Indirect { arity, position: None })
            }
            // `str.share` and `str.append` can return their argument, but no element of a `str`
            // is ever stored to.
            Callee::Builtin(_) => self.sets.push(Set { sources: Sources::Runtime, elements: None }),
            Callee::Extern(_) => {
                // C can store anything in an array that it is given.
                for var in args.iter().filter_map(|arg| arg.as_var()) {
                    let elements = self.elements(self.var(id, var));
                    self.add_source(elements, Sources::Unknown);
                }
                self.sets.push(Set { sources: Sources::Unknown, elements: None })
            }
        }
    }

    /// The set of the values at an address.
    fn place(&mut self, id: FuncId, address: &Address) -> SetId {
        let place = match (address.class, address.base) {
            (AliasClass::Heap(_, ClassKind::Elements), Operand::Var(base)) => {
                self.bases.push(self.var(id, base));
                self.elements(self.var(id, base))
            }
            (class, _) => self.cell(Cell::Class(class)),
        };
        if !matches!(address.storage, Storage::Int | Storage::Ref)
            || address.class == AliasClass::Constant
        {
            self.add_source(place, Sources::Unknown);
        }
        place
    }

    fn flow(&mut self, id: FuncId, value: Operand, to: SetId) {
        match value {
            Operand::Var(var) => self.merge(self.var(id, var), to),
            _ => self.add_constant(value, to),
        }
    }

    fn add_constant(&mut self, value: Operand, to: SetId) {
        match value {
            Operand::ZERO => {}
            Operand::Func(function) => self.functions.push((to, function)),
            Operand::Data(DataId::EMPTY) => self.add_source(to, Sources::Empty),
            Operand::Data(_) => self.add_source(to, Sources::Runtime),
            _ => self.add_source(to, Sources::Unknown),
        }
    }

    /// Merges two sets, then their elements, and so on down.
    fn merge(&mut self, a: SetId, b: SetId) {
        let mut pending = Some((a, b));
        while let Some((a, b)) = pending {
            let (a, b) = (self.merged.find(a), self.merged.find(b));
            if a == b {
                return;
            }
            let (kept, gone) = (self.sets[a], self.sets[b]);
            self.merged.merge_into(a, b);
            let sources = kept.sources.max(gone.sources);
            self.sets[a] = Set { sources, elements: kept.elements.or(gone.elements) };
            pending = kept.elements.zip(gone.elements);
        }
    }

    fn add_source(&mut self, set: SetId, source: Sources) {
        let set = self.set(set);
        set.sources = set.sources.max(source);
    }

    fn elements(&mut self, arrays: SetId) -> SetId {
        if self.set(arrays).elements.is_none() {
            self.set(arrays).elements = Some(self.sets.push(Set::default()));
        }
        self.set(arrays).elements.expect("it was just given one")
    }

    fn cell(&mut self, cell: Cell) -> SetId {
        *self.cells.entry(cell).or_insert_with(|| self.sets.push(Set::default()))
    }

    fn set(&mut self, id: SetId) -> &mut Set {
        &mut self.sets[self.merged.find(id)]
    }

    fn var(&self, function: FuncId, var: Var) -> SetId {
        SetId(self.first_var[function] + var.as_u32())
    }
}
