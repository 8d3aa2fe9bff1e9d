//! If-conversion (Allen, Kennedy, Porterfield and Warren): a short `if` that only chooses between
//! values becomes selects, which no processor can mispredict.
//!
//! ```text
//! head:                                   head:
//!     if n > 0 then add else join             y := x + 5
//! add:                              =>        t := n > 0 ? y : x
//!     y := x + 5                              jump join
//! join:                                   join:
//!     z := phi(head: x, add: y)               z := phi(head: t)
//! ```
//!
//! Both arms then run every time, so it is legal only if they contain nothing but arithmetic
//! that is safe anywhere and loads known to be valid. It pays only if those are few and cheap.

use crate::analysis::{Definitions, Dominators, Graph, NonNull};
use crate::ir::{
    BinaryOp, BlockId, Condition, Expr, Form, Frequency, Function, Inst, InstKind, Operand,
    Terminator, Type,
};
use crate::opt::edit::{Builder, duplicate_blocks, remove_unreachable_blocks};
use crate::opt::pass::{Context, Pass, Purpose, Run};
use crate::opt::remarks::{Removal, Subject};
use crate::opt::ssa::rebuild_ssa;

pub const PASS: Pass = Pass {
    name: "if-convert",
    summary: "turn short branches that choose between values into selects",
    purpose: Purpose::Optimize,
    form: Form::Ssa,
    run: Run::Function(run),
};

/// The most instructions, selects included, that replace one branch.
const MAX_COST: usize = 6;

/// A branch whose two ways meet again at once. No two diamonds share an edge, so converting one
/// leaves the others as they were found.
#[derive(Clone, Copy)]
struct Diamond {
    head: BlockId,
    condition: Condition,
    /// The block from which each way enters `join`: its arm, or `head` if it has none.
    yes: BlockId,
    no: BlockId,
    join: BlockId,
}

fn run(function: &mut Function, cx: &mut Context) {
    copy_shared_arms(function);
    let diamonds = plan(function);
    for &diamond in &diamonds {
        cx.log.removed(Subject::test(&function.blocks[diamond.head]), Removal::Select);
        convert(function, diamond);
    }
    if !diamonds.is_empty() {
        remove_unreachable_blocks(function);
    }
}

/// In `if a || b { n += 1; }` two branches lead to one arm. If that is one light instruction, the
/// second gets a copy of its own, and so the shape that can become a select.
fn copy_shared_arms(function: &mut Function) {
    let graph = Graph::of(function);
    let mut changed = false;
    for &arm in graph.reverse_postorder() {
        let block = &function.blocks[arm];
        if let Terminator::Jump(join) = block.terminator
            && let [_, _] = graph.predecessors(arm)
            && let ([], [inst]) = (&block.phis[..], &block.insts[..])
            && let InstKind::Assign { expr, .. } = inst.kind
            && is_cheap(expr)
            && expr.is_safe_anywhere()
            && function.blocks[join].phis.len() <= MAX_COST
            && let Some(&head) =
                graph.predecessors(arm).iter().find(|&&head| graph.successors(head).contains(&join))
        {
            let copy = duplicate_blocks(function, &[arm])[&arm];
            function.blocks[head].terminator.retarget(arm, copy);
            changed = true;
        }
    }
    if changed {
        rebuild_ssa(function);
    }
}

fn plan(function: &Function) -> Vec<Diamond> {
    let graph = Graph::of(function);
    let dominators = Dominators::new(&graph);
    let non_null = NonNull::of(function, &graph);
    let definitions = Definitions::of(function);
    let mut diamonds = Vec::new();
    for &head in graph.reverse_postorder() {
        let can_run_early = |inst: &Inst| match inst.kind {
            InstKind::Assign { expr, .. } => {
                is_cheap(expr) && non_null.ensures(expr.precondition(), head, &dominators)
            }
            _ => false,
        };
        if let Some(diamond) = Diamond::at(function, &graph, head)
            && diamond.insts(function).all(can_run_early)
            && pays(function, diamond)
            && !chases_best_index(function, &definitions, diamond)
        {
            diamonds.push(diamond);
        }
    }
    diamonds
}

