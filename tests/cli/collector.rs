//! The garbage collector: memory stays bounded, and nothing that is reachable is lost.

use std::fs;

use crate::common::{Sandbox, have_aarch64, minic, repository};
use crate::runtime::built;

/// Runs `body` as a program, and gives its output and its peak resident memory in megabytes.
#[cfg(target_os = "linux")]
fn peak_memory(items: &str, body: &str) -> (String, u64) {
    let source = format!(
        r#"extern fn system(command: str) -> int32;
           {items}
           fn main() {{ {body} system("grep VmHWM /proc/$PPID/status >&2"); }}"#
    );
    let result = built(&source, &["-O2"]).run("./prog", &[]).exits(0);
    let kilobytes: u64 = result.stderr.split_whitespace().nth(1).unwrap().parse().unwrap();
    (result.stdout, kilobytes / 1024)
}

#[test]
#[cfg(target_os = "linux")]
fn four_gigabytes_of_short_lived_arrays_fit_in_64_megabytes() {
    let (output, megabytes) = peak_memory(
        "var latest: [int];",
        "for length in [10, 1000, 100_000, 1_000_000] {
             var sum = 0;
             for i in 0..(1 << 27) / length {
                 latest = new [int; length];
                 sum += latest[i % length];
                 latest[(i + 1) % length] = 1;
             }
             write(sum);
         }",
    );
    assert_eq!(output, "0000");
    assert!(megabytes < 64, "{megabytes} MB");
}

#[test]
#[cfg(target_os = "linux")]
fn pages_freed_by_one_size_serve_the_next() {
    let (output, megabytes) =
        peak_memory("", r#"var s = ""; for _i in 0..10_000 { s += "0123456789"; } print(len(s));"#);
    assert_eq!(output, "100000\n");
    assert!(megabytes < 32, "{megabytes} MB");
}

/// One stale reference to an early node of a queue would keep every later node alive.
#[test]
#[cfg(target_os = "linux")]
fn no_pass_keeps_the_old_nodes_of_a_queue() {
    let items = "
        struct Node { next: Node, value: int }
        struct Queue { head: Node, tail: Node }
        var last: Node;
        fn push(q: Queue, value: int) {
            var node = new Node { value: value };
            if q.tail == null { q.head = node; } else { q.tail.next = node; }
            q.tail = node;
        }
        fn pop(q: Queue) -> int {
            var node = q.head;
            q.head = node.next;
            if q.head == null { q.tail = null; }
            return node.value;
        }
        const N = 6_000_000;";
    let bodies = [
        "last = new Node {}; for _i in 0..N { last.next = new Node {}; last = last.next; }",
        "var tail = new Node {}; print();
         for _i in 0..N { tail.next = new Node {}; tail = tail.next; }",
        "var q = new Queue {}; var sum = 0;
         for i in 0..10 { push(q, i); }
         print();
         for i in 0..N { push(q, i); sum += pop(q); }
         print(sum);",
        "var head = new Node {}; var tail = head;
         for _i in 0..100 { tail.next = new Node {}; tail = tail.next; }
         print();
         for _i in 0..N { tail.next = new Node {}; tail = tail.next; head = head.next; }
         print(head.value);",
    ];
    for body in bodies {
        let (_, megabytes) = peak_memory(items, body);
        assert!(megabytes < 32, "{megabytes} MB for {body}");
    }
}

/// Keeps objects of all sizes at random, each filled with a stamp, and checks them as they die.
const CHURN: &str = r#"
struct Box { stamp: int, numbers: [int], text: str, inner: [Box] }
var seed = 1;
fn random(limit: int) -> int {
    seed = seed * 6364136223846793005 + 1442695040888963407;
    return (seed >>> 33) % limit;
}
fn make(depth: int) -> Box {
    var box = new Box { stamp: random(1000) + 1, numbers: new [int; random(1 << random(14))] };
    for i in 0..len(box.numbers) { assert(box.numbers[i] == 0); box.numbers[i] = box.stamp; }
    box.text = "box " + str(box.stamp);
    box.inner = new [Box; depth * random(3)];
    for i in 0..len(box.inner) { box.inner[i] = make(depth - 1); }
    return box;
}
fn verify(box: Box) {
    if box == null { return; }
    for number in box.numbers { assert(number == box.stamp); }
    assert(box.text == "box " + str(box.stamp));
    for inner in box.inner { verify(inner); }
}
fn main(slots: int, steps: int) {
    var kept = new [Box; slots];
    for _step in 0..steps {
        var slot = random(slots);
        verify(kept[slot]);
        kept[slot] = make(2);
    }
    print("intact");
}"#;

#[test]
fn survivors_of_every_size_stay_intact() {
    assert_eq!(built(CHURN, &["-O2"]).run("./prog", &["2500", "20000"]).succeeds(), "intact\n");
    let stressed = built(CHURN, &["-O2", "--gc-stress"]);
    assert_eq!(stressed.run("./prog", &["10", "300"]).succeeds(), "intact\n");
}

#[test]
fn a_long_list_and_a_wide_array_are_marked_without_recursion() {
    let source = "struct Node { value: int, next: Node }
        fn main() {
            var list: Node = null;
            var all = new [Node; 1_000_000];
            for i in 0..len(all) { list = new Node { value: i, next: list }; }
            for i in 0..len(all) { all[i] = new Node { value: i }; }
            var sum = 0;
            for node in all { sum += node.value + list.value; list = list.next; }
            print(sum);
        }";
    assert_eq!(built(source, &["-O2"]).run("./prog", &[]).succeeds(), "999999000000\n");
}

#[test]
fn conformance_programs_pass_when_every_allocation_collects() {
    let sandbox = Sandbox::new();
    for entry in walkdir::WalkDir::new(repository("tests/conformance")) {
        let path = entry.unwrap().into_path();
        let text = fs::read_to_string(&path).unwrap_or_default();
        let name = path.file_name().unwrap().to_str().unwrap();
        // Those named for the collector keep large heaps, and would take quadratic time.
        let is_test = name.ends_with(".mini") && text.contains("new ") && !name.starts_with("gc_");
        if is_test || name.ends_with(".c") {
            sandbox.write(name, text);
        }
    }
    let directory = sandbox.path("");
    minic(&["test", "--modes", "O2", "--gc-stress", directory.to_str().unwrap()]).succeeds();
}

/// Only on AArch64 does Cranelift keep such a pointer: x86-64 folds it into each access.
#[test]
fn an_array_outlives_a_pointer_that_cranelift_forms_outside_it() {
    if have_aarch64() {
        let test = "tests/conformance/optimizer/gc_index_far_from_its_variable.mini";
        let options = ["--gc-stress", "--cranelift-opt", "on", "--target", "aarch64-linux-gnu"];
        minic(&[&["test", test, "--modes", "O2"], options.as_slice()].concat()).succeeds();
    }
}
