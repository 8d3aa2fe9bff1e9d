//! Loops: counted ones in every spelling, nests, and loops at the ends of `int`.

use super::holes::literal;
use super::memory::Room;
use super::scope::Type;
use super::style::EDGES;
use super::{Generator, MAX_LENGTH};

/// Loops whose counter stays within `LOW..HIGH`.
const COUNTED: &[&str] = &[
    "for $name1 in LOW..HIGH {\n... $name1, [$name1]\n}",
    "for $name1 in LOW..HIGH {\n... $name1, [$name1]\n}",
    "for $name1 in LOW..HIGH {\n... $name1, [$name1]\n}",
    "for $name1 in LOW..HIGH {\n... $name1, [$name1]\n}",
    "for $name1 in LOW..=HIGH - 1 {\n... $name1, [$name1]\n}",
    "for $name1 in LOW + 1..=HIGH {\n... $name1, [$name1 - 1]\n}",
    "for $name1 in LOW..HIGH step $(1 2 3) {\n... $name1, [$name1]\n}",
    "for $name1 in HIGH - 1..=LOW step $(-1 -1 -2) {\n... $name1, [$name1]\n}",
    "for $name1 in max(LOW, $var)..HIGH {\n... $name1, [$name1]\n}",
    "var $name1 = LOW;\nwhile $name1 < HIGH {\n... $name1, [$name1]\n$name1 += 1;\n}\n$see($name1);",
    "var $name1 = LOW;\nwhile $name1 <= HIGH - 1 {\n... $name1, [$name1]
     $name1 += $(1 2 3 4);\n}\n$see($name1);",
    "var $name1 = LOW;\nvar $name2 = ($var & 3) + 1;\nwhile $name1 < HIGH {\n... $name1, [$name1]
     $name1 += $name2;\n}\n$see($name1);",
    "var $name1 = HIGH - 1;\nwhile $name1 >= LOW {\n... $name1, [$name1]
     $name1 -= $(1 1 2 3);\n}\n$see($name1);",
    "var $name1 = HIGH;\nwhile $name1 > LOW {\n$name1 -= 1;\n... $name1, [$name1]\n}",
    "var $name1 = LOW;\nvar $name2 = max(LOW, HIGH);\nwhile $name1 != $name2 {
     ... $name1, [$name1]\n$name1 += 1;\n}",
    "var $name1 = LOW;\ndo {\n... $name1, [$name1]\n$name1 += 1;\n} while $name1 < HIGH;
     $see($name1);",
    "var $name1 = LOW;\nvar $name2 = 0;\ndo {\n... $name1, [$name1]\n$name2 = $name1;\n$name1 += 1;
     } while $name2 < HIGH - 1;\n$see($name2);",
    "var $name1 = LOW;\n$label1:\nif $name1 >= HIGH goto $label2;\n... $name1, [$name1]
     $name1 += 1;\ngoto $label1;\n$label2:",
    "var $name1 = LOW;\nvar $name2 = HIGH - 1;\nwhile $name1 $(< <=) $name2 {
     ... $name1, $name2, [$name1], [$name2]\n$name1 += 1;\n$name2 -= $(1 1 2);\n}\n$see($name2);",
    "var $name2 = LOW;\nfor $name1 in LOW..HIGH {\n... $name1, [$name1], [$name2]
     $name2 += int($bool);\n}\n$see($name2);",
    "var $name2 = $int;\nfor $name1 in LOW..HIGH {\n... $name1, $name2, [$name1]
     $name2 += $const;\n}\n$see($name2);",
    "var $name1 = LOW;\nwhile $name1 < HIGH && $bool {\n... $name1, [$name1]\n$name1 += 1;\n}
     $see($name1);",
    "var $name1 = LOW;\nwhile true {\nif $name1 >= HIGH {\nbreak;\n}\n... $name1, [$name1]
     $name1 += $bool ? 1 : 2;\n}",
    "var $name1 = LOW + 1;\nwhile $name1 < HIGH {\n... $name1, [$name1]\n$name1 *= 2;\n}",
];

