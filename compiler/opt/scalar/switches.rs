//! Switch recovery: a chain of tests `x == 1`, `x == 2`, … becomes one `switch`, which the back
//! end compiles to a jump table or a binary search (Hennessy and Mendelsohn).
//!
//! ```text
//!     if x == 1 then one else b
//! b:  if x == 2 then two else c        =>     switch x [1: one, 2: two, 7: seven, …] else other
//! c:  if x == 7 then seven else d
//! d:  …
//! ```
//!
//! It is legal when the later tests stand alone in their blocks and can be reached only through
//! the earlier ones. Where a number is tested twice, the first test wins.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;

use crate::analysis::Graph;
use crate::ir::{BlockId, Comparison, Form, Function, Operand, Terminator};
use crate::opt::edit::{remove_unreachable_blocks, split_edge};
use crate::opt::pass::{Context, Pass, Purpose, Run};
use crate::opt::remarks::{Removal, Subject};

pub const PASS: Pass = Pass {
    name: "switches",
    summary: "turn chains of equality tests into jump tables",
    purpose: Purpose::Optimize,
    form: Form::Ssa,
    run: Run::Function(run),
};

/// The first tests of a chain stay: programmers put the common cases first, and a jump through a
/// table costs as much as several tests.
const KEPT_TESTS: usize = 2;
/// Fewer tests are quicker one after the other.
const MIN_CASES: usize = 6;

/// `if value == number then matched else unmatched`, at the end of `block`.
#[derive(Clone, Copy)]
struct Test {
    block: BlockId,
    value: Operand,
    number: i64,
    matched: BlockId,
    unmatched: BlockId,
}

fn run(function: &mut Function, cx: &mut Context) {
    let chains = find_chains(function);
    for chain in &chains {
        let head = &mut function.blocks[chain[0].block];
        cx.log.removed(Subject::test(head), Removal::Switch(chain.len()));
        head.terminator_site = head.terminator_site.made();
        make_switch(function, chain);
    }
    if !chains.is_empty() {
        remove_unreachable_blocks(function);
    }
}

/// Reverse postorder meets the first test of each chain before the others.
fn find_chains(function: &Function) -> Vec<Vec<Test>> {
    let graph = Graph::of(function);
    let stands_alone =
        |block| function.blocks[block].size() == 1 && graph.predecessors(block).len() == 1;
    let mut in_chain = SecondaryMap::<BlockId, bool>::new();
    let mut chains = Vec::new();
    for &head in graph.reverse_postorder() {
        if in_chain[head] {
            continue;
        }
        let Some(mut test) = test_in(function, head) else { continue };
        let mut chain = vec![test];
        while stands_alone(test.unmatched)
            && let Some(next) = test_in(function, test.unmatched)
            && next.value == test.value
        {
            in_chain[next.block] = true;
            chain.push(next);
            test = next;
        }
        if chain.len() >= KEPT_TESTS + MIN_CASES {
            chains.push(chain.split_off(KEPT_TESTS));
        }
    }
    chains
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

/// The first test's block gets the switch, which leaves the other tests unreachable.
fn make_switch(function: &mut Function, chain: &[Test]) {
    let (first, last) = (chain[0], chain[chain.len() - 1]);
    let mut seen = FxHashSet::default();
    let mut cases = Vec::new();
    for test in chain {
        if seen.insert(test.number) {
            cases.push((test.number, way_to(function, test.block, test.matched)));
        }
    }
    let default = way_to(function, last.block, last.unmatched);
    function.blocks[first.block].terminator =
        Terminator::Switch { value: first.value, cases, default };
}

/// Where the switch must go to do what the edge did. All its edges come from one block, so each
/// needs a block of its own to give phis a value of its own.
fn way_to(function: &mut Function, from: BlockId, to: BlockId) -> BlockId {
    if function.blocks[to].phis.is_empty() { to } else { split_edge(function, from, to) }
}
