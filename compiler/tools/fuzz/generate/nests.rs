//! Counted loops and nests of two over floats, in rows, arrays and records that may be the same.
//!
//! These have few branches, checks and calls, as the passes that reorder accesses need, and the
//! other kinds too rarely give. The outer counter is `i` and the inner one `k`.

use fastrand::Rng;

use super::calls;
use super::grammar::{Grammar, Rules};
use crate::tools::fuzz::lines::indent;
use crate::tools::fuzz::program::{Kind, Program};

const FUNCTIONS: usize = 10;
const STEPS: u64 = 200_000;

#[rustfmt::skip]
const REQUIRED: Rules = &[
    ("body", &[
        "for i in $low..n {\nvar s = $start;\nvar t = $start;\n$before\n$inner\n$after\n}",
        "for i in $low..n {\nvar s = $start;\nvar t = $start;\n$inner\n$after\n$after\n}",
        "var i = b & 3;\nvar s = 0.5;\nvar t = 2.0;\n$inner\nh += s - t;",
    ]),
    ("inner", &["for k in $low..m {\n$step\n}", "for k in $low..m {\n$step\n$step\n}"]),
    ("step", &[
        "s += $value;", "s = s * 0.5 + $value;", "t -= $cell * $cell;", "$row[k] += $value;",
        "$vec1.x $assign1 $vec2.x $op1 $factor1;\n$vec1.y $assign1 $vec2.y $op1 $factor1;",
    ]),
    ("before", &["$outer = $start;", "t = $outer;", "var row = $row;\nt = row[i];"]),
    ("after", &["$outer $assign s;", "$outer = s - t;", "h = h * 0.5 + s + t;",
        "$matrix[i + 1][0] = s;"]),
    ("start", &["0.0", "float(i)", "$outer"]),
    ("value", &["$cell", "$cell $op $cell", "$cell $op $outer", "$cell $op $factor"]),
    ("cell", &["$row[k]", "$row[k]", "$matrix[k][i]"]),
    ("outer", &["$array[i]", "$array[i]", "$matrix[b & 3][i]"]),
    ("row", &["$array", "$matrix[i]"]),
    ("array", &["x", "y"]),
    ("matrix", &["p", "q"]),
    ("vec", &["r", "w[k]", "w[i]"]),
    ("factor", &["0.25", "t", "float(k + 1)"]),
    ("op", &["+", "-", "*", "*", "/"]),
    ("assign", &["=", "+=", "-="]),
    ("low", &["0", "0", "1"]),
];

#[rustfmt::skip]
const OPTIONAL: Rules = &[
    ("body", &[
        "for i in $low..n {\nvar s = 0.0;\nvar t = 1.0;\nif $test {\n$inner\n}\n$after\n}",
        "c = len($matrix1[0]);\nfor i in 1..n + 5 {\nvar z = $matrix1[i - 1];\nvar s = 0.0;
         var t = 1.0;
         for k in 0..m {\ns += z[k];\n}\n$after\nif i >= len($matrix1) {\nbreak;\n}\n}",
        "var kept = r;\nfor i in 0..n {\nvar z = new Vec { x: $outer };\nscale($(z kept), z);
         h += kept.x + z.y;\n$(kept z r) = z;\n}",
        "for i in 0..n {\nvar z = new [float; 4];\nz[i & 3] = $outer;\nh = h * 0.5 + z[b & 3];
         $(x z) = z;\n}",
        "var k = 0;\nvar i = a & 3;\nvar s = 0.5;\nvar t = 2.0;\nwhile k < m {
         switch u[k] + v[k] * 2 + i {
         case 0 {\n$step\n}\ncase 1, 2 {\n$step\n}\ncase 3 {\nif $test {\nbreak;\n}\n}\ncase 4 {
         c += k;\n}
         case 5 {\n$after\n}\ncase 6 {\ni = k;\n}\nelse {\nc *= 3;\n}\n}\nk += 1;\n}\nh += s - t;",
    ]),
    ("inner", &[
        "for k in $(i 0)..$(i m) {\n$step\n}",
        "var k = m - 1;\nwhile k >= $low {\n$step\nk -= 1;\n}\nc += k;",
        "var k = m - 1;\nwhile k > 1 {
         $array1[k] $assign $array[k $(- - +) $(0 1 2 i)] $op $factor;\nk -= 1;\n}",
        "var k = 0;\nwhile k < m && s * s + t < 40.0 {\nvar z = s * t $op 1.5;\nt = s $op t;
         s = z + 0.75;
         k += 1;\n}\nc = c * 3 + k;",
        "var k = $(0 1 b);\nvar end = m + $(0 a);\nwhile k $(< <=) end {\n$array[end] += $value;
         k += 1;\nend -= 1;\n}",
        "for k in $low..m {\nif $flag && $flag {\nc = c * 3 + k;\n$step\n}\n}",
        "for k in $low..m {\nif $flag || $flag || $flag {\ncontinue;\n}\nu[k] = c & 1;\nc += k;\n}",
    ]),
    ("step", &[
        "$cell = $value;", "t = s $op $cell;", "s = $(sqrt abs -)(s) $op $cell;",
        "$row1[2 * k] = $row2[2 * k] $op1 t;\n$row1[2 * k + 1] = $row2[2 * k + 1] $op1 t;",
        "$vec1.y = $vec2.y $op1 s;\n$vec.$(x y) = t;\n$vec1.x = $vec2.x $op1 s;",
        "$vec1.x = $vec2.y $op1 t;\n$vec.$(x y z) += t;\n$vec1.y = $vec2.z $op1 t;",
        "{\nvar d = $vec1.x - $vec2.x;\nvar e = $vec1.y - $vec2.y;
         t = 1.0 / sqrt(d * d + e * e + 1.0);
         $vec1.x += d * t;\n$vec1.y += e * t;\n}",
        "s += $cell;\nt += $cell;", "c += u[k] + v[k] + i;", "u[k] += v[k] $(+ - ^) k;",
        "c = c * 5 + (k + $(i a n)) % $(n m b);",
        "c = c & k ^ ~c & u[k] $(+ | ^) a & c $(| ^) a & k;",
        "if $cell > s {\ns = $cell;\n}", "if s > 9.0 {\nbreak;\n}",
    ]),
    ("before", &["$outer += 1.0;", "t = $outer;\n$outer = 0.0;", "t = h;", "c += 7 / (i - b);"]),
    ("after", &[
        "print(s);", "if s > t {\nc = c * 2 + i;\n}", "if $test {\nbreak;\n}",
        "$matrix[i] = $array;",
        "if $test {\nreturn c;\n}", "scale(r, w[i]);", "c += u[i + b];", "w[i].x += s;",
    ]),
    ("cell", &["$row[k + 1]", "$row[i + k]", "$array[i * 2 + k]", "$vec.$(x y z)", "$row[u[k]]"]),
    ("outer", &["$array[i + 1]", "$matrix[i][i]", "$row[b & 3]", "r.x", "$array[a]"]),
    ("row", &["$matrix[i + 1]", "$matrix[a & 3]"]),
];

