//! Merges a test of a table with the test after it, so that `!used[i] && !taken[i + k]` takes one
//! branch. In a search each such test goes either way, and the processor guesses many of them
//! wrong, while both together rarely hold.
//!
//! ```text
//! head:                                   head:
//!     x := *(a + 8*i + 8)                     x := *(a + 8*i + 8)
//!     if x == 0 then second else no           y := *(b + 8*i + 8)
//! second:                           =>        either := x | y
//!     y := *(b + 8*i + 8)                     if either == 0 then yes else no
//!     if y == 0 then yes else no
//! ```
//!
//! The second test then runs every time. That is legal if it needs only arithmetic that is safe
//! anywhere, and elements that tests before the loop show to exist in every iteration.

use super::support::{Budget, LoopNest, Versions, size_of};
use crate::analysis::LoopId;
use crate::ir::{
    BinaryOp, BlockId, Comparison, Condition, Expr, Form, Function, Inst, InstKind, Operand,
    Precondition, Terminator, Type,
};
use crate::opt::edit::{Builder, rename_predecessor};
use crate::opt::pass::{Context, Pass, Purpose, Run};
use crate::opt::remarks::{Removal, Subject};
use crate::opt::scalar::if_convert::is_cheap;

pub const PASS: Pass = Pass {
    name: "merge-tests",
    summary: "make one branch of the tests of several tables in a loop",
    purpose: Purpose::Optimize,
    form: Form::Ssa,
    run: Run::Function(run),
};

const MAX_LOOP_SIZE: usize = 120;
const MAX_TESTS: usize = 4;
/// The most instructions that a later test may need.
const MAX_COST: usize = 4;

/// The branch at the end of `block` goes `onward` if `condition` holds.
#[derive(Clone, Copy)]
struct Test {
    block: BlockId,
    condition: Condition,
    onward: BlockId,
}

fn run(function: &mut Function, cx: &mut Context) {
    let nest = LoopNest::with_preheaders(function);
    let mut budget = Budget::for_function(function);
    nest.edit_each(function, &nest.hot_innermost(function), cx, |function, id, cx| {
        let (the_loop, size) = (&nest.loops[id], size_of(function, &nest.loops[id]));
        let mut heads = the_loop.blocks.iter().filter(|&&block| nest.always_runs(id, block));
        if size > MAX_LOOP_SIZE {
            return false;
        }
        let Some((first, no)) = heads.find_map(|&head| flag_test(function, &nest, id, head)) else {
            return false;
        };
        let subject = Subject::natural_loop(function, the_loop);
        let mut versions = Versions::new(function, &nest, id);
        let tests = chain(&mut versions, &nest, first, no);
        if tests.len() < 2 || !budget.spend(size, subject, "versioned", &mut cx.log) {
            return false;
        }
        versions.split();
        for test in &tests {
            cx.log.removed(Subject::test(&function.blocks[test.block]), Removal::MergedTest);
        }
        merge(function, &tests, no);
        true
    });
}

/// A test that an element equals a constant, and the block of the loop that it goes to if not.
fn flag_test(
    function: &Function,
    nest: &LoopNest,
    id: LoopId,
    block: BlockId,
) -> Option<(Test, BlockId)> {
    let is_element = |value: Operand| {
        let inst = function.blocks[block].insts.iter().find(|inst| inst.dest() == value.as_var());
        inst.and_then(Inst::accessed_address).is_some_and(|address| address.is_element())
    };
    nest.graph.successors(block).iter().find_map(|&no| {
        let test = test_against(function, block, no)?;
        let Condition { cmp, lhs, rhs } = test.condition;
        let is_flag = cmp == Comparison::Eq && rhs.is_constant() && is_element(lhs);
        (is_flag && !nest.leaves(id, block)).then_some((test, no))
    })
}

/// The test at the end of `block`, if it compares integers and goes to `no` when it fails.
fn test_against(function: &Function, block: BlockId, no: BlockId) -> Option<Test> {
    let terminator = &function.blocks[block].terminator;
    let onward = match *terminator {
        Terminator::Branch { then, otherwise, .. } if then == no => otherwise,
        Terminator::Branch { then, otherwise, .. } if otherwise == no => then,
        _ => return None,
    };
    let condition = terminator.condition_for(onward)?;
    (condition.cmp.operand_type() == Type::Int).then_some(Test { block, condition, onward })
}

/// `first` and the tests after it that can run with it, and that give `no` the same values.
fn chain(versions: &mut Versions, nest: &LoopNest, first: Test, no: BlockId) -> Vec<Test> {
    let mut tests = vec![first];
    let mut next = first.onward;
    while tests.len() < MAX_TESTS
        && versions.the_loop.blocks.contains(&next)
        && nest.graph.predecessors(next).len() == 1
        && let function = &*versions.builder.function
        && let Some(test) = test_against(function, next, no)
        && function.blocks[no].phis.iter().all(|it| it.arg_from(first.block) == it.arg_from(next))
        && let block = function.blocks[next].clone()
        && block.phis.is_empty()
        && block.insts.len() <= MAX_COST
        && block.insts.iter().all(|inst| can_run_early(versions, inst))
    {
        tests.push(test);
        next = test.onward;
    }
    tests
}

/// May add tests before the loop.
fn can_run_early(versions: &mut Versions, inst: &Inst) -> bool {
    let InstKind::Assign { expr, .. } = inst.kind else { return false };
    match expr.precondition() {
        Precondition::Nothing => is_cheap(expr),
        Precondition::InBounds { array, index } if versions.inductions.is_invariant(array) => {
            let length = versions.builder.value(Type::Int, Expr::Length(array));
            versions.test_whole_range(index, length)
        }
        _ => false,
    }
}

fn merge(function: &mut Function, tests: &[Test], no: BlockId) {
    let (head, last) = (tests[0].block, tests[tests.len() - 1]);
    let site = function.blocks[head].terminator_site.made();
    let mut builder = Builder::new(function, site);
    let mut any_fails = Operand::ZERO;
    for &Test { block, condition, .. } in tests {
        let insts = std::mem::take(&mut builder.function.blocks[block].insts);
        builder.insts.extend(insts);
        let fails = match condition.negated() {
            Some(opposite) if opposite.cmp != Comparison::Ne => {
                builder.value(Type::Int, Expr::Compare(opposite))
            }
            _ => builder.binary(BinaryOp::Xor, condition.lhs, condition.rhs),
        };
        any_fails = builder.binary(BinaryOp::Or, fails, any_fails);
    }
    let condition = Condition::new(any_fails, Comparison::Eq, 0);
    function.blocks[head].insts = builder.insts;
    function.blocks[head].terminator =
        Terminator::Branch { condition, then: last.onward, otherwise: no };
    function.blocks[head].terminator_site = site;
    rename_predecessor(function, last.onward, last.block, head);
}
