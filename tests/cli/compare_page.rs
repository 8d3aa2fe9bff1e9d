//! The page that `minic compare --html` writes, in a real browser.

use serde_json::{Value, json};

use crate::browser::Browser;
use crate::common::{Sandbox, assert_contains, have, minic, repository};
use crate::compare::INVARIANT;

fn open(name: &str, program: &str, options: &[&str]) -> Option<Browser> {
    let sandbox = Sandbox::with(name, program);
    let args = ["compare", name, "--runs", "1", "--html", "page.html"];
    sandbox.minic(&[&args, options].concat()).succeeds();
    let mut page = have(&["chromium"]).then(|| Browser::open(&sandbox.path("page.html")))?;
    let laptop = json!({ "width": 1366, "height": 768, "deviceScaleFactor": 1, "mobile": false });
    page.call("Emulation.setDeviceMetricsOverride", laptop);
    Some(page)
}

/// The value of `expression`, in which `it` is the first element that `selector` matches.
fn probe(page: &mut Browser, selector: &str, expression: &str) -> Value {
    page.text(selector);
    page.evaluate(&format!("(it => {expression})(document.querySelector({}))", json!(selector)))
}

/// The left, top, width and height of an element on the screen.
fn place(page: &mut Browser, selector: &str) -> [f64; 4] {
    let rectangle = probe(page, selector, "it.getBoundingClientRect().toJSON()");
    ["x", "y", "width", "height"].map(|key| rectangle[key].as_f64().unwrap())
}

fn is_inside(page: &mut Browser, inner: &str, outer: &str) -> bool {
    let ([x, y, width, height], frame) = (place(page, inner), place(page, outer));
    let fits = |start: f64, length: f64, axis: usize| {
        start + 1.0 >= frame[axis] && start + length - 1.0 <= frame[axis] + frame[axis + 2]
    };
    width > 0.0 && fits(x, width, 0) && fits(y, height, 1)
}

/// Drags from near the top left corner of an element.
fn drag(page: &mut Browser, selector: &str, dx: f64, dy: f64) {
    let [x, y, ..] = place(page, selector);
    for (kind, share) in [("mousePressed", 0.0), ("mouseMoved", 1.0), ("mouseReleased", 1.0)] {
        let (x, y) = (x + 5.0 + share * dx, y + 30.0 + share * dy);
        let event = json!({ "type": kind, "x": x, "y": y, "button": "left", "buttons": 1 });
        page.call("Input.dispatchMouseEvent", event);
    }
}

#[test]
fn the_page_works_by_mouse_and_by_keyboard() {
    let options = ["--passes-b", "ssa,ssa,licm,dce", "--", "100", "7"];
    let Some(mut page) = open("p.mini", INVARIANT, &options) else { return };
    assert_contains(&page.text("#verdict"), "Same behaviour");
    assert_contains(&page.text("#line-4 .remark"), "n * m hoisted out of the loop");
    opens_on_the_four_answers(&mut page);
    by_mouse(&mut page);
    by_keyboard(&mut page);
    follows_the_theme(&mut page);
    page.assert_clean();
}

fn opens_on_the_four_answers(page: &mut Browser) {
    assert_eq!(page.text(".classic h2").lines().count(), 4);
    assert_eq!(page.text("#topic-cse .empty"), "is not among the built-in passes of B");
    assert_contains(&page.text("#topic-licm"), "n * m hoisted out of the loop");
    page.click("#topic-licm .applied .link");
    assert_eq!(page.text("#pass-name"), "licm");
    assert_contains(&page.text("#diff .added.selected"), "n * m");
}

fn by_mouse(page: &mut Browser) {
    page.click(".pass[title=ssa]");
    assert_contains(&page.text("#diff .added"), "phi(");
    page.click(".pass[title=licm]");
    assert_contains(&page.text("#diff .added"), "n * m");
    assert_contains(&page.text("#diff .removed"), "n * m");
    assert_eq!(page.text("#graphs .preheader .note"), "preheader\npreheader");
    assert_eq!(page.evaluate("document.querySelectorAll('#graphs .edge.back').length"), 2);

    assert_eq!(page.text(".idle[title=ssa] b"), "");
    page.click("#pass-list summary");
    assert_eq!(page.text(".idle[title=ssa] b"), "ssa");

    page.click("#line-4");
    page.click("#tab-ir");
    assert_eq!(page.text("#ir .selected").matches("n * m").count(), 2);
    page.click("#tab-assembly");
    assert_contains(&page.text("#assembly .pane:first-child .selected"), "mul");
    page.click("#assembly .row[data-line='6'] .at");
    assert_contains(&page.text("#source .selected"), "print(sum)");

    page.click("#show-applied");
    assert_eq!(page.text("#source .applied"), "");
}

