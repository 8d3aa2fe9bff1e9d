//! Chooses statements, and writes the simple ones.

use super::Generator;
use super::scope::Type;
use super::style::Statement;
use crate::tools::fuzz::generate::fill::pick;

/// Every kind of statement, with its usual frequency. All styles use the first.
pub const STATEMENTS: &[(Statement, usize)] = &[
    (Generator::assignment, 4),
    (Generator::declaration, 3),
    (Generator::observation, 4),
    (Generator::repetition, 1),
    (Generator::small_algorithm, 2),
    (Generator::call_statement, 2),
    (Generator::memory_sequence, 3),
    (Generator::guarded_access, 2),
    (Generator::struct_idiom, 2),
    (Generator::branch, 3),
    (Generator::implication, 3),
    (Generator::switch, 1),
    (Generator::state_machine, 1),
    (Generator::two_entry_loop, 1),
    (Generator::mesh, 1),
    (Generator::block_with_exit, 1),
    (Generator::conditional_escape, 2),
    (Generator::counted_loop, 4),
    (Generator::strided_loop, 2),
    (Generator::wrapping_loop, 2),
    (Generator::short_loop, 3),
    (Generator::row_loop, 1),
    (Generator::matrix_product, 1),
    (Generator::sweep, 3),
    (Generator::float_sweep, 1),
    (Generator::kernel, 5),
];

/// The same value twice, with something in between that may change it.
const REPETITIONS: &[&str] = &[
    "$see($int1);\n...\n$see($int1);",
    "if $bool {\n$see($int1);\n}\n$see($int1);",
    "if $bool {\n$target = $int1;\n} else {\n$target = $int1;\n}",
    "$see($var1 $op1 $var2);\n$see($var2 $op1 $var1);",
    "$see(int($var1 $cmp $var2));\n$see(int($var2 $cmp $var1));",
    "var $name1 = $target1;\n$target1 = $int;\n$see($name1);",
    "var $name1 = $int $(/ %) $divisor;",
];

/// Tables, grids, rotations, a search and a growing string, each with what may spoil it.
const SMALL_ALGORITHMS: &[&str] = &[
    "var $name1 = [$const, $small, $small, $const];\n$see($name1[$(0 1 3)] + $name1[$int & 3]);",
    "var $name1 = [$small, $small, $const];\nvar $name2 = $bool ? $name1 : [1, 2, 3, 4];
     if $bool {\n$name2[$(0 1)] = $int;\n}\n$see($name1[1] + len($name2));",
    "var $name1 = new [[int; n + 1]; 3];\nvar $name2 = $name1[0];\n$name1[0] = $name1[2];
     $name1[2] = $name2;\nfor $name3 in 0..3 {\n$name1[$name3][n] += $int;
     $see(len($name1[$name3]) + $name1[0][n]);\n}",
    "var $name1 = new [[int; n + 1]; 3];\nif $bool {\n$name1[$(0 2)] = [$int];\n}
     for $name3 in 0..3 {\n$see(len($name1[$name3]) + $name1[$name3][0]);\n}",
    "var $name1 = $int & $(0xffffffff 0xffffffff 0x1ffffffff -1);
     $see(($name1 << 7 $(| | ^ +) $name1 $(>> >>>) $(25 25 24)) & $(0xffffffff 0xffffffff -1));",
    "var $name1 = $int;\n$see($name1 << 13 $(| ^) $name1 $(>>> >>> >>) $(51 51 50));",
    "var $name1 = $int;\n$see($name1 << $var1 | $name1 >>> $(64 64 63) - $var1);",
    "var $name1 = 0;\nvar $name2 = n + $slip;\nvar $name4 = $ints;\nwhile $name1 < $name2 {
     var $name3 = ($name1 + $name2) $(/2 >>1);\nif $name4[$name3] < $var {\n$name1 = $name3 + 1;
     } else {\n$name2 = $name3;\n}\n}\n$see($name1);",
    "var $name1 = str($var);\nvar $name2 = $name1;\nfor $name3 in 0..3 {\n$name1 += chr($int);
     if $bool {\n$name2 = $name1;\n}\n}\n$name2 += \"x\";\n$see(len($name2) + int($name1 < $name2));",
];

/// From this depth of nested blocks on, statements are simple.
const MAX_NESTING: u32 = 3;

impl Generator {
    pub(super) fn statements(&mut self, count: u32) {
        for _ in 0..count {
            let simple: [Statement; 3] = [Self::assignment, Self::observation, Self::assignment];
            let nesting = self.frame.nesting;
            if let Some(element) = self.frame.kernel {
                self.kernel_statement(element);
            } else if nesting >= MAX_NESTING
                || self.frame.is_full(&self.lines)
                || self.percent(20 * nesting)
            {
                self.pick(&simple)(self);
            } else {
                pick(&mut self.rng, &self.style.statements)(self);
            }
            self.frame.cost += self.frame.repeats;
        }
    }

    pub(super) fn declaration(&mut self) {
        let ty = self.any_type();
        self.declare(ty);
    }

    pub(super) fn declare(&mut self, ty: Type) {
        let (name, value) = (self.fresh_name("v"), self.initial_value(ty));
        self.lines.push(format!("var {name} = {value};"));
        self.bring_into_scope(&name, ty, true);
    }

    pub(super) fn assignment(&mut self) {
        match self.any_type() {
            Type::Float => self.emit("$fplace $(= += -= *=) $float;"),
            Type::Matrix(element) if self.percent(30) => {
                let (matrix, row) = (self.variable(Type::Matrix(element)), self.array(element));
                self.emit(&format!("{matrix}[$row] = {row};"));
            }
            Type::Node if self.percent(30) => {
                self.emit_one_of(&["$node.next = $node;", "$node.items = $ints;"]);
            }
            ty if ty != Type::Int && self.percent(35) => {
                let (target, value) = (self.target(ty), self.initial_value(ty));
                self.lines.push(format!("{target} = {value};"));
            }
            _ => self.emit_one_of(&[
                "$place = $int;",
                "$place $op= $int;",
                "$place += $int;",
                "$target $op= $int;",
                "$target = $int;",
                "$place $(<<= >>= >>>= /= %=) $nonzero;",
            ]),
        }
    }

    fn observation(&mut self) {
        if self.style.floats && self.may_print() && self.percent(40) {
            self.emit("print($float);");
        } else {
            self.emit_one_of(&["$see($int);", "$see($int);", "$see(int($bool));"]);
        }
    }

    fn repetition(&mut self) {
        self.emit_one_of(REPETITIONS);
    }

    fn small_algorithm(&mut self) {
        self.emit_one_of(SMALL_ALGORITHMS);
    }

    /// What to put before a parenthesized `int` so that it shows in the output.
    pub(super) fn observer(&mut self) -> &'static str {
        let prints = self.may_print() && self.percent(if self.frame.repeats > 1 { 25 } else { 80 });
        if prints { "print" } else { "h = h * 31 + (h >>> 59) + " }
    }

    pub(super) fn may_print(&self) -> bool {
        !self.frame.silent && self.frame.repeats <= super::MAX_LENGTH
    }
}