#[rustfmt::skip]
const TESTS: Rules = &[
    ("test", &["i == b", "s < t", "u[i] != 0", "i > 4", "i - b >= 0 && i - b < $(a n 3)",
        "a + i < $(2 5) || a + i > $(3 7)"]),
    ("flag", &[
        "u[k] == 0", "v[k + i] == 0", "u[k] != 0", "v[k] != 0", "v[m - k] == 1", "u[k + b] < a",
        "k > i",
    ]),
];

const PARAMS: &str = "a: int, b: int, p: [[float]], q: [[float]], x: [float], y: [float], \
    u: [int], v: [int], r: Vec, w: [Vec]";
const SIGNATURE: &str =
    "fn(int, int, [[float]], [[float]], [float], [float], [int], [int], Vec, [Vec]) -> int";

/// Calls go through a table, so no pass can tell which arguments are the same. Here some are, and
/// some rows and matrices are too short.
const CALL: &str = "h = 0.0;
    var p = matrix(a);\nvar q = b % 3 == 0 ? p : matrix(b);\np[5] = a % 5 == 0 ? p[4] : p[5];
    q[7] = a % 7 == 3 ? floats(1, 6) : q[7];
    var x = a % 4 == 1 ? p[2] : floats(b, 24);\nvar y = b % 4 == 1 ? x : floats(2, 24);
    var u = flags(a);\nvar v = b % 5 == 2 ? u : flags(b);\nvar w = new [Vec; 12];
    for i in 0..12 {\nw[i] = i == b ? w[a & 1] : new Vec { x: x[i], y: y[i + 1], z: 0.5 };\n}
    var r = a % 3 == 1 ? w[3] : new Vec { x: 1.5, y: 2.5 };
    print(f(a, b, p, q, x, y, u, v, r, w), h, sum(x), sum(y), r.x, r.y, r.z, u);
    for i in 0..12 {\nprint(sum(p[i % len(p)]), sum(q[i % len(q)]), w[i].x, w[i].y, w[i].z);\n}";

const SUPPORT: &str = "struct Vec {\nx: float,\ny: float,\nz: float,\n}\nvar h = 0.0;
    fn floats(seed: int, n: int) -> [float] {\nvar x = new [float; n];
    for i in 0..n {\nx[i] = float((seed + i * i) & 15) / 7.0 + 0.25;\n}\nreturn x;\n}
    fn matrix(seed: int) -> [[float]] {\nvar p = new [[float]; seed & 7 == 6 ? 8 : 13];
    for i in 0..len(p) {\np[i] = floats(seed + i, 22);\n}\nreturn p;\n}
    fn flags(seed: int) -> [int] {\nvar u = new [int; 16];
    for i in 0..16 {\nu[i] = (seed + 1) * 1234567 >> i & 1;\n}\nreturn u;\n}
    fn sum(x: [float]) -> float {\nvar s = 0.0;\nfor e in x {\ns = s * 0.75 + e;\n}\nreturn s;\n}
    fn scale(to: Vec, by: Vec) {\nif to.z < 0.0 {\nto.z = 1.0;\nscale(by, to);\n}\nto.y += by.x;
         }\n";

pub fn generate(rng: Rng) -> Program {
    let mut grammar = Grammar::new(rng);
    grammar.extend(REQUIRED, OPTIONAL, &[]);
    grammar.extend(TESTS, &[], &[]);
    let mut text = SUPPORT.to_owned();
    for number in 0..FUNCTIONS {
        let body = grammar.expand("$body");
        text += &format!(
            "fn f{number}({PARAMS}) -> int {{\nvar n = 11 - (a & 3);\nvar m = 11 - (b & 7);
             var c = 0;\n{body}\nreturn c;\n}}\n"
        );
    }
    text += &calls::main(FUNCTIONS, SIGNATURE, CALL);
    let runs = calls::runs(&mut grammar.rng, FUNCTIONS);
    Program { kind: Kind::Nests, text: indent(text.lines()), runs, steps: STEPS }
}
