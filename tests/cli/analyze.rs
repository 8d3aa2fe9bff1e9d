//! `minic analyze`: its formats, its options, and what it says to mistakes.

use serde_json::{Value, json};

use crate::common::{Sandbox, assert_contains, minic};
use crate::flow_graphs::rows;

const SUM: &str = "examples/flow_graphs/sum.mini";

/// The JSON for the first function of `program`.
fn analyze(program: &str, options: &[&str]) -> Value {
    let args = [&["analyze", "p.mini", "--format", "json"], options].concat();
    let json = Sandbox::with("p.mini", program).minic(&args).succeeds();
    serde_json::from_str::<Value>(&json).unwrap()["functions"][0].take()
}

/// The regions of the control tree of a function with this body, in preorder.
fn regions(body: &str) -> String {
    let f = analyze(&format!("fn f(a: bool, b: bool) {{ {body} }}"), &["--show", "structure"]);
    let mut nodes = rows(&f["structure"]["control_tree"], &["name"]);
    nodes.retain(|name| name.starts_with('[') && name != "[sequence]");
    nodes.join(" ")
}

fn slice(program: &str, line: &str) -> String {
    rows(&analyze(program, &["--slice", line])["slice"]["lines"], &["line"]).join(" ")
}

#[test]
fn the_default_json_has_reachable_blocks_and_source_names() {
    let program = "fn f(n: int) -> int {
        var i = 0;
        top: if i >= n goto done;
        body: i += 1; goto top;
        dead: i += 2;
        done: return i;
    }";
    let expected = json!({"name": "f", "entry": "start", "reducible": true,
        "blocks": [
            {"name": "start", "succs": ["top"], "idom": null, "ipdom": "top", "frontier": [],
             "control_deps": [], "live_in": ["n"], "live_out": ["i", "n"]},
            {"name": "top", "succs": ["done", "body"], "idom": "start", "ipdom": "done",
             "frontier": ["top"], "control_deps": ["top"], "live_in": ["i", "n"], "live_out": ["i", "n"]},
            {"name": "body", "succs": ["top"], "idom": "top", "ipdom": "top", "frontier": ["top"],
             "control_deps": ["top"], "live_in": ["i", "n"], "live_out": ["i", "n"]},
            {"name": "done", "succs": [], "idom": "top", "ipdom": null, "frontier": [],
             "control_deps": [], "live_in": ["i"], "live_out": []}],
        "loops": [{"header": "top", "blocks": ["top", "body"], "parent": null}]});
    assert_eq!(analyze(program, &[]), expected);
}

#[test]
fn live_sets_hide_temporaries_and_ssa_versions() {
    let program = "fn f(n: int) { for i in 0..2 * n { print(i); } }";
    for options in [&[][..], &["--passes", "ssa"]] {
        let live = rows(&analyze(program, options)["blocks"], &["live_out"]);
        assert!(live.iter().all(|set| ["", "i"].contains(&set.as_str())), "{live:?}");
        assert!(live.contains(&"i".to_owned()));
    }
}

#[test]
fn every_analysis_works_in_every_format_before_and_after_optimizing() {
    let program = "tests/conformance/optimizer/unreachable_code_and_loops.mini";
    for (file, level) in
        [(program, "-O0"), (program, "-O1"), ("examples/flow_graphs/ten_nodes.ir", "-O0")]
    {
        let show = |format| {
            let mut args = vec!["analyze", file, level, "--show", "all", "--format", format];
            if matches!(format, "text" | "json") {
                args.push("--trace");
            }
            minic(&args).succeeds()
        };
        let json: Value = serde_json::from_str(&show("json")).unwrap();
        assert!(json["functions"][0]["reaching_definitions"]["trace"].is_array());
        let sections = show("text").lines().filter(|line| line.starts_with("== ")).count();
        assert_eq!(sections, 27 * json["functions"].as_array().unwrap().len());
        assert_eq!(show("dot").matches("subgraph cluster_").count(), sections);
        assert_eq!(show("svg").matches("<text class=\"title\"").count(), sections);
    }
}