/// Loops that reach the elements of an array by some other arithmetic.
const STRIDED: &[&str] = &[
    "var $name3 = ($var & 3) + 1;\nfor $name1 in 0..n / $name3 {\nfor $name2 in 0..$name3 + $slip {
     ... $name1, $name2, [$name1 * $name3 + $name2]\n}\n}",
    "var $name3 = ($var & 7) + 1;\nfor $name2 in 0..$name3 {\nfor $name1 in 0..n / $name3 + $slip {
     ... $name1, $name2, [$name1 * $name3 + $name2]\n}\n}",
    "var $name2 = $var % 4;\nfor $name1 in 0..n / max(abs($name2), 1) + $slip {
     ... $name1, [$name1 * $name2 + ($name2 < 0 ? n - 1 : 0)]\n}",
    "for $name1 in 0..$length / 2 + $slip {\n... $name1, [2 * $name1], [2 * $name1 + 1]\n}",
    "var $name2 = $count;\nfor $name1 in 0..n - $name2 + $slip {
     ... $name1, [$name1], [$name1 + $name2]\n}",
    "for $name1 in 1 - $slip..=$length {\n... $name1, [n - $name1]\n}",
    "var $name2 = $slip * $edge + 1;\nfor $name1 in 0..$count {\n... [$name1 * $name2]\n}",
    "for $name1 in 0..min(n, 6) {\nfor $name2 in $name1 + 1..min(n, 7) {
     ... $name1, $name2, [$name1], [$name2], [$name2 - $name1]\n}\n}",
    "for $name1 in 0..min(n, 6) {\nvar $name2 = $name1;\nwhile $name2 > 0 - $slip {
     ... $name2, [$name2], [$name2 - 1]\n$name2 -= 1;\n}\n}",
    "var $name2 = make_int(n, $var);\nvar $name3 = ($var & 3) | -1024;\nfor $name1 in 0..$var & 3 {
     $see($name2[$name3 + 1024] + make_int(n, $name1)[0]);\n}",
    "var $name1 = $var & 3;\nvar $name2 = max($var, 1);\nvar $name3 = $array;\nvar $name4 = $count;
     while $name1 $(< < <=) $name4 {\n$name3[$name1] = $small;\n$name1 += $name2;\n}",
    "for $name1 in $array {\n... $name1\n}",
];

/// Counters that come close to the ends of `int`, or wrap around them.
const WRAPPING: &[&str] = &[
    "var $name2 = BASE;\nfor $name1 in $name2..$name2 + $count {\n... $name1, [$name1 - $name2]\n}",
    "var $name2 = BASE;\nfor $name1 in $name2 - $count..=$name2 {\n... $name1\n}",
    "var $name2 = BASE;\nfor $name1 in $name2..=$name2 + ($var & 7) {\n... $name1\n}",
    "var $name2 = BASE;\nfor $name1 in $name2 - $count$(.. ..=)$name2 step $(2 3 7) {\n... $name1\n}",
    "var $name2 = BASE;\nfor $name1 in $name2 + $count$(.. ..=)$name2 step $(-1 -3) {\n... $name1\n}",
    "var $name2 = BASE;\nvar $name1 = $name2;\nwhile $name1 > $name2 - n {
     ... $name1, [$name2 - $name1]\n$name1 -= 1;\n}\n$see($name1);",
    "var $name1 = BASE - $small;\nvar $name2 = $name1 + $count * $nonzero1;
     while $name1 != $name2 {\n... $name1\n$name1 += $nonzero1;\n}",
    "var $name1 = $var & 7;\nwhile $name1 >= 0 {\n... $name1\n$name1 += $(1 3) << $(60 61);\n}
     $see($name1);",
    "var $name1 = 9223372036854775807 - $count;\nwhile $name1 > $(0 -1 5) {\n... $name1
     $name1 += $(1 2 3);\n}\n$see($name1);",
    "var $name3 = BASE;\nvar $name1 = $name3 - $small;\nvar $name2 = 0;
     while $name1 $(< <=) $name3 {\n... $name1\n$name1 += $(1 2 3 7);\n$name2 += 1;
     if $name2 > 12 {\nbreak;\n}\n}\n$see($name1);",
    "var $name3 = BASE;\nvar $name1 = $name3 + $small;\nvar $name2 = 0;
     while $name1 $(> >=) $name3 {\n... $name1\n$name1 -= $(1 2 3 7);\n$name2 += 1;
     if $name2 > 12 {\nbreak;\n}\n}\n$see($name1);",
    "var $name1 = min($var, 9223372036854775800);\nvar $name2 = min($name1, BASE);\ndo {
     $target1 = $target1 * 3 + $name1;\n$name1 += $(1 1 2);\n} while $name1 $(< <=) $name2;",
    "var $name3 = max($var, 9223372036854775805);\nvar $name1 = $name3 - ($var & 3);\nvar $name2 = 0;
     while $name1 $(< <=) $name3 {\n$array[$name2] += 1;\n$name1 += $(1 2 3);\n$name2 += 1;\n}",
    "var $name1 = BASE - $small;\nfor $name2 in 0..$count {\n$see(int($name1 $cmp $const));
     ... $name1, [$name2]\n$name1 += $const;\n}",
];

