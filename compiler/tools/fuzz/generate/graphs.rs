//! Functions in the IR's text form, whose blocks jump to each other at random.
//!
//! They do what lowering never does: irreducible loops, unreachable blocks, switches, unsigned
//! operations and vectors of their own. Some instructions lack the check that would make them
//! safe. The interpreter drops the runs in which one of those goes wrong, and in the other runs no
//! pass may make it go wrong. References have variables of their own, so that none is printed.

use fastrand::Rng;

use super::calls;
use super::fill::pick;
use super::grammar::{Grammar, Rules, replace};
use crate::tools::fuzz::lines::indent;
use crate::tools::fuzz::program::{Kind, Program};

const FUNCTIONS: usize = 25;
const STEPS: u64 = 5000;

/// `p` and `q` are arrays of 24 `ELEMENT`s, which are `SIZE` bytes each; `r` is a record; `f` is a
/// function; `u` and `v` are vectors. `CALLEE` is a function, and `NEXT` the following block.
#[rustfmt::skip]
const REQUIRED: Rules = &[
    ("inst", &["$var := $atom", "$var := $var $(+ + -) $(1 1 2)", "$var := $atom $operator $atom"]),
    ("var", &["a", "b", "c"]),
    ("atom", &["$var", "$var", "$constant"]),
    ("constant", &["$(0 1 1 2 3 -1)"]),
    ("operator", &["$(+ - *)"]),
    ("test", &["$var $(< < <= > >= == !=) $atom"]),
    ("fvar", &["x", "y"]),
    ("fatom", &["$fvar", "$fvar", "$(0.0 -0.0 1.0 0.5 2.0 -3.25 inf nan)"]),
    ("vector", &["u", "v"]),
    ("element", &["*($(p p q) + SIZE*i + 8){[ELEMENT]}"]),
    ("index", &["i := $var & $(3 7)", "i := $(0 1)", "i := $var\nn := len(p)\ncheck 0 <= i < n"]),
    ("end", &["jump NEXT", "jump $target", "if $test then $target else NEXT",
              "if $test then NEXT else $target", "if $test then $target else $target"]),
];

