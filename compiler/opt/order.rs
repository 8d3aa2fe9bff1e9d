//! Why the passes of `-O2` come in their order. Any order is correct; this one is what makes them
//! find something to do. A test holds the pipeline to these tables.

use super::{Level, Pipeline};

/// "A before B, because…": B does not run until A has.
const PREPARES: &[(&str, &str, &str)] = &[
    ("constant-globals", "sccp", "a global that is never assigned is a constant to fold"),
    ("sccp", "specialize", "an argument counts as constant only once it is folded"),
    ("dce", "inline", "a function's size is judged without its dead code"),
    ("specialize", "inline", "it turns indirect calls into direct ones"),
    ("specialize", "devirtualize", "a copy for one function needs no tests"),
    ("devirtualize", "inline", "only a direct call can be inlined"),
    ("tail-recursion", "inline", "a function that no longer calls itself can be inlined"),
    ("inline", "jump-threading", "an inlined `a && b` leaves a test that its callers decide"),
    ("inline", "scalar-replacement", "an object passed to a call escapes"),
    (
        "inline",
        "rotations",
        "the counts of a function that rotates are constants only in its callers",
    ),
    ("lengths", "licm", "the length of the first row is invariant, and that of each row is not"),
    ("unroll-fully", "constant-tables", "the index must be a constant"),
    ("split-nodes", "rotate", "only a loop with one entry can be rotated"),
    ("rotate", "licm", "a load or check can move only if the body is sure to run"),
    ("rotate", "unroll-fully", "iterations are counted by the test at the bottom"),
    ("rotate", "base-cases", "it puts the test of an accumulator loop's base case first"),
    ("unroll-fully", "scalar-replacement", "an array's indices must all be constants"),
    ("field-phis", "scalar-replacement", "an object that a phi carries must be allocated"),
    ("licm", "unswitch", "the operands of an invariant test must have left the loop"),
    ("ranges", "versioning", "a check that is proved needs no test before the loop"),
    ("reassociate", "versioning", "an index must show as a counter plus an invariant"),
    ("versioning", "promote", "the address must be known to be valid before the loop"),
    ("promote", "unroll-and-jam", "a sum in memory must be in a variable"),
    ("unroll-and-jam", "dead-stores", "copies that update one cell leave stores to remove"),
    ("versioning", "merge-tests", "the later tests must be free of checks"),
    ("unroll-and-jam", "pack", "it puts like sums side by side"),
    ("addressing", "pack", "neighbouring elements must differ in their offsets alone"),
    ("switches", "copy-dispatch", "a chain of tests must have become a switch"),
    ("versioning", "idioms", "the loop must be free of checks"),
    ("versioning", "vectorize", "the loop must be free of checks"),
    ("if-convert", "vectorize", "the loop must be one block"),
    ("ranges", "reciprocals", "unsigned division needs less code around it"),
];

/// "A before B, because…": A does not run once B has.
const PRECEDES: &[(&str, &str, &str)] = &[
    ("lengths", "rotate", "it knows the loop that makes the rows as lowering writes it"),
    ("remainders", "reciprocals", "a counter is cheaper than a multiplication"),
    ("licm", "pack", "it could part two loads that the back end would join"),
    ("split-live-ranges", "copy-dispatch", "it needs the loop to have one entry"),
    ("idioms", "vectorize", "`memset` and `memmove` use wider vectors than we do"),
    ("vectorize", "strength-reduction", "it widens the loop as the programmer wrote it"),
    ("vectorize", "unroll", "an unrolled loop no longer steps by one element"),
    ("division", "unroll", "a loop that divides is not worth unrolling"),
    ("versioning", "addressing", "only at offset 8 is an index the number of an element"),
    ("carried-loads", "addressing", "only at offset 8 is an index the number of an element"),
    ("vectorize", "addressing", "only at offset 8 is an index the number of an element"),
    ("ranges", "range-tests", "range analysis learns more from two signed tests"),
    ("ranges", "switches", "range analysis learns from branches, not from switches"),
    ("cse", "split-live-ranges", "it would remove the copies"),
    ("algebra", "split-live-ranges", "it would remove the copies"),
    ("simplify-cfg", "split-live-ranges", "it would remove the copies"),
];

#[test]
fn o2_keeps_the_order() {
    let passes = Pipeline::for_level(Level::O2).passes;
    let first = |name: &str| passes.iter().position(|pass| pass.name == name).unwrap();
    let last = |name: &str| passes.iter().rposition(|pass| pass.name == name).unwrap();
    for &(a, b, because) in PREPARES {
        assert!(first(a) < first(b), "`{a}` must run before `{b}`, because {because}");
    }
    for &(a, b, because) in PRECEDES {
        assert!(last(a) < first(b), "`{a}` must not run after `{b}`, because {because}");
    }
}
