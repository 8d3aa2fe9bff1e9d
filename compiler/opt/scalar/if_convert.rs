//! If-conversion: a short `if` that only chooses between values becomes selects, which no
//! processor can mispredict.
//!
//! Both arms then run every time, so it is legal only if they contain nothing but arithmetic
//! that is safe anywhere and loads known to be valid. It pays only if those are few and cheap.

use crate::analysis::{Definitions, Dominators, Graph, NonNull};
use crate::ir::{
    Address, BinaryOp, BlockId, Condition, Expr, Form, Frequency, Function, Inst, InstKind,
    Terminator, Type,
};
use crate::opt::edit::{Builder, remove_unreachable_blocks};
use crate::opt::pass::{Context, Pass, Run};

pub const PASS: Pass = Pass {
    name: "if-convert",
    summary: "turn short branches that choose between values into selects",
    form: Form::Ssa,
    run: Run::Function(run),
};

/// The most instructions, selects included, that replace one branch.
const MAX_COST: usize = 6;

fn run(function: &mut Function, cx: &mut Context) {
    let graph = Graph::of(function);
    let dominators = Dominators::new(&graph);
    let non_null = NonNull::of(function, &graph);
    let definitions = Definitions::of(function);
    for &head in graph.reverse_postorder() {
        let is_valid =
            |address: &Address| non_null.ensures(address.precondition(), head, &dominators);
        if convert(function, &graph, &definitions, head, is_valid).is_some() {
            let span = function.blocks[head].terminator_site.span;
            cx.remarks.applied(span, |text| {
                format!("the branch on {} became a select", text.quote(span))
            });
        }
    }
    remove_unreachable_blocks(function);
}

fn convert(
    function: &mut Function,
    graph: &Graph,
    definitions: &Definitions,
    head: BlockId,
    is_valid: impl Fn(&Address) -> bool,
) -> Option<()> {
    let Terminator::Branch { condition, then, otherwise } = function.blocks[head].terminator else {
        return None;
    };
    // Each way is the block that enters the join, and the join. An empty arm enters from `head`.
    let follow = |arm: BlockId| match function.blocks[arm].terminator {
        Terminator::Jump(join)
            if graph.predecessors(arm) == [head] && function.blocks[arm].phis.is_empty() =>
        {
            (arm, join)
        }
        _ => (head, arm),
    };
    let ((yes, join), (no, other_join)) = (follow(then), follow(otherwise));
    let is_rare =
        [then, otherwise].iter().any(|&arm| function.blocks[arm].frequency != Frequency::Normal);
    if join != other_join || yes == no || is_rare {
        return None;
    }
    let arms = [yes, no].into_iter().filter(|&arm| arm != head);
    let insts: Vec<_> = arms
        .flat_map(|arm| function.blocks[arm].insts.iter().take(MAX_COST + 1))
        .cloned()
        .collect();
    if !insts.iter().all(|inst| is_cheap(inst, &is_valid))
        || chases_best_index(function, definitions, condition, join)
    {
        return None;
    }
    let choices: Vec<_> = function.blocks[join]
        .phis
        .iter()
        .map(|phi| (phi.arg_from(yes), phi.arg_from(no)))
        .collect();
    let differing = || choices.iter().filter(|(a, b)| a != b);
    // Processors select integers, and of floats only the smaller or the larger of two.
    let can_select = differing().all(|&(a, b)| match function.type_of(a) {
        Type::Int => true,
        Type::Float => [(a, b), (b, a)].contains(&(condition.lhs, condition.rhs)),
        Type::Vector(_) => false,
    });
    if !can_select || insts.len() + differing().count() > MAX_COST {
        return None;
    }
    let site = function.blocks[head].terminator_site;
    let mut builder = Builder::new(function, site);
    builder.insts = insts;
    let values: Vec<_> = choices
        .iter()
        .map(|&(a, b)| if a == b { a } else { builder.select(condition, a, b) })
        .collect();
    let insts = builder.insts;
    function.blocks[head].insts.extend(insts);
    function.blocks[head].terminator = Terminator::Jump(join);
    for (phi, value) in function.blocks[join].phis.iter_mut().zip(values) {
        phi.args.retain(|&(from, _)| from != yes && from != no);
        phi.args.push((head, value));
    }
    Some(())
}

/// In `if a[j] < a[best] { best = j; }` the branch is rarely taken and well predicted, while a
/// select would make each iteration's load wait for the one before.
fn chases_best_index(
    function: &Function,
    definitions: &Definitions,
    condition: Condition,
    join: BlockId,
) -> bool {
    [condition.lhs, condition.rhs].into_iter().any(|compared| {
        let Some(Expr::Load(address)) = definitions.expr(function, compared) else { return false };
        let mut next_values =
            definitions.phi(function, address.index).into_iter().flat_map(|phi| &phi.args);
        next_values.any(|&(_, next)| {
            definitions.phi(function, next).is_some() && definitions.block(next) == join
        })
    })
}

fn is_cheap(inst: &Inst, is_valid: impl Fn(&Address) -> bool) -> bool {
    let InstKind::Assign { expr, .. } = inst.kind else { return false };
    match expr {
        Expr::Move(_) | Expr::Compare(_) | Expr::Select(..) => true,
        Expr::Unary(op, _) => op.operand_type() == Type::Int && op.result_type() == Type::Int,
        // Shifts and masks will replace a division by a power of two.
        Expr::Binary(BinaryOp::Div | BinaryOp::Rem, _, divisor) => {
            divisor.as_int().is_some_and(|d| d > 0 && d.count_ones() == 1)
        }
        Expr::Binary(op, ..) => op.ty() == Type::Int && !op.is_integer_division(),
        Expr::Load(address) => is_valid(&address),
        Expr::Length(_) | Expr::Vector(..) => false,
    }
}