#[rustfmt::skip]
const OPTIONAL: Rules = &[
    ("constant", &["$(4 7 8 63 64 255 -8)", "$(9223372036854775807 -9223372036854775808 4294967296)"]),
    ("operator", &["$(& | ^)", "$(<< >> >>>)"]),
    ("test", &["$atom $(<u <=u >u >=u) $atom", "$fatom $(< <= > >= == !=) $fvar", "$constant < $var"]),
    ("index", &["i := $var"]),
    ("inst", &[
        "$var := $test", "$var := $test ? $atom : $atom", "$var := $(- ~)$var",
        "$var := $(abs int32 count_ones leading_zeros trailing_zeros)($atom)",
        "$var := $(mul_high umul_high rotate_left rotate_left32)($atom, $atom)", "range.check($atom, $atom, 24)",
        "s := chr($atom)\ns := concat(\"1\", s)\n$var := str.to_int(s)",
        "s := str.slice(\"2.75\", $(0 2), $var)\n$fvar := str.to_float(s)",
        "check $atom1 != 0\n$var := $atom $(/ %) $atom1", "$var := $atom $(/ %) $var",
        "$var := $var $(/ %) $(2 3 7 8 -1 -4 1000000007)",
        "check $var1 != 0\n$var := $(udiv urem)($atom, $var1)", "$var := $(udiv urem)($var, $(2 3 7 -5))",
        "print($atom)", "check $var", "check $var >= 0", "c := $var & 7\ncheck 0 <= $var < c",
        "$fvar := $fatom $(+ - * /) $fatom", "$fvar := $(abs sqrt floor ceil neg)($fvar)",
        "$fvar := $(float bits_to_float)($atom)", "$var := int($fvar)",
        "$fvar := $test ? $fatom : $fatom",
        "$fvar1 := $fvar1 == $fvar1 ? $fvar1 : 1.0\n$var := float_to_bits($fvar1)",
        "$var := *@g", "*@g := $atom", "$var := *(@g + 8*$var){@g}",
        "$index\n$scalar := $element", "$index\n$element := $scalar", "$scalar := $element",
        "$element := $scalar", "$var := len($(p q))", "$(p q) := $(p q)", "p := $test ? p : q",
        "$(p q) := new [ELEMENT; 24]",
        "n := $var & 15\nfill *($(p q) + $(8 16)){[ELEMENT]}, n, $scalar",
        "n := $var & 15\ncopy *($(p q) + $(8 16)){[ELEMENT]}, *($(p q) + $(8 16)){[ELEMENT]}, n",
        "i := $var & 3\n$var := *(\"text\" + 1*i + 8){const: byte}",
        "check r != null\n$var := *(r + 8){R.count}", "check r != null\n*(r + 8){R.count} := $atom",
        "$var := *(r + 8){R.count}", "check r != null\nr := *(r + 0){R.next: ref}",
        "check r != null\n*(r + 0){R.next: ref} := $(r null)", "r := new record(16)",
        "$var := CALLEE($atom, $atom, q, p, r)", "f := @CALLEE",
        "check f != null\n$var := f($atom, b, p, q, r)", "$var := f($atom)", "f := @twice",
    ]),
    ("end", &[
        "switch $var [0: $target, 1: $target, $(2 3 -1 900): $target] else $target",
        "switch $var [1: $target, 2: NEXT, 3: $target, 4: $target, 6: NEXT] else NEXT",
        "switch $var [-900: NEXT, 0: $target, 1: $target, 2: NEXT, 3: $target, 64: $target] else NEXT",
        "switch $atom [$(0 1 4294967296): $target] else NEXT", "if r == null then $target else NEXT",
        "return $atom", "c := $var | 1\nexit c",
    ]),
];

#[rustfmt::skip]
const VECTORS: Rules = &[("inst", &[
    "$vector := splat.ELEMENT($scalar)", "$vector := $vector", "$scalar := lane($vector, $(0 1))",
    "$vector := $vector $(+ - *) $vector", "$vector := $vector / $vector",
    "$vector := $(abs neg)($vector)",
    "$vector := $vector $(< <= > >= == !=) $vector ? $vector : $vector",
    "i := $var & 7\n$vector := *($(p q) + SIZE*i + 8){[ELEMENT]: VECTOR}",
    "i := $var & 7\n*($(p q) + SIZE*i + 8){[ELEMENT]: VECTOR} := $vector",
])];

#[rustfmt::skip]
const INT_VECTORS: Rules = &[("inst", &[
    "$vector := lane_numbers.ELEMENT()", "$vector := $vector $(& | ^ %) $vector",
    "$vector := $vector $(<< >> >>>) $(0 1 7)", "$vector := ~$vector",
    "$vector := $(int32 count_ones leading_zeros trailing_zeros)($vector)",
    "$vector := $vector $(<u >=u) $vector ? $vector : $vector",
    "$vector := $(mul_high umul_high rotate_left)($vector, $vector)",
    "$vector := splat.ELEMENT($constant)",
])];

const FLOAT_VECTORS: Rules = &[(
    "inst",
    &["$vector := $(sqrt floor ceil)($vector)", "$vector := pair.float($scalar, $scalar)"],
)];

const START: &str = "var c: int\nvar i: int\nvar f: int\nvar x: float\nvar y: float
    var u: VECTOR\nvar v: VECTOR\n";

const SUPPORT: &str = "global @g: int = 0
    fn twice(a) {\nb := a + a\nreturn b\n}
    fn make(n) {\np := new [ELEMENT; 24]\nagain:\nn := n * -3\ne := CONVERT(n)
    *(p + SIZE*i + 8){[ELEMENT]} := e\ni := i + 1\nif i < 24 then again else done\ndone:\nreturn p\n}
    fn show(p) {\nagain:\ne := *(p + SIZE*i + 8){[ELEMENT]}\nWRITE(e)\ni := i + 1
    if i < 24 then again else done\ndone:\nreturn\n}\n";

