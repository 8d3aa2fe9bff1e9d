//! Partial-redundancy elimination by lazy code motion (Knoop, Rüthing and Steffen, 1992; in the
//! form for edges of Drechsler and Stadel, 1993).
//!
//! ```text
//! yes:                                yes:
//!     *(p + 0){Ball.x} := 500             *(p + 0){Ball.x} := 500
//!     jump join                           jump join
//! no:                         =>      no:
//!     jump join                           t := *(p + 0){Ball.x}
//! join:                                   jump join
//!     x := *(p + 0){Ball.x}           join:
//!                                         x := phi(yes: 500, no: t)
//! ```
//!
//! A value that some paths already have is computed on the others too, and then reused where they
//! meet. It is put only where every path goes on to compute it anyway, so no path gets longer, and
//! as late as possible, to hold no register longer than it must. A load or a division does not move
//! above a check, or above a loop that may never end.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use crate::analysis::dataflow::{BitSet, Direction, Meet, Problem, Transfer};
use crate::analysis::{Definitions, Edge, Graph, Overlap, overlap};
use crate::ir::{
    BinaryOp, BlockId, Expr, Form, Function, Inst, InstKind, Operand, Site, Type, Var,
};
use crate::opt::edit::split_edge;
use crate::opt::pass::{Context, Pass, Purpose, Run};
use crate::opt::remarks::{Log, Removal, Topic};
use crate::opt::ssa::rebuild_ssa;

pub const PASS: Pass = Pass {
    name: "pre",
    summary: "lazy code motion: reuse values and loads that only some paths have computed",
    purpose: Purpose::Classic(Topic::Cse),
    form: Form::Ssa,
    run: Run::Function(run),
};

/// Each problem takes time in proportion to blocks times expressions.
const MAX_EXPRESSIONS: usize = 128;

fn run(function: &mut Function, cx: &mut Context) {
    let expressions = Expressions::of(function);
    if !expressions.list.is_empty() {
        let plan = plan(function, &expressions);
        rewrite(function, &expressions, plan, &mut cx.log);
    }
}

#[derive(Default)]
struct Plan {
    insertions: Vec<(Edge, BitSet)>,
    /// The expressions whose first computation in each block is redundant after the insertions.
    deletions: SecondaryMap<BlockId, BitSet>,
}

fn plan(function: &Function, expressions: &Expressions) -> Plan {
    let graph = Graph::of(function);
    let definitions = Definitions::of(function);
    let all: BitSet = (0..expressions.list.len()).collect();
    let mut locals = SecondaryMap::<BlockId, Local>::new();

    // 1. What every path to a block has computed, and what every path from it will compute.
    let mut availability = Problem::new(Direction::Forward, Meet::Intersection);
    let mut anticipation = Problem::new(Direction::Backward, Meet::Intersection);
    for block in graph.reachable_blocks() {
        let local = expressions.in_block(function, block, &graph, &definitions);
        availability.transfers[block] =
            Transfer { generated: local.at_end.clone(), killed: local.changed.clone() };
        anticipation.transfers[block] =
            Transfer { generated: local.movable.clone(), killed: local.blocked.clone() };
        locals[block] = local;
    }
    let (available, anticipated) = (availability.solve(&graph), anticipation.solve(&graph));

    // 2. A computation could go as early as the edges where it is first anticipated. From there it
    // is delayed for as long as all paths bring it, and none has needed it yet.
    let mut delay = Problem::new(Direction::Forward, Meet::Intersection);
    delay.boundary = all.clone();
    for block in graph.reachable_blocks() {
        let passes_up = without(&anticipated[block].on_exit, &locals[block].blocked);
        let generated = without(&without(&all, &available[block].on_exit), &passes_up);
        let killed = without(&all, &without(&anticipated[block].on_entry, &locals[block].movable));
        delay.transfers[block] = Transfer { generated, killed };
    }
    let delayed = delay.solve(&graph);

    // 3. It is inserted on the edges where the delay must end.
    let mut plan = Plan::default();
    for block in graph.reachable_blocks() {
        let arrived = without(&anticipated[block].on_entry, &delayed[block].on_entry);
        for from in graph.reachable_predecessors(block) {
            let inserted = common(&arrived, &delayed[from].on_exit);
            if inserted != BitSet::default() {
                plan.insertions.push(((from, block), inserted));
            }
        }
        plan.deletions[block] = common(&locals[block].movable, &arrived);
        plan.deletions[block]
            .union_with(&common(&locals[block].unchanged, &available[block].on_entry));
    }
    plan
}

/// Gives each expression that moves a variable, which every computation and store of it assigns.
fn rewrite(function: &mut Function, expressions: &Expressions, mut plan: Plan, log: &mut Log) {
    let mut variables = FxHashMap::<usize, Var>::default();
    for number in plan.deletions.values().flat_map(BitSet::iter) {
        let ty = expressions.list[number].ty;
        variables.entry(number).or_insert_with(|| function.add_temporary(ty));
    }
    if variables.is_empty() {
        return;
    }
    for (id, block) in &mut function.blocks {
        for inst in std::mem::take(&mut block.insts) {
            let number = expressions.number(&inst);
            let Some((number, &variable)) = number.and_then(|it| Some((it, variables.get(&it)?)))
            else {
                block.insts.push(inst);
                continue;
            };
            let (is_deleted, site) = (plan.deletions[id].contains(number), inst.site.made());
            plan.deletions[id].subtract(&BitSet::from_iter([number]));
            let (dest, value) = match inst.kind {
                InstKind::Assign { dest, .. } if is_deleted => {
                    log.removed(&inst, Removal::PartlyRedundant);
                    block.insts.push(Inst::assign(dest, Expr::Move(variable.into()), site));
                    continue;
                }
                InstKind::Assign { dest, .. } => (variable, Expr::Move(dest.into())),
                InstKind::Store { address, value } => (variable, address.storage.narrowed(value)),
                _ => unreachable!("only these have a number"),
            };
            block.insts.extend([inst, Inst::assign(dest, value, site)]);
        }
    }
    for ((from, to), numbers) in plan.insertions {
        let insts = numbers.iter().filter_map(|number| {
            let Candidate { expr, site, .. } = expressions.list[number];
            Some(Inst::assign(*variables.get(&number)?, expr, site.made()))
        });
        let edge = split_edge(function, from, to);
        function.blocks[edge].insts.extend(insts);
    }
    rebuild_ssa(function);
}

