//! Holds the plain algorithms of the traces equal to the optimizer's, on random code.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::sync::Arc;

use fastrand::Rng;

use super::constants::{Level, propagate};
use super::invariants::mark_invariants;
use super::renaming::RENAMING;
use crate::analysis::{Dominators, Graph, Liveness, Loops};
use crate::driver::{optimize, translate};
use crate::ir::text::Printer;
use crate::ir::{BlockId, Function, Module, Var};
use crate::opt::{Constants, Pipeline, Settings, to_ssa};
use crate::source::Source;
use crate::tools::analyze::subject::{Program, Subject};
use crate::tools::analyze::trace::Trace;
use crate::tools::draw::flow_graph;

/// Numbered statements that jump anywhere, so that cycles with two entries, endless loops and dead
/// code all come up.
fn random_fragment(seed: u64) -> Module {
    let mut random = Rng::with_seed(seed);
    let (count, mut text) = (random.usize(2..20), String::new());
    for number in 1..=count {
        let dest = ["a", "b", "c", "d"][random.usize(..4)];
        let [x, y] = [(); 2].map(|()| ["a", "b", "c", "d", "n", "0", "1", "2"][random.usize(..8)]);
        let target = random.usize(1..=count + 1);
        let statement = match random.usize(..10) {
            0..=2 => format!("{dest} = {x}"),
            3..=5 => format!("{dest} = {x} {} {y}", ["+", "*", "<"][random.usize(..3)]),
            6..=8 => format!("if {x} < {y} goto {target}"),
            _ => format!("goto {target}"),
        };
        writeln!(text, "{number}. {statement}").unwrap();
    }
    translate(Arc::new(Source::new(format!("seed-{seed}.ir"), &text))).unwrap()
}

fn with_subject<T>(module: &Module, look: impl FnOnce(&Subject) -> T) -> T {
    let (program, id) = (Program::new(module, None, None), module.main().unwrap());
    look(&Subject::new(&program, id, &module.functions[id]))
}

fn in_ssa_form(mut module: Module) -> Module {
    let id = module.main().unwrap();
    to_ssa(&mut module.functions[id]);
    module
}

#[test]
fn the_parameters_of_a_fragment_are_the_variables_live_at_its_entry() {
    for module in (0..300).map(random_fragment) {
        with_subject(&module, |s| {
            let liveness = Liveness::new(s.function, &s.graph);
            let live: BTreeSet<Var> = liveness.live_in(BlockId::ENTRY).collect();
            // Dead code counts too, for a variable that nothing assigns.
            let is_assigned = |var: &Var| s.function.insts().any(|inst| inst.dest() == Some(*var));
            let params = s.function.params.iter().copied();
            let expected = params.filter(|var| is_assigned(var) || live.contains(var));
            assert_eq!(live, expected.collect(), "{module}");
        });
    }
}

#[test]
fn propagation_in_rounds_finds_what_sccp_finds() {
    let mut found = 0;
    for module in (0..300).map(random_fragment).map(in_ssa_form) {
        with_subject(&module, |s| {
            let (levels, sccp) = (propagate(s, &mut Trace::default()), Constants::of(s.function));
            for (id, block) in &s.function.blocks {
                for var in block.definitions() {
                    let expected = match sccp.value(var.into()) {
                        value if value.is_constant() => Level::Constant(value),
                        _ if sccp.reaches(id) => Level::Bottom,
                        _ => Level::Top,
                    };
                    found += usize::from(matches!(expected, Level::Constant(_)));
                    assert_eq!(levels[var], expected, "{} in {module}", s.printer.var(var));
                }
            }
        });
    }
    assert!(found > 300, "{found}");
}

#[test]
fn renaming_with_stacks_gives_the_optimizers_ssa_form() {
    for module in (0..300).map(random_fragment) {
        let mut trace = with_subject(&module, |s| RENAMING.run(s, true));
        let mut picture = trace.pictures.remove(0);
        let function = &module.functions[module.main().unwrap()];
        for (block, line, text) in trace.steps.into_iter().flat_map(|step| step.writes) {
            let label = &*function.blocks[block].label;
            let node = picture.nodes.iter_mut().find(|node| node.name == label).unwrap();
            node.lines[line].text = text;
        }
        let converted = in_ssa_form(module.clone());
        let expected = flow_graph(&converted, &converted.functions[converted.main().unwrap()]);
        let [found, expected] = [picture, expected].map(|picture| {
            picture
                .nodes
                .into_iter()
                .flat_map(|node| node.lines)
                .map(|line| line.text)
                .collect::<Vec<_>>()
        });
        assert_eq!(found, expected, "{module}");
    }
}

/// How many loops are around the instruction that assigns `var`.
fn depth_of(function: &Function, var: Var) -> usize {
    let graph = Graph::of(function);
    let loops = Loops::new(&graph, &Dominators::new(&graph));
    let assigns = |&block: &BlockId| function.blocks[block].definitions().any(|dest| dest == var);
    let block = function.block_ids().find(assigns).unwrap();
    loops.innermost(block).map_or(0, |id| loops[id].depth as usize)
}

#[test]
fn a_value_is_marked_in_just_the_loops_that_licm_takes_it_out_of() {
    let mut found = 0;
    for module in (0..300).map(random_fragment).map(in_ssa_form) {
        let mut hoisted = module.clone();
        let licm = Pipeline::from_names(["licm"]).unwrap();
        optimize(&mut hoisted, &licm, &Settings::default()).unwrap();
        let after = &hoisted.functions[hoisted.main().unwrap()];
        with_subject(&module, |s| {
            let loops = Loops::new(&s.graph, &s.dominators);
            let mut marked: Vec<Var> = Vec::new();
            for id in loops.inner_first() {
                let invariants = mark_invariants(s, &loops[id], |_, _, _, _| {});
                marked.extend(invariants.into_iter().map(|(_, var)| var));
            }
            found += marked.len();
            for var in s.function.insts().filter_map(|inst| inst.dest()) {
                let marks = marked.iter().filter(|&&other| other == var).count();
                let listing = Printer::new(&hoisted, after);
                assert_eq!(depth_of(after, var) + marks, depth_of(s.function, var), "{listing}");
            }
        });
    }
    assert!(found > 100, "{found}");
}
