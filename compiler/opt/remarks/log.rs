//! Where a pass writes down what it decides.

use cranelift_entity::packed_option::PackedOption;

use super::decision::{Change, Decision, Miss, Removal};
use crate::analysis::Loop;
use crate::ir::{
    Block, Check, Expr, Function, InlinedCallId, Inst, InstKind, Module, Operand, Site, Terminator,
};
use crate::source::Span;

/// Something that the programmer wrote. All copies of it are one operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Operation {
    pub span: Span,
    pub role: Role,
}

/// Tells apart the operations of one text: `a[i] += 1` checks, loads and stores `a[i]`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Role {
    Function,
    Loop,
    Test,
    Value,
    Call,
    Store,
    BoundsCheck,
    NullCheck,
    ZeroCheck,
    LengthCheck,
    Assertion,
}

impl Role {
    pub fn is_check(self) -> bool {
        self >= Self::BoundsCheck
    }

    fn of(inst: &Inst) -> Self {
        match inst.kind {
            InstKind::Assign { .. } | InstKind::New { .. } => Self::Value,
            InstKind::Call { .. } => Self::Call,
            InstKind::Store { .. } | InstKind::Fill { .. } | InstKind::Copy { .. } => Self::Store,
            InstKind::Check(Check::Bounds { .. }) => Self::BoundsCheck,
            InstKind::Check(Check::NotNull(_)) => Self::NullCheck,
            InstKind::Check(Check::NotZero(_)) => Self::ZeroCheck,
            InstKind::Check(Check::NotNegative(_)) => Self::LengthCheck,
            InstKind::Check(Check::Assert(_)) => Self::Assertion,
        }
    }
}

impl Operation {
    /// The operation that `inst` is a copy of, unless the compiler made it.
    pub fn of(inst: &Inst) -> Option<Self> {
        Subject::from(inst).operation()
    }
}

/// One copy of an operation, or code that the compiler made.
#[derive(Clone, Copy)]
pub struct Subject {
    pub site: Site,
    pub role: Role,
}

impl From<&Inst> for Subject {
    fn from(inst: &Inst) -> Self {
        Self { site: inst.site, role: Role::of(inst) }
    }
}

impl Subject {
    /// The branch or switch that ends `block`.
    pub fn test(block: &Block) -> Self {
        let tests =
            matches!(block.terminator, Terminator::Branch { .. } | Terminator::Switch { .. });
        let site = if tests { block.terminator_site } else { block.terminator_site.made() };
        Self { site, role: Role::Test }
    }

    pub fn natural_loop(function: &Function, the_loop: &Loop) -> Self {
        let inlined = function.blocks[the_loop.latches[0]].terminator_site.inlined;
        let site = Site { inlined, ..function.blocks[the_loop.header].span.into() };
        Self { site, role: Role::Loop }
    }

    /// A cycle that starts at `block`.
    pub fn cycle(block: &Block) -> Self {
        let site = Site { inlined: block.terminator_site.inlined, ..block.span.into() };
        Self { site, role: Role::Loop }
    }

    pub fn function(function: &Function) -> Self {
        Self { site: function.span.into(), role: Role::Function }
    }

    pub fn operation(self) -> Option<Operation> {
        let is_written = !self.site.is_made && !self.site.span.is_empty();
        is_written.then_some(Operation { span: self.site.span, role: self.role })
    }
}

#[derive(Clone, Debug)]
pub struct Record {
    pub operation: Operation,
    pub inlined: PackedOption<InlinedCallId>,
    pub decision: Decision,
    pub pass: &'static str,
    pub run: usize,
    /// How many calls had been inlined by then. Later ones copy code that has this decision in it.
    pub inlined_before: usize,
}

impl Record {
    pub fn is_miss(&self) -> bool {
        matches!(self.decision, Decision::Missed(_))
    }
}

/// The decisions of one pass run.
#[derive(Clone, Default)]
pub struct Log {
    pass: &'static str,
    run: usize,
    inlined_before: usize,
    /// `None` when nobody asked for remarks.
    pub records: Option<Vec<Record>>,
    /// Whether the pass removed or changed anything, the compiler's own code included.
    pub acted: bool,
}

impl Log {
    pub fn new(pass: &'static str, run: usize, module: &Module, is_wanted: bool) -> Self {
        let (inlined_before, records) = (module.inlined_calls.len(), is_wanted.then(Vec::new));
        Self { pass, run, inlined_before, records, acted: false }
    }

    /// A log for passes that are not part of any pipeline.
    pub fn recording() -> Self {
        Self { records: Some(Vec::new()), ..Self::default() }
    }

    pub fn append(&mut self, other: Self) {
        self.acted |= other.acted;
        self.records.get_or_insert_default().extend(other.records.unwrap_or_default());
    }

    /// Notes that `inst` is gone because it always gives `value`.
    pub fn folded(&mut self, inst: &Inst, value: Operand) {
        let is_comparison = matches!(inst.kind, InstKind::Assign { expr: Expr::Compare(_), .. });
        let how = if is_comparison {
            Removal::Always(value != Operand::ZERO)
        } else {
            Removal::Constant(value)
        };
        self.removed(inst, how);
    }

    pub fn removed(&mut self, subject: impl Into<Subject>, how: Removal) {
        self.acted = true;
        self.add(subject.into(), Decision::Removed(how));
    }

    pub fn changed(&mut self, subject: impl Into<Subject>, how: Change) {
        self.acted = true;
        self.add(subject.into(), Decision::Changed(how));
    }

    pub fn missed(&mut self, subject: impl Into<Subject>, why: Miss) {
        self.add(subject.into(), Decision::Missed(why));
    }

    fn add(&mut self, subject: Subject, decision: Decision) {
        let Self { pass, run, inlined_before, .. } = *self;
        if let Some(records) = &mut self.records
            && let Some(operation) = subject.operation()
        {
            let inlined = subject.site.inlined;
            records.push(Record { operation, inlined, decision, pass, run, inlined_before });
        }
    }
}
