//! The page that `minic analyze --format html` writes, in Chromium.

use crate::browser::Browser;
use crate::common::{Sandbox, assert_contains, have, repository};

fn open(sandbox: &Sandbox, file: &str) -> Browser {
    sandbox.minic(&["analyze", file, "-o", "steps.html"]).succeeds();
    Browser::open(&sandbox.path("steps.html"))
}

#[test]
fn it_steps_forward_and_back_and_shows_what_changed() {
    if !have(&["chromium"]) {
        return;
    }
    let sandbox = Sandbox::new();
    let mut page = open(&sandbox, &repository("examples/slides/loop.dot"));
    assert_contains(&page.text("#sentence"), "Round 0, step 0 of 10");
    let at_the_start = page.text("main");
    assert_eq!(page.text(".node[data-name='5'] .fact"), "Dom: all");

    page.press("ArrowRight ArrowRight ArrowRight");
    page.click("#forward");
    assert_eq!(page.text("#why"), "{5} ∪ (Dom(3) ∩ Dom(4)) loses 3, 4 and 6");
    assert_eq!(page.text(".node.now .name"), "5");
    assert_eq!(page.text(".node .changed"), "Dom: 1, 2, 5");
    assert_eq!(page.text("tr.now del"), "3\n4\n6");
    assert_eq!(page.evaluate("document.querySelectorAll('.edge.now').length"), 2);
    assert_contains(page.evaluate("location.hash").as_str().unwrap(), "step=4");

    page.press("n");
    assert_contains(&page.text("#place"), "Round 1, step 5 of");
    page.press("End ArrowRight ArrowLeft");
    assert_contains(&page.text("#place"), "Round 2, step 9 of");
    page.press("p p");
    assert_eq!(page.text("main"), at_the_start);

    page.evaluate("location.hash = 'algorithm=reduction+by+T1+and+T2&step=2'");
    assert_eq!(page.text("#why"), "4 merges into 2, its only predecessor");
    assert_eq!(page.text("figure:first-child .name"), "1\n2\n4\n5\n6");
    assert_eq!(page.text("figure:last-child .name"), "1\n2\n5\n6");
    page.evaluate("location.hash = 'algorithm=dominators+by+set+equations&step=3'");
    assert_eq!(page.text(".edge.now text"), "no");
    page.assert_clean();
}

#[test]
fn every_algorithm_runs_to_its_end_within_the_window() {
    if !have(&["chromium"]) {
        return;
    }
    let sandbox = Sandbox::new();
    let mut page = open(&sandbox, &repository("examples/slides/power.ir"));
    let mut seen = Vec::new();
    for _ in 0..17 {
        page.press("End");
        assert!(!page.text("#why").is_empty() && !page.text("tr.now").is_empty());
        assert_eq!(page.evaluate("document.body.scrollHeight <= innerHeight"), true);
        let title = page.evaluate("document.getElementById('algorithm').value");
        if title == "renaming with stacks" {
            assert_contains(&page.text(".code"), "p.1 := phi(start: p, next.1: p.2)");
            page.press("Home");
            assert_contains(&page.text(".code"), "p := phi(start: ?, next.1: ?)");
        }
        assert!(!seen.contains(&title));
        seen.push(title);
        page.press("]");
    }
    assert_eq!(page.evaluate("document.getElementById('algorithm').value"), seen[0]);
    page.assert_clean();
}

#[test]
fn names_stay_text() {
    if !have(&["chromium"]) {
        return;
    }
    let name = "</script><img src=x onerror=alert(1)>";
    let sandbox =
        Sandbox::with("<b>.dot", format!("digraph \"{name}\" {{ a -> \"{name}\" -> a }}"));
    let mut page = open(&sandbox, "<b>.dot");
    page.press("ArrowRight");
    assert_eq!(page.text("h1"), "<b>.dot");
    assert_eq!(page.text("tr.now th"), name);
    assert_eq!(page.text(".node.now .name"), name);
    page.assert_clean();
}