#[test]
fn orders_and_kinds_of_edge() {
    let program = "fn f(p: bool) {
        if p goto c;
        b: if p goto e;
        c: if p goto e;
        d: if p goto c;
        e: return;
    }";
    let f = analyze(program, &["--show", "orders,edges,extended-blocks"]);
    let orders = ["preorder", "postorder", "reverse_postorder", "breadth_first"];
    assert_eq!(
        rows(&json!([f["orders"]]), &orders),
        ["start c e d b: e d c b start: start b c d e: start c b e d"]
    );
    let kinds = rows(&f["edges"]["edges"], &["kind"]).join(" ");
    assert_eq!(kinds, "tree tree cross cross tree tree back cross");
    assert_eq!(
        rows(&f["extended_blocks"]["extended_blocks"], &["blocks"]),
        ["start b", "c d", "e"]
    );

    let f = analyze("fn f(p: bool) { if p { print(1); } print(2); }", &["--show", "edges"]);
    assert_eq!(rows(&f["edges"]["edges"], &["kind"]), ["tree", "forward", "tree"]);
}

#[test]
fn structural_analysis_names_each_kind_of_region() {
    assert_eq!(regions("if a { print(1); } print(2);"), "[if-then]");
    assert_eq!(regions("if a { print(1); } else { print(2); } print(3);"), "[if-then-else]");
    assert_eq!(regions("do { print(1); } while a;"), "[self loop]");
    assert_eq!(regions("while a { if b { print(1); } print(2); }"), "[while] [if-then]");
    assert_eq!(regions("while a { if b goto out; print(1); } out: print(2);"), "[natural loop]");
    assert_eq!(regions("if a && b { print(1); } else { print(2); } print(3);"), "[acyclic]");
    assert_eq!(regions("if a goto y; x: print(1); y: if b goto x;"), "[improper]");
}

#[test]
fn structural_analysis_names_the_region_of_a_switch() {
    let regions = |ir: &str| {
        let json = Sandbox::with("p.ir", ir).minic(&["analyze", "p.ir", "--show", "structure"]);
        let text = json.succeeds();
        let lines =
            text.lines().skip(3).map(|line| line.trim_start_matches([' ', '│', '├', '└', '─']));
        lines.collect::<Vec<_>>().join(" ")
    };
    for (cases, expected) in [
        ("[1: a, 2: b] else c\na: jump z\nb: jump z\nc: jump z", "[switch] s a b c z"),
        ("[1: a, 2: b] else z\na: jump z\nb: jump z", "[switch] s a b z"),
        ("[1: a] else b\na: jump z\nb: jump z", "[switch] s a b z"),
        ("[1: a, 2: b] else c\na: return\nb: jump z\nc: jump z", "[switch] s a b c z"),
        ("[1: a, 2: b] else c\na: jump b\nb: jump z\nc: jump z", "[switch] s a b c z"),
    ] {
        let tree = regions(&format!("s: switch x {cases}\nz: return"));
        assert_eq!(tree, format!("[sequence] {expected}"));
    }
}

#[test]
fn a_block_called_exit_is_not_the_virtual_exit() {
    let sandbox =
        Sandbox::with("p.ir", "ENTRY: if p then ENTRY2 else EXIT\nENTRY2: p := 0\nEXIT: return");
    let show = |format| {
        let views = "summary,blocks,post-dominators,control-dependence";
        sandbox.minic(&["analyze", "p.ir", "--show", views, "--format", format]).succeeds()
    };
    let text = show("text");
    assert_contains(&text, "  EXIT    <EXIT>  EXIT\n");
    assert_contains(&text, "  <EXIT>\n  └─ EXIT\n");
    let json: Value = serde_json::from_str(&show("json")).unwrap();
    assert_eq!(
        rows(&json["functions"][0]["blocks"]["blocks"], &["name", "succs"]),
        ["<ENTRY>: ENTRY", "ENTRY: ENTRY2 EXIT", "ENTRY2: EXIT", "EXIT: <EXIT>", "<EXIT>: "]
    );
    assert_contains(&show("dot"), "label=\"<EXIT>\"");
}