fn convert(function: &mut Function, diamond: Diamond) {
    let Diamond { head, condition, yes, no, join } = diamond;
    let insts: Vec<Inst> = diamond.insts(function).cloned().collect();
    let choices = diamond.choices(function);
    let site = function.blocks[head].terminator_site.made();
    let mut builder = Builder::new(function, site);
    builder.insts = insts;
    let mut values = Vec::new();
    for (a, b) in choices {
        values.push(if a == b { a } else { builder.select(condition, a, b) });
    }
    let insts = builder.insts;
    function.blocks[head].insts.extend(insts);
    function.blocks[head].terminator = Terminator::Jump(join);
    for (phi, value) in function.blocks[join].phis.iter_mut().zip(values) {
        phi.args.retain(|&(from, _)| from != yes && from != no);
        phi.args.push((head, value));
    }
}

impl Diamond {
    fn at(function: &Function, graph: &Graph, head: BlockId) -> Option<Self> {
        let Terminator::Branch { condition, then, otherwise } = function.blocks[head].terminator
        else {
            return None;
        };
        // A branch that nearly always goes one way is predicted well.
        if [then, otherwise].iter().any(|&to| function.blocks[to].frequency != Frequency::Normal) {
            return None;
        }
        let last_edge = |target: BlockId| match function.blocks[target].terminator {
            Terminator::Jump(join)
                if graph.predecessors(target) == [head]
                    && function.blocks[target].phis.is_empty() =>
            {
                (target, join)
            }
            _ => (head, target),
        };
        let ((yes, join), (no, other_join)) = (last_edge(then), last_edge(otherwise));
        (join == other_join && yes != no).then_some(Self { head, condition, yes, no, join })
    }

    /// The instructions of both arms.
    fn insts(self, function: &Function) -> impl Iterator<Item = &Inst> {
        let arms = [self.yes, self.no].into_iter().filter(move |&arm| arm != self.head);
        arms.flat_map(|arm| &function.blocks[arm].insts)
    }

    /// The values that the two ways give to each phi of the join.
    fn choices(self, function: &Function) -> Vec<(Operand, Operand)> {
        let phis = function.blocks[self.join].phis.iter();
        phis.map(|phi| (phi.arg_from(self.yes), phi.arg_from(self.no))).collect()
    }
}

pub fn is_cheap(expr: Expr) -> bool {
    match expr {
        Expr::Move(_) | Expr::Compare(_) | Expr::Select(..) | Expr::Load(_) => true,
        Expr::Unary(op, _) => op.operand_type() == Type::Int && op.result_type() == Type::Int,
        // Shifts and masks will replace a division by a power of two.
        Expr::Binary(BinaryOp::Div | BinaryOp::Rem, _, divisor) => {
            divisor.as_int().is_some_and(|d| d > 0 && d.count_ones() == 1)
        }
        Expr::Binary(op, ..) => op.ty() == Type::Int && !op.is_integer_division(),
        Expr::Length(_) | Expr::Vector(..) => false,
    }
}

fn pays(function: &Function, diamond: Diamond) -> bool {
    let mut selects = diamond.choices(function);
    selects.retain(|(a, b)| a != b);
    // Processors select integers, and of floats only the smaller or the larger of two.
    let compared = (diamond.condition.lhs, diamond.condition.rhs);
    let can_select = |&(a, b): &(Operand, Operand)| match function.type_of(a) {
        Type::Int => true,
        Type::Float => compared == (a, b) || compared == (b, a),
        Type::Vector(_) => false,
    };
    selects.iter().all(can_select) && diamond.insts(function).count() + selects.len() <= MAX_COST
}

/// In `if a[j] < a[best] { best = j; }` the branch is rarely taken and well predicted, while a
/// select would make each iteration's load wait for the one before.
fn chases_best_index(function: &Function, definitions: &Definitions, diamond: Diamond) -> bool {
    let is_chosen_here = |value: Operand| {
        definitions.phi(function, value).is_some() && definitions.block(value) == diamond.join
    };
    for compared in [diamond.condition.lhs, diamond.condition.rhs] {
        if let Some(Expr::Load(address)) = definitions.expr(function, compared)
            && let Some(index) = definitions.phi(function, address.index)
            && index.args.iter().any(|&(_, next)| is_chosen_here(next))
        {
            return true;
        }
    }
    false
}
