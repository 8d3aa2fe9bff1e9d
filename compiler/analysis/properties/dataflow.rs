//! The analyses that look at instructions. Each is checked by a search for the path that its
//! definition speaks of.

use std::collections::BTreeSet;
use std::sync::Arc;

use cranelift_entity::EntityRef;
use fastrand::Rng;

use super::{Blocks, for_each_seed, random_graph, reach};
use crate::analysis::dataflow::{
    BitSet, ByStatement, Definition, Solved, available_expressions, reaching_definitions,
};
use crate::analysis::{
    Dominators, Effects, Frontiers, Graph, Liveness, PhiPlacement, iterated_frontier,
};
use crate::ir::{
    BinaryOp, BlockId, Expr, Function, Inst, InstKind, Module, Place, Role, Terminator, Type, Var,
};
use crate::source::{Source, Span};

const VARIABLES: usize = 4;

fn variables() -> impl Iterator<Item = Var> {
    (0..VARIABLES).map(Var::new)
}

fn random_function(random: &mut Rng, graph: &Graph) -> Function {
    let span = Span::default();
    let mut function = Function::new("f".into(), span, Role::Internal);
    function.params = (0..VARIABLES).map(|_| function.add_temporary(Type::Int)).collect();
    for _ in 0..graph.block_count() {
        let id = function.add_block("b", span);
        let (length, block) = (random.usize(..3), &mut function.blocks[id]);
        let mut var = |count| Var::new(random.usize(..count));
        for _ in 0..length {
            let expr = Expr::binary(BinaryOp::Add, var(2), var(VARIABLES));
            block.insts.push(Inst::assign(var(VARIABLES), expr, span.into()));
        }
        let value = var(VARIABLES).into();
        block.terminator = match *graph.successors(id) {
            [] => Terminator::Exit(value),
            [target] => Terminator::Jump(target),
            [default, ref others @ ..] => {
                Terminator::Switch { value, cases: (0..).zip(others.to_vec()).collect(), default }
            }
        };
    }
    function
}

fn for_each_function(mut check: impl FnMut(&Function, &Graph)) {
    for_each_seed(300, |random| {
        let graph = random_graph(random, 1);
        check(&random_function(random, &graph), &graph);
    });
}

fn assigns(function: &Function, block: BlockId, var: Var) -> bool {
    function.blocks[block].definitions().any(|dest| dest == var)
}

/// The blocks whose tops a path from the top of one of `starts` comes to, if it crosses only
/// blocks that are `transparent`.
fn arrivals(graph: &Graph, starts: &[BlockId], transparent: impl Fn(BlockId) -> bool) -> Blocks {
    let crossed = reach(graph, starts, transparent);
    crossed.iter().flat_map(|&block| graph.successors(block)).chain(starts).copied().collect()
}

/// Some path from the top of one of `starts` reads `var` before it assigns it.
fn is_live(function: &Function, graph: &Graph, starts: &[BlockId], var: Var) -> bool {
    arrivals(graph, starts, |block| !assigns(function, block, var)).into_iter().any(|id| {
        let (block, mut is_read) = (&function.blocks[id], false);
        for inst in &block.insts {
            inst.for_each_use(|used| is_read |= used == var);
            if inst.dest() == Some(var) {
                return is_read;
            }
        }
        block.terminator.for_each_use(|used| is_read |= used == var);
        is_read
    })
}

#[test]
fn liveness() {
    for_each_function(|function, graph| {
        let liveness = Liveness::new(function, graph);
        for block in graph.reachable_blocks() {
            let live = |starts| {
                variables()
                    .filter(|&var| is_live(function, graph, starts, var))
                    .collect::<BTreeSet<_>>()
            };
            assert_eq!(live(std::slice::from_ref(&block)), liveness.live_in(block).collect());
            assert_eq!(live(graph.successors(block)), liveness.live_out(block).collect());
        }
    });
}

#[test]
fn a_phi_argument_is_live_out_of_its_own_predecessor_only() {
    let text = "fn f(a, b) {
        start: if a < b then left else right
        left: jump join
        right: jump join
        join: c := phi(left: a, right: b)
        return c
    }";
    let module = crate::ir::text::parse(Arc::new(Source::new("test.ir", text))).unwrap();
    let function = module.functions.values().next().unwrap();
    let liveness = Liveness::new(function, &Graph::of(function));
    let [left, right, join] = [1, 2, 3].map(BlockId::new);
    assert!(liveness.live_out(left).eq([function.params[0]]));
    assert!(liveness.live_out(right).eq([function.params[1]]));
    assert_eq!(liveness.live_in(join).count(), 0);
}

#[test]
fn the_fast_phi_placement_is_cytrons_where_the_variable_is_live() {
    for_each_function(check_phis);
    // A long chain with jumps back has frontiers too large to be looked up.
    for_each_seed(20, |random| {
        let edges = (0..80).flat_map(|from| [(from, from + 1), (from, random.usize(1..from + 2))]);
        let graph = Graph::from_edges(81, edges.map(|(a, b)| (BlockId::new(a), BlockId::new(b))));
        check_phis(&random_function(random, &graph), &graph);
    });
}