#[test]
fn the_name_of_the_output_gives_its_format() {
    let sandbox = Sandbox::with("p.ir", "return x");
    for (name, start) in [
        ("x.svg", "<svg"),
        ("x.SVG", "<svg"),
        ("x.gv", "digraph"),
        ("x.json", "{"),
        ("x.html", "<!doctype"),
        ("x.txt", "== main"),
    ] {
        sandbox.minic(&["analyze", "p.ir", "-o", name]).succeeds();
        assert!(sandbox.read(name).starts_with(start), "{name}");
    }
    sandbox.minic(&["analyze", "p.ir", "--format", "dot", "-o", "x.svg"]).succeeds();
    assert!(sandbox.read("x.svg").starts_with("digraph"));
    assert_contains(&sandbox.minic(&["analyze", "p.ir", "-o", "x.png"]).fails(2), "dot -Tpng");
}

#[test]
fn an_option_that_the_format_would_ignore_is_an_error() {
    let error = |options: &[&str]| minic(&[&["analyze", SUM], options].concat()).fails(2);
    assert_contains(&error(&["--trace", "--format", "svg"]), "use `--format html`");
    assert_contains(&error(&["--trace", "--format", "dot"]), "a picture shows no steps");
    assert_contains(
        &error(&["--show", "loops,orders", "--format", "html"]),
        "`orders` has no steps",
    );
    assert_contains(&error(&["--slice", "15", "--format", "html"]), "`slice` has no steps");
}

#[test]
fn a_loop_that_never_exits_has_post_dominators() {
    let f = analyze(
        "fn f() { print(0); a: print(1); b: print(2); goto a; }",
        &["--show", "post-dominators"],
    );
    assert_eq!(
        rows(&f["post_dominators"]["blocks"], &["name", "ipdom"]),
        ["start: a", "a: b", "b: -"]
    );
}

#[test]
fn a_copy_does_not_make_its_sides_interfere() {
    let program = "fn f(a: int) { var b = a; var c = b + 1; print(a, b, c); }";
    let f = analyze(program, &["--show", "interference"]);
    assert_eq!(
        rows(&f["interference"]["variables"], &["name", "interferes_with"]),
        ["a: c", "b: c", "c: a b"]
    );
}

#[test]
fn a_slice_follows_control_variables_and_memory() {
    let program = "fn f(a: [int], x: [float], n: int) {
        g = 1;
        g = 2;
        a[0] = 3;
        x[0] = 4.0;
        var k = 5;
        if n > 0 {
            k = a[1];
        }
        print(k);
        print(g);
        bump();
        print(g);
    }
    fn bump() { g += 1; }
    var g = 0;";
    assert_eq!(slice(program, "10"), "1 4 6 7 8 10");
    assert_eq!(slice(program, "11"), "3 11");
    assert_eq!(slice(program, "13"), "3 12 13");
}

#[test]
fn mistakes_get_the_valid_choices() {
    let error = |options: &[&str]| minic(&[&["analyze", SUM], options].concat()).fails(2);
    assert_contains(&error(&["--show", "loops,dominator"]), "did you mean `dominators`?");
    assert_contains(&error(&["--show", "x"]), "summary, blocks, extended-blocks");
    assert_contains(&error(&["--function", "x"]), "the functions are: sum, main");
    assert_contains(&error(&["--function", "sum", "-O2"]), "`--skip-pass inline` keeps");
    assert_contains(&error(&["--show", "orders", "--trace"]), "dominators, frontiers, loops");
    assert_contains(&error(&["--slice", "2"]), "no code that can run on line 2");
    assert_contains(&error(&["--slice", "4000000000"]), "no code that can run");
}

#[test]
fn a_huge_function_gets_what_is_affordable_and_a_refusal_of_the_rest() {
    let program = format!("fn f(n: int) {{ {} }}", "if n > 0 { n -= 1; }\n".repeat(4_000));
    let sandbox = Sandbox::with("p.mini", program);
    let run = |options: &[&str]| sandbox.minic(&[&["analyze", "p.mini"], options].concat());
    assert_contains(&run(&["--show", "reducibility"]).succeeds(), "reducible: yes");
    assert_contains(&run(&["--show", "pdg"]).fails(1), "`f` is too large for the `pdg` analysis");
    assert_contains(&run(&["--show", "loops", "--trace"]).succeeds(), "trace: left out");
    assert_contains(&run(&["--format", "html"]).fails(1), "too large to step through");
    assert_contains(&run(&["--format", "svg"]).fails(1), "too large to draw");
}
