//! Turns a chain of tests `x == 1`, `x == 2`, … into one `switch`, which the back end compiles to
//! a jump table or a binary search.
//!
//! It is legal when the later tests stand alone in their blocks and can be reached only through
//! the earlier ones. Where a number is tested twice, the first test wins.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;

use crate::analysis::Graph;
use crate::ir::{BlockId, Comparison, Form, Function, Operand, Terminator};
use crate::opt::edit::{remove_unreachable_blocks, split_edge};
use crate::opt::pass::{Context, Pass, Run};

pub const PASS: Pass = Pass {
    name: "switches",
    summary: "turn chains of equality tests into jump tables",
    form: Form::Ssa,
    run: Run::Function(run),
};

/// Fewer tests are quicker one after the other.
const MIN_CASES: usize = 5;

/// `if value == number then matched else unmatched`, at the end of `block`.
#[derive(Clone, Copy)]
struct Test {
    block: BlockId,
    value: Operand,
    number: i64,
    matched: BlockId,
    unmatched: BlockId,
}

fn test_in(function: &Function, block: BlockId) -> Option<Test> {
    let Terminator::Branch { condition, then, otherwise } = function.blocks[block].terminator
    else {
        return None;
    };
    let (matched, unmatched) = match condition.cmp {
        Comparison::Eq => (then, otherwise),
        Comparison::Ne => (otherwise, then),
        _ => return None,
    };
    let number = condition.rhs.as_int()?;
    (then != otherwise).then_some(Test { block, value: condition.lhs, number, matched, unmatched })
}

fn run(function: &mut Function, cx: &mut Context) {
    let graph = Graph::of(function);
    let mut absorbed = SecondaryMap::<BlockId, bool>::new();
    for &head in graph.reverse_postorder() {
        let follow = |test: &Test| {
            let stands_alone = function.blocks[test.unmatched].size() == 1
                && graph.predecessors(test.unmatched).len() == 1;
            test_in(function, test.unmatched)
                .filter(|next| stands_alone && next.value == test.value)
        };
        let first = test_in(function, head).filter(|_| !absorbed[head]);
        let chain: Vec<_> = std::iter::successors(first, follow).collect();
        if chain.len() < MIN_CASES {
            continue;
        }
        chain.iter().for_each(|test| absorbed[test.block] = true);
        // A block on each edge keeps apart the values that the edges give to phis.
        let mut own_edge = |from, to| {
            if function.blocks[to].phis.is_empty() { to } else { split_edge(function, from, to) }
        };
        let mut seen = FxHashSet::default();
        let tests = chain.iter().filter(|test| seen.insert(test.number));
        let cases = tests.map(|test| (test.number, own_edge(test.block, test.matched))).collect();
        let last = chain[chain.len() - 1];
        let default = own_edge(last.block, last.unmatched);
        function.blocks[head].terminator = Terminator::Switch { value: last.value, cases, default };
        let span = function.blocks[head].terminator_site.span;
        cx.remarks.applied(span, |text| {
            format!(
                "{} and the {} tests after it became one switch",
                text.quote(span),
                chain.len() - 1
            )
        });
    }
    remove_unreachable_blocks(function);
}
