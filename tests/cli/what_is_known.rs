//! The views of what the optimizer knows about values, memory and calls.

use serde_json::{Value, json};

use crate::common::{Sandbox, assert_contains};
use crate::flow_graphs::rows;

const PROGRAM: &str = "struct P { x: int }
var count = 0;
fn f(a: [int], p: P, w: int) {
    var debug = 1 - 1;
    for i in 0..10 {
        var k = 4 * i + 1;
        var area = square(w);
        var first = a[0];
        a[k] = area + first + p.x;
        if i < 20 { fact(i); }
        if debug != 0 { print(i); }
    }
}
fn square(x: int) -> int { return x * x; }
fn fact(n: int) -> int { count += 1; if n < 2 { return 1; } return n * fact(n - 1); }
fn apply() -> int { var g = square; return g(2); }";

fn show(function: &str, view: &str) -> Value {
    let args = ["analyze", "p.mini", "--function", function, "--show", view, "--format", "json"];
    let json = Sandbox::with("p.mini", PROGRAM).minic(&args).succeeds();
    serde_json::from_str::<Value>(&json).unwrap()["functions"][0][view.replace('-', "_")].take()
}

#[test]
fn values() {
    let constants = show("f", "constants");
    assert!(rows(&constants["constants"], &["name", "value"]).contains(&"debug: 0".to_owned()));
    assert_eq!(constants["never_reached"].as_array().unwrap().len(), 1);

    let invariants = rows(&show("f", "invariants")["invariants"], &["statement"]).join("\n");
    assert!(invariants.contains("area := square(w)") && invariants.contains("{P.x}"));
    assert!(!invariants.contains("first :=") && !invariants.contains("k :="));

    let inductions = show("f", "induction-variables");
    let variables = rows(&inductions["variables"], &["name", "kind", "start", "step"]);
    assert_eq!(variables[0], "i.1: basic: 0: 1");
    assert!(variables.contains(&"k: derived: -: 4".to_owned()));
    assert_eq!(rows(&inductions["counted_loops"], &["goes_on_while"]), ["i.1 < 10"]);

    let ranges = show("f", "ranges");
    assert!(rows(&ranges["variables"], &["name", "low", "high"]).contains(&"k: 1: 37".to_owned()));
    assert!(
        rows(&ranges["tests"], &["always", "known"]).contains(&"true: 0 <= i.1 <= 9".to_owned())
    );
}

#[test]
fn memory() {
    assert_eq!(
        rows(&show("f", "alias-classes")["accesses"], &["class", "access", "line"]),
        ["P.x: read: 9", "[int]: read: 8", "[int]: write: 9"]
    );
    let effects = show("f", "effects");
    assert_eq!(effects["writes"], json!(["@count", "[int]"]));
    assert_eq!(
        rows(&effects["calls"], &["line", "io_or_new", "writes"])[..3],
        ["7: false: ", "10: false: @count", "11: true: "]
    );
    assert_eq!(show("square", "effects")["pure"], true);
}

#[test]
fn calls() {
    let columns = ["calls", "may_call_indirectly", "called_by", "used_as_a_value", "recursive"];
    let graphs = ["f", "square", "fact", "apply"].map(|function| show(function, "call-graph"));
    assert_eq!(
        rows(&json!(graphs), &columns),
        [
            "square fact: : : false: false",
            ": : f: true: false",
            "fact: : f fact: false: true",
            ": square: : false: false"
        ]
    );
    let args = ["analyze", "p.mini", "--function", "f", "--show", "call-graph", "--format", "dot"];
    assert_contains(&Sandbox::with("p.mini", PROGRAM).minic(&args).succeeds(), "fact (recursive)");
}
