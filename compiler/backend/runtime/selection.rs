//! The runtime's source, cut down before parsing to the items that a program reaches.
//!
//! The runtime's style makes that a matter of words. An item starts in the first column with
//! `fn`, `extern fn`, `struct`, `var` or `const` and its name, and needs whatever it mentions.

use rustc_hash::FxHashMap;

use super::Services;
use crate::backend::Options;

const PORTABLE: [&str; 10] = [
    include_str!("../../../runtime/intrinsics.mini"),
    include_str!("../../../runtime/process.mini"),
    include_str!("../../../runtime/errors.mini"),
    include_str!("../../../runtime/output.mini"),
    include_str!("../../../runtime/input.mini"),
    include_str!("../../../runtime/numbers.mini"),
    include_str!("../../../runtime/arrays.mini"),
    include_str!("../../../runtime/allocator.mini"),
    include_str!("../../../runtime/pages.mini"),
    include_str!("../../../runtime/collector.mini"),
];
const LINUX: &str = include_str!("../../../runtime/linux.mini");
const DARWIN: &str = include_str!("../../../runtime/darwin.mini");

/// The text of `services` and of all that they need, without comments.
pub fn select(services: &Services, options: &Options) -> String {
    let system = if options.target.is_apple() { DARWIN } else { LINUX };
    let settings = format!("const GC_STRESS = {};", options.gc_stress);
    let lines = PORTABLE.into_iter().chain([system, &settings]).flat_map(str::lines);

    let mut items = FxHashMap::<&str, Vec<&str>>::default();
    let mut name = "";
    for line in lines.filter(|line| !line.trim_start().starts_with("//")) {
        if line.starts_with(is_in_word) {
            name = words(line.trim_start_matches("extern")).nth(1).unwrap_or_default();
        }
        items.entry(name).or_default().push(line);
    }

    let mut text = String::new();
    let mut wanted: Vec<_> = services.iter().map(String::as_str).collect();
    while let Some(name) = wanted.pop() {
        for line in items.remove(name).unwrap_or_default() {
            wanted.extend(words(line));
            text.extend([line, "\n"]);
        }
    }
    text
}

fn is_in_word(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

fn words(line: &str) -> impl Iterator<Item = &str> {
    line.split(|c| !is_in_word(c)).filter(|word| !word.is_empty())
}
