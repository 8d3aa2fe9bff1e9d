//! What memory an instruction may read and write, with a summary of each function for calls.

use std::ops::{BitOr, BitOrAssign};

use cranelift_entity::{EntityRef, SecondaryMap};

use crate::ir::{
    Address, AliasClass, Block, Callee, Expr, FuncId, Inst, InstKind, Module, Operand, Role,
    Storage, Terminator,
};

/// A set of alias classes in two machine words. In a program with more classes than that, some
/// share a bit, which only makes answers more cautious.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct ClassSet(u128);

impl ClassSet {
    pub const SLOTS: usize = 128;
    pub const EMPTY: Self = Self(0);
    pub const ALL: Self = Self(u128::MAX);

    /// The bit of a class; constant memory has none, since nothing writes it. Heap classes count
    /// up and globals count down, so that they meet as late as possible.
    pub fn slot(class: AliasClass) -> Option<usize> {
        match class {
            AliasClass::Constant => None,
            AliasClass::Heap(class, _) => Some(class.index() % Self::SLOTS),
            AliasClass::Global(global) => Some(Self::SLOTS - 1 - global.index() % Self::SLOTS),
        }
    }

    pub fn of(class: AliasClass) -> Self {
        Self(Self::slot(class).map_or(0, |slot| 1 << slot))
    }

    pub fn contains(self, class: AliasClass) -> bool {
        self.intersects(Self::of(class))
    }

    pub fn intersects(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    pub fn slots(self) -> impl Iterator<Item = usize> {
        let nonzero = |bits: u128| (bits != 0).then_some(bits);
        std::iter::successors(nonzero(self.0), move |bits| nonzero(bits & (bits - 1)))
            .map(|bits| bits.trailing_zeros() as usize)
    }
}

impl BitOr for ClassSet {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for ClassSet {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

/// What running some code may do, besides failing a check or never ending.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Effect {
    pub reads: ClassSet,
    pub writes: ClassSet,
    /// It may do input or output, or make a new object, so running it twice is not running it once.
    pub unrepeatable: bool,
    /// It may make a new object, and so collect garbage.
    pub allocates: bool,
}

impl Effect {
    const ANYTHING: Self =
        Self { reads: ClassSet::ALL, writes: ClassSet::ALL, unrepeatable: true, allocates: true };

    /// Whether the result depends on the arguments alone, and nothing else happens.
    pub fn is_pure(self) -> bool {
        self == Self::default()
    }

    /// Whether it matters that `address` is up to date. The collector reads every reference, and
    /// an old one would keep its object alive, with all that the object leads to.
    pub fn observes(self, address: &Address) -> bool {
        self.reads.contains(address.class) || self.allocates && address.storage == Storage::Ref
    }

    pub fn union(self, other: Self) -> Self {
        Self {
            reads: self.reads | other.reads,
            writes: self.writes | other.writes,
            unrepeatable: self.unrepeatable || other.unrepeatable,
            allocates: self.allocates || other.allocates,
        }
    }
}

/// The effect of calling each function, callees included.
pub struct Effects {
    functions: SecondaryMap<FuncId, Effect>,
    /// An indirect call can reach any function that is used as a value.
    indirect: Effect,
}

impl Effects {
    pub fn of(module: &Module) -> Self {
        let mut effects = Self { functions: SecondaryMap::new(), indirect: Effect::default() };
        // An indirect call counts as a call of one more function, which calls all function values.
        let indirect = FuncId::new(module.functions.len());
        let mut summaries = SecondaryMap::<FuncId, Effect>::new();
        let mut callers = SecondaryMap::<FuncId, Vec<FuncId>>::new();
        let has_exports =
            module.functions.values().any(|function| matches!(function.role, Role::Export(_)));
        for (id, function) in &module.functions {
            // `exit` runs C's exit handlers, which may call an export that reads anything.
            let exits = |block: &Block| matches!(block.terminator, Terminator::Exit(_));
            if has_exports && function.blocks.values().any(exits) {
                summaries[id].reads = ClassSet::ALL;
            }
            for inst in function.insts() {
                summaries[id] = summaries[id].union(effects.of_inst(inst));
                if let InstKind::Call { callee: callee @ Callee::Mini(_), .. } = inst.kind {
                    callers[callee.direct().unwrap_or(indirect)].push(id);
                }
            }
        }
        for value in function_values(module) {
            callers[value].push(indirect);
        }
        let mut worklist: Vec<_> = module.functions.keys().collect();
        while let Some(callee) = worklist.pop() {
            for &caller in &callers[callee] {
                let widened = summaries[caller].union(summaries[callee]);
                if std::mem::replace(&mut summaries[caller], widened) != widened {
                    worklist.push(caller);
                }
            }
        }
        effects.indirect = summaries[indirect];
        effects.functions = summaries;
        effects
    }

    pub fn of_inst(&self, inst: &Inst) -> Effect {
        let none = Effect::default();
        match inst.kind {
            InstKind::Assign { expr: Expr::Load(address), .. } => {
                Effect { reads: ClassSet::of(address.class), ..none }
            }
            InstKind::Assign { .. } | InstKind::Check(_) => none,
            InstKind::Store { address: to, .. } | InstKind::Fill { to, .. } => {
                Effect { writes: ClassSet::of(to.class), ..none }
            }
            InstKind::Copy { to, from, .. } => {
                Effect { reads: ClassSet::of(from.class), writes: ClassSet::of(to.class), ..none }
            }
            InstKind::New { .. } => Effect { unrepeatable: true, allocates: true, ..none },
            InstKind::Call { callee, .. } => self.of_call(callee),
        }
    }

    pub fn of_block(&self, block: &Block) -> Effect {
        block.insts.iter().fold(Effect::default(), |sum, inst| sum.union(self.of_inst(inst)))
    }

    pub fn of_call(&self, callee: Callee) -> Effect {
        match callee {
            Callee::Mini(Operand::Func(function)) => self.functions[function],
            Callee::Mini(_) => self.indirect,
            Callee::Extern(_) => Effect::ANYTHING,
            Callee::Builtin(builtin) => Effect {
                reads: if builtin.reads_elements() { ClassSet::ALL } else { ClassSet::EMPTY },
                writes: ClassSet::EMPTY,
                unrepeatable: true,
                allocates: builtin.signature().2.is_some(),
            },
        }
    }
}

/// The functions that the program uses as values, and so may call from anywhere.
pub fn function_values(module: &Module) -> Vec<FuncId> {
    // Every mention counts up and every direct call counts down again.
    let mut mentions = SecondaryMap::<FuncId, i64>::new();
    let mut mention = |operand, count| {
        if let Operand::Func(function) = operand {
            mentions[function] += count;
        }
    };
    for global in module.globals.values() {
        mention(global.initial, 1);
    }
    for function in module.functions.values() {
        function.for_each_operand(|operand| mention(operand, 1));
        for inst in function.insts() {
            if let InstKind::Call { callee: Callee::Mini(callee), .. } = inst.kind {
                mention(callee, -1);
            }
        }
    }
    module.functions.keys().filter(|&function| mentions[function] > 0).collect()
}
