//! The known answers for the classic teaching graphs in `examples/flow_graphs`.

use serde_json::Value;

use crate::common::{Sandbox, assert_contains, minic};

/// The JSON of one function of an example.
fn analyze(file: &str, function: &str, show: &str) -> Value {
    let path = format!("examples/flow_graphs/{file}");
    let json =
        minic(&["analyze", &path, "--function", function, "--show", show, "--format", "json"]);
    serde_json::from_str::<Value>(&json.succeeds()).unwrap()["functions"][0].take()
}

/// A name, a list of names with spaces between, or `-` for `null`.
fn words(value: &Value) -> String {
    match value {
        Value::Array(items) => items.iter().map(words).collect::<Vec<_>>().join(" "),
        Value::String(text) => text.clone(),
        Value::Null => "-".to_owned(),
        other => other.to_string(),
    }
}

/// Each row of a table, as the chosen columns with colons between.
pub fn rows(table: &Value, columns: &[&str]) -> Vec<String> {
    let row =
        |row: &Value| columns.iter().map(|&key| words(&row[key])).collect::<Vec<_>>().join(": ");
    table.as_array().unwrap().iter().map(row).collect()
}

#[track_caller]
fn assert_has(rows: &[String], expected: &[&str]) {
    assert!(expected.iter().all(|row| rows.iter().any(|found| found == row)), "{rows:#?}");
}

#[test]
fn the_ten_node_graph() {
    let walk = analyze("ten_nodes.ir", "walk", "summary,edges");
    let column = |key| rows(&walk["blocks"], &[key])[1..=10].join(" | ").replace('n', "");
    assert_eq!(column("name"), "1 | 2 | 3 | 4 | 5 | 6 | 7 | 8 | 9 | 10");
    assert_eq!(column("idom"), "start | 1 | 1 | 3 | 4 | 4 | 4 | 7 | 8 | 8");
    assert_eq!(column("ipdom"), "3 | 3 | 4 | 7 | 7 | 7 | 8 | 10 | 1 | exit");
    assert_eq!(column("frontier"), "1 | 3 | 1 3 | 1 3 4 | 7 | 7 | 1 3 4 7 | 1 3 7 | 1 | 7");
    assert_eq!(column("control_deps"), "8 | 1 | 4 8 | 4 7 8 | 4 | 4 | 7 8 10 | 8 10 | 8 | 10");

    let mut edges = rows(&walk["edges"]["edges"], &["kind", "from", "to"]);
    edges.retain(|edge| edge.starts_with("back") || edge.starts_with("retreating"));
    assert_eq!(
        edges,
        ["back: n4: n3", "back: n7: n4", "back: n8: n3", "back: n9: n1", "back: n10: n7"]
    );
    assert_eq!(
        rows(&walk["loops"], &["header", "parent", "blocks"]),
        [
            "n1: -: n1 n2 n3 n4 n5 n6 n7 n8 n9 n10",
            "n3: n1: n3 n4 n5 n6 n7 n8 n10",
            "n4: n3: n4 n5 n6 n7 n8 n10",
            "n7: n4: n7 n8 n10",
        ]
    );
    assert_eq!(walk["reducible"], true);
}

#[test]
fn branches_that_share_a_block() {
    let blocks = &analyze("frontiers.mini", "walk", "summary")["blocks"];
    assert_has(&rows(blocks, &["name", "idom"]), &["b4: b0", "b8: b0"]);
    assert_has(&rows(blocks, &["name", "frontier"]), &["b5: b4 b8"]);
    assert_has(&rows(blocks, &["name", "ipdom"]), &["b6: b4"]);
}

#[test]
fn one_loop_inside_another() {
    let loops = &analyze("nested_loops.ir", "triangle", "summary")["loops"];
    assert_eq!(rows(loops, &["header", "parent", "blocks"]), ["H1: -: H1 A H2 B", "H2: H1: H2 B"]);
}

#[test]
fn the_smallest_irreducible_graph() {
    let sum = analyze("two_entries.mini", "sum", "summary,edges,components");
    assert_eq!(sum["reducible"], false);
    assert!(rows(&sum["loops"], &["header"]).is_empty());
    let kinds = rows(&sum["edges"]["edges"], &["kind"]);
    let count = |kind| kinds.iter().filter(|found| *found == kind).count();
    assert_eq!((count("retreating"), count("back")), (1, 0));
    let mut components = rows(&sum["components"]["components"], &["cyclic", "blocks"]);
    components.retain(|component| component.starts_with("true"));
    assert_eq!(components, ["true: b2 b3"]);
}

#[test]
fn duffs_device() {
    let stars = analyze("duffs_device.ir", "stars", "summary");
    assert_eq!(stars["reducible"], false);
    assert_has(&rows(&stars["blocks"], &["name", "idom"]), &["c0: s", "c1: s", "c2: s"]);
}

#[test]
fn leaders() {
    let identity = analyze("leaders.mini", "identity", "blocks");
    assert_eq!(
        rows(&identity["blocks"]["blocks"], &["line"])[1..8],
        ["7", "9", "11", "14", "16", "18", "21"]
    );
    assert_eq!(rows(&identity["blocks"]["blocks"], &["name"])[8], "EXIT");
}

#[test]
fn phi_placement() {
    let example = analyze("phi_placement.mini", "example", "ssa");
    let phis = example["ssa"]["phis"].as_array().unwrap();
    let by_block = phis.chunk_by(|a, b| a["block"] == b["block"]);
    let variables: Vec<_> =
        by_block.map(|phis| rows(&phis.into(), &["variable"]).join(" ")).collect();
    assert_eq!(variables, ["i j k l", "l", "j k l", "l", "l"]);
    assert_eq!(example["ssa"]["ir"].as_str().unwrap().matches(":= phi(").count(), 10);
}

#[test]
fn back_edges_that_share_a_header_make_one_loop() {
    let ir = "fn f(n) {\nstart: jump top\ntop: if n < 0 then a else b\na: jump top\nb: jump top\n}";
    let json = Sandbox::with("f.ir", ir).minic(&["analyze", "f.ir", "--format", "json"]).succeeds();
    let json: Value = serde_json::from_str(&json).unwrap();
    assert_eq!(rows(&json["functions"][0]["loops"], &["header", "blocks"]), ["top: top a b"]);
}

#[test]
fn an_invariant_leaves_a_two_entry_loop_at_o2() {
    let in_a_cycle = |skipped: &[&str]| {
        let args = ["analyze", "examples/flow_graphs/two_entries.mini", "-O2", "--function", "sum"];
        let show =
            ["--show", "blocks,components", "--format", "json", "--skip-pass", "inline,specialize"];
        let json = minic(&[&args[..], &show, skipped].concat()).succeeds();
        let sum = &serde_json::from_str::<Value>(&json).unwrap()["functions"][0];
        let ir = sum["blocks"]["ir"].as_str().unwrap();
        assert_contains(ir, "x * y");
        let mut components = sum["components"]["components"].as_array().unwrap().clone();
        components.retain(|component| component["cyclic"] == true);
        let cyclic = rows(&components.into(), &["blocks"]).join(" ");
        ir.match_indices("x * y").any(|(at, _)| {
            let header = ir[..at].lines().rfind(|line| !line.starts_with(' ')).unwrap();
            cyclic.split(' ').any(|block| header.starts_with(&format!("{block}:")))
        })
    };
    assert!(!in_a_cycle(&[]));
    assert!(in_a_cycle(&["--skip-pass", "split-nodes"]));
}
