//! Every block of Mini in the documentation is a program that compiles. One with `// expect:` lines
//! must also print them.

use std::fs;

use crate::common::{Sandbox, repository};

#[test]
fn every_snippet_in_the_documentation_works() {
    let pages = fs::read_dir(repository("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = pages.filter(|path| path.extension() == Some("md".as_ref()));
    let mut count = 0;
    for page in pages.chain([repository("README.md").into()]) {
        let text = fs::read_to_string(&page).unwrap();
        for block in text.split("```mini\n").skip(1) {
            let (snippet, _) = block.split_once("```").unwrap();
            let name = format!("{}-{count}.mini", page.file_stem().unwrap().display());
            let command = if snippet.contains("// expect") { "test" } else { "check" };
            Sandbox::with(&name, snippet).minic(&[command, &name]).succeeds();
            count += 1;
        }
    }
    assert!(count > 0, "no snippets were found");
}
