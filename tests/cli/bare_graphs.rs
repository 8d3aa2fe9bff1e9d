//! Flow graphs without code, in Graphviz's notation and in Mermaid's.

use serde_json::Value;

use crate::common::{Sandbox, assert_contains, minic};
use crate::flow_graphs::rows;

/// Each reachable block and its successors, from a file and from standard input alike.
fn edges(name: &str, text: &str) -> String {
    let sandbox = Sandbox::with(name, text);
    let json = sandbox.minic(&["analyze", name, "--format", "json"]).succeeds();
    assert_eq!(
        sandbox.minic_with_input(&["analyze", "-", "--format", "json"], text).succeeds(),
        json
    );
    let json: Value = serde_json::from_str(&json).unwrap();
    rows(&json["functions"][0]["blocks"], &["name", "succs"]).join(" | ")
}

#[test]
fn graphviz() {
    for (text, expected) in [
        (
            "digraph { 1 -> 2 -> 3; 2 -> { 1 4 5 } [label=\"no\"] }",
            "1: 2 | 2: 3 1 4 5 | 3:  | 4:  | 5: ",
        ),
        ("digraph{a-1->b.2->a-1;a-1->b.2}", "a-1: b.2 | b.2: a-1"),
        ("/* x -> y */ strict DiGraph \"G\" { // z\n# w\n a -> a }", "a: a"),
        (
            "digraph { rankdir=LR; node [shape=box]; edge [color=red] a; a:s -> \"b \\\"c\" }",
            "a: b \"c | b \"c: ",
        ),
        (
            "digraph { a [label=<x <b>y</b>>]; subgraph cluster_0 { label=L; b -> c } a->b,c }",
            "a: b c | b: c | c: ",
        ),
        ("digraph { b -> exit; Entry -> b; b -> Entry }", "Entry: b | b: exit Entry | exit: "),
        ("a -> b\nb -> \"node\"", "a: b | b: node | node: "),
    ] {
        assert_eq!(edges("g.dot", text), expected);
    }
    assert_eq!(edges("G.GV", "digraph { é }"), "é: ");
}

#[test]
fn mermaid() {
    for (text, expected) in [
        (
            "%% note\ngraph TD;\n 1-->left-1 --> 3; 1 -->|yes| 3 %% why",
            "1: left-1 3 | left-1: 3 | 3: ",
        ),
        (
            "flowchart LR\n a[x = a[i]; y] -- no --> b{\"x] > 1\"} -.-> c((c)) ==> a",
            "a: b | b: c | c: a",
        ),
        (
            "graph\n a --> b & c & d --> end\n b -. t .-> c == u ==> d",
            "a: b c d | b: end c | c: end d | d: end | end: ",
        ),
        (
            "---\ntitle: T\n---\ngraph TD\n subgraph s [S]\n direction LR\n a:::hot <--> b\n \
             end\n style a fill:#f9f\n classDef hot color:red;",
            "a: b | b: a",
        ),
        (
            "```mermaid\ngraph TD\n x --> y\n ENTRY([start]) ---> x\n y ~~~ x\n```",
            "ENTRY: x | x: y | y: ",
        ),
    ] {
        assert_eq!(edges("g.mmd", text), expected);
    }
}

#[test]
fn an_edge_may_lead_to_the_entry() {
    let ten_nodes = "digraph { 1 -> {2 3}; 2 -> 3 -> 4 -> {3 5 6}; {5 6} -> 7 -> {4 8};
        8 -> {3 9 10}; 9 -> 1; 10 -> 7; lost -> 1 }";
    let json = Sandbox::with("g.dot", ten_nodes).minic(&["analyze", "g.dot", "--format", "json"]);
    let graph = &serde_json::from_str::<Value>(&json.succeeds()).unwrap()["functions"][0];
    assert_eq!(rows(&graph["blocks"], &["idom"]).join(" "), "- 1 1 3 4 4 4 7 8 8");
    assert_eq!(rows(&graph["blocks"], &["frontier"])[0], "1");
    assert_eq!(rows(&graph["loops"], &["header"]), ["1", "3", "4", "7"]);
    assert_eq!(graph["unreachable"][0], "lost");
}

#[test]
fn every_view_works_or_says_that_it_needs_statements() {
    let file = "examples/slides/two_entries.mmd";
    let all = |options: &[&str]| {
        minic(&[&["analyze", file, "--show", "all"], options].concat()).succeeds()
    };
    let text = all(&["--trace"]);
    assert_eq!(text.lines().filter(|line| line.starts_with("== ")).count(), 14);
    assert_contains(&text, "the limit graph has 3 nodes, so the graph is irreducible");
    let picture = all(&["--format", "svg"]);
    assert!(picture.contains(">again?<") && picture.contains(">yes<") && !picture.contains(">T<"));
    assert!(!text.contains("jump") && !picture.contains("jump"));
    for option in [["--show", "liveness"], ["--show", "loops,ssa"], ["--slice", "3"]] {
        assert_contains(
            &minic(&[&["analyze", file], &option[..]].concat()).fails(2),
            "needs statements",
        );
    }
    assert_contains(&minic(&["analyze", file, "-O2"]).fails(2), "no code to optimize");
    assert_contains(&minic(&["run", file]).fails(1), "`minic analyze` shows");
}

#[test]
fn mistakes_are_shown_on_the_text() {
    for (name, text, expected) in [
        ("g.dot", "graph { a -- b }", "g.dot:1:1: error: this graph is undirected"),
        ("g.dot", "digraph { a -- b }", "g.dot:1:13: error: expected `->`"),
        ("g.dot", "digraph { a -> }", "g.dot:1:16: error: expected the name of a node"),
        ("g.dot", "digraph { a -> \"b }", "g.dot:1:16: error: this has no closing `\"`"),
        ("g.dot", "digraph { a -> b", "g.dot:1:9: error: this has no closing `}`"),
        ("g.dot", "digraph {}", "the graph has no nodes"),
        ("g.dot", &"{".repeat(100_000), "subgraphs nest too deeply"),
        ("g.mmd", "graph TD\na --- b", "g.mmd:2:3: error: this link has no direction"),
        ("g.mmd", "graph TD\na[x --> b\n", "g.mmd:2:2: error: this has no closing `]`"),
        ("g.dot", "digraph { a -> “b” }", "g.dot:1:16: error: unexpected curly quote"),
        ("g.mmd", "graph TD\na b", "g.mmd:2:3: error: expected `-->`"),
        ("g.mmd", "sequenceDiagram\na->>b: hi", "this is not a flowchart"),
    ] {
        assert_contains(&Sandbox::with(name, text).minic(&["analyze", name]).fails(1), expected);
    }
}
