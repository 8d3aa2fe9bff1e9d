//! The analyses that need only the graph.

use cranelift_entity::EntityRef;

use super::{Blocks, dominates, for_each_seed, frontier, random_graph, reach};
use crate::analysis::regions::{
    ControlTree, Intervals, Node, Reduction, RegionKind, structural_analysis,
};
use crate::analysis::*;
use crate::ir::BlockId;

fn for_each_graph(mut check: impl FnMut(&Graph)) {
    for lowest_target in [0, 1] {
        for_each_seed(300, |random| check(&random_graph(random, lowest_target)));
    }
}

fn all_blocks(graph: &Graph) -> impl Iterator<Item = BlockId> + use<> {
    (0..graph.block_count()).map(BlockId::new)
}

fn post_dominates(graph: &Graph, exits: &[BlockId], a: BlockId, b: BlockId) -> bool {
    !reach(graph, &[b], |block| block != a).iter().any(|block| exits.contains(block))
}

/// Without its back edges, the graph has no cycle.
fn is_reducible_by_definition(graph: &Graph) -> bool {
    let edges = graph.edges().filter(|&(from, to)| !dominates(graph, to, from));
    let forward = Graph::from_edges(graph.block_count(), edges);
    all_blocks(graph).all(|b| !reach(&forward, forward.successors(b), |_| true).contains(&b))
}

fn structure(graph: &Graph) -> ControlTree {
    structural_analysis(graph, &Dominators::new(graph), |block| graph.successors(block).len() > 2)
}

fn is_endless(graph: &Graph, block: BlockId) -> bool {
    reach(graph, &[block], |_| true).iter().all(|&next| !graph.successors(next).is_empty())
}

#[test]
fn the_random_graphs_include_the_hard_kinds() {
    let mut counts = [0; 4];
    for_each_graph(|graph| {
        counts[0] += usize::from(!is_reducible_by_definition(graph));
        counts[1] += usize::from(is_reducible_by_definition(graph));
        counts[2] += usize::from(graph.reachable_blocks().any(|block| is_endless(graph, block)));
        counts[3] += usize::from(graph.reverse_postorder().len() < graph.block_count());
    });
    assert!(counts.iter().all(|&count| count >= 100), "{counts:?}");
}

#[test]
fn dominators_by_all_three_algorithms() {
    for_each_graph(|graph| {
        let sets = dominator_sets(graph, |_, _, _| {});
        let trees = [
            Dominators::by_lengauer_tarjan(graph),
            Dominators::by_cooper_harvey_kennedy(graph, |_, _, _| {}),
        ];
        for b in all_blocks(graph) {
            let expected: Blocks = all_blocks(graph).filter(|&a| dominates(graph, a, b)).collect();
            assert_eq!(expected, sets[b].iter().map(BlockId::new).collect());
            for tree in &trees {
                assert_eq!(expected, all_blocks(graph).filter(|&a| tree.dominates(a, b)).collect());
                assert!(!graph.is_reachable(b) || expected == tree.ancestors(b).collect());
            }
        }
    });
}

#[test]
fn dominance_frontiers() {
    for_each_graph(|graph| {
        let frontiers = Frontiers::new(graph, &Dominators::new(graph));
        for block in graph.reachable_blocks() {
            assert_eq!(frontiers[block], Vec::from_iter(frontier(graph, block)));
        }
    });
}

#[test]
fn post_dominators() {
    for_each_graph(|graph| {
        let tree = PostDominators::new(graph);
        let exits = tree.last_blocks();
        for b in graph.reachable_blocks() {
            let later = reach(graph, &[b], |_| true);
            assert!(exits.iter().any(|exit| later.contains(exit)));
            if graph.successors(b).is_empty() || !is_endless(graph, b) {
                assert_eq!(exits.contains(&b), graph.successors(b).is_empty());
            }
            let expected = graph.reachable_blocks().filter(|&a| post_dominates(graph, exits, a, b));
            assert_eq!(expected.collect::<Blocks>(), tree.ancestors(b).collect());
        }
    });
}