fn check_phis(function: &Function, graph: &Graph) {
    let dominators = Dominators::new(graph);
    let placement = PhiPlacement::new(function, graph, &dominators);
    let frontiers = Frontiers::new(graph, &dominators);
    for var in variables() {
        let assigned_in: Vec<BlockId> =
            graph.reachable_blocks().filter(|&b| assigns(function, b, var)).collect();
        let mut joins = iterated_frontier(&frontiers, &assigned_in, |_, _, _| {});
        joins.retain(|&join| is_live(function, graph, &[join], var));
        assert_eq!(
            joins,
            function.block_ids().filter(|&b| placement.variables_at(b).contains(&var)).collect()
        );
    }
    for block in function.block_ids() {
        assert!(placement.causes_at(block).iter().all(|cause| frontiers[*cause].contains(&block)));
    }
}

#[test]
fn definitions_reach_along_paths_that_do_not_assign_again() {
    for_each_function(|function, graph| {
        let reaching = reaching_definitions(function, graph);
        for &definition @ Definition { var, place } in reaching.facts() {
            let starts = match place {
                Place::Inst(block, index) => {
                    let later = &function.blocks[block].insts[index + 1..];
                    let is_hidden = later.iter().any(|inst| inst.dest() == Some(var));
                    if is_hidden { &[] } else { graph.successors(block) }
                }
                _ => &[BlockId::ENTRY],
            };
            let reached =
                graph.reachable_blocks().filter(|&b| reaching.replay(b).holds(definition));
            assert_eq!(arrivals(graph, starts, |b| !assigns(function, b, var)), reached.collect());
        }
    });
}

#[test]
fn an_expression_is_available_unless_some_path_arrives_without_it() {
    let effects = Effects::of(&Module::new(Arc::new(Source::new("empty", ""))));
    for_each_function(|function, graph| {
        let available = available_expressions(function, graph, &effects);
        for &expr in available.facts() {
            // Whether the block leaves it available; `None` if the block changes nothing.
            let outcome = |block: BlockId| {
                function.blocks[block].insts.iter().rev().find_map(|inst| {
                    let InstKind::Assign { dest, expr: computed } = inst.kind else { return None };
                    let mut kills = false;
                    expr.for_each_operand(|operand| kills |= operand == dest.into());
                    (kills || computed == expr).then_some(!kills)
                })
            };
            let killers = graph.reachable_blocks().filter(|&block| outcome(block) == Some(false));
            let mut starts: Vec<_> =
                killers.flat_map(|block| graph.successors(block)).copied().collect();
            starts.push(BlockId::ENTRY);
            let without =
                graph.reachable_blocks().filter(|&block| !available.replay(block).holds(expr));
            assert_eq!(
                arrivals(graph, &starts, |block| outcome(block).is_none()),
                without.collect()
            );
        }
    });
}

#[test]
fn solving_by_statement_gives_what_solving_by_block_does() {
    let effects = Effects::of(&Module::new(Arc::new(Source::new("empty", ""))));
    for_each_function(|function, graph| {
        let analyses: [&dyn Solved; 3] = [
            &Liveness::new(function, graph),
            &available_expressions(function, graph, &effects),
            &reaching_definitions(function, graph),
        ];
        for solved in analyses {
            let statements = ByStatement::new(function, graph, solved);
            let solution = statements.problem.solve(&statements.graph);
            for block in graph.reachable_blocks() {
                let is_inside = |place: &Place| place.block() == block;
                let first = BlockId::new(statements.places.iter().position(is_inside).unwrap());
                let last = BlockId::new(statements.places.iter().rposition(is_inside).unwrap());
                assert_eq!(solution[first].on_entry, solved.solution()[block].on_entry);
                assert_eq!(solution[last].on_exit, solved.solution()[block].on_exit);
            }
        }
    });
}

#[test]
fn bit_sets_of_many_words_behave_as_sets() {
    for_each_seed(300, |random| {
        let [a, b] = [(); 2].map(|()| {
            (0..random.usize(..12)).map(|_| 21 * random.usize(..20)).collect::<BTreeSet<_>>()
        });
        let bits = |set: &BTreeSet<usize>| set.iter().rev().copied().collect::<BitSet>();
        let check = |operation: fn(&mut BitSet, &BitSet), expected: BTreeSet<usize>| {
            let mut result = bits(&a);
            operation(&mut result, &bits(&b));
            assert_eq!(result, bits(&expected));
            assert!(result.iter().eq(expected));
        };
        check(BitSet::union_with, &a | &b);
        check(BitSet::intersect_with, &a & &b);
        check(BitSet::subtract, &a - &b);
    });
}
