//! The page that `minic compare --html` writes, in a real browser.

use serde_json::json;

use crate::browser::Browser;
use crate::common::{Sandbox, assert_contains, have};
use crate::compare::INVARIANT;

fn open(name: &str, program: &str, options: &[&str]) -> Option<Browser> {
    let sandbox = Sandbox::with(name, program);
    let args = ["compare", name, "--runs", "1", "--html", "page.html"];
    sandbox.minic(&[&args, options].concat()).succeeds();
    have(&["chromium"]).then(|| Browser::open(&sandbox.path("page.html")))
}

#[test]
fn the_page_works_by_mouse_and_by_keyboard() {
    let options = ["--passes-b", "ssa,ssa,licm,dce", "--", "100", "7"];
    let Some(mut page) = open("p.mini", INVARIANT, &options) else { return };
    assert_contains(&page.text("#verdict"), "Same behaviour");
    assert_contains(&page.text("#line-4 .remark"), "n * m hoisted out of the loop");
    by_mouse(&mut page);
    by_keyboard(&mut page);
    follows_the_theme(&mut page);
    page.assert_clean();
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
    page.click("#assembly .row[data-line='6']");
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
