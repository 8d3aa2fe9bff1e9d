//! Programs that allocate in a long loop, and move references about at random. Some keep all that
//! they allocate, and most keep little. No pass may turn the second sort into the first.

use fastrand::Rng;

use super::grammar::{Grammar, Rules};
use crate::tools::fuzz::lines::indent;
use crate::tools::fuzz::program::{Kind, Program, Run};

/// With a node of 4 KB in each trip, keeping them all takes 100 MB.
const ARGS: [&str; 2] = ["25000", "500"];
const STEPS: u64 = 5_000_000;

#[rustfmt::skip]
const REQUIRED: Rules = &[
    ("block", &["$statement", "$statement\n$statement"]),
    ("statement", &[
        "$place = $node;", "$place1.next = $new;\n$place1 = $place1.next;", "$place.next = $node;",
    ]),
    ("place", &["p", "g"]),
    ("node", &["$place", "$new"]),
    ("new", &["new Node { load: new [int; size] }"]),
];

#[rustfmt::skip]
const OPTIONAL: Rules = &[
    ("statement", &[
        "sum += len($place.load);", "$place.count += 1;", "$place = append($place);", "grow();",
        "if $place1.next != null {\n$place1 = $place1.next;\n}", "$place.next = null;",
        "if sum % $(2 3 1000) == 0 {\n$block\n}", "for j in 0..$(1 2 size/250) {\n$statement\n}",
        "if sum == 7 {\nprint(sum);\n}", "sum += 1;",
    ]),
    ("place", &["q", "h", "box.first", "box.last", "slots[$(0 1)]"]),
    ("node", &["(sum & 1 == 0 ? $place : $place)"]),
    ("new", &["make(size)"]),
];

const PROGRAM: &str = "struct Node { next: Node, count: int, load: [int] }
    struct Box { first: Node, last: Node }
    var g = new Node {};
    var h = new Node {};
    fn make(size: int) -> Node {\nreturn new Node { load: new [int; size] };\n}
    fn append(last: Node) -> Node {\nlast.next = make(500);\nreturn last.next;\n}
    fn grow() {\ng = append(g);\n}
    fn main(trips: int, size: int) {
    var sum = 0;
    var p = $new;
    var q = $new;
    var box = new Box { first: $new, last: $new };
    var slots = [$new, $new];
    $block
    $loop
    $statement
    print(sum, $place.count);
    }";

pub fn generate(rng: Rng) -> Program {
    let mut grammar = Grammar::new(rng);
    grammar.extend(REQUIRED, OPTIONAL, &[]);
    grammar.add("loop", "for i in 0..trips {\n$block\n$statement\n}");
    grammar.add("loop", "while trips > 0 {\n$block\ntrips -= 1;\n}");
    grammar.add("loop", "for i in 0..2 {\n$statement\nfor k in 0..trips {\n$block\n}\n}");
    let text = indent(grammar.expand(PROGRAM).lines());
    let runs = vec![Run { args: ARGS.map(String::from).into(), ..Run::default() }];
    Program { kind: Kind::Memory, text, runs, steps: STEPS }
}

/// Linked with native code, this reports the most memory that the process had. `getrusage` would
/// not do: its figure includes the process that started this one.
pub const PEAK_REPORTER: &str = r#"#include <stdio.h>
__attribute__((destructor)) static void report(void) {
    FILE *status = fopen("/proc/self/status", "r");
    char line[256];
    long kilobytes;
    while (status && fgets(line, sizeof line, status))
        if (sscanf(line, "VmHWM: %ld", &kilobytes) == 1) fprintf(stderr, "peak: %ld", kilobytes);
}
"#;

/// Takes what [`PEAK_REPORTER`] wrote off the end of `messages`, and gives it in bytes.
pub fn take_peak(messages: &mut String) -> Option<u64> {
    let (before, kilobytes) = messages.rsplit_once("peak: ")?;
    let bytes = kilobytes.parse::<u64>().ok()? << 10;
    messages.truncate(before.len());
    Some(bytes)
}
