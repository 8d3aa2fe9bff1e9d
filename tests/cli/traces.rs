//! `minic analyze --trace`: the steps of each algorithm, on examples small enough to work by hand.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::common::minic;
use crate::flow_graphs::rows;

const LOOP: &str = "examples/slides/loop.dot";
const POWER: &str = "examples/slides/power.ir";

fn traced(file: &str) -> Value {
    let json = minic(&["analyze", file, "--trace", "--format", "json"]).succeeds();
    serde_json::from_str::<Value>(&json).unwrap()["functions"][0].take()
}

/// The round and the chosen columns of each step that sets the row `name`.
fn history(trace: &Value, name: &str, columns: &[&str]) -> Vec<String> {
    let steps = trace.as_array().unwrap().iter().filter(|step| step["name"] == name);
    rows(&steps.cloned().collect(), &[&["round"], columns].concat())
}

#[test]
fn every_trace_starts_at_round_0_and_gives_a_reason_for_each_step() {
    let mut count = 0;
    for view in traced(POWER).as_object().unwrap().values().filter_map(Value::as_object) {
        for (_, trace) in view.iter().filter(|(key, _)| key.starts_with("trace")) {
            let steps = trace.as_array().unwrap();
            assert!(steps[0]["round"] == 0 && steps[steps.len() - 1]["round"] != 0, "{trace}");
            assert!(steps.iter().all(|step| !step["why"].as_str().unwrap().is_empty()));
            count += 1;
        }
    }
    assert_eq!(count, 17);
}

#[test]
fn a_trace_ends_at_the_answer_of_its_view() {
    let function = traced("examples/flow_graphs/phi_placement.mini");
    for (view, column) in [
        ("dominators", "idom"),
        ("frontiers", "frontier"),
        ("liveness", "in"),
        ("liveness", "out"),
        ("available_expressions", "in"),
        ("reaching_definitions", "out"),
    ] {
        let state = |table: &Value| -> BTreeMap<String, Value> {
            let rows = table.as_array().unwrap().iter();
            rows.map(|row| (row["name"].to_string(), row[column].clone())).collect()
        };
        assert_eq!(state(&function[view]["trace"]), state(&function[view]["blocks"]), "{view}");
    }
}

#[test]
fn the_algorithms_on_a_graph() {
    let graph = traced(LOOP);
    let dominators = &graph["dominators"];
    assert_eq!(
        history(&dominators["trace_by_sets"], "5", &["dominators"]),
        ["0: 1 2 3 4 5 6", "1: 1 2 5", "2: 1 2 5"]
    );
    assert_eq!(history(&dominators["trace"], "5", &["idom"]), ["0: -", "1: 2", "2: 2"]);
    assert_eq!(
        history(&graph["frontiers"]["trace"], "2", &["why"])[1],
        "1: 2 dominates 5, a predecessor of 2, and does not strictly dominate 2"
    );
    assert_eq!(
        history(&graph["loops"]["trace"], "5 -> 2", &["stack", "blocks"])[1..],
        ["1: 5: 2 5", "1: 3 4: 2 3 4 5", "1: 3: 2 3 4 5", "1: : 2 3 4 5"]
    );
    assert_eq!(
        history(&graph["reducibility"]["trace"], "2", &["rule", "succs"]),
        ["0: -: 3 4", "1: T2: 4 5", "2: T2: 5", "3: T2: 2 6", "4: T1: 6"]
    );
    assert_eq!(
        history(&graph["intervals"]["trace"], "2", &["header", "holds"]),
        ["0: -: 2", "1: 2: 2", "2: 1: 2 3 4 5 6"]
    );
    assert_eq!(
        history(&graph["structure"]["trace"], "2", &["region"]),
        ["0: -", "1: if-then-else", "2: sequence", "3: self loop", "4: sequence"]
    );
}

#[test]
fn the_algorithms_on_code() {
    let power = traced(POWER);
    assert_eq!(
        history(&power["ssa"]["trace_of_phis"], "t", &["worklist", "phis_at"]),
        ["0: next.1: ", "2: L1: L1", "2: : L1", "2: : "]
    );
    let mut stacks = history(&power["ssa"]["trace_of_renaming"], "p", &["stack"]);
    stacks.dedup();
    assert_eq!(stacks[..5], ["0: ", "1: p", "2: p p.1", "3: p p.1", "4: p p.1 p.2"]);
    assert_eq!(history(&power["constants"]["trace"], "p.1", &["value"]), ["0: ⊤", "1: 1", "2: ⊥"]);
    assert_eq!(history(&power["invariants"]["trace"], "t", &["invariant_in"]), ["0: ", "1: L1"]);
    assert_eq!(
        history(&power["available_expressions"]["trace"], "L1", &["in"])[..2],
        ["0: b + 1", "1: "]
    );
    assert_eq!(
        history(&power["liveness"]["trace_by_statement"], "s4", &["statement", "in"]),
        ["0: p := p * t: ", "1: p := p * t: n p t", "2: p := p * t: b n p t"]
    );
}
