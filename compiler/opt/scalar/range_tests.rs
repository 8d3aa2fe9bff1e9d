//! Tests both ends of a range at once (Warren). A number below the range, less its low end, is
//! negative, and so is a huge unsigned number.
//!
//! ```text
//! head:                                   head:
//!     if c < 48 then low else second          t := c + -48
//! second:                           =>        if t <=u 9 then digit else outside
//!     if c > 57 then high else digit      outside:
//!                                             if c < 48 then low else high
//! ```
//!
//! It is legal if the second test stands alone, and the high end is known not to lie below the low
//! one. Mostly `low` and `high` are one block, and then `simplify-cfg` drops the test that is left.

use cranelift_entity::SecondaryMap;

use crate::analysis::{Graph, visit_ranges};
use crate::ir::{BinaryOp, BlockId, Comparison, Condition, Form, Function, Operand, Terminator};
use crate::opt::edit::{Builder, rename_predecessor, split_block};
use crate::opt::pass::{Context, Pass, Purpose, Run};
use crate::opt::remarks::{Removal, Subject};

pub const PASS: Pass = Pass {
    name: "range-tests",
    summary: "test both ends of a range with one unsigned comparison",
    purpose: Purpose::Optimize,
    form: Form::Ssa,
    run: Run::Function(run),
};

/// The tests of `head` and `second` lead to `inside` if `low <= value` and `below_end` both hold.
#[derive(Clone, Copy)]
struct Range {
    head: BlockId,
    second: BlockId,
    inside: BlockId,
    low: i64,
    below_end: Condition,
}

fn run(function: &mut Function, cx: &mut Context) {
    let graph = Graph::of(function);
    let mut is_taken = SecondaryMap::<BlockId, bool>::new();
    let mut candidates = SecondaryMap::<BlockId, Option<Range>>::new();
    for &head in graph.reverse_postorder() {
        if let Some(range) = Range::at(function, &graph, head).filter(|_| !is_taken[head]) {
            is_taken[range.second] = true;
            candidates[head] = Some(range);
        }
    }
    let mut ranges = Vec::new();
    if !candidates.is_empty() {
        visit_ranges(function, |block, index, facts| {
            let is_in_order = |range: &Range| facts.interval(range.below_end.rhs).low >= range.low;
            if index == function.blocks[block].insts.len() {
                ranges.extend(candidates[block].filter(is_in_order));
            }
        });
    }
    for range in ranges {
        cx.log.removed(Subject::test(&function.blocks[range.second]), Removal::MergedTest);
        range.merge(function);
    }
}

impl Range {
    fn at(function: &Function, graph: &Graph, head: BlockId) -> Option<Self> {
        for &second in graph.successors(head) {
            if function.blocks[second].size() > 1 || graph.predecessors(second).len() > 1 {
                continue;
            }
            for &inside in graph.successors(second) {
                let a = function.blocks[head].terminator.condition_for(second)?;
                let b = function.blocks[second].terminator.condition_for(inside)?;
                if let Some((low, below_end)) = ends(a, b).or(ends(b, a)) {
                    return Some(Self { head, second, inside, low, below_end });
                }
            }
        }
        None
    }

    fn merge(self, function: &mut Function) {
        let Self { head, second, inside, low, below_end: Condition { cmp, lhs, rhs } } = self;
        let outside = split_block(function, head, function.blocks[head].insts.len(), "outside");
        let site = function.blocks[second].terminator_site.made();
        let mut builder = Builder::new(function, site);
        let [offset, span] = [lhs, rhs].map(|end| builder.binary(BinaryOp::Sub, end, low));
        let cmp =
            if cmp == Comparison::Lt { Comparison::UnsignedLt } else { Comparison::UnsignedLe };
        let (condition, insts) = (Condition::new(offset, cmp, span), builder.insts);
        function.blocks[head].insts.extend(insts);
        function.blocks[head].terminator =
            Terminator::Branch { condition, then: inside, otherwise: outside };
        function.blocks[head].terminator_site = site;
        rename_predecessor(function, inside, second, head);
        let second = &mut function.blocks[second];
        let beyond = second.terminator.successors().into_iter().find(|&next| next != inside);
        second.terminator = Terminator::Jump(beyond.expect("a test has two ways out"));
    }
}

/// If `lower` is `x >= k` and `upper` is `x < y` or `x <= y`, however they are written: `k` and the
/// upper test.
fn ends(lower: Condition, upper: Condition) -> Option<(i64, Condition)> {
    let low = match (lower.cmp, lower.rhs) {
        (Comparison::Ge, Operand::Int(low)) => low,
        (Comparison::Gt, Operand::Int(below)) => below.checked_add(1)?,
        _ => return None,
    };
    let upper = if upper.lhs == lower.lhs { upper } else { upper.swapped() };
    let is_upper = upper.lhs == lower.lhs && matches!(upper.cmp, Comparison::Lt | Comparison::Le);
    // With any other low end, a variable high end would cost a subtraction more.
    (is_upper && (low == 0 || upper.rhs.is_constant())).then_some((low, upper))
}