/// Loops of a few trips, or none, whose bodies are often invariant.
const SHORT: &[&str] = &[
    "for $name1 in $small..$small {\n... $name1\n}",
    "for $name1 in 0..$(1 2 3 4 5 8) {\n... $name1\n}",
    "for $name1 in 0..$var % 4 {\n...\n}",
    "for $name1 in 0..min($var1, 3) {\n$see($name1);\n$target += $int $(/ %) $var1;\n}",
    "var $name2 = $var & 3;\nfor $name1 in 0..$name2 + $slip {\n...\n$target ^= 100 / $name2;\n}",
    "var $name2 = $var;\nfor $name1 in 0..3 {\nif $name2 != 0 {\n$target += $var / $name2;\n}\n}",
    "var $name2 = $bool;\nfor $name1 in 0..$var & 7 {\nif $name2 {\n... $name1\n} else {\n...\n}\n}",
    "for $name1 in 0..$var & 7 {\nvar $name2 = $target1;\n$target1 = $target2;
     $target2 = $name2;\n}",
    "for $name1 in 0..$var & 7 {\n$place1 += $name1;\n... $name1\n$place1 $op= $int;\n}",
    "for $name1 in $small..$var & 7 {\n$see(($name1 $(+ -) $var) * $var);\n... $name1\n}",
    "for $name1 in 0..$var & 7 {\n$see($var + $name1 * $small - ($var - $small) + $name1 * $var);\n}",
    "for $name1 in 0..$var & 7 {\ncell += $name1 + 1;\n$see(peek($name1 & 1, $ints));\n}",
    "for $name1 in 0..$var & 7 {\n$see(cell + $ints1[0]);\npoke($name1 & 1, $ints1);\n}",
    "var $name2 = $var & 3;\nfor $name1 in 0..$var & 3 {\nprint($name1);\n$see(100 / $name2);\n}",
    "var $name1 = $var & 255;\nwhile $name1 != 0 {\n... $name1\n$name1 $(>>= /=) 2;\n}",
];

/// A matrix and two vectors, around the place for one of the [`PRODUCTS`].
const MATRIX: &str = "{\nvar side = min(n, 9);\nvar rows = new [[float; side]; side];
    var xs = new [float; side];\nvar ys = new [float; side];
    for jj in 0..side {\nxs[jj] = float(jj) / 3.0 + $fvar;
    for kk in 0..side {\nrows[jj][kk] = float(jj * 7 - kk) / 7.0;\n}\n}
    PRODUCT
    for jj in 0..side {\n$see(int(xs[jj] * 1e15) ^ int(ys[jj] * 1e14));\n}\n}";

/// Nests whose outer trips are independent, unless the result overwrites the operand.
const PRODUCTS: &[&str] = &[
    "for jj in 0..side + $slip {\nvar sum = $(0.0 1.5 ys[jj]);\nfor kk in 0..$(side side side jj) {
     sum += xs[kk] * $(rows[kk][jj] rows[jj][kk]);\n}\n$(ys ys xs)[jj] = sum;\n}",
    "for jj in 0..side {\nvar scale = xs[jj];\nvar row = rows[jj];\nfor kk in 0..side {
     $(ys ys ys xs)[kk] += scale * row[kk];\n}\n}",
];