struct Candidate {
    expr: Expr,
    ty: Type,
    site: Site,
}

/// The expressions that more than one instruction computes or stores, numbered.
#[derive(Default)]
struct Expressions {
    list: Vec<Candidate>,
    numbers: FxHashMap<Expr, usize>,
    reading: FxHashMap<Var, BitSet>,
    /// Those that rely on a check or a branch.
    guarded: BitSet,
}

/// What one block does with the expressions.
#[derive(Clone, Default)]
struct Local {
    /// Computed before anything in the block changes them.
    unchanged: BitSet,
    /// The same, and nothing keeps them from moving to the block's start.
    movable: BitSet,
    /// Computed or stored, and not changed afterwards.
    at_end: BitSet,
    changed: BitSet,
    /// Those that cannot move up through the whole block.
    blocked: BitSet,
}

impl Expressions {
    fn of(function: &Function) -> Self {
        let mut counts = FxHashMap::<Expr, usize>::default();
        for expr in function.insts().filter_map(provided) {
            *counts.entry(expr).or_default() += 1;
        }
        let mut this = Self::default();
        for inst in function.insts() {
            if let InstKind::Assign { dest, expr } = inst.kind
                && counts.get(&expr).is_some_and(|&count| count > 1)
                && this.list.len() < MAX_EXPRESSIONS
                && !this.numbers.contains_key(&expr)
            {
                let number = this.list.len();
                this.list.push(Candidate { expr, ty: function.vars[dest].ty, site: inst.site });
                this.numbers.insert(expr, number);
                inst.for_each_use(|var| this.reading.entry(var).or_default().insert(number));
                if !expr.is_safe_anywhere() {
                    this.guarded.insert(number);
                }
            }
        }
        this
    }

    fn number(&self, inst: &Inst) -> Option<usize> {
        self.numbers.get(&provided(inst)?).copied()
    }

    fn in_block(
        &self,
        function: &Function,
        id: BlockId,
        graph: &Graph,
        definitions: &Definitions,
    ) -> Local {
        let block = &function.blocks[id];
        let mut local = Local::default();
        for phi in &block.phis {
            local.change(self.reading.get(&phi.dest).unwrap_or(&BitSet::default()));
        }
        for inst in &block.insts {
            let number = self.number(inst);
            if let (Some(number), InstKind::Assign { .. }) = (number, &inst.kind) {
                local.unchanged.extend((!local.changed.contains(number)).then_some(number));
                local.movable.extend((!local.blocked.contains(number)).then_some(number));
            }
            local.change(&self.changed_by(inst, function, definitions));
            local.at_end.extend(number);
            if matches!(inst.kind, InstKind::Check(_)) {
                local.blocked.union_with(&self.guarded);
            }
        }
        // Each cycle has such a block.
        if graph.successors(id).iter().any(|&next| graph.is_retreating(id, next)) {
            local.blocked.union_with(&self.guarded);
        }
        local
    }

    /// A call counts as changing everything: keeping a value across one costs more than it saves.
    fn changed_by(&self, inst: &Inst, function: &Function, definitions: &Definitions) -> BitSet {
        if inst.compiles_to_call() {
            return (0..self.list.len()).collect();
        }
        let mut changed =
            inst.dest().and_then(|dest| self.reading.get(&dest)).cloned().unwrap_or_default();
        if let InstKind::Store { address, .. } = inst.kind {
            for (number, candidate) in self.list.iter().enumerate() {
                if let Expr::Load(load) = candidate.expr
                    && overlap(function, definitions, &load, &address) != Overlap::Never
                {
                    changed.insert(number);
                }
            }
        }
        changed
    }
}

impl Local {
    fn change(&mut self, expressions: &BitSet) {
        self.changed.union_with(expressions);
        self.blocked.union_with(expressions);
        self.at_end.subtract(expressions);
    }
}

/// The expression whose value is at hand after `inst`, if it is worth a register.
fn provided(inst: &Inst) -> Option<Expr> {
    match inst.kind {
        InstKind::Store { address, .. } | InstKind::Assign { expr: Expr::Load(address), .. } => {
            (!address.vector).then_some(Expr::Load(address))
        }
        InstKind::Assign { expr: Expr::Binary(BinaryOp::Add, _, Operand::Int(_)), .. } => None,
        InstKind::Assign {
            expr: expr @ (Expr::Unary(..) | Expr::Binary(..) | Expr::Length(_)),
            ..
        } => (!inst.compiles_to_call()).then_some(expr),
        _ => None,
    }
}

fn without(a: &BitSet, b: &BitSet) -> BitSet {
    let mut rest = a.clone();
    rest.subtract(b);
    rest
}

fn common(a: &BitSet, b: &BitSet) -> BitSet {
    let mut both = a.clone();
    both.intersect_with(b);
    both
}