#[test]
fn control_dependence() {
    for_each_graph(|graph| {
        let tree = PostDominators::new(graph);
        let post_dominates = |a, b| post_dominates(graph, tree.last_blocks(), a, b);
        let dependence = ControlDependence::new(graph, &tree);
        let mut forgetful = ControlDependence::new(graph, &tree);
        let (mut taken, mut expected_so_far) = (Blocks::new(), Blocks::new());
        for b in graph.reachable_blocks() {
            let controls =
                |&(a, next): &Edge| post_dominates(b, next) && (a == b || !post_dominates(b, a));
            let expected: Blocks = graph.edges().filter(controls).map(|(a, _)| a).collect();
            assert_eq!(dependence.controllers(b), Vec::from_iter(expected.clone()));
            taken.extend(forgetful.take_controllers(b));
            expected_so_far.extend(expected);
            assert_eq!(taken, expected_so_far);
            assert_eq!(forgetful.take_controllers(b).count(), 0);
        }
    });
}

#[test]
fn natural_loops() {
    for_each_graph(|graph| {
        let loops = Loops::new(graph, &Dominators::new(graph));
        for header in all_blocks(graph) {
            let back_edges =
                graph.edges().filter(|&(from, to)| to == header && dominates(graph, to, from));
            let latches: Vec<_> = back_edges.map(|(from, _)| from).collect();
            assert_eq!(loops.headed_by(header).is_some(), !latches.is_empty());
            let Some(id) = loops.headed_by(header) else { continue };
            let reaches_latch =
                |block| reach(graph, &[block], |b| b != header).iter().any(|b| latches.contains(b));
            let body: Blocks =
                graph.reachable_blocks().filter(|&b| b == header || reaches_latch(b)).collect();
            let of_edge = |&latch: &BlockId| natural_loop(graph, (latch, header), |_, _, _| {});
            assert_eq!(body, latches.iter().flat_map(of_edge).collect());
            assert_eq!(loops[id].latches, latches);
            assert_eq!((loops[id].blocks[0], loops[id].blocks.len()), (header, body.len()));
            assert_eq!(body, loops[id].blocks.iter().copied().collect());
            assert_eq!(
                body,
                all_blocks(graph).filter(|&block| loops.contains(id, block)).collect()
            );

            let around: Vec<_> = loops
                .inner_first()
                .filter(|&outer| loops[outer].blocks.contains(&header))
                .collect();
            assert_eq!((around[0], around.get(1).copied()), (id, loops[id].parent));
            assert_eq!(loops[id].depth as usize, around.len());
        }
    });
}

#[test]
fn strongly_connected_components() {
    for_each_graph(|graph| {
        let components = Components::new(graph);
        for a in graph.reachable_blocks() {
            let later = reach(graph, &[a], |_| true).into_iter();
            let expected: Blocks =
                later.filter(|&b| reach(graph, &[b], |_| true).contains(&a)).collect();
            assert_eq!(expected, components[components.of(a)].iter().copied().collect());
        }
        assert!(graph.edges().all(|(from, to)| components.of(from) <= components.of(to)));
    });
}

#[test]
fn every_test_of_reducibility_agrees() {
    for_each_graph(|graph| {
        let (expected, dominators) = (is_reducible_by_definition(graph), Dominators::new(graph));
        let is_proper =
            |tree: ControlTree| tree.regions.iter().all(|r| r.kind != RegionKind::Improper);
        assert_eq!(is_reducible(graph, &dominators), expected);
        assert_eq!(rival_headers(graph, &dominators).is_empty(), expected);
        assert_eq!(Reduction::new(graph).limit.is_empty(), expected);
        assert_eq!(is_proper(Intervals::new(graph).tree), expected);
        assert_eq!(is_proper(structure(graph)), expected);
    });
}

#[test]
fn control_trees_hold_each_block_once_in_regions_with_one_entry() {
    for_each_graph(|graph| {
        for tree in [Intervals::new(graph).tree, structure(graph)] {
            let blocks_of = |root| -> Vec<_> {
                let nodes = tree.outline(root).into_iter();
                nodes
                    .filter_map(|(_, node)| if let Node::Block(b) = node { Some(b) } else { None })
                    .collect()
            };
            let mut all = blocks_of(tree.node(graph.entry()));
            all.sort();
            assert_eq!(all, Vec::from_iter(graph.reachable_blocks()));
            for blocks in (0..tree.regions.len()).map(|index| blocks_of(Node::Region(index))) {
                assert!(
                    graph
                        .edges()
                        .all(|(from, to)| blocks.contains(&from) || !blocks[1..].contains(&to))
                );
            }
        }
    });
}