impl Generator {
    pub(super) fn matrix_product(&mut self) {
        let template = MATRIX.replace("PRODUCT", self.pick(PRODUCTS));
        self.emit_loop(&template, 200);
    }

    pub(super) fn counted_loop(&mut self) {
        let template = self.pick(COUNTED);
        self.loop_with_room(template);
    }

    pub(super) fn loop_with_room(&mut self, template: &str) {
        let room = Room { below: self.pick(&[0, 0, 0, 1, 2]), above: self.pick(&[0, 0, 0, 1, 3]) };
        let high = match room.above {
            0 => "$count9".to_owned(),
            above => format!("($count9 - {above})"),
        };
        self.frame.room = room;
        let template = template.replace("LOW", &room.below.to_string()).replace("HIGH", &high);
        self.emit_loop(&template, MAX_LENGTH);
        self.frame.room = Room::default();
    }

    pub(super) fn strided_loop(&mut self) {
        let template = self.pick(STRIDED);
        self.emit_loop(template, MAX_LENGTH);
    }

    pub(super) fn wrapping_loop(&mut self) {
        let base = self.pick(&["$var", "$edge", "9223372036854775807", "(-9223372036854775808)"]);
        let template = self.pick(WRAPPING).replace("BASE", base);
        self.emit_loop(&template, MAX_LENGTH);
    }

    pub(super) fn short_loop(&mut self) {
        let template = self.pick(SHORT);
        self.emit_loop(template, 8);
    }

    /// A loop over the rows of matrices, inside or around a loop over their columns.
    pub(super) fn row_loop(&mut self) {
        let row = self.fresh_name("row");
        let outer = self.frame.row.replace(row.clone());
        let rows = format!("for {row} in $(0 0 1)..4 + $slip {{");
        let columns = "for $name1 in 0..$count {";
        let nest = self.pick(&[[rows.as_str(), columns], [columns, rows.as_str()]]).join("\n");
        self.emit_loop(&format!("{nest}\n... {row}, $name1, [$name1]\n}}\n}}"), 4 * MAX_LENGTH);
        self.frame.row = outer;
    }

    /// A loop that tries its body on the values where rules tend to break.
    pub(super) fn sweep(&mut self) {
        let mut values = vec![0, -1, 1, i64::MIN, i64::MAX, self.pick(EDGES), self.constant()];
        for favourite in &self.style.favourites {
            values.extend([-1, 0, 1].map(|nudge| favourite.wrapping_add(nudge)));
        }
        let list = values.iter().map(|&value| literal(value)).collect::<Vec<_>>().join(", ");
        let probe = format!("for $name1 in [{list}] {{\n... $name1\n... $name1\n}}");
        self.emit_loop(&probe, values.len());
    }

    /// The same for floats.
    pub(super) fn float_sweep(&mut self) {
        if !self.style.floats || !self.affords(6) {
            return self.sweep();
        }
        let name = self.fresh_name("x");
        self.bring_into_scope(&name, Type::Float, false);
        let values = "[0.0, -0.0, 0.0 / 0.0, $fconst, $fconst, $fconst]";
        let unit = "$(0.0 -0.0 1.0 -1.0 2.0)";
        let probes = format!(
            "print({name} $fop {unit}, {name} $fop {unit}, {unit} $fop {name}, $float);
             $see(int($bool));"
        );
        self.emit_loop(&format!("for {name} in {values} {{\n{probes}\n...\n}}"), 6);
        self.frame.locals.retain(|variable| variable.name != name);
    }

    /// Writes a loop of at most `trips` trips, if the program has the time for it.
    pub(super) fn emit_loop(&mut self, template: &str, trips: usize) {
        if !self.affords(trips) {
            self.frame.room = Room::default();
            return self.emit("$target $op= $var;");
        }
        // In a `while` loop, `continue` would skip the step at the end of the body.
        let jumps: &[&str] = match template {
            _ if template.contains("goto ") => &[],
            _ if template.contains("while ") => &["break;"],
            _ => &["break;", "continue;"],
        };
        let outer = std::mem::replace(&mut self.frame.loop_jumps, jumps);
        self.repeated(trips, |this| this.emit(template));
        self.frame.loop_jumps = outer;
    }
}