/// The rest of a `main` like that of [`calls::main`].
const CALL: &str = "call:\ni := read_int()\nf := *(table + 8*i + 8){[fn]: int}\ncheck f != null
    a := read_int()\nb := read_int()\n*@g := 0\np := make(1)\nq := make(2)\nq := b == 1 ? p : q
    r := new record(16)\n*(r + 0){R.next: ref} := r\nvar c: int\nc := f(a, b, p, q, r)
    show(p)\nshow(q)\ng := *@g\nn := *(r + 8){R.count}\nprint(c, g, n)
    n := read_byte()\nif n == 44 then call else done\ndone:\nreturn\n}\n";

pub fn generate(rng: Rng) -> Program {
    let mut grammar = Grammar::new(rng);
    let elements = [("int", 8), ("int32", 4), ("byte", 1), ("float", 8)];
    let (element, size) = pick(&mut grammar.rng, &elements);
    let (scalar, convert, write, own_vectors) = match element {
        "float" => ("$fvar", "float", "write_float", FLOAT_VECTORS),
        _ => ("$var", "abs", "write_int", INT_VECTORS),
    };
    let (vector, size) = (format!("{element}x{}", 16 / size), size.to_string());
    #[rustfmt::skip]
    let words = [
        ("ELEMENT", element), ("SIZE", &size), ("VECTOR", &vector), ("CONVERT", convert),
        ("WRITE", write),
    ];
    grammar.add("scalar", scalar);
    grammar.add("target", "TARGET");
    grammar.extend(REQUIRED, OPTIONAL, &words);
    let mut last = "c := c * 1009\nc := c + b\nc := c * 1009\nc := c + a\nprint(x, y)\n".to_owned();
    if grammar.percent(35) {
        grammar.extend(VECTORS, own_vectors, &words);
        last += "*(p + 8){[ELEMENT]: VECTOR} := u\n*(q + 16){[ELEMENT]: VECTOR} := v\n";
    }
    let mut text = SUPPORT.to_owned();
    let mut main = format!("fn main() {{\ntable := new [int; {FUNCTIONS}]\n");
    for number in 0..FUNCTIONS {
        let blocks = blocks(&mut grammar, number);
        text +=
            &format!("fn f{number}(a, b, p, q, r) -> int {{\n{START}{blocks}{last}return c\n}}\n");
        main += &format!("*(table + {}){{[fn]: int}} := @f{number}\n", 8 + 8 * number);
    }
    let text = indent(replace(&(text + &main + CALL), &words).lines());
    Program { kind: Kind::Ir, text, runs: calls::runs(&mut grammar.rng, FUNCTIONS), steps: STEPS }
}

/// The blocks of the function `f{number}`, up to the label of the last, which returns.
fn blocks(grammar: &mut Grammar, number: usize) -> String {
    let count = grammar.rng.u32(2..9);
    let mut text = String::new();
    for block in 0..count {
        let hint = pick(&mut grammar.rng, &["", "", "", "", "", "", " cold", " remainder"]);
        let insts = "$inst\n".repeat(grammar.rng.u32(0..4) as usize);
        let mut lines = grammar.expand(&format!("B{block}:{hint}\n{insts}$end\n"));
        while lines.contains("TARGET") {
            lines = lines.replacen("TARGET", &format!("B{}", grammar.rng.u32(0..=count)), 1);
        }
        let callee = format!("f{}", grammar.rng.u32(0..=number as u32));
        text += &replace(&lines, &[("NEXT", &format!("B{}", block + 1)), ("CALLEE", &callee)]);
    }
    text + &format!("B{count}:\n")
}