fn by_keyboard(page: &mut Browser) {
    page.press("2 k k");
    assert_contains(&page.text("#ir .selected"), "n * m");
    page.press("/ h o i s t e d");
    assert_eq!(page.text(".pass b"), "licm");
    page.evaluate("search.value = ''; search.oninput()");
    page.press("Escape p");
    assert_eq!(page.text("#pass-name"), "ssa");
    page.press("ArrowDown");
    assert_eq!(page.text("#pass-name"), "licm");
}

fn follows_the_theme(page: &mut Browser) {
    let background = "getComputedStyle(document.body).backgroundColor";
    let [light, dark] = ["light", "dark"].map(|scheme| {
        let features = [json!({ "name": "prefers-color-scheme", "value": scheme })];
        page.call("Emulation.setEmulatedMedia", json!({ "features": features }));
        page.evaluate(background)
    });
    assert_ne!(light, dark);
    page.press("t");
    assert_eq!(page.evaluate(background), light);
}

#[test]
fn an_interpreter_loop_can_be_explored_on_a_laptop() {
    let program = std::fs::read_to_string(repository("bench/bytecode_vm.mini")).unwrap();
    // With constant arguments, even this large function is inlined.
    let program = program.replace("stack: [int])", "stack: [int], x: int, y: int, z: int)");
    let program = program.replace("new [int; 16])", "new [int; 16], 0, 0, 0)");
    let options = ["--passes-b", "ssa,split-nodes,sccp,dce,inline", "--", "1"];
    let Some(mut page) = open("vm.mini", &program, &options) else { return };
    assert!(is_inside(&mut page, "#topic-licm h2", "#summary"));
    the_margin_adds_up(&mut page);
    graphs_open_at_the_change_and_move_together(&mut page);
    no_line_is_clipped(&mut page);
    a_variable_is_followed(&mut page);
    a_block_is_followed(&mut page);
    panes_resize_and_collapse(&mut page);
    the_address_holds_the_view(&mut page);
    page.assert_clean();
}

fn the_margin_adds_up(page: &mut Browser) {
    let cells = "#source .count:nth-child(2), #totals > :not(:last-child) .count:nth-child(2)";
    let sum = page.evaluate(&format!(
        "[...document.querySelectorAll('{cells}')]
            .reduce((sum, it) => sum + Number(it.title.replaceAll(',', '')), 0).toLocaleString('en')"
    ));
    let figure = page.text("#figures div:nth-child(2) .values");
    assert_eq!(sum, figure.split(" → ").nth(1).unwrap());
}

fn graphs_open_at_the_change_and_move_together(page: &mut Browser) {
    page.press("1");
    page.click(".pass[title=split-nodes]");
    // The loop with two entries is at the bottom of a graph that is four screens high.
    let copy = "#after .node[data-name^='reduce_'][data-name*='.']";
    assert!(is_inside(page, copy, "#after"));
    assert!(place(page, copy)[3] >= 20.0, "its text is legible");
    let [before, after] = ["#before", "#after"].map(|side| place(page, side));
    assert!(before[1] == after[1] && before[0] + before[2] <= after[0]);

    let tops = |page: &mut Browser| ["#before svg", "#after svg"].map(|svg| place(page, svg)[1]);
    let old = tops(page);
    drag(page, "#after", 0.0, 80.0);
    assert!(tops(page).iter().zip(old).all(|(new, old)| (new - old - 80.0).abs() < 2.0));
    let height = place(page, copy)[3];
    let wheel = json!({ "type": "mouseWheel", "x": after[0] + 50.0, "y": after[1] + 50.0, "deltaX": 0, "deltaY": -100 });
    page.call("Input.dispatchMouseEvent", wheel);
    assert!(place(page, copy)[3] > 1.2 * height);
    page.press("f");
    assert!(is_inside(page, "#before svg", "#before") && is_inside(page, "#after svg", "#after"));
    page.press("d");
    assert!(place(page, copy)[3] >= 20.0);

    assert_eq!(page.text("#after .row"), "");
    page.press("c");
    assert_contains(&page.text(&format!("{copy} .row.added")), " % ");
}

fn no_line_is_clipped(page: &mut Browser) {
    page.click(".pass[title=ssa]");
    assert!(page.text("#diff .added").lines().any(|line| line.len() > 150));
    assert_eq!(probe(page, "#diff", "it.scrollWidth - it.clientWidth"), 0);
    let phis = "#after [data-name=dispatch]";
    assert!(is_inside(page, &format!("{phis} .row:last-child"), &format!("{phis} rect")));
    page.press("c");
}

fn a_variable_is_followed(page: &mut Browser) {
    page.click("#line-50 .variable");
    assert_eq!(page.text("#followed"), "executed");
    assert_contains(&page.text("#diff .it"), "executed.1");
    assert_eq!(page.text("#after .followed .name"), "start\ndispatch\nnext.12");
    assert!(!page.text(".pass.followed").contains("dce"));
    page.press("4");
    let stages = page.text("#trail .caption");
    for stage in ["At the start run", "1 ssa run", "5 inline", "Final IR main", "Assembly main"] {
        assert_contains(&stages, stage);
    }
    page.press("3");
    assert_contains(&page.text("#assembly .pane:last-child .followed"), "57");
}

fn a_block_is_followed(page: &mut Browser) {
    page.press("Escape 1");
    page.click("#after .node[data-name=load]");
    assert_eq!(page.text("#followed"), "load");
    assert_contains(&page.text("#source .followed > .line"), "stack[sp] = slots[code[pc]]");
    page.click(".pass[title=inline]");
    assert_contains(&page.text("#after .followed .name"), "load.");
    assert!(is_inside(page, "#after .node.followed", "#after"));
    page.press("3");
    let lines = page.text("#assembly .followed .at");
    assert!(lines.lines().all(|line| ("72"..="75").contains(&line)) && lines.contains("72"));
    page.press("1");
}

fn panes_resize_and_collapse(page: &mut Browser) {
    let width = place(page, "#program")[2];
    drag(page, "#split-source", 100.0, 0.0);
    assert!((place(page, "#program")[2] - width - 100.0).abs() < 15.0);
    page.click("#split-diff button[title^=Hide]");
    assert_eq!(page.text("#diff .row"), "");
    page.click("#split-diff button[title^=Show]");
    assert_ne!(page.text("#diff .row"), "");
    page.click("#split-list button[title^=Hide]");
    assert_eq!(page.text(".pass"), "");
}

fn the_address_holds_the_view(page: &mut Browser) {
    page.press("c");
    drag(page, "#after", -40.0, -60.0);
    let view = |page: &mut Browser| {
        let places =
            ["#program", "#after svg"].map(|it| place(page, it).map(|n| (n / 4.0).round()));
        (page.text("#pass-name, #followed, .pass, #after .row"), places)
    };
    let (shown, address) = (view(page), page.evaluate("location.hash"));
    page.evaluate("location.hash = ''");
    assert_ne!(page.text(".classic"), "");
    page.evaluate("location.hash = '#view=passes&pass=1e9&camera=x_y&line=-1&panes=diff.999'");
    assert_eq!(page.text("#pass-name"), "ssa");
    page.evaluate(&format!("location.hash = {address}"));
    assert_eq!(view(page), shown);
}

#[test]
fn graphs_are_about_as_narrow_as_graphviz_makes_them() {
    if !have(&["dot"]) {
        return;
    }
    let width = |svg: &str| -> f64 {
        let digits = svg.split(" width=\"").nth(1).unwrap().split(['"', 'p']).next();
        digits.unwrap().parse().unwrap()
    };
    for view in ["summary", "dominators", "liveness"] {
        let args = ["analyze", "bench/bytecode_vm.mini", "--function=run", "--show", view];
        let [ours, dot] = ["--format=svg", "--format=dot"]
            .map(|it| minic(&[&args[..], &[it]].concat()).succeeds());
        let theirs = Sandbox::with("g.dot", dot).run("dot", &["-Tsvg", "g.dot"]).succeeds();
        assert!(width(&ours) <= 1.3 * width(&theirs), "{view}: {}", width(&ours) / width(&theirs));
    }
}

#[test]
fn markup_in_a_program_or_its_name_stays_text() {
    let markup = "</script><!--<script>{data}<img src=x onerror='document.title=1'>&amp;";
    let program = format!(
        "// {markup}\nfn main() {{\n    var s = \"{markup}\";\n    print(s, len(s));\n    assert(false);\n}}"
    );
    let name = "</title></script><img src=x>.mini".replace("</", "a</");
    let Some(mut page) = open(&name, &program, &[]) else { return };
    assert_eq!(page.evaluate("document.title"), format!("{name}: O0 against O2"));
    assert_contains(&page.text("h1"), &name);
    assert_contains(&page.text("#evidence"), &format!("{name}:5:5: runtime error"));
    assert_eq!(page.text("#source .line > code"), program);
    page.press("1 c");
    page.press("2");
    assert_contains(&page.text("#ir .row"), markup);
    assert_eq!(page.evaluate("[document.images.length, document.scripts.length]"), json!([0, 2]));
    page.assert_clean();
}

#[test]
fn a_long_listing_is_built_only_where_it_is_looked_at() {
    let program = format!("fn main(n: int) {{\n{}}}", "    print(n);\n".repeat(2000));
    let Some(mut page) = open("p.mini", &program, &["--passes-b", "ssa", "--", "1"]) else {
        return;
    };
    page.press("3");
    page.click("#line-1990");
    assert_contains(&page.text("#assembly .selected"), "1990");
    assert!(page.text("#assembly .row").lines().count() < 2000);
    page.assert_clean();
}
